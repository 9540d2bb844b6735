// SPDX-License-Identifier: GPL-2.0
/*
 * Looks at multicast data before it is routed, and so before rp_filter can drop
 * a duplicate. One look-up sorts it: the usual packet goes straight to forward.c.
 */
#include <linux/if_arp.h>
#include <linux/netfilter_bridge.h>
#include <net/ipv6.h>
#include <net/route.h>

#include "../armed/hold.h"
#include "../mfib/input.h"
#include "../mfib/lookup.h"
#include "../pim/pim.h"
#include "forward.h"
#include "tracer.h"

static struct packpim_record *record_of(struct packpim_family *family, const struct sk_buff *skb)
{
	struct packpim_flow flow = packpim_flow_of(family, skb_network_header(skb));

	return packpim_record_find(family, &flow);
}

static struct packpim_entry *entry_of(const struct packpim_record *record)
{
	return record ? rcu_dereference(record->entry) : NULL;
}

/* Returns whether the packet's interface is enabled. Fills in *arrival->report too. */
static bool describe(const struct packpim_family *family, struct sk_buff *skb,
		     struct packpim_record *record, struct packpim_arrival *arrival)
{
	arrival->skb = skb;
	arrival->record = record;
	arrival->vif = packpim_find_vif(family, skb->dev->ifindex);
	arrival->skip_rp_filter = skb->dev->type == ARPHRD_PIMREG;
	*arrival->report = (struct packpim_report){
		.flow = packpim_flow_of(family, skb_network_header(skb)),
		.ifindex = skb->dev->ifindex,
		.addr_len = family->addr_len,
		.ttl = packpim_ttl_of(family, skb),
	};
	return arrival->vif >= 0;
}

/* ipmr scans its unresolved entries for each packet and each insertion. */
static unsigned int leave_to_ipmr(struct packpim_family *family, struct sk_buff *skb)
{
	if (compat_unresolved_entries(family->table) <
	    READ_ONCE(family->session->vrf->settings.pending_flows))
		return NF_ACCEPT;
	packpim_family_count(family, PACKPIM_A_COUNTER_PENDING_OVERFLOW);
	return packpim_deliver_only(family, skb);
}

static unsigned int new_flow(struct packpim_family *family, struct packpim_arrival *arrival)
{
	struct packpim_report *report = arrival->report;
	struct sk_buff *skb = arrival->skb;
	unsigned int verdict = NF_STOLEN;

	if (!(family->session->features & PACKPIM_FEATURE_HOLD))
		verdict = leave_to_ipmr(family, skb);
	else if (report->ttl <= 1 ||
		 packpim_is_bounded(family, &report->flow, arrival->vif, false) ||
		 !packpim_hold(family, PACKPIM_HOLD_DATA, &report->flow, skb, true))
		verdict = packpim_deliver_only(family, skb);

	/* Only now, or the agent's release could come before the hold. */
	report->type = PACKPIM_EVENT_TYPE_NEW_FLOW;
	/* If the entry has just come, so may the release for an earlier report. */
	if (verdict == NF_STOLEN && entry_of(packpim_record_find(family, &report->flow)))
		packpim_queue_report(&family->session->queue, report);
	else
		packpim_backoff_report(&family->session->queue, report);
	return verdict;
}

/* A rule has kept a clone. The original has been counted, and given to any listener here. */
static void resume_kept(struct packpim_family *family, struct packpim_entry *entry,
			struct packpim_arrival *arrival, u16 target)
{
	struct sk_buff *skb = arrival->skb;

	if (target != PACKPIM_TO_ENTRY) {
		/* The firewall may have had it a second time. */
		if (arrival->report->ttl > packpim_threshold(family, target))
			packpim_output(family, &(struct packpim_oif){ .vif = target }, skb);
		else
			kfree_skb(skb);
		return;
	}
	arrival->rule = rcu_dereference(arrival->record->rule);
	arrival->skip_rp_filter = true;
	arrival->is_clone = true;
	if (packpim_arrival_accept(family, entry, arrival) != NF_STOLEN)
		consume_skb(skb);
}

static void resume(struct packpim_family *family, struct sk_buff *skb)
{
	struct packpim_report report __aligned(SIPHASH_ALIGNMENT);
	struct packpim_arrival arrival = { .report = &report };
	u16 target = PACKPIM_HELD_CB(skb)->target;
	bool enabled = describe(family, skb, record_of(family, skb), &arrival);
	struct packpim_entry *entry = entry_of(arrival.record);

	if (!enabled || (!entry && target != PACKPIM_TO_START))
		kfree_skb(skb);
	else if (target != PACKPIM_TO_START)
		resume_kept(family, entry, &arrival, target);
	else if (entry)
		packpim_pass_on(family, skb, packpim_arrival_route(family, entry, &arrival));
	else
		packpim_pass_on(family, skb, packpim_deliver_only(family, skb));
}

