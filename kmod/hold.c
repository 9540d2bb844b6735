// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps a flow's packets, in order, until the agent releases them or their time
 * is up. A held packet pins no device: skb_iif says where it came from.
 */
#include <net/dst.h>

#include "conntrack.h"
#include "hold.h"
#include "packet.h"

#define HOLD_TIME	(5 * HZ)
/* No single flow takes more than this share of the room. */
#define FLOW_SHARE	8
/* A release keeps order for this many rounds, and then lets a faster sender overtake. */
#define DRAIN_ROUNDS	8
/* A small part of the smallest conntrack table */
#define MAX_CONNECTIONS	256

struct hold {
	struct packpim_slot slot;
	struct sk_buff_head packets;
	unsigned long expires;
	u32 bytes;
	u32 connections;		/* conntrack entries that its packets pin */
	bool released;
};

static struct hold *begin_hold(struct packpim_holds *holds, const struct packpim_flow *flow)
{
	struct hold *hold = kmalloc(sizeof(*hold), GFP_ATOMIC | __GFP_NOWARN);

	if (!hold)
		return NULL;
	hold->slot.flow = *flow;
	__skb_queue_head_init(&hold->packets);
	hold->expires = jiffies + HOLD_TIME;
	hold->bytes = 0;
	hold->connections = 0;
	hold->released = false;
	if (packpim_map_insert(&holds->map, &hold->slot)) {
		kfree(hold);
		return NULL;
	}
	queue_delayed_work(system_unbound_wq, &holds->drainer, HOLD_TIME);
	return hold;
}

static void append(struct packpim_holds *holds, struct hold *hold, struct sk_buff *skb)
{
	bool tracked = packpim_conntrack_hold(skb, &hold->packets,
					      holds->connections < MAX_CONNECTIONS);

	hold->connections += tracked;
	holds->connections += tracked;
	hold->bytes += skb->truesize;
	holds->bytes += skb->truesize;
	skb->dev = NULL;
	__skb_queue_tail(&hold->packets, skb);
}

/* Puts @skb behind the flow's held packets. Only with @begin may it be the first. */
enum packpim_hold_result packpim_hold(struct packpim_holds *holds, const struct packpim_flow *flow,
				      struct sk_buff *skb, bool begin)
{
	const struct packpim_settings *settings = &holds->family->session->vrf->settings;
	enum packpim_hold_result result = PACKPIM_HOLD_FULL;
	u32 room = READ_ONCE(settings->pending_bytes);
	struct hold *hold;

	if (!begin && !packpim_map_find(&holds->map, flow))
		return PACKPIM_HOLD_NONE;
	skb_orphan(skb);
	skb_dst_force(skb);

	spin_lock_bh(&holds->map.lock);
	hold = packpim_map_find(&holds->map, flow);
	if (!hold && !begin) {
		result = PACKPIM_HOLD_NONE;
	} else if (holds->bytes + skb->truesize <= room) {
		if (!hold && packpim_map_count(&holds->map) < READ_ONCE(settings->pending_flows))
			hold = begin_hold(holds, flow);
		if (hold && hold->bytes < room / FLOW_SHARE) {
			append(holds, hold, skb);
			result = PACKPIM_HELD;
		}
	}
	spin_unlock_bh(&holds->map.lock);

	if (result == PACKPIM_HOLD_FULL)
		packpim_family_count(holds->family, PACKPIM_A_COUNTER_PENDING_OVERFLOW);
	return result;
}

/* Returns the number of packets. The hold stays while they pass, so that none overtakes them. */
static unsigned int drain(struct packpim_holds *holds, struct hold *hold)
{
	struct sk_buff_head packets;
	unsigned int count = 0;
	struct sk_buff *skb;
	bool last = false;

	__skb_queue_head_init(&packets);
	for (int round = 1; !last; round++) {
		spin_lock_bh(&holds->map.lock);
		skb_queue_splice_init(&hold->packets, &packets);
		holds->bytes -= hold->bytes;
		holds->connections -= hold->connections;
		hold->bytes = 0;
		hold->connections = 0;
		last = skb_queue_empty(&packets) || round == DRAIN_ROUNDS;
		if (last)
			packpim_map_remove(&holds->map, &hold->slot);
		spin_unlock_bh(&holds->map.lock);

		/* Between two packets, whatever queue they went to gets to run. */
		for (; (skb = __skb_dequeue(&packets)); count++) {
			local_bh_disable();
			rcu_read_lock();
			holds->pass(holds->family, skb);
			rcu_read_unlock();
			local_bh_enable();
			cond_resched();
		}
	}
	return count;
}

