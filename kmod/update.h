/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_UPDATE_H
#define PACKPIM_UPDATE_H

#include "request.h"

int packpim_update(struct packpim_session *session, const struct nlattr *nest, bool apply,
		   struct netlink_ext_ack *extack);

#endif