/* After a wait in an NFQUEUE, the session may be another one, or none. */
static int resume_tracked(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	bool ipv4 = skb->protocol == htons(ETH_P_IP);
	struct packpim_family *family = packpim_family_at(skb->dev, ipv4);

	if (family && READ_ONCE(family->okfn))
		resume(family, skb);
	else
		kfree_skb(skb);
	return NET_RX_SUCCESS;
}

/* Takes a held packet on from where the hook stole it. */
void packpim_datapath_resume(struct packpim_family *family, struct sk_buff *skb)
{
	struct net *net = family->session->net;

	skb->dev = dev_get_by_index_rcu(net, skb->skb_iif);
	if (PACKPIM_HELD_CB(skb)->target == PACKPIM_TO_REGISTER_VIF)
		packpim_regvif_deliver(family, skb, true);
	else if (!skb->dev)
		kfree_skb(skb);
	else if (PACKPIM_HELD_CB(skb)->untracked)
		NF_HOOK(packpim_nfproto(family), NF_INET_PRE_ROUTING, net, NULL, skb, skb->dev,
			NULL, resume_tracked);
	else
		resume(family, skb);
}

static unsigned int inspect(struct packpim_family *family, struct sk_buff *skb,
			    struct packpim_record *record)
{
	struct packpim_entry *entry = entry_of(record);
	struct packpim_report report __aligned(SIPHASH_ALIGNMENT);
	struct packpim_arrival arrival = { .report = &report };

	if (!describe(family, skb, record, &arrival)) {
		/* The agent makes lo an interface once a program sends through it. */
		if (skb->dev->flags & IFF_LOOPBACK && arrival.report->ttl > 1)
			packpim_arrival_report_if_own(family, &arrival);
		return NF_ACCEPT;
	}
	if (!entry)
		return new_flow(family, &arrival);
	if (packpim_hold_behind(family, record, skb))
		return NF_STOLEN;
	return packpim_arrival_route(family, entry, &arrival);
}

static bool has_routable_group(const struct packpim_family *family, const struct sk_buff *skb)
{
	return packpim_is_routable_group(family, packpim_is_ipv4(family) ?
					 (const u8 *)&ip_hdr(skb)->daddr :
					 ipv6_hdr(skb)->daddr.s6_addr);
}

/*
 * Whether ipmr gives a packet that is no data to the routing socket. All others it would
 * route, and make an unresolved entry for: among them IGMP for a group that we are in.
 */
static bool is_for_routing_socket(const struct packpim_family *family, struct sk_buff *skb)
{
	const struct iphdr *ip = ip_hdr(skb);

	if (!packpim_is_ipv4(family))
		return packpim_is_mld(skb);
	/* The route stays, so that ipmr comes to the same answer. */
	return ip->protocol == IPPROTO_IGMP &&
	       (skb_valid_dst(skb) ||
		!ip_route_input_noref(skb, ip->daddr, ip->saddr, 0, skb->dev)) &&
	       !(skb_rtable(skb)->rt_flags & RTCF_LOCAL);
}

/* A lightweight tunnel runs the hooks with a continuation of its own, so nothing can wait. */
static unsigned int receive_decapsulated(struct packpim_family *family, struct sk_buff *skb,
					 struct packpim_record *record)
{
	struct packpim_entry *entry = entry_of(record);
	struct packpim_report report __aligned(SIPHASH_ALIGNMENT);
	struct packpim_arrival arrival = { .report = &report };

	if (!entry || !describe(family, skb, record, &arrival))
		return leave_to_ipmr(family, skb);
	if (arrival.vif != entry->in_vif)
		return packpim_deliver_only(family, skb);
	return packpim_is_routable(family, entry, skb, false) ?
	       packpim_forward(family, entry, &arrival) : NF_ACCEPT;
}

static noinline unsigned int receive_unusual(struct packpim_family *family, struct sk_buff *skb,
					     const struct nf_hook_state *state,
					     struct packpim_record *record)
{
	unsigned int verdict;

	if (packpim_is_second_copy(skb, packpim_is_ipv4(family)))
		return NF_DROP;
	if (state->okfn == resume_tracked)
		return NF_ACCEPT;
	if (!packpim_is_data(skb, packpim_is_ipv4(family)))
		return is_for_routing_socket(family, skb) ? NF_ACCEPT :
							    packpim_deliver_only(family, skb);
	if (skb_valid_dst(skb) && skb_dst(skb)->lwtstate)
		return receive_decapsulated(family, skb, record);
	if (unlikely(!READ_ONCE(family->okfn)))
		WRITE_ONCE(family->okfn, state->okfn);

	/* What an NFQUEUE gives back comes in its reader's context. */
	local_bh_disable();
	verdict = inspect(family, skb, record);
	local_bh_enable();
	return verdict;
}

