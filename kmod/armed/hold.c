// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps a flow's packets, in order, until the agent releases them or their time
 * is up. A held packet pins no device: skb_iif says where it came from.
 */
#include <linux/if_arp.h>

#include "hold.h"

#define HOLD_TIME	(5 * HZ)
/* No single flow takes more than this share of the room. */
#define FLOW_SHARE	8
/* A release keeps order for this many rounds, and then lets a faster sender overtake. */
#define DRAIN_ROUNDS	8
/* A small part of the smallest conntrack table */
#define MAX_CONNECTIONS	256

struct packpim_hold {
	struct list_head link;
	struct packpim_record *record;
	struct sk_buff_head packets;
	unsigned long expires;
	u32 bytes;
	u32 connections;		/* conntrack entries that its packets pin */
	enum packpim_hold_kind kind;
	bool released;
	bool follows_registers;		/* and waits for nothing else */
};

static struct packpim_hold *hold_of(struct packpim_family *family,
				    const struct packpim_record *record,
				    enum packpim_hold_kind kind)
{
	lockdep_assert_held(&family->holds.lock);
	return record && record->held[kind] ? record->holds[kind] : NULL;
}

static struct packpim_hold *begin_hold(struct packpim_family *family, enum packpim_hold_kind kind,
				       const struct packpim_flow *flow)
{
	struct packpim_holds *holds = &family->holds;
	struct packpim_hold *hold;

	if (holds->kinds[kind].flows >= READ_ONCE(family->session->vrf->settings.pending_flows))
		return NULL;
	hold = kzalloc(sizeof(*hold), GFP_ATOMIC | __GFP_NOWARN);
	if (hold)
		hold->record = packpim_record_get(family, flow, GFP_ATOMIC | __GFP_NOWARN);
	if (!hold || !hold->record) {
		kfree(hold);
		return NULL;
	}
	__skb_queue_head_init(&hold->packets);
	hold->expires = jiffies + HOLD_TIME;
	hold->kind = kind;
	hold->record->holds[kind] = hold;
	WRITE_ONCE(hold->record->held[kind], true);
	holds->kinds[kind].flows++;
	list_add_tail(&hold->link, &holds->waiting);
	queue_delayed_work(compat_unbound_wq, &holds->drainer, HOLD_TIME);
	return hold;
}

static void end_hold(struct packpim_family *family, struct packpim_hold *hold)
{
	WRITE_ONCE(hold->record->held[hold->kind], false);
	packpim_record_put(family, hold->record);
	family->holds.kinds[hold->kind].flows--;
	list_del(&hold->link);
	kfree(hold);
}

/* Puts @skb into @hold, or if that is NULL into a new one. Returns NULL if there is no room. */
static struct packpim_hold *append(struct packpim_family *family, struct packpim_hold *hold,
				   enum packpim_hold_kind kind, const struct packpim_flow *flow,
				   struct sk_buff *skb)
{
	u32 room = READ_ONCE(family->session->vrf->settings.pending_bytes);
	struct packpim_held *held = &family->holds.kinds[kind];
	bool tracked;

	lockdep_assert_held(&family->holds.lock);
	hold = held->bytes + skb->truesize > room ? NULL : hold ?: begin_hold(family, kind, flow);
	if (!hold || hold->bytes >= room / FLOW_SHARE) {
		packpim_family_count(family, PACKPIM_A_COUNTER_PENDING_OVERFLOW);
		return NULL;
	}
	skb_orphan(skb);
	skb_dst_force(skb);
	tracked = packpim_conntrack_hold(skb, &hold->packets, held->connections < MAX_CONNECTIONS);
	hold->connections += tracked;
	held->connections += tracked;
	hold->bytes += skb->truesize;
	held->bytes += skb->truesize;
	PACKPIM_HELD_CB(skb)->target = PACKPIM_TO_START;
	skb->dev = NULL;
	__skb_queue_tail(&hold->packets, skb);
	return hold;
}

/* Returns whether @skb now waits behind the flow's others. Only with @begin may it be the first. */
bool packpim_hold(struct packpim_family *family, enum packpim_hold_kind kind,
		  const struct packpim_flow *flow, struct sk_buff *skb, bool begin)
{
	struct packpim_record *record = packpim_record_find(family, flow);
	struct packpim_hold *hold;

	if (!begin && !(record && READ_ONCE(record->held[kind])))
		return false;
	spin_lock_bh(&family->holds.lock);
	hold = hold_of(family, packpim_record_find(family, flow), kind);
	if (hold || begin)
		hold = append(family, hold, kind, flow, skb);
	spin_unlock_bh(&family->holds.lock);
	return hold;
}

static void release(struct packpim_holds *holds, struct packpim_hold *hold)
{
	hold->released = true;
	list_move_tail(&hold->link, &holds->released);
}

/*
 * For data whose flow has an entry. It overtakes neither the flow's held data, nor its
 * Registers once they are released: an RP's Join can bring data before the worker has run.
 */
bool packpim_hold_behind(struct packpim_family *family, struct packpim_record *record,
			 struct sk_buff *skb)
{
	bool unpacked = skb->dev->type == ARPHRD_PIMREG;
	struct packpim_hold *hold, *registers;

