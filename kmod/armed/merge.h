/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_MERGE_H
#define PACKPIM_MERGE_H

#include "copies.h"

#define PACKPIM_NO_SIDE U16_MAX

/* A flow that comes two ways. A side is a vif, or the number of a Register's sender. */
struct packpim_merge {
	struct packpim_copies copies;
	struct packpim_outbox outbox;
	u16 target;			/* of the packets that wait */
	u16 old_side, new_side;		/* or the primary and the backup */
	u16 stray;			/* the side that is not known to be in step, if any */
	u16 running;			/* when we began, so it repeats nothing from before */
	u16 last_side;
	u8 run;				/* new packets from that, with none at all from the other */
	bool has_backup;
	bool closing;			/* the agent is done with the old way */
	bool closed;
	bool failed_over;
	bool told_of_failover;		/* what the agent believes */
	ktime_t doubt_until;		/* what comes before may have passed before we began */
	ktime_t paired_at;		/* when both had first brought a packet, or zero */
	ktime_t run_began;
	ktime_t last_at;
	ktime_t last_gap;
	u64 old_lost, new_lost;		/* packets that only the other way has brought */
};

void packpim_merge_init(struct packpim_merge *merge, u16 target);
void packpim_merge_begin(const struct packpim_visit *visit, struct packpim_merge *merge,
			 u16 running, ktime_t idle);
void packpim_merge_stop_waiting(const struct packpim_visit *visit, struct packpim_merge *merge);
bool packpim_merge_admit(const struct packpim_visit *visit, struct packpim_merge *merge, u16 side,
			 bool may_wait);
void packpim_merge_judge(const struct packpim_visit *visit, struct packpim_merge *merge,
			 ktime_t delay);
void packpim_merge_expire(const struct packpim_visit *visit, struct packpim_merge *merge);

#endif