/* Takes effect with packpim_holds_resume(). */
void packpim_hold_release(struct packpim_holds *holds, const struct packpim_flow *flow)
{
	struct hold *hold;

	if (!packpim_map_count(&holds->map))
		return;
	spin_lock_bh(&holds->map.lock);
	hold = packpim_map_find(&holds->map, flow);
	if (hold && !hold->released) {
		hold->released = true;
		list_move_tail(&hold->slot.link, &holds->released);
	}
	spin_unlock_bh(&holds->map.lock);
}

/* A worker forwards them: there may be megabytes, and the agent has Hellos to answer. */
void packpim_holds_resume(struct packpim_holds *holds)
{
	if (!list_empty(&holds->released))
		mod_delayed_work(system_unbound_wq, &holds->drainer, 0);
}

/* Returns a hold that is released or has expired. Else it waits for the oldest to expire. */
static struct hold *next_due(struct packpim_holds *holds, bool *expired)
{
	unsigned long now = jiffies;
	struct hold *hold;

	spin_lock_bh(&holds->map.lock);
	*expired = list_empty(&holds->released);
	hold = *expired ? packpim_map_oldest(&holds->map) :
			  list_first_entry(&holds->released, struct hold, slot.link);
	if (*expired && hold && time_before(now, hold->expires)) {
		mod_delayed_work(system_unbound_wq, &holds->drainer, hold->expires - now);
		hold = NULL;
	}
	spin_unlock_bh(&holds->map.lock);
	return hold;
}

/* Only this removes a hold, and it never runs twice at once. */
static void drain_due(struct work_struct *work)
{
	struct packpim_holds *holds = container_of(work, struct packpim_holds, drainer.work);
	struct hold *hold;
	bool expired;

	while ((hold = next_due(holds, &expired))) {
		unsigned int packets = drain(holds, hold);

		if (expired)
			packpim_count_many(holds->family->session->vrf,
					   PACKPIM_A_COUNTER_PENDING_EXPIRED, packets);
	}
}

/* Reports each held flow as new, to an agent whose predecessor may have taken that report. */
void packpim_holds_report(struct packpim_holds *holds)
{
	struct packpim_family *family = holds->family;
	struct hold *hold;

	spin_lock_bh(&holds->map.lock);
	list_for_each_entry(hold, &holds->map.slots, slot.link) {
		const struct sk_buff *first = skb_peek(&hold->packets);
		struct packpim_report report = {
			.flow = hold->slot.flow,
			.ifindex = first ? first->skb_iif : 0,
			.type = PACKPIM_EVENT_TYPE_NEW_FLOW,
			.addr_len = family->addr_len,
			.ttl = first ? packpim_ttl_of(family, first) : 0,
		};

		if (first && !packpim_queue_report(&family->session->queue, &report))
			break;
	}
	spin_unlock_bh(&holds->map.lock);
}

/* @pass consumes a packet that has waited. It runs as the receive path does. */
int packpim_holds_init(struct packpim_holds *holds, struct packpim_family *family,
		       void (*pass)(struct packpim_family *family, struct sk_buff *skb))
{
	holds->family = family;
	holds->pass = pass;
	INIT_LIST_HEAD(&holds->released);
	INIT_DELAYED_WORK(&holds->drainer, drain_due);
	return packpim_map_init(&holds->map, &family->armed);
}

/* No packet can arrive any more. */
void packpim_holds_destroy(struct packpim_holds *holds)
{
	struct hold *hold;

	if (!holds->map.armed)
		return;
	cancel_delayed_work_sync(&holds->drainer);
	list_splice_init(&holds->released, &holds->map.slots);
	list_for_each_entry(hold, &holds->map.slots, slot.link)
		__skb_queue_purge(&hold->packets);
	packpim_map_destroy(&holds->map);
}
