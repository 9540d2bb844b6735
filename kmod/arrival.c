// SPDX-License-Identifier: GPL-2.0
/* What becomes of a packet whose flow has an entry: what is armed for it, and who forwards it. */
#include <net/addrconf.h>
#include <net/route.h>

#include "arrival.h"
#include "away.h"
#include "backoff.h"
#include "compat.h"
#include "copies.h"
#include "encap.h"
#include "forward.h"
#include "handover.h"
#include "standby.h"
#include "watch.h"

/* From where the hook has left off. What was only overheard is on its way already. */
void packpim_pass_on(const struct packpim_family *family, struct sk_buff *skb,
		     unsigned int verdict)
{
	if (verdict == NF_DROP)
		kfree_skb(skb);
	else if (verdict == NF_ACCEPT && skb->pkt_type == PACKET_OUTGOING)
		consume_skb(skb);
	else if (verdict == NF_ACCEPT)
		family->okfn(family->session->net, NULL, skb);
}

/* Tells of a packet from a program on this router, sent where no entry expects it. */
void packpim_arrival_report_if_own(struct packpim_family *family, struct packpim_arrival *arrival)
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
		      struct packpim_arrival *arrival)
{
	struct packpim_report *report = &arrival->report;

	packpim_away_give_way(family, &report->flow, entry, arrival->vif);
	packpim_family_count(family, PACKPIM_A_COUNTER_DUPLICATES);
	report->type = PACKPIM_EVENT_TYPE_DUPLICATE;
	if (packpim_backoff_report(family->session, report))
		packpim_family_count(family, PACKPIM_A_COUNTER_DUPLICATE_REPORTS);
}

static bool is_first_copy(struct packpim_family *family, struct packpim_rule *rule,
			  struct packpim_arrival *arrival)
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
			    const struct packpim_entry *entry, struct packpim_arrival *arrival)
{
	enum admission admission = arrival->vif == entry->in_vif ? ACCEPTED : WRONG_INTERFACE;
	const struct packpim_orders *orders;

	if (!rule)
		return admission;
	orders = &rule->orders;
	spin_lock_bh(&rule->lock);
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
		       const struct packpim_arrival *arrival)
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
			     struct packpim_entry *entry, struct packpim_arrival *arrival)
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
	return by_ipmr ? NF_ACCEPT : packpim_deliver_only(family, skb);
}

/* For a far way in, ipmr's entry names the register vif. */
static unsigned int wrong_interface(const struct packpim_family *family,
				    const struct packpim_entry *entry, struct sk_buff *skb)
{
	if (entry->in_vif < MAXVIFS || !packpim_is_routable(family, skb, false))
		return NF_ACCEPT;
	packpim_forward_count(entry, skb, true);
	return packpim_deliver_only(family, skb);
}

static unsigned int known_flow(struct packpim_family *family, struct packpim_rule *rule,
			       struct mr_mfc *mfc, struct packpim_arrival *arrival)
{
	struct packpim_entry entry = packpim_entry_of(family, &arrival->report.flow, mfc);
	struct sk_buff *skb = arrival->skb;
	bool own = packpim_is_own(skb);

	arrival->skip_rp_filter |= rule && READ_ONCE(rule->orders.skip_rp_filter);
	packpim_watch_check(family, &arrival->report);
	if (rule && READ_ONCE(rule->orders.copy) &&
	    packpim_is_routable(family, skb, arrival->skip_rp_filter))
		packpim_encap_copy(family, rule, skb, arrival->vif, entry.in_vif);
	if (rule && !own)
		packpim_standby_hear(family, rule, arrival->vif);
	if ((own || skb->dev->flags & IFF_LOOPBACK) && arrival->vif != entry.in_vif) {
		packpim_arrival_report_if_own(family, arrival);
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
		return packpim_deliver_only(family, skb);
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
unsigned int packpim_arrival_route(struct packpim_family *family, struct mr_mfc *entry,
				   struct packpim_arrival *arrival)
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
		struct packpim_arrival part = *arrival;

		skb_mark_not_on_list(segment);
		__skb_pull(segment, skb_network_offset(segment));
		part.skb = segment;
		packpim_pass_on(family, segment, known_flow(family, rule, entry, &part));
	}
	return NF_STOLEN;
}
