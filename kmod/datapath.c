// SPDX-License-Identifier: GPL-2.0
/*
 * Looks at multicast data before it is routed, and so before rp_filter can drop
 * a duplicate. The forwarding entries that it reads are ipmr's own.
 */
#include <linux/if_arp.h>
#include <linux/mroute.h>
#include <linux/mroute6.h>
#include <linux/netfilter_bridge.h>
#include <net/addrconf.h>
#include <net/ipv6.h>
#include <net/route.h>

#include "away.h"
#include "backoff.h"
#include "boundary.h"
#include "compat.h"
#include "conntrack.h"
#include "copies.h"
#include "datapath.h"
#include "encap.h"
#include "entry.h"
#include "forward.h"
#include "handover.h"
#include "hold.h"
#include "packet.h"
#include "standby.h"
#include "tracer.h"
#include "watch.h"

/* A packet on an enabled interface */
struct arrival {
	struct packpim_report report __aligned(SIPHASH_ALIGNMENT);
	struct sk_buff *skb;
	int vif;
	bool skip_rp_filter;		/* the route to its source need not lead this way */
};

/* Keeps the packet from ipmr, but not from this machine's own sockets. */
static unsigned int deliver_only(const struct packpim_family *family, struct sk_buff *skb)
{
	packpim_mark_forwarded(family, skb);
	return NF_ACCEPT;
}

/* From where the hook has left off. What was only overheard is on its way already. */
static void pass_on(const struct packpim_family *family, struct sk_buff *skb, unsigned int verdict)
{
	if (verdict == NF_DROP)
		kfree_skb(skb);
	else if (verdict == NF_ACCEPT && skb->pkt_type == PACKET_OUTGOING)
		consume_skb(skb);
	else if (verdict == NF_ACCEPT)
		family->okfn(family->session->net, NULL, skb);
}

static bool describe(const struct packpim_family *family, struct sk_buff *skb,
		     struct arrival *arrival)
{
	arrival->skb = skb;
	arrival->skip_rp_filter = skb->dev->type == ARPHRD_PIMREG;
	arrival->report = (struct packpim_report){
		.flow = packpim_flow_of(family, skb_network_header(skb)),
		.ifindex = skb->dev->ifindex,
		.addr_len = family->addr_len,
		.ttl = packpim_ttl_of(family, skb),
	};
	arrival->vif = packpim_find_vif(family, skb->dev->ifindex);
	return arrival->vif >= 0;
}

/* ipmr scans its unresolved entries for each packet and each insertion. */
static unsigned int leave_to_ipmr(struct packpim_family *family, struct sk_buff *skb)
{
	if ((u32)atomic_read(&family->table->cache_resolve_queue_len) <
	    READ_ONCE(family->session->vrf->settings.pending_flows))
		return NF_ACCEPT;
	packpim_family_count(family, PACKPIM_A_COUNTER_PENDING_OVERFLOW);
	return deliver_only(family, skb);
}

static unsigned int new_flow(struct packpim_family *family, struct arrival *arrival)
{
	struct packpim_report *report = &arrival->report;
	struct sk_buff *skb = arrival->skb;
	unsigned int verdict = NF_STOLEN;

	if (!(family->session->features & PACKPIM_FEATURE_HOLD))
		verdict = leave_to_ipmr(family, skb);
	else if (report->ttl <= 1 ||
		 packpim_is_bounded(family, &report->flow.group, arrival->vif) ||
		 packpim_hold(&family->new_flows, &report->flow, skb, true) != PACKPIM_HELD)
		verdict = deliver_only(family, skb);

	/* Only now, or the agent's release could come before the hold. */
	report->type = PACKPIM_EVENT_TYPE_NEW_FLOW;
	/* If the entry has just come, so may the release for an earlier report. */
	if (verdict == NF_STOLEN && packpim_entry_find(family, &report->flow))
		packpim_queue_report(&family->session->queue, report);
	else
		packpim_backoff_report(family->session, report);
	return verdict;
}

