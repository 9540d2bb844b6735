// SPDX-License-Identifier: GPL-2.0
/* Tells the agent of something that lasts ever more rarely: after 10, 20, ... 2560 ms. */
#include <linux/bitfield.h>

#include "queue.h"

#define BACKOFF_FIRST_MS	10
#define BACKOFF_MAX_LEVEL	8
#define BACKOFF_FORGET_MS	5000

/* A slot is one word, so that it needs no lock. */
#define SLOT_TAG	GENMASK_ULL(63, 36)
#define SLOT_LEVEL	GENMASK_ULL(35, 32)
#define SLOT_SENT_MS	GENMASK_ULL(31, 0)

/*
 * Subjects share a fixed number of slots. A collision costs an early report and
 * nothing else, and the secret key keeps anyone from choosing one.
 */
bool packpim_backoff_due(struct packpim_queue *queue, const void *subject, size_t len,
			 struct packpim_backoff *backoff)
{
	u64 hash = siphash(subject, len, &queue->key), state;
	u32 now = ktime_to_ms(ktime_get());
	u32 level = 0;

	backoff->slot = &queue->backoffs[hash % PACKPIM_BACKOFF_SLOTS];
	state = READ_ONCE(*backoff->slot);
	if (!((state ^ hash) & SLOT_TAG)) {
		u32 age = now - FIELD_GET(SLOT_SENT_MS, state);

		level = FIELD_GET(SLOT_LEVEL, state);
		if (age < BACKOFF_FIRST_MS << level)
			return false;
		level = age > BACKOFF_FORGET_MS ? 0 : min_t(u32, level + 1, BACKOFF_MAX_LEVEL);
	}
	backoff->next = (hash & SLOT_TAG) | FIELD_PREP(SLOT_LEVEL, level) | now;
	return true;
}

bool packpim_backoff_report(struct packpim_queue *queue, const struct packpim_report *report)
{
	struct packpim_backoff backoff;

	if (!packpim_backoff_due(queue, report, offsetof(struct packpim_report, ttl), &backoff) ||
	    !packpim_queue_report(queue, report))
		return false;
	packpim_backoff_advance(&backoff);
	return true;
}
