/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_NETLINK_H
#define PACKPIM_NETLINK_H

#include <net/genetlink.h>

extern struct genl_family packpim_genl;

#endif
