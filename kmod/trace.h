/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_TRACE_H
#define PACKPIM_TRACE_H

#include "request.h"

extern const struct nla_policy packpim_trace_policy[PACKPIM_A_TRACE_ID + 1];

int packpim_trace(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply);
void packpim_trace_stop(struct packpim_family *family);

#endif
