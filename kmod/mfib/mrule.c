// SPDX-License-Identifier: GPL-2.0
/* ipmr's tables, and which of them "ip mrule" chooses. fib_rules_lookup() is not exported. */
#include "input.h"

static struct mr_table *__maybe_unused search(struct list_head *tables, u32 id)
{
	struct mr_table *table;

	list_for_each_entry_rcu(table, tables, list) {
		if (table->id == id)
			return table;
	}
	return NULL;
}

/* Needs RCU. An @id of zero is the default table. */
struct mr_table *packpim_find_table(const struct packpim_family *family, u32 id)
{
	struct net *net = family->session->net;

	if (packpim_is_ipv4(family))
#ifdef CONFIG_IP_MROUTE_MULTIPLE_TABLES
		return search(&net->ipv4.mr_tables, id ?: RT_TABLE_DEFAULT);
#else
		return id ? NULL : net->ipv4.mrt;
#endif
#ifdef CONFIG_IPV6_MROUTE_MULTIPLE_TABLES
	return search(&net->ipv6.mr6_tables, id ?: RT6_TABLE_DFLT);
#else
	return id ? NULL : net->ipv6.mrt6;
#endif
}

/* ipmr's key has no addresses, and zero for the tunnel and the user. */
static bool matches(const struct fib_rule *rule, const struct packpim_family *family,
		    const struct sk_buff *skb, const struct net_device *dev)
{
	int iif = READ_ONCE(rule->iifindex), oif = READ_ONCE(rule->oifindex);
	int vrf = packpim_vrf_ifindex(family), ifindex = vrf ?: dev->ifindex;
	bool match = !((rule->mark ^ skb->mark) & rule->mark_mask) && (vrf || !rule->l3mdev) &&
		     !rule->tun_id && uid_eq(rule->uid_range.start, GLOBAL_ROOT_UID);

	if (iif || oif) {
		bool sent = packpim_is_ipv4(family) && packpim_is_own(skb);

		match &= (!iif || iif == (sent ? LOOPBACK_IFINDEX : ifindex)) &&
			 (!oif || (sent && oif == ifindex));
	}
	return match != !!(rule->flags & FIB_RULE_INVERT);
}

/* For a packet that has come by @dev. Returns NULL if a rule refuses it. Needs RCU. */
const struct mr_table *packpim_chosen_table(const struct packpim_family *family,
					    const struct sk_buff *skb, const struct net_device *dev)
{
	const struct fib_rules_ops *rules = packpim_mrules(family->session->net,
							   packpim_is_ipv4(family));
	const struct mr_table *table;
	const struct fib_rule *rule;
	u32 first = 0, id;

	if (!rules)
		return family->table;
	list_for_each_entry_rcu(rule, &rules->rules_list, list) {
		if (rule->pref < first || !matches(rule, family, skb, dev))
			continue;
		if (rule->action == FR_ACT_TO_TBL) {
			id = rule->l3mdev ? family->session->vrf->table : rule->table;
			if (id == family->table->id)
				return family->table;
			table = id ? packpim_find_table(family, id) : NULL;
			if (table)
				return table;
		} else if (rule->action == FR_ACT_GOTO) {
			first = rcu_access_pointer(rule->ctarget) ? rule->target : first;
		} else if (rule->action != FR_ACT_NOP) {
			break;
		}
	}
	return NULL;
}
