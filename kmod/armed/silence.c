// SPDX-License-Identifier: GPL-2.0
/*
 * Tells that a flow has stopped on one interface while it still comes on another.
 * Only packets drive this, so a source that pauses or ends sets off nothing.
 */
#include "copies.h"
#include "merge.h"

#define LEAST_PACKETS	3
/* So many flows in a row show that the link has failed, and slow ones need not wait. */
#define LEAST_FLOWS	8

static void hear(struct packpim_silence *silence, ktime_t now)
{
	silence->heard_at = now;
	silence->missed = 0;
}

static bool miss(struct packpim_silence *silence, ktime_t now, ktime_t delay, bool counts,
		 unsigned int least)
{
	/* What came just behind the last copy, and before a pause, was only slower than it. */
	if (now - silence->last_missed_at > delay &&
	    silence->last_missed_at - silence->heard_at <= delay)
		silence->missed = 0;
	if (!silence->missed)
		silence->first_missed_at = now;
	silence->missed += (counts || !silence->missed) && silence->missed < UINT_MAX;
	silence->last_missed_at = now;
	return silence->missed >= least && now - silence->first_missed_at > delay;
}

/* For both, the caller serialises @silence and has bottom halves off. */
void packpim_silence_hear(struct packpim_family *family, struct packpim_silence *silence, int vif)
{
	struct packpim_link_silence *link = &packpim_link(family, vif)->silence;
	ktime_t now = ktime_get();

	hear(silence, now);
	spin_lock(&link->lock);
	hear(&link->all, now);
	spin_unlock(&link->lock);
}

/* Returns whether the flow has fallen silent on @vif. */
bool packpim_silence_miss(struct packpim_family *family, struct packpim_silence *silence, int vif,
			  struct packpim_patience patience)
{
	struct packpim_link_silence *link = &packpim_link(family, vif)->silence;
	ktime_t now = ktime_get(), delay = ms_to_ktime(patience.ms);
	bool link_is_silent = false;

	if (!silence->heard_at) {
		/* The other way may still be being joined. */
		delay = max(delay, ms_to_ktime(packpim_path_difference_ms(family->session)));
	} else if (!patience.packets) {
		spin_lock(&link->lock);
		link_is_silent = miss(&link->all, now, delay, link->last != silence, LEAST_FLOWS);
		link->last = silence;
		spin_unlock(&link->lock);
	}
	return miss(silence, now, delay, true, patience.packets ?: LEAST_PACKETS) || link_is_silent;
}
