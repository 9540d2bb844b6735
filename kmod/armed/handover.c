// SPDX-License-Identifier: GPL-2.0
/*
 * Passes a flow on a LAN from one forwarder to another, whichever one's feed is
 * ahead. The one that yields stops at the first packet that both have had. The
 * one that takes over sends its first packet as that signal, and then leaves out
 * what the LAN has already carried.
 */
#include "copies.h"
#include "rule.h"

enum { SIDE_OWN, SIDE_LAN };

static enum packpim_match match(struct packpim_family *family, const struct sk_buff *skb, int vif,
				u8 side)
{
	/* Each LAN has an account of its own. */
	u64 hash = packpim_copies_hash(family, skb) + (vif + 1) * GOLDEN_RATIO_64;

	return packpim_copies_match(family->session, hash, side, PACKPIM_COPY_REMEMBER, NULL);
}

/* Only if the agent can be told. Else the next packet that both have had tries again. */
static void stop_sending(struct packpim_family *family, struct packpim_rule_vif *lan,
			 const struct sk_buff *skb)
{
	struct packpim_report packet = {
		.flow = packpim_flow_of(family, skb_network_header(skb)),
		.ttl = packpim_ttl_of(family, skb),
	};

	lan->yielded = packpim_report_on(family, PACKPIM_EVENT_TYPE_YIELD, &packet, lan->vif);
}

/* Another router's copy has arrived on an outgoing interface. */
void packpim_handover_overhear(struct packpim_family *family, struct packpim_rule *rule,
			       const struct sk_buff *skb, int vif)
{
	struct packpim_rule_vif *lan;

	spin_lock_bh(&rule->lock);
	lan = packpim_rule_find_vif(rule, vif);
	if (lan && (lan->yield || lan->take) && !lan->yielded &&
	    match(family, skb, vif, SIDE_LAN) && lan->yield)
		stop_sending(family, lan, skb);
	spin_unlock_bh(&rule->lock);
}

static bool may_send(struct packpim_family *family, struct packpim_rule_vif *lan,
		     const struct sk_buff *skb)
{
	bool first = !lan->signalled;

	if (lan->take) {
		lan->signalled = true;
		return match(family, skb, lan->vif, SIDE_OWN) != PACKPIM_MATCH_SINGLE || first;
	}
	if (lan->yield && !lan->yielded && match(family, skb, lan->vif, SIDE_OWN))
		stop_sending(family, lan, skb);
	return !lan->yielded;
}

bool packpim_handover_may_send(struct packpim_family *family, struct packpim_rule *rule,
			       const struct sk_buff *skb, int vif)
{
	struct packpim_rule_vif *lan;
	bool send;

	if (!READ_ONCE(rule->config.hands_over))
		return true;
	spin_lock_bh(&rule->lock);
	lan = packpim_rule_find_vif(rule, vif);
	send = !lan || may_send(family, lan, skb);
	spin_unlock_bh(&rule->lock);
	if (!send)
		packpim_family_count(family, PACKPIM_A_COUNTER_SECOND_COPIES);
	return send;
}
