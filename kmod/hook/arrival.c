// SPDX-License-Identifier: GPL-2.0
/* A packet whose flow has an entry: whether it is accepted, and what is armed for it. */
#include <net/addrconf.h>
#include <net/route.h>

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

static u64 hash_of(const struct packpim_family *family, struct packpim_arrival *arrival)
{
	arrival->hash = arrival->hash ?: packpim_copies_hash(family, arrival->skb);
	return arrival->hash;
}

/* Nothing is to be expected from a link that is down, nor from a router that our copies stop. */
static bool may_wait_for(const struct packpim_family *family, const struct packpim_entry *entry,
			 int vif)
{
	const struct net_device *dev = packpim_vif_dev(family, vif);

	return dev && netif_carrier_ok(dev) && !packpim_entry_sends(entry, vif);
}

static void watch_backup(const struct packpim_visit *visit, struct packpim_rule *rule,
			 const struct packpim_report *packet)
{
	struct packpim_merge *paths = &rule->paths;

	packpim_merge_judge(visit, paths, ms_to_ktime(rule->config.backup_ms));
	if (paths->failed_over != paths->told_of_failover &&
	    packpim_report_on(rule->keeper.family, PACKPIM_EVENT_TYPE_FAILOVER, packet,
			      paths->failed_over ? paths->new_side : paths->old_side))
		paths->told_of_failover = paths->failed_over;
}

/* A rule may come before its entry's ways out. A copy that is dropped must cancel none. */
static bool is_merged(const struct packpim_rule_config *config, const struct packpim_entry *entry,
		      int vif)
{
	u16 old_vif = READ_ONCE(config->old_vif), new_vif = READ_ONCE(config->new_vif);

	return old_vif != new_vif && (vif == old_vif || vif == new_vif) &&
	       (READ_ONCE(config->backup_ms) || READ_ONCE(config->old_closed) ||
		READ_ONCE(entry->count));
}

enum admission { NOT_MERGED, NOT_NOW, FIRST_COPY };

static enum admission admit(struct packpim_family *family, const struct packpim_entry *entry,
			    struct packpim_arrival *arrival)
{
	struct packpim_rule *rule = arrival->rule;
	enum admission admission = NOT_MERGED;
	u64 hash;

	if (!rule || !is_merged(&rule->config, entry, arrival->vif))
		return NOT_MERGED;
	hash = hash_of(family, arrival);
	spin_lock_bh(&rule->keeper.lock);
	if (is_merged(&rule->config, entry, arrival->vif)) {
		struct packpim_visit visit = packpim_visit(&rule->keeper, arrival->skb, hash);
		int other = rule->config.old_vif ^ rule->config.new_vif ^ arrival->vif;
		bool waits = arrival->vif == rule->paths.stray &&
			     may_wait_for(family, entry, other);

		admission = packpim_merge_admit(&visit, &rule->paths, arrival->vif, waits) ?
			    FIRST_COPY : NOT_NOW;
		arrival->skip_rp_filter = true;
		if (rule->config.backup_ms)
			watch_backup(&visit, rule, arrival->report);
	}
	spin_unlock_bh(&rule->keeper.lock);
	return admission;
}

/* Returns whether an Assert may follow from another router's copy. */
static bool overhear(struct packpim_family *family, const struct packpim_entry *entry,
		     struct packpim_arrival *arrival)
{
	struct packpim_rule *rule = arrival->rule;
	struct packpim_lan *lan;
	bool contests = true;
	u64 hash;

	if (!rule || !READ_ONCE(rule->config.has_lans) || arrival->vif == entry->in_vif)
		return true;
	hash = hash_of(family, arrival);
	spin_lock_bh(&rule->keeper.lock);
	lan = packpim_lans_find(rule->lans, arrival->vif);
	if (lan) {
		struct packpim_visit visit = packpim_visit(&rule->keeper, arrival->skb, hash);

		contests = packpim_lan_hear(&visit, lan);
	}
	spin_unlock_bh(&rule->keeper.lock);
	packpim_outbox_run(&rule->keeper, &rule->to_lans, false, PACKPIM_CATCH_UP);
	return contests;
}

static unsigned int forward(struct packpim_family *family, struct packpim_entry *entry,
			    struct packpim_arrival *arrival)
{
	if (packpim_is_ipv4(family) && ip_hdr(arrival->skb)->ihl > 5)
		return packpim_forward_with_options(family, entry, arrival);
	return packpim_forward(family, entry, arrival);
}