/* Tells of a packet from a program on this router, sent where no entry expects it. */
static void report_if_own(struct packpim_family *family, struct arrival *arrival)
{
	struct packpim_report *report = &arrival->report;
	const struct net_device *dev = arrival->skb->dev;
	const union pim_addr *source = &report->flow.source;
	struct net *net = family->session->net;

	report->type = PACKPIM_EVENT_TYPE_NEW_FLOW;
	if (packpim_is_ipv4(family) ?
	    !ipv4_is_loopback(source->words[0]) &&
	    inet_addr_type_dev_table(net, dev, source->words[0]) == RTN_LOCAL :
	    ipv6_chk_addr(net, (const struct in6_addr *)source, dev, 0))
		packpim_backoff_report(family->session, report);
}

static void duplicate(struct packpim_family *family, struct packpim_entry *entry,
		      struct arrival *arrival)
{
	struct packpim_report *report = &arrival->report;

	packpim_away_give_way(family, &report->flow, entry, arrival->vif);
	packpim_family_count(family, PACKPIM_A_COUNTER_DUPLICATES);
	report->type = PACKPIM_EVENT_TYPE_DUPLICATE;
	if (packpim_backoff_report(family->session, report))
		packpim_family_count(family, PACKPIM_A_COUNTER_DUPLICATE_REPORTS);
}

static bool is_first_copy(struct packpim_family *family, struct packpim_rule *rule,
			  struct arrival *arrival)
{
	const struct packpim_orders *orders = &rule->orders;
	u64 hash = packpim_copies_hash(family, arrival->skb);
	struct packpim_merge *paths = &rule->paths;
	bool first;

	if (!orders->backup_ms)
		return packpim_merge_admit(family->session, paths, hash, arrival->vif,
					   arrival->vif == orders->new_vif);
	first = packpim_merge_admit_backed(family, paths, hash, arrival->vif, orders->old_vif,
					   orders->backup_ms);
	if (paths->failed_over != paths->told_of_failover &&
	    packpim_report_on(family, PACKPIM_EVENT_TYPE_FAILOVER, &arrival->report,
			      paths->failed_over ? orders->new_vif : orders->old_vif))
		paths->told_of_failover = paths->failed_over;
	return first;
}

enum admission { WRONG_INTERFACE, SECOND_COPY, ACCEPTED };

/* Of a flow that comes by two paths, the first copy from either is accepted. */
static enum admission admit(struct packpim_family *family, struct packpim_rule *rule,
			    const struct packpim_entry *entry, struct arrival *arrival)
{
	enum admission admission = arrival->vif == entry->in_vif ? ACCEPTED : WRONG_INTERFACE;
	const struct packpim_orders *orders;

	if (!rule)
		return admission;
	orders = &rule->orders;
	spin_lock_bh(&rule->lock);
	arrival->skip_rp_filter |= orders->skip_rp_filter;
	/* A rule may come before its entry's ways out. A copy that is dropped must cancel none. */
	if (orders->old_vif != orders->new_vif &&
	    (arrival->vif == orders->old_vif || arrival->vif == orders->new_vif) &&
	    (orders->backup_ms || orders->old_closed || !packpim_entry_sends_nowhere(entry))) {
		/* Our copies on the old way make its router stop, so nothing is left to that. */
		rule->paths.old_contested = packpim_entry_sends(entry, orders->old_vif);
		admission = is_first_copy(family, rule, arrival) ? ACCEPTED : SECOND_COPY;
		arrival->skip_rp_filter = true;
	}
	spin_unlock_bh(&rule->lock);
	return admission;
}

/* Whether ipmr gets the packet, and accepts it on that interface */
static bool suits_ipmr(const struct packpim_family *family, const struct packpim_entry *entry,
		       const struct arrival *arrival)
{
	return arrival->vif == entry->in_vif && arrival->vif < MAXVIFS &&
	       arrival->skb->pkt_type != PACKET_OUTGOING &&
	       !(arrival->skip_rp_filter && packpim_has_rp_filter(family, arrival->skb->dev));
}

