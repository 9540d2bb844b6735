// SPDX-License-Identifier: GPL-2.0
/* The commands remember and recall: what the next agent cannot learn from ipmr. */
#include "recall.h"
#include "rule.h"

const struct nla_policy packpim_remember_policy[] = {
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
	[PACKPIM_A_MEMO] = { .type = NLA_BINARY, .len = PACKPIM_MAX_MEMO },
	[PACKPIM_A_YIELD_VIFS] = { .type = NLA_U32 },
};

const struct nla_policy packpim_recall_policy[] = {
	[PACKPIM_A_SOURCE] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_DESTINATION] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
};

int packpim_remember(struct packpim_vrf *vrf, struct genl_info *info)
{
	const struct nlattr *attr = info->attrs[PACKPIM_A_MEMO];
	const struct nlattr *yield = info->attrs[PACKPIM_A_YIELD_VIFS];
	struct packpim_family *family = packpim_request_named_family(info);
	void *memo;

	if (!family || GENL_REQ_ATTR_CHECK(info, PACKPIM_A_MEMO))
		return -EINVAL;
	memo = kvmalloc(nla_len(attr), GFP_KERNEL_ACCOUNT);
	if (!memo)
		return -ENOMEM;
	kvfree(family->memo);
	family->memo = memo;
	family->memo_len = nla_memcpy(memo, attr, nla_len(attr));
	WRITE_ONCE(family->yield_vifs, yield ? nla_get_u32(yield) : 0);
	return 0;
}

static int recall_rule(struct genl_info *info, struct sk_buff *reply)
{
	const struct packpim_rule *rule;
	struct packpim_family *family;
	struct packpim_flow flow;
	struct nlattr *nest;

	if (GENL_REQ_ATTR_CHECK(info, PACKPIM_A_DESTINATION))
		return -EINVAL;
	family = packpim_request_addresses(info, info->attrs[PACKPIM_A_SOURCE], &flow.source,
					   info->attrs[PACKPIM_A_DESTINATION], &flow.group);
	if (!family)
		return -EINVAL;
	rule = packpim_rule_find(family, &flow);
	if (!rule || pim_addr_is_zero(&rule->orders.register_from))
		return 0;
	nest = nla_nest_start(reply, PACKPIM_A_RULE);
	if (!nest || nla_put(reply, PACKPIM_A_FLOW_RP, family->addr_len, &rule->orders.rp) ||
	    nla_put(reply, PACKPIM_A_FLOW_REGISTER_FROM, family->addr_len,
		    &rule->orders.register_from))
		return -EMSGSIZE;
	nla_nest_end(reply, nest);
	return 0;
}

static int recall_family(struct genl_info *info, struct sk_buff *reply)
{
	struct packpim_family *family = packpim_request_named_family(info);
	u32 ifindexes[MAXVIFS];

	if (!family)
		return -EINVAL;
	rcu_read_lock();
	for (int vif = 0; vif < MAXVIFS; vif++) {
		const struct net_device *dev = packpim_vif_dev(family, vif);

		ifindexes[vif] = dev ? dev->ifindex : 0;
	}
	rcu_read_unlock();
	return nla_put(reply, PACKPIM_A_VIFS, sizeof(ifindexes), ifindexes) ?:
	       family->memo ? nla_put(reply, PACKPIM_A_MEMO, family->memo_len, family->memo) : 0;
}

int packpim_recall(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply)
{
	if (info->attrs[PACKPIM_A_SOURCE])
		return recall_rule(info, reply);
	return recall_family(info, reply);
}
