// SPDX-License-Identifier: GPL-2.0
/*
 * Passes a flow on a LAN from one forwarder to another, whichever one's feed is ahead.
 * Each compares its own packets with the copies that it hears there.
 *
 *   yield    sends until the first packet that both have had
 *   take     keeps its packets until the LAN has caught up, and sends from there on
 *   standby  keeps them until their copies are heard. If those stop, it sends what it
 *            has kept and adds the LAN to the entry. Then it yields.
 *
 * Only a packet that is missing sets anything off, so a source may pause or end.
 */
#include "rule.h"

#define LEAST_PACKETS		3
#define TAKE_MS			10
/* In which a copy of ours and another router's may cross on the LAN */
#define CROSSING_TIME		NSEC_PER_MSEC
/* So many flows in a row show that the forwarder has failed, and slow ones need not wait. */
#define LEAST_FLOWS		8
#define MAX_FALSE_ALARMS	14
#define ALARM_MEMORY		(30LL * NSEC_PER_SEC)

enum { SIDE_OWN, SIDE_LAN };

static struct packpim_rule *rule_of(const struct packpim_visit *visit)
{
	return container_of(visit->keeper, struct packpim_rule, keeper);
}

static bool is_listed(const struct packpim_visit *visit, const struct packpim_lan *lan)
{
	return visit->entry && packpim_entry_sends(visit->entry, lan->vif);
}

static bool is_sending(const struct packpim_visit *visit, const struct packpim_lan *lan)
{
	return !lan->yielded && lan->take == lan->taken && is_listed(visit, lan);
}

static bool tell(const struct packpim_visit *visit, const struct packpim_lan *lan, u8 type)
{
	struct packpim_report packet = { .flow = visit->keeper->record->flow };

	return packpim_report_on(visit->keeper->family, type, &packet, lan->vif);
}

static bool tell_takeover(struct packpim_family *family, const struct packpim_report *packet,
			  int vif)
{
	return packpim_report_on(family, PACKPIM_EVENT_TYPE_TAKEOVER, packet, vif);
}

static unsigned int false_alarms(const struct packpim_visit *visit, const struct packpim_lan *lan)
{
	return visit->now - lan->alarm_at > ALARM_MEMORY ? 0 : lan->false_alarms;
}

/* How long the LAN may be silent. Waiting longer delays packets, but loses none. */
static ktime_t patience(const struct packpim_visit *visit, const struct packpim_lan *lan)
{
	ktime_t least = ms_to_ktime(lan->standby ? rule_of(visit)->config.standby_ms : TAKE_MS);

	/* A forwarder may still be joining the flow. One that hands over has not failed. */
	if (lan->standby ? !lan->heard_at : lan->heard_at)
		least = max(least, visit->window);
	return max(least, 2 * min(lan->copies.lag, visit->window)) +
	       least * false_alarms(visit, lan);
}

/* For a packet that none follows, and so the only sign of a failure */
static ktime_t long_patience(const struct packpim_visit *visit, const struct packpim_lan *lan)
{
	return visit->window + patience(visit, lan);
}

static void drop_waiting_before(struct packpim_keeper *keeper, struct packpim_lan *lan,
				const struct packpim_copy *end)
{
	struct packpim_copy *copy;

	while ((copy = packpim_oldest(&lan->copies.waiting)) != end)
		packpim_copy_forget(keeper, &lan->copies, copy);
}

static void note_sending(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	if (!lan->sent_at)
		lan->sent_at = visit->now;
}

/* Copies that have never matched, as fragments do not, are taken to be of what came before. */
static void send_waiting(const struct packpim_visit *visit, struct packpim_lan *lan, bool sure)
{
	struct packpim_copy *copy;

	while ((copy = packpim_oldest(&lan->copies.waiting))) {
		if ((!sure && copy->doubtful) || (!lan->paired && copy->at < lan->heard_at)) {
			packpim_copy_forget(visit->keeper, &lan->copies, copy);
			continue;
		}
		packpim_copy_release(&lan->copies, copy, &rule_of(visit)->to_lans);
		note_sending(visit, lan);
	}
	lan->alarmed = lan->standby;
}

/* A standby that cannot tell the agent sends what it has kept even so, and tries again. */
static void take_over(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	struct packpim_report packet = { .flow = visit->keeper->record->flow };

	if (lan->take && !is_listed(visit, lan))
		return;
	send_waiting(visit, lan, true);
	lan->taken = lan->take;
	if (lan->standby && packpim_entry_switch(visit->keeper->family, visit->keeper->record,
						 lan->vif, true, tell_takeover, &packet))
		lan->yielded = false;
}