/* The RP may send our own packets back to us. IPv4 takes them for martians, but IPv6 has none. */
static bool is_echo(const struct packpim_family *family, const struct sk_buff *skb)
{
	return !packpim_is_ipv4(family) && !packpim_is_own(skb) &&
	       !(skb->dev->flags & IFF_LOOPBACK) &&
	       ipv6_chk_addr(family->session->net, &ipv6_hdr(skb)->saddr, skb->dev, 0);
}

static unsigned int accepted(struct packpim_family *family, struct packpim_rule *rule,
			     struct packpim_entry *entry, struct arrival *arrival)
{
	bool by_ipmr = suits_ipmr(family, entry, arrival), registers = false;
	struct sk_buff *skb = arrival->skb;

	if (rule && arrival->report.ttl > 1) {
		packpim_standby_check(family, rule, entry, &arrival->report);
		registers = READ_ONCE(rule->orders.registers);
	}
	if (registers && is_echo(family, skb))
		return NF_DROP;
	if ((by_ipmr && !entry->far && !registers) ||
	    !packpim_is_routable(family, skb, arrival->skip_rp_filter))
		return NF_ACCEPT;
	if (registers)
		packpim_encap(family, rule, skb);
	packpim_forward(family, entry, skb, !by_ipmr);
	return by_ipmr ? NF_ACCEPT : deliver_only(family, skb);
}

/* For a far way in, ipmr's entry names the register vif. */
static unsigned int wrong_interface(const struct packpim_family *family,
				    const struct packpim_entry *entry, struct sk_buff *skb)
{
	if (entry->in_vif < MAXVIFS || !packpim_is_routable(family, skb, false))
		return NF_ACCEPT;
	packpim_forward_count(entry, skb, true);
	return deliver_only(family, skb);
}

static unsigned int known_flow(struct packpim_family *family, struct packpim_rule *rule,
			       struct mr_mfc *mfc, struct arrival *arrival)
{
	struct packpim_entry entry = packpim_entry_of(family, &arrival->report.flow, mfc);
	struct sk_buff *skb = arrival->skb;
	bool own = packpim_is_own(skb);

	packpim_watch_check(family, &arrival->report);
	if (rule && READ_ONCE(rule->orders.copy) &&
	    packpim_is_routable(family, skb, arrival->skip_rp_filter ||
					     READ_ONCE(rule->orders.skip_rp_filter)))
		packpim_encap_copy(family, rule, skb, arrival->vif, entry.in_vif);
	if (rule && !own)
		packpim_standby_hear(family, rule, arrival->vif);
	if ((own || skb->dev->flags & IFF_LOOPBACK) && arrival->vif != entry.in_vif) {
		report_if_own(family, arrival);
		rule = NULL;
	} else if (packpim_entry_sends(&entry, arrival->vif)) {
		duplicate(family, &entry, arrival);
		if (rule)
			packpim_handover_overhear(family, rule, skb, arrival->vif);
	}

	switch (admit(family, rule, &entry, arrival)) {
	case ACCEPTED:
		return accepted(family, rule, &entry, arrival);
	case SECOND_COPY:
		return deliver_only(family, skb);
	default:
		return wrong_interface(family, &entry, skb);
	}
}

/* Each segment gets the link's header too, which the firewall may read. */
static struct sk_buff *segments_of(struct sk_buff *skb)
{
	struct sk_buff *segments;

	__skb_push(skb, skb->data - skb_mac_header(skb));
	segments = skb_gso_segment(skb, 0);
	if (!IS_ERR_OR_NULL(segments))
		return segments;
	__skb_pull(skb, skb_network_offset(skb));
	return NULL;
}

/* A rule works on packets as they are on the wire, so it gets a GSO packet's segments. */
static unsigned int apply_rule(struct packpim_family *family, struct mr_mfc *entry,
			       struct arrival *arrival)
{
	struct packpim_rule *rule = packpim_rule_find(family, &arrival->report.flow);
	struct sk_buff *skb = arrival->skb, *segments = NULL, *segment, *next;