/*
 * br_netfilter runs PRE_ROUTING early, on the bridge, for a frame that may be
 * another VLAN's and that other ports get too. It would then skip the run for our
 * own copy on the real interface, unless it believes that it has done so before.
 */
static bool defer_bridged(struct sk_buff *skb)
{
#if IS_ENABLED(CONFIG_BRIDGE_NETFILTER)
	struct nf_bridge_info *bridge = nf_bridge_info_get(skb);

	if (unlikely(bridge) && bridge->in_prerouting) {
		bridge->sabotage_in_done = 1;
		return true;
	}
#endif
	return false;
}

/* Plain data from a link, on its entry's incoming interface, with nothing armed */
static __always_inline bool is_usual(const struct packpim_family *family, const struct sk_buff *skb,
				     const struct packpim_record *record,
				     const struct packpim_entry *entry, bool ipv4)
{
	return !rcu_access_pointer(record->rule) && !READ_ONCE(record->watch_ifindex) &&
	       !READ_ONCE(record->held[PACKPIM_HOLD_DATA]) &&
	       !READ_ONCE(record->held[PACKPIM_HOLD_REGISTERS]) &&
	       packpim_vif_dev(family, entry->in_vif) == skb->dev &&
	       skb->dev->type != ARPHRD_PIMREG && !skb_valid_dst(skb) &&
	       (ipv4 ? ip_hdr(skb)->ihl == 5 && ip_hdr(skb)->protocol != IPPROTO_IGMP :
		       !packpim_is_mld(skb));
}

static __always_inline unsigned int receive(struct packpim_family *family, struct sk_buff *skb,
					    const struct nf_hook_state *state, bool ipv4)
{
	struct packpim_flow flow = __packpim_flow_of(skb_network_header(skb), ipv4);
	struct packpim_record *record;
	struct packpim_entry *entry;

	if (!has_routable_group(family, skb) || defer_bridged(skb))
		return NF_ACCEPT;
	if (unlikely(rcu_access_pointer(family->bidir)) && state->okfn != resume_tracked) {
		unsigned int verdict = packpim_bidir_receive(family, skb, &flow);

		if (verdict != PACKPIM_NOT_BIDIR)
			return verdict;
	}
	record = __packpim_record_find(family, &flow, ipv4);
	entry = entry_of(record);
	if (unlikely(!entry || !is_usual(family, skb, record, entry, ipv4) ||
		     state->okfn == resume_tracked))
		return receive_unusual(family, skb, state, record);
	if (unlikely(!packpim_is_plain_routable(family, entry, skb, false, ipv4)))
		return NF_ACCEPT;
	return __packpim_forward(family, entry, record, NULL, skb, entry->in_vif, ipv4);
}

/* Multicast in PRE_ROUTING, behind the firewall. Returns the verdict. */
unsigned int packpim_datapath_receive(struct packpim_family *family, struct sk_buff *skb,
				      const struct nf_hook_state *state)
{
	return packpim_is_ipv4(family) ? receive(family, skb, state, true) :
					 receive(family, skb, state, false);
}

/*
 * This machine's own multicast in POST_ROUTING. ipmr routes only what is looped back, which
 * a tunnel's packets never are. The copy arrives as those do, but no socket gets it.
 */
void packpim_datapath_overhear(struct packpim_family *family, struct sk_buff *sent,
			       const struct nf_hook_state *state)
{
	struct packpim_flow flow;
	unsigned int verdict;
	struct sk_buff *skb;

	/* What IPsec has yet to protect passes here once more. */
	if (!has_routable_group(family, sent) || !packpim_is_data(sent, packpim_is_ipv4(family)) ||
	    state->out->flags & IFF_LOOPBACK || packpim_is_bridged(sent) ||
	    dst_xfrm(skb_dst(sent)) || sk_mc_loop(state->sk))
		return;
	skb = skb_clone(sent, GFP_ATOMIC);
	if (!skb || skb_orphan_frags_rx(skb, GFP_ATOMIC)) {
		packpim_family_count(family, PACKPIM_A_COUNTER_NO_MEMORY);
		kfree_skb(skb);
		return;
	}
	skb_reset_mac_header(skb);
	skb->pkt_type = PACKET_OUTGOING;
	skb->dev = state->out;
	skb->skb_iif = skb->dev->ifindex;

	local_bh_disable();
	for (int stage = PACKPIM_STAGE_RECEIVED; stage <= PACKPIM_STAGE_ADMITTED; stage++)
		packpim_tracers_look(family->commons, skb, skb->dev, stage);
	flow = packpim_flow_of(family, skb_network_header(skb));
	verdict = packpim_bidir_receive(family, skb, &flow);
	if (verdict == PACKPIM_NOT_BIDIR)
		verdict = inspect(family, skb, packpim_record_find(family, &flow));
	packpim_pass_on(family, skb, verdict);
	local_bh_enable();
}
