/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_HOST_H
#define PACKPIM_HOST_H

#include "request.h"

extern const struct nla_policy packpim_upstream_policy[PACKPIM_A_ADDRESS_LENGTH + 1];

int packpim_set_upstream(struct packpim_vrf *vrf, struct genl_info *info);
bool packpim_host_filter(struct packpim_family *family, struct sk_buff *skb, const struct sock *sk);

#endif