/* Only if the agent can be told. Else the next packet that both have had tries again. */
static void yield_if_sending(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	if ((lan->yield || lan->standby) && !lan->take && is_sending(visit, lan))
		lan->yielded = tell(visit, lan, PACKPIM_EVENT_TYPE_YIELD);
}

/* The forwarder was only slow, or a second standby is there. A random step sets two apart. */
static void note_false_alarm(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	unsigned int step = get_random_u32() % 4;

	lan->false_alarms = min(false_alarms(visit, lan) + 1 + step, MAX_FALSE_ALARMS - step);
	lan->alarm_at = visit->now;
	lan->alarmed = false;
	tell(visit, lan, PACKPIM_EVENT_TYPE_FALSE_ALARM);
}

static void forget_old(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	ktime_t age = 2 * long_patience(visit, lan);
	struct packpim_copy *copy;

	while ((copy = packpim_oldest(&lan->copies.waiting)) && visit->now - copy->at > age) {
		packpim_family_count(visit->keeper->family, PACKPIM_A_COUNTER_KEPT_EXPIRED);
		packpim_copy_forget(visit->keeper, &lan->copies, copy);
	}
	while ((copy = packpim_oldest(&lan->copies.passed)) &&
	       visit->now - copy->at > (copy->side == SIDE_OWN ? age : age / 2))
		packpim_copy_forget(visit->keeper, &lan->copies, copy);
}

static void remember(const struct packpim_visit *visit, struct packpim_lan *lan, u16 side)
{
	packpim_copies_add(visit, &lan->copies, side);
	packpim_keeper_wake_in(visit->keeper, 2 * visit->window);
}

static void break_silence(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	unsigned int *silent_flows = &packpim_link(visit->keeper->family, lan->vif)->silent_flows;

	lan->heard_at = visit->now;
	lan->missed = 0;
	lan->counted = false;
	if (READ_ONCE(*silent_flows))
		WRITE_ONCE(*silent_flows, 0);
}

/*
 * An Assert would stop a router that hands over before it has caught up, and its winner
 * would stay when the DR changes again. So it waits until that router has heard us.
 */
static bool may_assert(const struct packpim_visit *visit, const struct packpim_lan *lan)
{
	if (!lan->take)
		return true;
	if (lan->sent_at)
		return visit->now - lan->sent_at > CROSSING_TIME;
	return !lan->paired && list_empty(&lan->copies.waiting) &&
	       visit->now - lan->began > visit->window;
}

/* Another router's copy has come on the LAN. Returns whether an Assert may follow from it. */
bool packpim_lan_hear(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	struct packpim_copy *copy;
	bool was_waiting;

	if (lan->delay || (lan->yielded && !lan->standby))
		return true;
	forget_old(visit, lan);
	break_silence(visit, lan);
	copy = packpim_copies_find(visit, &lan->copies, SIDE_LAN);
	if (!copy) {
		remember(visit, lan, SIDE_LAN);
		return may_assert(visit, lan);
	}
	was_waiting = copy->skb;
	lan->paired = true;
	if (was_waiting)
		drop_waiting_before(visit->keeper, lan, copy);
	else if (copy->waited && lan->alarmed)
		note_false_alarm(visit, lan);
	packpim_copy_forget(visit->keeper, &lan->copies, copy);
	if (was_waiting && lan->take)
		take_over(visit, lan);
	else if (!was_waiting)
		yield_if_sending(visit, lan);
	return may_assert(visit, lan);
}

/* The LAN has carried the packet already. */
static bool offer_second(const struct packpim_visit *visit, struct packpim_lan *lan,
			 struct packpim_copy *copy)
{
	bool recurs = copy->recurs;

	lan->paired = true;
	lan->missed = 0;
	packpim_copy_forget(visit->keeper, &lan->copies, copy);
	drop_waiting_before(visit->keeper, lan, NULL);
	yield_if_sending(visit, lan);
	if (!lan->take)
		return is_sending(visit, lan);
	/* One duplicate tells the other router that we are here, once it has had time to listen. */
	lan->taken = is_listed(visit, lan);
	return recurs || (!lan->sent_at && visit->now - lan->began > visit->window);
}

static void keep(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	unsigned int least = rule_of(visit)->config.standby_packets ?: LEAST_PACKETS;
	const struct packpim_copy *other = packpim_oldest(&lan->copies.passed);
	struct packpim_copy *copy = packpim_copies_add(visit, &lan->copies, SIDE_OWN);
	ktime_t wait = patience(visit, lan);

	if (packpim_copy_hold(visit, &lan->copies, copy, lan->vif))
		copy->doubtful = other && other->side == SIDE_LAN && !lan->paired;
	if (!lan->missed)
		lan->first_missed_at = visit->now;
	lan->missed += lan->missed < U8_MAX;
	if (lan->missed >= min(least + false_alarms(visit, lan), 0U + U8_MAX) &&
	    visit->now - lan->first_missed_at > wait)
		take_over(visit, lan);
	packpim_keeper_wake_in(visit->keeper, wait);
}