	if (rule && skb_is_gso(skb))
		segments = segments_of(skb);
	if (!segments)
		return known_flow(family, skb_is_gso(skb) ? NULL : rule, entry, arrival);

	/* First, since the first segment may be @skb itself, and must not stay shared. */
	consume_skb(skb);
	skb_list_walk_safe(segments, segment, next) {
		struct arrival part = *arrival;

		skb_mark_not_on_list(segment);
		__skb_pull(segment, skb_network_offset(segment));
		part.skb = segment;
		pass_on(family, segment, known_flow(family, rule, entry, &part));
	}
	return NF_STOLEN;
}

static void resume(struct packpim_family *family, struct sk_buff *skb)
{
	struct arrival arrival;
	struct mr_mfc *entry;

	if (!describe(family, skb, &arrival)) {
		kfree_skb(skb);
		return;
	}
	entry = packpim_entry_find(family, &arrival.report.flow);
	pass_on(family, skb, entry ? apply_rule(family, entry, &arrival) : deliver_only(family, skb));
}

/* After a wait in an NFQUEUE, the session may be another one, or none. */
static int resume_tracked(struct net *net, struct sock *sk, struct sk_buff *skb)
{
	struct packpim_family *family = packpim_family_at(skb->dev, skb->protocol == htons(ETH_P_IP));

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
	if (!skb->dev)
		kfree_skb(skb);
	else if (packpim_conntrack_is_owed(skb))
		NF_HOOK(packpim_nfproto(family), NF_INET_PRE_ROUTING, net, NULL, skb, skb->dev, NULL,
			resume_tracked);
	else
		resume(family, skb);
}

static unsigned int inspect(struct packpim_family *family, struct sk_buff *skb,
			    struct mr_mfc *entry)
{
	struct arrival arrival;

	if (!describe(family, skb, &arrival)) {
		/* The agent makes lo an interface once a program sends through it. */
		if (skb->dev->flags & IFF_LOOPBACK && arrival.report.ttl > 1)
			report_if_own(family, &arrival);
		return NF_ACCEPT;
	}
	if (!entry)
		return new_flow(family, &arrival);
	if (packpim_hold(&family->new_flows, &arrival.report.flow, skb, false) == PACKPIM_HELD)
		return NF_STOLEN;
	return apply_rule(family, entry, &arrival);
}

static bool has_routable_group(const struct packpim_family *family, const struct sk_buff *skb)
{
	if (packpim_is_ipv4(family))
		return !ipv4_is_local_multicast(ip_hdr(skb)->daddr);
	return IPV6_ADDR_MC_SCOPE(&ipv6_hdr(skb)->daddr) > IPV6_ADDR_SCOPE_LINKLOCAL;
}

/* Not IGMP or MLD, nor from a source that is never routed */
static bool is_data(const struct packpim_family *family, const struct sk_buff *skb)
{
	if (packpim_is_ipv4(family))
		return ip_hdr(skb)->protocol != IPPROTO_IGMP && !ipv4_is_zeronet(ip_hdr(skb)->saddr);
	return !ipv6_addr_any(&ipv6_hdr(skb)->saddr) &&
	       !(ipv6_addr_type(&ipv6_hdr(skb)->saddr) & IPV6_ADDR_LINKLOCAL);
}

/*
 * Whether ipmr gives a packet that is no data to the routing socket. All others it would
 * route, and make an unresolved entry for: among them IGMP for a group that we are in.
 */
static bool is_for_routing_socket(const struct packpim_family *family, struct sk_buff *skb)
{
	const struct iphdr *ip = ip_hdr(skb);

	if (!packpim_is_ipv4(family))
		return IP6CB(skb)->flags & IP6SKB_ROUTERALERT &&
		       IP6CB(skb)->ra == htons(IPV6_OPT_ROUTERALERT_MLD);
	/* The route stays, so that ipmr comes to the same answer. */
	return ip->protocol == IPPROTO_IGMP &&
	       (skb_valid_dst(skb) || !ip_route_input_noref(skb, ip->daddr, ip->saddr, 0, skb->dev)) &&
	       !(skb_rtable(skb)->rt_flags & RTCF_LOCAL);
}

