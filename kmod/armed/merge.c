// SPDX-License-Identifier: GPL-2.0
/* Make before break: of a flow that comes two ways, each packet passes once. */
#include "copies.h"
#include "merge.h"

/* The old way is taken for dead once it has missed more packets than this, and for this long. */
#define PATIENCE	3
#define PATIENCE_MS	10

void packpim_merge_begin(struct packpim_merge *merge, unsigned int old_idle_ms)
{
	ktime_t now = ktime_get();

	*merge = (struct packpim_merge){
		.began = now,
		.old_at = ktime_sub_ms(now, old_idle_ms),
		.told_of_failover = merge->told_of_failover,
	};
}

/*
 * At first, an unknown packet from the new way may have passed before we began
 * to remember any. If it has not, the old way will still bring it.
 */
static bool leave_to_old(const struct packpim_session *session, struct packpim_merge *merge,
			 ktime_t now)
{
	ktime_t window = ms_to_ktime(packpim_path_difference_ms(session));

	return !merge->old_contested && now - merge->began < window &&
	       now - merge->old_at < window &&
	       (++merge->new_in_a_row <= PATIENCE ||
		now - merge->old_at < ms_to_ktime(PATIENCE_MS));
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

/* The caller serialises the packets of one @merge. */
bool packpim_merge_admit(struct packpim_session *session, struct packpim_merge *merge, u64 hash,
			 u16 side, bool is_new)
{
	ktime_t now = ktime_get();
	bool admit;

	close_between_pairs(merge, now);
	if (!is_new) {
		merge->old_at = now;
		merge->new_in_a_row = 0;
		admit = !merge->closed &&
			!packpim_copies_match(session, hash, side, PACKPIM_COPY_REMEMBER, NULL);
	} else if (merge->closed) {
		enum packpim_match match = packpim_copies_match(session, hash, side, 0, NULL);

		admit = match == PACKPIM_MATCH_NONE || match == PACKPIM_MATCH_RECURRING;
	} else {
		admit = !leave_to_old(session, merge, now);
		admit &= !packpim_copies_match(session, hash, side,
					       admit ? PACKPIM_COPY_REMEMBER : 0, NULL);
	}
	if (!admit)
		packpim_count(session->vrf, PACKPIM_A_COUNTER_SECOND_COPIES);
	return admit;
}

/*
 * RFC 7431: the backup passes only while the primary is silent, and for one
 * window more, in which it may be behind the returning primary.
 *
 * Where content recurs, as padding does, counts cannot tell a path that is behind from
 * one that has lost packets. So they hold only for as long as the backup is known to lag.
 */
bool packpim_merge_admit_backed(struct packpim_family *family, struct packpim_merge *merge,
				u64 hash, u16 vif, u16 primary_vif, u16 delay_ms)
{
	struct packpim_session *session = family->session;
	ktime_t now = ktime_get();
	unsigned int doubt;

	if (vif == primary_vif) {
		if (merge->failed_over)
			merge->open_until = ktime_add_ms(now, packpim_path_difference_ms(session));
		merge->failed_over = false;
		merge->old_at = now;
		packpim_silence_hear(family, &merge->silence, vif);
		return !packpim_copies_match(session, hash, vif,
					     PACKPIM_COPY_REMEMBER | PACKPIM_COPY_DOUBT_COUNT,
					     NULL);
	}
	doubt = now > ktime_add_ms(merge->old_at, merge->lag_ms + 1) ? PACKPIM_COPY_DOUBT_COUNT : 0;
	if (packpim_copies_match(session, hash, vif, doubt, &merge->lag_ms))
		return false;
	merge->failed_over |= packpim_silence_miss(family, &merge->silence, primary_vif,
						   (struct packpim_patience){ delay_ms });
	return (merge->failed_over || now < merge->open_until) &&
	       !packpim_copies_match(session, hash, vif, PACKPIM_COPY_REMEMBER, NULL);
}