/* The rule has its say first, and may have changed the entry. */
static noinline unsigned int forward_by_rule(struct packpim_family *family,
					     struct packpim_entry *entry,
					     struct packpim_arrival *arrival)
{
	u64 hash = READ_ONCE(arrival->rule->config.has_lans) ? hash_of(family, arrival) : 0;
	DECLARE_BITMAP(withheld, PACKPIM_MAX_VIFS) = {};
	struct packpim_rule *rule = arrival->rule;
	unsigned int verdict, lans = 0;
	struct packpim_visit visit;

	spin_lock_bh(&rule->keeper.lock);
	if (rule->config.keep_first)
		packpim_first_keep(rule, arrival->skb);
	visit = packpim_visit(&rule->keeper, arrival->skb,
			      rule->lans ? hash ?: hash_of(family, arrival) : 0);
	if (visit.entry)
		entry = visit.entry;
	packpim_for_each_lan(lan, rule->lans) {
		lans++;
		if (lan->vif == arrival->vif || packpim_lan_offer(&visit, lan) ||
		    !packpim_entry_sends(entry, lan->vif))
			continue;
		__set_bit(lan->vif, withheld);
		arrival->withheld = withheld;
	}
	spin_unlock_bh(&rule->keeper.lock);
	verdict = forward(family, entry, arrival);
	arrival->withheld = NULL;
	packpim_outbox_run(&rule->keeper, &rule->to_lans, false, PACKPIM_CATCH_UP * lans);
	return verdict;
}

/* The RP may send our own packets back to us. IPv4 takes them for martians, but IPv6 has none. */
static bool is_echo(const struct packpim_family *family, const struct sk_buff *skb)
{
	return !packpim_is_ipv4(family) && !packpim_is_own(skb) &&
	       !(skb->dev->flags & IFF_LOOPBACK) &&
	       ipv6_chk_addr(family->session->net, &ipv6_hdr(skb)->saddr, skb->dev, 0);
}

/* Returns the verdict. */
unsigned int packpim_arrival_accept(struct packpim_family *family, struct packpim_entry *entry,
				    struct packpim_arrival *arrival)
{
	struct packpim_rule *rule = arrival->report->ttl > 1 ? arrival->rule : NULL;
	bool registers = rule && READ_ONCE(rule->config.registers);
	struct sk_buff *skb = arrival->skb;

	if (registers && is_echo(family, skb))
		return NF_DROP;
	if (!packpim_is_routable(family, entry, skb, arrival->skip_rp_filter))
		return NF_ACCEPT;
	if (rule && READ_ONCE(rule->config.inspect))
		packpim_inspect(rule, skb, entry->in_vif);
	if (registers)
		packpim_encap(family, rule, skb);
	if (rule && (READ_ONCE(rule->config.has_lans) || READ_ONCE(rule->config.keep_first)))
		return forward_by_rule(family, entry, arrival);
	return forward(family, entry, arrival);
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
	packpim_record_count(family, arrival->record, skb->len,
			     !packpim_is_ipv4(family) || !packpim_is_own(skb));
	return packpim_discard(family, skb);
}

static unsigned int known_flow(struct packpim_family *family, struct packpim_entry *entry,
			       struct packpim_arrival *arrival)
{
	struct packpim_rule *rule = arrival->rule;
	struct sk_buff *skb = arrival->skb;
	bool own = packpim_is_own(skb);
	enum admission admission;
	unsigned int verdict;

	packpim_watch_check(family, arrival->record, arrival->report);
	if (rule && READ_ONCE(rule->config.copy) &&
	    packpim_is_routable(family, entry, skb, arrival->skip_rp_filter))
		packpim_encap_copy(family, rule, skb, arrival->vif, entry->in_vif);
	if ((own || skb->dev->flags & IFF_LOOPBACK) && arrival->vif != entry->in_vif) {
		packpim_arrival_report_if_own(family, arrival);
		arrival->rule = NULL;
	} else if (overhear(family, entry, arrival) && packpim_entry_sends(entry, arrival->vif)) {
		duplicate(family, arrival);
		entry = latest_entry(arrival, entry);
	}

	admission = admit(family, entry, arrival);
	if (admission == NOT_MERGED && arrival->vif == entry->in_vif)
		return packpim_arrival_accept(family, entry, arrival);
	if (admission == NOT_MERGED)
		return wrong_interface(family, entry, arrival);
	verdict = admission == FIRST_COPY ? packpim_arrival_accept(family, entry, arrival) :
					    packpim_discard(family, skb);
	packpim_outbox_run(&rule->keeper, &rule->paths.outbox, admission == FIRST_COPY,
			   PACKPIM_CATCH_UP);
	return verdict;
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
