// SPDX-License-Identifier: GPL-2.0
#include <stdatomic.h>

#include "base/context.h"

#define MAGIC		0x7061636b
#define KIND_MASK	0xffU
#define GROWTH		256

/* The first records are the memory's own. */
enum { HEADER, STAGING, FIRST_ID };

struct header {
	u32 magic;
	u16 version;
	u16 addr_len;
	u32 count;			/* of the records that have ever been in use */
	state_id pending;		/* is being overwritten with STAGING */
};

static u32 tag_of(const struct state_record *record, state_id id, enum state_kind kind)
{
	u64 words[sizeof(*record) / sizeof(u64)], sum = (u64)id << 8 | kind;

	memcpy(words, record, sizeof(words));
	/* The tag lies in the first word, where is up to the byte order. */
	memset(words, 0, sizeof(record->tag));
#pragma GCC unroll 8
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		sum = (sum << 7 | sum >> 57) + words[i];
	return ((sum * 0x9e3779b97f4a7c15 >> 32) & ~KIND_MASK) | kind;
}

/* The process may end between any two stores. Then the next one finishes the copy. */
static void store(struct state *state, state_id id, const struct state_record *record)
{
	struct header *header = (struct header *)state->records;

	state->records[STAGING] = *record;
	atomic_signal_fence(memory_order_seq_cst);
	header->pending = id;
	atomic_signal_fence(memory_order_seq_cst);
	state->records[id] = *record;
	atomic_signal_fence(memory_order_seq_cst);
	header->pending = 0;
	atomic_signal_fence(memory_order_seq_cst);
}

static bool grow(struct router *router)
{
	struct state *state = &router->state;
	u32 room = state->room + GROWTH;
	struct state_record *records = platform_state_resize(router, room * sizeof(*records));

	if (!records) {
		router_no_memory(router);
		return false;
	}
	if (!state->room)
		*(struct header *)records = (struct header){
			MAGIC, STATE_VERSION, router->addr_len, FIRST_ID, 0
		};
	state->records = records;
	state->room = room;
	return true;
}

static state_id allocate(struct router *router)
{
	struct state *state = &router->state;
	state_id id = state->first_free;

	if (id) {
		memcpy(&state->first_free, state->records[id].data, sizeof(id));
		return id;
	}
	if ((!state->room || ((struct header *)state->records)->count == state->room) && !grow(router))
		return 0;
	return ((struct header *)state->records)->count++;
}

/* Returns false for want of memory. The next agent then has to learn that object anew. */
bool state_save(struct router *router, state_id *id, enum state_kind kind,
		struct state_record *record)
{
	if (router->state.closed || (!*id && router->state.off))
		return true;
	*id = *id ?: allocate(router);
	if (!*id)
		return false;
	record->tag = tag_of(record, *id, kind);
	store(&router->state, *id, record);
	return true;
}

void state_drop(struct router *router, state_id *id)
{
	struct state *state = &router->state;
	struct state_record record = {};

	if (!*id || state->closed)
		return;
	memcpy(record.data, &state->first_free, sizeof(*id));
	record.tag = tag_of(&record, *id, STATE_FREE);
	store(state, *id, &record);
	state->first_free = *id;
	*id = 0;
}

/* Returns false, and offers no record, unless all of it is whole and of this version. */
bool state_open_old(struct router *router, void *memory, size_t size)
{
	struct state_record *records = memory;
	const struct header *header = memory;

	if (size < FIRST_ID * sizeof(*records) || header->magic != MAGIC ||
	    header->version != STATE_VERSION || header->addr_len != router->addr_len ||
	    header->count > size / sizeof(*records) || header->pending >= header->count)
		return false;
	if (header->pending)
		records[header->pending] = records[STAGING];
	for (state_id id = FIRST_ID; id < size / sizeof(*records); id++) {
		u32 tag = records[id].tag;

		if (tag && (id >= header->count || tag != tag_of(&records[id], id, tag & KIND_MASK)))
			return false;
	}
	router->state.old = records;
	router->state.old_count = header->count;
	return true;
}

/* An old record, or NULL. Its fields still have to be checked. */
const void *state_read(const struct router *router, state_id id, enum state_kind kind)
{
	const struct state *state = &router->state;

	return id >= FIRST_ID && id < state->old_count && (state->old[id].tag & KIND_MASK) == kind ?
	       state->old[id].data : NULL;
}

/* The next old record of its kind. After NULL comes the first. */
const void *state_next(const struct router *router, const void *data, enum state_kind kind)
{
	const struct state *state = &router->state;
	state_id id = data ? container_of(data, struct state_record, data) - state->old : 0;

	for (data = NULL; !data && ++id < state->old_count;)
		data = state_read(router, id, kind);
	return data;
}
