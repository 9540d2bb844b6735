// SPDX-License-Identifier: GPL-2.0
/*
 * The netfilter hooks, which all VRFs of a namespace share.
 *
 * They do not come and go with what is armed, since that harms any packet that waits
 * in an NFQUEUE: a new hook ahead of it has it queued again, and the removal of any
 * hook drops it. So all come with the first session, and outlast the last one while
 * there is a firewall beside them.
 */
#include <linux/netfilter_ipv4.h>
#include <net/xfrm.h>

#include "../pim/pim.h"
#include "hook.h"
#include "tracer.h"

/* A device that is just being enslaved has no master yet. */
static noinline struct packpim_family *family_in_vrf(const struct net_device *dev, bool ipv4)
{
	struct packpim_family *family = packpim_family_at(dev, ipv4);

	return family && packpim_vrf_ifindex(family) ? family : NULL;
}

/* NULL for unicast, and without a session */
static __always_inline struct packpim_family *family_for(const struct packpim_commons *commons,
							 const struct sk_buff *skb,
							 const struct nf_hook_state *state,
							 const struct net_device *dev)
{
	bool ipv4 = state->pf == NFPROTO_IPV4;

	if (!packpim_is_multicast(skb, ipv4))
		return NULL;
	return unlikely(netif_is_l3_slave(dev)) ? family_in_vrf(dev, ipv4) :
						  READ_ONCE(commons->of_default_vrf);
}

static unsigned int ahead(void *commons, struct sk_buff *skb, const struct nf_hook_state *state)
{
	packpim_tracers_pass(commons, skb, state, false);
	return NF_ACCEPT;
}

static noinline unsigned int prerouting_any(struct packpim_commons *commons, struct sk_buff *skb,
					    const struct nf_hook_state *state)
{
	struct packpim_family *family = family_for(commons, skb, state, skb->dev);

	packpim_tracers_pass(commons, skb, state, true);
	return family ? packpim_datapath_receive(family, skb, state) : NF_ACCEPT;
}

/* Every packet that the machine receives comes here. The usual case needs no stack frame. */
static unsigned int prerouting(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct packpim_commons *commons = priv;
	struct packpim_family *family;

	if (unlikely(!list_empty(&commons->tracers) || netif_is_l3_slave(skb->dev)))
		return prerouting_any(commons, skb, state);
	family = family_for(commons, skb, state, skb->dev);
	return family ? packpim_datapath_receive(family, skb, state) : NF_ACCEPT;
}

static unsigned int forward(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct packpim_commons *commons = priv;

	packpim_tracers_pass(commons, skb, state, true);
	if (atomic_read(&commons->bounded) && packpim_boundary_stops(skb, state))
		return NF_DROP;
	if (!packpim_has_ipsec(state->net) || !family_for(commons, skb, state, state->out) ||
	    packpim_is_bridged(skb))
		return NF_ACCEPT;
	/* The route has come without an IPsec policy, or without the packet's source. */
	return dst_xfrm(skb_dst(skb)) || xfrm_route_forward(skb, state->pf) ? NF_ACCEPT : NF_DROP;
}

static unsigned int output(void *commons, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct packpim_family *family = family_for(commons, skb, state, state->out);

	if (!family || packpim_host_filter(family, skb, state))
		return NF_ACCEPT;
	consume_skb(skb);
	return NF_STOLEN;
}

static unsigned int postrouting(void *commons, struct sk_buff *skb,
				const struct nf_hook_state *state)
{
	struct packpim_family *family;

	packpim_tracers_pass(commons, skb, state, true);
	if (packpim_is_forwarded(skb, state->pf == NFPROTO_IPV4))
		return NF_ACCEPT;
	family = family_for(commons, skb, state, state->out);
	if (family)
		packpim_datapath_overhear(family, skb, state);
	return NF_ACCEPT;
}