	if (!READ_ONCE(record->held[PACKPIM_HOLD_DATA]) &&
	    !READ_ONCE(record->held[PACKPIM_HOLD_REGISTERS]))
		return false;
	spin_lock_bh(&family->holds.lock);
	hold = hold_of(family, record, PACKPIM_HOLD_DATA);
	registers = hold_of(family, record, PACKPIM_HOLD_REGISTERS);
	if (hold) {
		hold = unpacked && hold->follows_registers ? NULL :
		       append(family, hold, PACKPIM_HOLD_DATA, &record->flow, skb);
	} else if (registers && registers->released && !unpacked) {
		hold = append(family, NULL, PACKPIM_HOLD_DATA, &record->flow, skb);
		if (hold) {
			hold->follows_registers = true;
			release(&family->holds, hold);
		}
	}
	spin_unlock_bh(&family->holds.lock);
	return hold;
}

/* Returns the number of packets. The hold stays while they pass, so that none overtakes them. */
static unsigned int drain(struct packpim_family *family, struct packpim_hold *hold)
{
	struct packpim_held *held = &family->holds.kinds[hold->kind];
	struct sk_buff_head packets;
	unsigned int count = 0;
	struct sk_buff *skb;
	bool last = false;

	__skb_queue_head_init(&packets);
	for (int round = 1; !last; round++) {
		spin_lock_bh(&family->holds.lock);
		skb_queue_splice_init(&hold->packets, &packets);
		held->bytes -= hold->bytes;
		held->connections -= hold->connections;
		hold->bytes = 0;
		hold->connections = 0;
		last = skb_queue_empty(&packets) || round == DRAIN_ROUNDS;
		if (last)
			end_hold(family, hold);
		spin_unlock_bh(&family->holds.lock);

		/* Between two packets, whatever queue they went to gets to run. */
		for (; (skb = __skb_dequeue(&packets)); count++) {
			local_bh_disable();
			rcu_read_lock();
			held->pass(family, skb);
			rcu_read_unlock();
			local_bh_enable();
			cond_resched();
		}
	}
	return count;
}

/* Takes effect with packpim_holds_resume(). */
void packpim_hold_release(struct packpim_family *family, enum packpim_hold_kind kind,
			  struct packpim_record *record)
{
	struct packpim_hold *hold;

	if (!READ_ONCE(record->held[kind]))
		return;
	spin_lock_bh(&family->holds.lock);
	hold = hold_of(family, record, kind);
	if (hold && !hold->released)
		release(&family->holds, hold);
	spin_unlock_bh(&family->holds.lock);
}

/* A worker forwards them: there may be megabytes, and the agent has Hellos to answer. */
void packpim_holds_resume(struct packpim_family *family)
{
	if (!list_empty(&family->holds.released))
		mod_delayed_work(compat_unbound_wq, &family->holds.drainer, 0);
}

/* Returns a hold that is released or has expired. Else it waits for the oldest to expire. */
static struct packpim_hold *next_due(struct packpim_holds *holds, bool *expired)
{
	unsigned long now = jiffies;
	struct packpim_hold *hold;

	spin_lock_bh(&holds->lock);
	*expired = list_empty(&holds->released);
	hold = list_first_entry_or_null(*expired ? &holds->waiting : &holds->released,
					struct packpim_hold, link);
	if (*expired && hold && time_before(now, hold->expires)) {
		mod_delayed_work(compat_unbound_wq, &holds->drainer, hold->expires - now);
		hold = NULL;
	}
	spin_unlock_bh(&holds->lock);
	return hold;
}

/* Only this ends a hold, and it never runs twice at once. */
static void drain_due(struct work_struct *work)
{
	struct packpim_family *family = container_of(work, struct packpim_family,
						     holds.drainer.work);
	struct packpim_hold *hold;
	bool expired;

	while ((hold = next_due(&family->holds, &expired))) {
		unsigned int packets = drain(family, hold);

		if (expired)
			packpim_count_many(family->session->vrf, PACKPIM_A_COUNTER_PENDING_EXPIRED,
					   packets);
	}
}

/* Reports each held flow as new, to an agent whose predecessor may have taken that report. */
void packpim_holds_report(struct packpim_family *family)
{
	struct packpim_hold *hold;

	spin_lock_bh(&family->holds.lock);
	list_for_each_entry(hold, &family->holds.waiting, link) {
		const struct sk_buff *first = skb_peek(&hold->packets);
		struct packpim_report report = {
			.flow = hold->record->flow,
			.ifindex = first ? first->skb_iif : 0,
			.type = PACKPIM_EVENT_TYPE_NEW_FLOW,
			.addr_len = family->addr_len,
			.ttl = first ? packpim_ttl_of(family, first) : 0,
		};

		if (first && hold->kind == PACKPIM_HOLD_DATA &&
		    !packpim_queue_report(&family->session->queue, &report))
			break;
	}
	spin_unlock_bh(&family->holds.lock);
}

void packpim_holds_init(struct packpim_family *family, packpim_pass_fn *pass_register,
			packpim_pass_fn *pass_data)
{
	struct packpim_holds *holds = &family->holds;

	holds->kinds[PACKPIM_HOLD_REGISTERS].pass = pass_register;
	holds->kinds[PACKPIM_HOLD_DATA].pass = pass_data;
	spin_lock_init(&holds->lock);
	INIT_LIST_HEAD(&holds->waiting);
	INIT_LIST_HEAD(&holds->released);
	INIT_DELAYED_WORK(&holds->drainer, drain_due);
}

/* No packet can arrive any more. */
void packpim_holds_destroy(struct packpim_family *family)
{
	struct packpim_hold *hold, *next;

	cancel_delayed_work_sync(&family->holds.drainer);
	list_splice_init(&family->holds.released, &family->holds.waiting);
	list_for_each_entry_safe(hold, next, &family->holds.waiting, link) {
		__skb_queue_purge(&hold->packets);
		end_hold(family, hold);
	}
}
