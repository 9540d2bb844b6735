// SPDX-License-Identifier: GPL-2.0
/* A packet whose flow has an entry: whether it is accepted, and what is armed for it. */
#include <net/addrconf.h>
#include <net/route.h>

#include "../armed/copies.h"
#include "../pim/pim.h"
#include "hook.h"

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
	struct packpim_report *report = arrival->report;
	const struct net_device *dev = arrival->skb->dev;
	const union pim_addr *source = &report->flow.source;
	struct net *net = family->session->net;

	report->type = PACKPIM_EVENT_TYPE_NEW_FLOW;
	if (packpim_is_ipv4(family) ?
	    !ipv4_is_loopback(source->words[0]) &&
	    inet_addr_type_dev_table(net, dev, source->words[0]) == RTN_LOCAL :
	    ipv6_chk_addr(net, (const struct in6_addr *)source, dev, 0))
		packpim_backoff_report(&family->session->queue, report);
}

/* The packet itself may have changed the entry. If that is gone, the one that it @had will do. */
static struct packpim_entry *latest_entry(const struct packpim_arrival *arrival,
					  struct packpim_entry *had)
{
	return rcu_dereference(arrival->record->entry) ?: had;
}

static void duplicate(struct packpim_family *family, struct packpim_arrival *arrival)
{
	struct packpim_report *report = arrival->report;

	packpim_away_give_way(family, arrival->record, arrival->vif);
	packpim_family_count(family, PACKPIM_A_COUNTER_DUPLICATES);
	report->type = PACKPIM_EVENT_TYPE_DUPLICATE;
	if (packpim_backoff_report(&family->session->queue, report))
		packpim_family_count(family, PACKPIM_A_COUNTER_DUPLICATE_REPORTS);
}

static bool is_first_copy(struct packpim_family *family, struct packpim_rule *rule,
			  struct packpim_arrival *arrival)
{
	const struct packpim_rule_config *config = &rule->config;
	u64 hash = packpim_copies_hash(family, arrival->skb);
	struct packpim_merge *paths = &rule->paths;
	bool first;

	if (!config->backup_ms)
		return packpim_merge_admit(family->session, paths, hash, arrival->vif,
					   arrival->vif == config->new_vif);
	first = packpim_merge_admit_backed(family, paths, hash, arrival->vif, config->old_vif,
					   config->backup_ms);
	if (paths->failed_over != paths->told_of_failover &&
	    packpim_report_on(family, PACKPIM_EVENT_TYPE_FAILOVER, arrival->report,
			      paths->failed_over ? config->new_vif : config->old_vif))
		paths->told_of_failover = paths->failed_over;
	return first;
}

enum admission { WRONG_INTERFACE, SECOND_COPY, ACCEPTED };

/* Of a flow that comes by two paths, the first copy from either is accepted. */
static enum admission admit(struct packpim_family *family, const struct packpim_entry *entry,
			    struct packpim_arrival *arrival)
{
	enum admission admission = arrival->vif == entry->in_vif ? ACCEPTED : WRONG_INTERFACE;
	struct packpim_rule *rule = arrival->rule;
	const struct packpim_rule_config *config;

	if (!rule || READ_ONCE(rule->config.old_vif) == READ_ONCE(rule->config.new_vif))
		return admission;
	config = &rule->config;
	spin_lock_bh(&rule->lock);
	/* A rule may come before its entry's ways out. A copy that is dropped must cancel none. */
	if (config->old_vif != config->new_vif &&
	    (arrival->vif == config->old_vif || arrival->vif == config->new_vif) &&
	    (config->backup_ms || config->old_closed || READ_ONCE(entry->count))) {
		/* Our copies on the old way make its router stop, so nothing is left to that. */
		rule->paths.old_contested = packpim_entry_sends(entry, config->old_vif);
		admission = is_first_copy(family, rule, arrival) ? ACCEPTED : SECOND_COPY;
		arrival->skip_rp_filter = true;
	}
	spin_unlock_bh(&rule->lock);
	return admission;
}

/* The RP may send our own packets back to us. IPv4 takes them for martians, but IPv6 has none. */
static bool is_echo(const struct packpim_family *family, const struct sk_buff *skb)
{
	return !packpim_is_ipv4(family) && !packpim_is_own(skb) &&
	       !(skb->dev->flags & IFF_LOOPBACK) &&
	       ipv6_chk_addr(family->session->net, &ipv6_hdr(skb)->saddr, skb->dev, 0);
}

