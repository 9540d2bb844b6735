/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_NETLINK_H
#define PACKPIM_NETLINK_H

#include <net/genetlink.h>

struct packpim_session;

extern struct genl_family packpim_genl;

int packpim_notify_ready(const struct packpim_session *session);

#endif
