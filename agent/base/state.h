/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Restart state: what a router saves for the next agent, as it changes.
 *
 * It lies in shared memory that the module holds on to, so saving is a copy, and
 * survives SIGKILL. Each object has a record, and keeps that record's number.
 * The next agent reads the old records, and saves its own in new memory.
 */
#ifndef PACKPIM_BASE_STATE_H
#define PACKPIM_BASE_STATE_H

#include "base/types.h"

/* Any change of a record's layout or meaning needs a new one. */
#define STATE_VERSION	1
#define STATE_DATA	60

struct router;

enum state_kind {
	STATE_FREE, STATE_LINK, STATE_NEIGHBOR, STATE_ALIAS, STATE_PORT, STATE_PFM_SOURCE,
	STATE_PROXY, STATE_OTHER_PROXY, STATE_ZONE, STATE_RP, STATE_SWITCHOVER, STATE_DRAIN,
	STATE_AUTO_RP,
	STATE_DENSE_SOURCE, STATE_DENSE_PRUNE,
	STATE_RPA, STATE_DF,
};

/* Zero until the object has been saved */
typedef u32 state_id;

struct state_record {
	u32 tag;			/* the kind in the low byte, and above it a checksum */
	u8 data[STATE_DATA];
};

struct state {
	struct state_record *records;
	u32 room;
	state_id first_free;
	bool off;			/* only records that exist are kept up */
	bool closed;
	const struct state_record *old;	/* while it is being restored */
	u32 old_count;
};

/* Zeroes @name, including its padding, for a record of @type. */
#define STATE_RECORD(type, name)						\
	_Static_assert(sizeof(type) <= STATE_DATA, "too large for a record");	\
	union { struct state_record record; struct { u32 tag; type data; }; } name = {}

bool state_save(struct router *router, state_id *id, enum state_kind kind,
		struct state_record *record);
void state_drop(struct router *router, state_id *id);

bool state_open_old(struct router *router, void *memory, size_t size);
const void *state_read(const struct router *router, state_id id, enum state_kind kind);
const void *state_next(const struct router *router, const void *data, enum state_kind kind);

#define for_each_saved(type, it, router, kind) \
	for (typeof(const type *) it = NULL; (it = state_next(router, it, kind));)

#endif