static noinline unsigned int receive_unusual(struct packpim_family *family, struct sk_buff *skb,
					     const struct nf_hook_state *state,
					     struct mr_mfc *entry)
{
	unsigned int verdict;

	if (state->okfn == resume_tracked)
		return NF_ACCEPT;
	if (!is_data(family, skb))
		return is_for_routing_socket(family, skb) ? NF_ACCEPT : deliver_only(family, skb);
	/* A lightweight tunnel runs the hooks with a continuation of its own. All else has IP's. */
	if (skb_valid_dst(skb) && skb_dst(skb)->lwtstate)
		return entry ? NF_ACCEPT : leave_to_ipmr(family, skb);
	if (unlikely(!READ_ONCE(family->okfn)))
		WRITE_ONCE(family->okfn, state->okfn);

	/* What an NFQUEUE gives back comes in its reader's context. */
	local_bh_disable();
	verdict = inspect(family, skb, entry);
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

/* The usual packet: on its entry's incoming interface, with nothing armed. */
static bool expected(const struct packpim_family *family, const struct sk_buff *skb,
		     const struct mr_mfc *entry)
{
	unsigned int parent;

	if (!entry || atomic_read(&family->armed))
		return false;
	parent = READ_ONCE(entry->mfc_parent);
	return parent < MAXVIFS && skb->dev->type != ARPHRD_PIMREG &&
	       rcu_access_pointer(family->table->vif_table[parent].dev) == skb->dev;
}

static __always_inline struct mr_mfc *find_entry(const struct packpim_family *family,
						 const struct sk_buff *skb)
{
	if (packpim_is_ipv4(family))
		return mr_mfc_find(family->table, &(struct mfc_cache_cmp_arg){
			.mfc_mcastgrp = ip_hdr(skb)->daddr, .mfc_origin = ip_hdr(skb)->saddr,
		});
	return mr_mfc_find(family->table, &(struct mfc6_cache_cmp_arg){
		.mf6c_mcastgrp = ipv6_hdr(skb)->daddr, .mf6c_origin = ipv6_hdr(skb)->saddr,
	});
}

/* Multicast in PRE_ROUTING, behind the firewall. Returns the verdict. */
unsigned int packpim_datapath_receive(struct packpim_family *family, struct sk_buff *skb,
				      const struct nf_hook_state *state)
{
	struct mr_mfc *entry;

	if (!has_routable_group(family, skb) || defer_bridged(skb))
		return NF_ACCEPT;
	/* As a vif, lo gets each packet twice: looped back, and sent. TTL 0 is not sent. */
	if (unlikely(skb->pkt_type == PACKET_LOOPBACK) && skb->dev->flags & IFF_LOOPBACK &&
	    packpim_is_ipv4(family) && ip_hdr(skb)->ttl)
		return NF_DROP;
	entry = find_entry(family, skb);
	if (likely(expected(family, skb, entry)))
		return NF_ACCEPT;
	return receive_unusual(family, skb, state, entry);
}

/*
 * This machine's own multicast in POST_ROUTING. ipmr routes only what is looped back, which
 * a tunnel's packets never are. The copy arrives as those do, but no socket gets it.
 */
void packpim_datapath_overhear(struct packpim_family *family, struct sk_buff *sent,
			       const struct nf_hook_state *state)
{
	struct sk_buff *skb;

	/* What IPsec has yet to protect passes here once more. */
	if (!has_routable_group(family, sent) || !is_data(family, sent) ||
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
		packpim_tracers_look(packpim_commons(family), skb, skb->dev, stage);
	pass_on(family, skb, inspect(family, skb, find_entry(family, skb)));
	local_bh_enable();
}
