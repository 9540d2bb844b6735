// SPDX-License-Identifier: GPL-2.0
/* The room for packets that a rule keeps, and their way out. */
#include "keep.h"

/*
 * Half of the room is divided among the rules, so that no flow can take another's.
 * The other half they borrow, each up to half of it.
 */
static u32 half_of_room(const struct packpim_keeper *keeper)
{
	return READ_ONCE(keeper->family->session->vrf->settings.pending_bytes) / 2;
}

static u32 beyond_share(const struct packpim_keeper *keeper, u32 bytes)
{
	u32 share = half_of_room(keeper) / max(READ_ONCE(keeper->family->kept.rules), 1U);

	return bytes - min(bytes, share);
}

bool packpim_keeper_charge(struct packpim_keeper *keeper, u32 bytes)
{
	u32 needed = beyond_share(keeper, keeper->bytes + bytes);
	atomic_t *borrowed = &keeper->family->kept.borrowed;

	lockdep_assert_held(&keeper->lock);
	if (needed > keeper->borrowed) {
		if (needed > half_of_room(keeper) / 2 ||
		    atomic_read(borrowed) + needed - keeper->borrowed > half_of_room(keeper))
			return false;
		/* A page ahead, since other CPUs write there too. */
		needed += PAGE_SIZE;
		atomic_add(needed - keeper->borrowed, borrowed);
		keeper->borrowed = needed;
	}
	keeper->bytes += bytes;
	return true;
}

void packpim_keeper_refund(struct packpim_keeper *keeper, u32 bytes)
{
	u32 needed;

	lockdep_assert_held(&keeper->lock);
	keeper->bytes -= bytes;
	if (!keeper->borrowed)
		return;
	needed = beyond_share(keeper, keeper->bytes);
	if (needed && needed + 2 * PAGE_SIZE > keeper->borrowed)
		return;
	atomic_sub(keeper->borrowed - needed, &keeper->family->kept.borrowed);
	keeper->borrowed = needed;
}

void packpim_keeper_wake_in(struct packpim_keeper *keeper, ktime_t delay)
{
	lockdep_assert_held(&keeper->lock);
	if (!keeper->ended)
		timer_reduce(&keeper->timer, jiffies + 1 + nsecs_to_jiffies(max_t(s64, delay, 0)));
}

/* Returns a clone that has been charged for, or NULL. It pins no device. */
struct sk_buff *packpim_keep(struct packpim_keeper *keeper, struct sk_buff *skb, u16 target)
{
	skb = skb_clone(skb, GFP_ATOMIC | __GFP_NOWARN);
	if (!skb || skb_orphan_frags_rx(skb, GFP_ATOMIC) ||
	    !packpim_keeper_charge(keeper, skb->truesize)) {
		packpim_family_count(keeper->family, PACKPIM_A_COUNTER_KEPT_OVERFLOW);
		kfree_skb(skb);
		return NULL;
	}
	skb_dst_force(skb);
	packpim_conntrack_hold(skb, NULL, packpim_conntrack_translates(skb));
	PACKPIM_HELD_CB(skb)->target = target;
	skb->dev = NULL;
	return skb;
}

/* Returns the oldest, or NULL. */
struct sk_buff *packpim_kept_take(struct packpim_keeper *keeper, struct sk_buff_head *packets)
{
	struct sk_buff *skb = __skb_dequeue(packets);

	if (skb)
		packpim_keeper_refund(keeper, skb->truesize);
	return skb;
}

void packpim_kept_drop(struct packpim_keeper *keeper, struct sk_buff_head *packets)
{
	packpim_count_many(keeper->family->session->vrf, PACKPIM_A_COUNTER_KEPT_EXPIRED,
			   skb_queue_len(packets));
	while (!skb_queue_empty(packets))
		kfree_skb(packpim_kept_take(keeper, packets));
}

/* Not under the lock: a tunnel may lead a packet into another rule. */
void packpim_kept_send(struct packpim_keeper *keeper, struct sk_buff *skb)
{
	local_bh_disable();
	rcu_read_lock();
	keeper->family->holds.kinds[PACKPIM_HOLD_DATA].pass(keeper->family, skb);
	rcu_read_unlock();
	local_bh_enable();
}

/* Returns false if @skb may go at once. Else a clone waits behind the others, or is lost. */
bool packpim_outbox_take(struct packpim_keeper *keeper, struct packpim_outbox *outbox,
			 struct sk_buff *skb, u16 target)
{
	lockdep_assert_held(&keeper->lock);
	if (!outbox->senders && skb_queue_empty(&outbox->packets))
		return false;
	skb = packpim_keep(keeper, skb, target);
	if (skb)
		__skb_queue_tail(&outbox->packets, skb);
	return true;
}

/*
 * Sends up to @quota packets, since all at once could overflow a queue on their way.
 * With @has_sent, the caller has been counted among the senders.
 */
void packpim_outbox_run(struct packpim_keeper *keeper, struct packpim_outbox *outbox,
			bool has_sent, unsigned int quota)
{
	if (!has_sent && skb_queue_empty_lockless(&outbox->packets))
		return;
	spin_lock_bh(&keeper->lock);
	outbox->senders -= has_sent;
	for (; !outbox->senders && quota && !skb_queue_empty(&outbox->packets); quota--) {
		struct sk_buff *skb = packpim_kept_take(keeper, &outbox->packets);

		outbox->senders++;
		spin_unlock_bh(&keeper->lock);
		packpim_kept_send(keeper, skb);
		spin_lock_bh(&keeper->lock);
		outbox->senders--;
	}
	if (!skb_queue_empty(&outbox->packets))
		packpim_keeper_wake_in(keeper, 0);
	spin_unlock_bh(&keeper->lock);
}
