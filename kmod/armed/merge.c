// SPDX-License-Identifier: GPL-2.0
/*
 * Of a flow that comes two ways, the first copy of each packet passes, in order.
 *
 * A way that is new, or has missed some packets in a row, may be ahead of the other. So it
 * is a stray, whose packets wait until one is known from both ways: the other has caught up
 * then. A packet that the leading way has lost comes late from the other.
 */
#include "merge.h"

#define RUN_OF_A_STRAY		2
#define RUN_OF_A_FAILOVER	3

void packpim_merge_init(struct packpim_merge *merge, u16 target)
{
	packpim_copies_init(&merge->copies);
	__skb_queue_head_init(&merge->outbox.packets);
	merge->target = target;
	merge->stray = PACKPIM_NO_SIDE;
}

static u16 other_side(const struct packpim_merge *merge, u16 side)
{
	return side == merge->old_side ? merge->new_side : merge->old_side;
}

/* The sides have changed. The flow has last come by @running, if by either, @idle ago. */
void packpim_merge_begin(const struct packpim_visit *visit, struct packpim_merge *merge,
			 u16 running, ktime_t idle)
{
	bool runs = running == merge->old_side || running == merge->new_side;

	merge->stray = runs ? other_side(merge, running) : PACKPIM_NO_SIDE;
	merge->running = running;
	merge->doubt_until = visit->now - idle + visit->window;
	merge->paired_at = 0;
	merge->run = 0;
	merge->closed = false;
	merge->failed_over = false;
	merge->old_lost = 0;
	merge->new_lost = 0;
}

/* If the stray @is_behind, its first packets have passed already. */
static void end_wait(struct packpim_keeper *keeper, struct packpim_merge *merge, bool is_behind)
{
	struct packpim_copy *copy;

	while ((copy = packpim_oldest(&merge->copies.waiting))) {
		if (is_behind && copy->doubtful)
			packpim_copy_forget(keeper, &merge->copies, copy);
		else
			packpim_copy_release(&merge->copies, copy, &merge->outbox);
	}
	merge->stray = PACKPIM_NO_SIDE;
}

/* No pair has come. Either the flow has paused, or it goes on and the other way is dead. */
void packpim_merge_stop_waiting(const struct packpim_visit *visit, struct packpim_merge *merge)
{
	struct list_head *waiting = &merge->copies.waiting;

	end_wait(visit->keeper, merge, !list_empty(waiting) &&
		 list_last_entry(waiting, struct packpim_copy, link)->doubtful);
}

static void count_loss(struct packpim_keeper *keeper, struct packpim_merge *merge, u16 side)
{
	if (side == merge->old_side) {
		merge->old_lost++;
		packpim_family_count(keeper->family, PACKPIM_A_COUNTER_PRIMARY_LOST);
	} else {
		merge->new_lost++;
		packpim_family_count(keeper->family, PACKPIM_A_COUNTER_BACKUP_LOST);
	}
}

static void forget_old(const struct packpim_visit *visit, struct packpim_merge *merge)
{
	struct packpim_copy *copy = packpim_oldest(&merge->copies.waiting);

	if (copy && visit->now - copy->at > visit->window) {
		packpim_family_count(visit->keeper->family, PACKPIM_A_COUNTER_KEPT_EXPIRED);
		packpim_merge_stop_waiting(visit, merge);
	}
	while ((copy = packpim_oldest(&merge->copies.passed)) &&
	       visit->now - copy->at > visit->window) {
		if (merge->has_backup && merge->paired_at && copy->at > merge->paired_at)
			count_loss(visit->keeper, merge, other_side(merge, copy->side));
		packpim_copy_forget(visit->keeper, &merge->copies, copy);
	}
}

/* For the timer */
void packpim_merge_expire(const struct packpim_visit *visit, struct packpim_merge *merge)
{
	const struct packpim_copy *copy;

	forget_old(visit, merge);
	copy = packpim_oldest(&merge->copies.waiting) ?: packpim_oldest(&merge->copies.passed);
	if (copy)
		packpim_keeper_wake_in(visit->keeper, copy->at + visit->window - visit->now);
}

/*
 * Content cannot pair up the packets of a flow that repeats itself. So the old
 * way closes in the longer of two gaps, which lies between two pairs.
 */
static void close_between_pairs(struct packpim_merge *merge, ktime_t now)
{
	ktime_t gap = now - merge->last_at;

	merge->closed |= merge->closing && gap >= merge->last_gap;
	merge->last_gap = gap;
	merge->last_at = now;
}

static bool admit_second(const struct packpim_visit *visit, struct packpim_merge *merge, u16 side,
			 struct packpim_copy *copy)
{
	merge->paired_at = merge->paired_at ?: visit->now;
	merge->run = 0;
	if (copy->skb || side == merge->stray)
		end_wait(visit->keeper, merge, !copy->skb);
	packpim_copy_forget(visit->keeper, &merge->copies, copy);
	return merge->closed && packpim_copies_are_alike(visit, &merge->copies);
}

static bool admit_first(const struct packpim_visit *visit, struct packpim_merge *merge, u16 side,
			bool may_wait)
{
	struct packpim_copy *copy = packpim_copies_add(visit, &merge->copies, side);

	packpim_keeper_wake_in(visit->keeper, visit->window);
	if (!merge->run || side != merge->last_side) {
		merge->run = 0;
		merge->run_began = visit->now;
	}
	merge->run += merge->run < U8_MAX;
	if (side != merge->stray) {
		if (merge->run >= RUN_OF_A_STRAY)
			merge->stray = other_side(merge, side);
		return true;
	}
	if (may_wait && packpim_copy_hold(visit, &merge->copies, copy, merge->target)) {
		copy->doubtful = side != merge->running && visit->now < merge->doubt_until;
		return false;
	}
	end_wait(visit->keeper, merge, false);
	return true;
}

/*
 * Returns whether the packet is to go on now. The caller is then one of the outbox's
 * senders. Either way it runs the outbox next, without the lock.
 */
bool packpim_merge_admit(const struct packpim_visit *visit, struct packpim_merge *merge, u16 side,
			 bool may_wait)
{
	struct packpim_copy *copy;
	bool admit = false;

	forget_old(visit, merge);
	close_between_pairs(merge, visit->now);
	if (merge->closed && side == merge->old_side) {
		packpim_count_second_copy(visit);
		return false;
	}
	copy = packpim_copies_find(visit, &merge->copies, side);
	if (copy) {
		admit = admit_second(visit, merge, side, copy);
		if (!admit)
			packpim_count_second_copy(visit);
	} else {
		admit = merge->closed ||
			admit_first(visit, merge, side, may_wait && !merge->closing);
	}
	merge->last_side = side;
	admit = admit && !packpim_outbox_take(visit->keeper, &merge->outbox, visit->skb,
					      merge->target);
	merge->outbox.senders += admit;
	return admit;
}

/* After a packet: whether only the backup delivers (RFC 7431). That is for the operator. */
void packpim_merge_judge(const struct packpim_visit *visit, struct packpim_merge *merge,
			 ktime_t delay)
{
	delay = max(delay, merge->copies.lag_at ? 2 * merge->copies.lag : visit->window);
	if (merge->last_side == merge->old_side)
		merge->failed_over = false;
	else if (merge->run >= RUN_OF_A_FAILOVER && visit->now - merge->run_began > delay)
		merge->failed_over = true;
}
