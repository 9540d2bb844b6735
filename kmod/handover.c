// SPDX-License-Identifier: GPL-2.0
/*
 * Passes a flow on a LAN from one forwarder to another, whichever one's feed is
 * ahead. The one that yields stops at the first packet that both have had. The
 * one that takes over sends its first packet as that signal, and then leaves out
 * what the LAN has already carried.
 */
#include "copies.h"
#include "handover.h"
#include "net.h"
#include "packet.h"

enum { SIDE_OWN, SIDE_LAN };

static enum packpim_match match(struct packpim_family *family, const struct sk_buff *skb, int vif,
				u8 side)
{
	/* Each LAN has an account of its own. */
	u64 hash = packpim_copies_hash(family, skb) + (vif + 1) * GOLDEN_RATIO_64;

	return packpim_copies_match(family->session, hash, side, true);
}

/* Another router's copy has arrived on an outgoing interface. */
void packpim_handover_overhear(struct packpim_family *family, struct packpim_rule *rule,
			       const struct sk_buff *skb, int vif)
{
	struct packpim_duty *duty;

	spin_lock_bh(&rule->lock);
	duty = packpim_rule_duty(rule, vif);
	if (duty && (duty->yield || duty->take) && !duty->yielded &&
	    match(family, skb, vif, SIDE_LAN))
		duty->yielded = duty->yield;
	spin_unlock_bh(&rule->lock);
}

static bool may_send(struct packpim_family *family, struct packpim_duty *duty,
		     const struct sk_buff *skb)
{
	bool first = !duty->signalled;

	if (duty->take) {
		duty->signalled = true;
		return match(family, skb, duty->vif, SIDE_OWN) != PACKPIM_MATCH_SINGLE || first;
	}
	if (duty->yield && !duty->yielded && match(family, skb, duty->vif, SIDE_OWN))
		duty->yielded = true;
	return !duty->yielded;
}

static unsigned int hook(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct packpim_family *family = packpim_family_at(state->out, state->pf == NFPROTO_IPV4);
	struct packpim_rule *rule;
	struct packpim_duty *duty;
	struct packpim_flow flow;
	bool send;
	int vif;

	if (!family)
		return NF_ACCEPT;
	flow = packpim_flow_of(family, skb_network_header(skb));
	if (!pim_addr_is_multicast(&flow.group, family->addr_len) || packpim_is_bridged(skb))
		return NF_ACCEPT;
	rule = packpim_rule_find(family, &flow);
	vif = rule ? packpim_find_vif(family, state->out->ifindex) : -1;
	if (vif < 0)
		return NF_ACCEPT;

	spin_lock_bh(&rule->lock);
	duty = packpim_rule_duty(rule, vif);
	send = !duty || may_send(family, duty, skb);
	spin_unlock_bh(&rule->lock);
	if (send)
		return NF_ACCEPT;
	packpim_family_count(family, PACKPIM_A_COUNTER_SECOND_COPIES);
	consume_skb(skb);
	return NF_STOLEN;
}

/* The hook is there only while a rule needs it. */
int packpim_handover_get(struct packpim_family *family)
{
	int err = 0;

	if (!family->handovers)
		err = packpim_hook_get(family, PACKPIM_HOOK_HANDOVER, hook);
	family->handovers += !err;
	return err;
}

void packpim_handover_put(struct packpim_family *family)
{
	if (family->handovers == 1)
		packpim_handover_unhook(family);
	else
		family->handovers--;
}

void packpim_handover_unhook(struct packpim_family *family)
{
	if (family->handovers)
		packpim_hook_put(family, PACKPIM_HOOK_HANDOVER);
	family->handovers = 0;
}
