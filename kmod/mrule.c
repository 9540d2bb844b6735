// SPDX-License-Identifier: GPL-2.0
/* What "ip mrule" does with a packet. */
#include <net/fib_rules.h>
#include <net/l3mdev.h>

#include "mrule.h"
#include "packet.h"

static struct fib_rules_ops *multicast_rules(const struct packpim_family *family)
{
#ifdef CONFIG_IP_MROUTE_MULTIPLE_TABLES
	if (packpim_is_ipv4(family))
		return family->session->net->ipv4.mr_rules_ops;
#endif
#ifdef CONFIG_IPV6_MROUTE_MULTIPLE_TABLES
	if (!packpim_is_ipv4(family))
		return family->session->net->ipv6.mr6_rules_ops;
#endif
	return NULL;
}

/* The look-up that ipmr is about to make. Returns NULL if a rule refuses the packet. */
const struct mr_table *packpim_chosen_table(const struct packpim_family *family,
					    const struct sk_buff *skb, const struct net_device *dev)
{
	struct fib_rules_ops *rules = multicast_rules(family);
	struct mr_table *table = NULL;
	struct fib_lookup_arg arg = { .result = &table, .flags = FIB_LOOKUP_NOREF };
	struct flowi key = {};

	if (!IS_ENABLED(CONFIG_FIB_RULES) || !rules)
		return family->table;
	key.flowi_mark = skb->mark;
	key.flowi_iif = dev->ifindex;
	if (packpim_is_ipv4(family) && packpim_is_own(skb)) {
		key.flowi_oif = dev->ifindex;
		key.flowi_iif = LOOPBACK_IFINDEX;
	}
	l3mdev_update_flow(family->session->net, &key);
	return fib_rules_lookup(rules, &key, 0, &arg) ? NULL : table;
}
