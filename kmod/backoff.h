/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_BACKOFF_H
#define PACKPIM_BACKOFF_H

#include "family.h"

#define PACKPIM_BACKOFF_SLOTS 65536

/* Where the back-off of one subject is kept */
struct packpim_backoff {
	u64 *slot;
	u64 next;
};

bool packpim_backoff_due(struct packpim_session *session, const void *subject, size_t len,
			 struct packpim_backoff *backoff);
bool packpim_backoff_report(struct packpim_session *session, const struct packpim_report *report);

/* The agent has been told. */
static inline void packpim_backoff_advance(const struct packpim_backoff *backoff)
{
	WRITE_ONCE(*backoff->slot, backoff->next);
}

#endif