static unsigned int accepted(struct packpim_family *family, struct packpim_entry *entry,
			     struct packpim_arrival *arrival)
{
	struct packpim_rule *rule = arrival->rule;
	struct sk_buff *skb = arrival->skb;
	bool registers = false;

	if (rule && arrival->report->ttl > 1) {
		packpim_standby_check(family, arrival->record, rule, arrival->report);
		entry = latest_entry(arrival, entry);
		registers = READ_ONCE(rule->config.registers);
	}
	if (registers && is_echo(family, skb))
		return NF_DROP;
	if (!packpim_is_routable(family, entry, skb, arrival->skip_rp_filter))
		return NF_ACCEPT;
	if (registers)
		packpim_encap(family, rule, skb);
	if (packpim_is_ipv4(family) && ip_hdr(skb)->ihl > 5)
		return packpim_forward_with_options(family, entry, arrival);
	return packpim_forward(family, entry, arrival);
}

/* The stack counts what rp_filter refuses, and another table may want the packet. */
static unsigned int wrong_interface(struct packpim_family *family, struct packpim_entry *entry,
				    struct packpim_arrival *arrival)
{
	struct sk_buff *skb = arrival->skb;

	if (packpim_chosen_table(family, skb, skb->dev) != family->table)
		return NF_ACCEPT;
	if (packpim_has_rp_filter(family, skb->dev) &&
	    !packpim_is_routable(family, entry, skb, false))
		return packpim_deliver_only(family, skb);
	/* ipmr takes no offence at a packet that is looped back, but ip6mr does. */
	packpim_record_count(arrival->record, skb->len,
			     !packpim_is_ipv4(family) || !packpim_is_own(skb));
	return packpim_discard(family, skb);
}

static unsigned int known_flow(struct packpim_family *family, struct packpim_entry *entry,
			       struct packpim_arrival *arrival)
{
	struct packpim_rule *rule = arrival->rule;
	struct sk_buff *skb = arrival->skb;
	bool own = packpim_is_own(skb);

	packpim_watch_check(family, arrival->record, arrival->report);
	if (rule && READ_ONCE(rule->config.copy) &&
	    packpim_is_routable(family, entry, skb, arrival->skip_rp_filter))
		packpim_encap_copy(family, rule, skb, arrival->vif, entry->in_vif);
	if (rule && !own)
		packpim_standby_hear(family, rule, arrival->vif);
	if ((own || skb->dev->flags & IFF_LOOPBACK) && arrival->vif != entry->in_vif) {
		packpim_arrival_report_if_own(family, arrival);
		arrival->rule = NULL;
	} else if (packpim_entry_sends(entry, arrival->vif)) {
		duplicate(family, arrival);
		if (rule)
			packpim_handover_overhear(family, rule, skb, arrival->vif);
		entry = latest_entry(arrival, entry);
	}

	switch (admit(family, entry, arrival)) {
	case ACCEPTED:
		return accepted(family, entry, arrival);
	case SECOND_COPY:
		return packpim_discard(family, skb);
	default:
		return wrong_interface(family, entry, arrival);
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
unsigned int packpim_arrival_route(struct packpim_family *family, struct packpim_entry *entry,
				   struct packpim_arrival *arrival)
{
	struct packpim_rule *rule = rcu_dereference(arrival->record->rule);
	struct sk_buff *skb = arrival->skb, *segments = NULL, *segment, *next;

	if (rule && skb_is_gso(skb))
		segments = segments_of(skb);
	arrival->skip_rp_filter |= rule && READ_ONCE(rule->config.skip_rp_filter);
	arrival->rule = segments || !skb_is_gso(skb) ? rule : NULL;
	if (!segments)
		return known_flow(family, entry, arrival);

	/* First, since the first segment may be @skb itself, and must not stay shared. */
	consume_skb(skb);
	skb_list_walk_safe(segments, segment, next) {
		struct packpim_arrival part = *arrival;

		skb_mark_not_on_list(segment);
		__skb_pull(segment, skb_network_offset(segment));
		part.skb = segment;
		entry = latest_entry(&part, entry);
		packpim_pass_on(family, segment, known_flow(family, entry, &part));
	}
	return NF_STOLEN;
}
