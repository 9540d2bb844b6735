/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_MERGE_H
#define PACKPIM_MERGE_H

#include "../family/family.h"

/* A flow that comes two ways, an old and a new one */
struct packpim_merge {
	ktime_t began;
	ktime_t old_at;			/* when the old way last delivered */
	ktime_t last_at;		/* when either did */
	ktime_t last_gap;
	unsigned int new_in_a_row;
	bool old_contested;		/* the old way in is a way out too */
	bool closing;			/* the agent is done with the old way */
	bool closed;

	/* While the new way is only a backup */
	bool failed_over;
	bool told_of_failover;		/* what the agent believes */
	u32 lag_ms;			/* of the backup, as last seen */
	ktime_t open_until;
	struct packpim_silence silence;
};

struct packpim_patience {
	u16 ms;
	u8 packets;			/* zero: the least, and the other flows count too */
};

/* silence.c */
void packpim_silence_hear(struct packpim_family *family, struct packpim_silence *silence, int vif);
bool packpim_silence_miss(struct packpim_family *family, struct packpim_silence *silence, int vif,
			  struct packpim_patience patience);

/* merge.c */
void packpim_merge_begin(struct packpim_merge *merge, unsigned int old_idle_ms);
bool packpim_merge_admit(struct packpim_session *session, struct packpim_merge *merge, u64 hash,
			 u16 side, bool is_new);
bool packpim_merge_admit_backed(struct packpim_family *family, struct packpim_merge *merge,
				u64 hash, u16 vif, u16 primary_vif, u16 delay_ms);

#endif