/* One of our own packets has been accepted. Returns whether the entry may send it there. */
bool packpim_lan_offer(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	struct packpim_copy *copy;
	bool send;

	if (lan->delay || (lan->yielded && !lan->standby))
		return false;
	forget_old(visit, lan);
	copy = packpim_copies_find(visit, &lan->copies, SIDE_OWN);
	if (copy) {
		send = offer_second(visit, lan, copy) && is_listed(visit, lan);
		if (!send && is_listed(visit, lan))
			packpim_count_second_copy(visit);
	} else {
		send = is_sending(visit, lan);
		/* The agent has made the entry list the LAN. */
		if (send && !list_empty(&lan->copies.waiting))
			send_waiting(visit, lan, true);
		if (send)
			remember(visit, lan, SIDE_OWN);
		else if (lan->take || lan->standby)
			keep(visit, lan);
	}
	if (send)
		note_sending(visit, lan);
	return send && !packpim_outbox_take(visit->keeper, &rule_of(visit)->to_lans, visit->skb,
					    lan->vif);
}

static bool link_is_silent(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	unsigned int *silent_flows = &packpim_link(visit->keeper->family, lan->vif)->silent_flows;
	unsigned int flows = READ_ONCE(*silent_flows);

	if (!lan->paired || false_alarms(visit, lan))
		return false;
	if (!lan->counted && flows < LEAST_FLOWS)
		WRITE_ONCE(*silent_flows, ++flows);
	lan->counted = true;
	return flows >= LEAST_FLOWS;
}

/* Returns when to look again, unless a packet comes first. */
static ktime_t judge_silence(const struct packpim_visit *visit, struct packpim_lan *lan,
			     const struct packpim_copy *oldest)
{
	bool overdue = lan->take && visit->now - oldest->at >= visit->window;
	ktime_t silence = visit->now - max(oldest->at, lan->heard_at);

	if (!overdue && silence < patience(visit, lan))
		return patience(visit, lan) - silence;
	if (overdue || link_is_silent(visit, lan)) {
		take_over(visit, lan);
		return visit->window;
	}
	if (lan->take)
		return oldest->at + visit->window - visit->now;
	if (silence < long_patience(visit, lan))
		return long_patience(visit, lan) - silence;
	send_waiting(visit, lan, false);
	return visit->window;
}

/* For the timer */
void packpim_lan_expire(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	const struct packpim_copy *oldest;

	forget_old(visit, lan);
	oldest = packpim_oldest(&lan->copies.waiting);
	if (oldest)
		packpim_keeper_wake_in(visit->keeper, judge_silence(visit, lan, oldest));
	else if (!list_empty(&lan->copies.passed))
		packpim_keeper_wake_in(visit->keeper, visit->window);
}

/* The rule is about to do nothing more there. What it has kept is due if the entry goes on. */
void packpim_lan_leave(const struct packpim_visit *visit, struct packpim_lan *lan)
{
	if (!lan->yielded && is_listed(visit, lan))
		send_waiting(visit, lan, true);
}

/* Whatever stays the same goes on where it was. @before may be NULL, and is left with nothing. */
void packpim_lan_begin(const struct packpim_visit *visit, struct packpim_lan *lan,
		       struct packpim_lan *before)
{
	const struct packpim_record *record = visit->keeper->record;

	packpim_copies_init(&lan->copies);
	lan->began = before && before->take == lan->take ? before->began : visit->now;
	if (!before) {
		/* Whoever is sending already cannot wait, since the other may be waiting too. */
		lan->taken = lan->take && is_listed(visit, lan) &&
			     atomic64_read(&record->packets) !=
			     atomic64_read(&record->wrong_interface);
		lan->sent_at = lan->taken ? visit->now : 0;
		return;
	}
	if (!lan->take && !lan->standby) {
		packpim_lan_leave(visit, before);
		drop_waiting_before(visit->keeper, before, NULL);
	}
	packpim_copies_swap(&lan->copies, &before->copies);
	lan->heard_at = before->heard_at;
	lan->first_missed_at = before->first_missed_at;
	lan->alarm_at = before->alarm_at;
	lan->missed = before->missed;
	lan->false_alarms = before->false_alarms;
	lan->paired = before->paired;
	lan->alarmed = before->alarmed;
	lan->yielded = before->yielded && (lan->yield || lan->standby);
	lan->taken = lan->take && (before->taken || (!before->take && is_sending(visit, before)));
	lan->sent_at = lan->taken ? before->sent_at : 0;
}