static const struct nf_hook_ops templates[PACKPIM_HOOKS] = {
	{ .hook = ahead, .hooknum = NF_INET_PRE_ROUTING, .priority = NF_IP_PRI_FIRST },
	{ .hook = prerouting, .hooknum = NF_INET_PRE_ROUTING, .priority = NF_IP_PRI_LAST },
	{ .hook = ahead, .hooknum = NF_INET_FORWARD, .priority = NF_IP_PRI_FIRST },
	{ .hook = forward, .hooknum = NF_INET_FORWARD, .priority = NF_IP_PRI_LAST },
	{ .hook = output, .hooknum = NF_INET_LOCAL_OUT, .priority = NF_IP_PRI_LAST },
	{ .hook = ahead, .hooknum = NF_INET_POST_ROUTING, .priority = NF_IP_PRI_FIRST },
	{ .hook = postrouting, .hooknum = NF_INET_POST_ROUTING, .priority = NF_IP_PRI_LAST },
};

static bool has_others(const struct packpim_net *pernet, struct nf_hook_entries __rcu **chain)
{
	const struct nf_hook_entries *entries;
	bool others = false;

	rcu_read_lock();
	entries = rcu_dereference(*chain);
	for (int i = 0; entries && i < entries->num_hook_entries; i++) {
		const void *priv = entries->hooks[i].priv;

		others |= priv != &pernet->ipv4 && priv != &pernet->ipv6;
	}
	rcu_read_unlock();
	return others;
}

/* Whether PRE_ROUTING has hooks that are not the module's */
bool packpim_hooks_follow_firewall(const struct packpim_family *family)
{
	struct net *net = family->session->net;

	return has_others(packpim_net(net), packpim_is_ipv4(family) ?
			  &net->nf.hooks_ipv4[NF_INET_PRE_ROUTING] :
			  &net->nf.hooks_ipv6[NF_INET_PRE_ROUTING]);
}

static bool may_have_queue(const struct packpim_net *pernet)
{
	struct netns_nf *nf = &pernet->net->nf;
	bool others = false;

	for (int chain = 0; chain < NF_INET_NUMHOOKS; chain++) {
		others |= has_others(pernet, &nf->hooks_ipv4[chain]) ||
			  has_others(pernet, &nf->hooks_ipv6[chain]);
#ifdef CONFIG_NETFILTER_FAMILY_BRIDGE
		others |= has_others(pernet, &nf->hooks_bridge[chain]);
#endif
	}
	return others;
}

static void remove_hooks(struct net *net, struct packpim_commons *commons)
{
	if (commons->hooked)
		nf_unregister_net_hooks(net, commons->hooks, PACKPIM_HOOKS);
	commons->hooked = false;
}

int packpim_hooks_get(const struct packpim_family *family)
{
	struct packpim_net *pernet = packpim_net(family->session->net);
	struct packpim_commons *commons = family->commons;
	int err = 0;

	mutex_lock(&pernet->lock);
	if (!commons->hooked) {
		for (int i = 0; i < PACKPIM_HOOKS; i++) {
			commons->hooks[i] = templates[i];
			commons->hooks[i].pf = packpim_nfproto(family);
			commons->hooks[i].priv = commons;
		}
		err = nf_register_net_hooks(pernet->net, commons->hooks, PACKPIM_HOOKS);
		commons->hooked = !err;
	}
	commons->hook_users += !err;
	mutex_unlock(&pernet->lock);
	return err;
}

void packpim_hooks_put(const struct packpim_family *family)
{
	struct packpim_net *pernet = packpim_net(family->session->net);
	struct packpim_commons *commons = family->commons;

	mutex_lock(&pernet->lock);
	if (!--commons->hook_users && !may_have_queue(pernet))
		remove_hooks(pernet->net, commons);
	mutex_unlock(&pernet->lock);
}

/* Every session has ended. This also drops the queued copies that would return into the module. */
void packpim_hooks_exit(struct packpim_net *pernet)
{
	remove_hooks(pernet->net, &pernet->ipv4);
	remove_hooks(pernet->net, &pernet->ipv6);
}
