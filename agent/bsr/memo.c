// SPDX-License-Identifier: GPL-2.0
/*
 * The BSRs and their RP-Sets, for the next agent. It needs them before it adopts
 * the first entry, and a Bootstrap message may be a minute away.
 */
#include "bsr/internal.h"

/* Clear of the kinds in router/memo.c. A zone's mappings follow it. */
enum { NOTE_ZONE = 0x40, NOTE_MAPPING };

struct note {
	u8 kind;
	u8 bits;			/* of @groups; zero for the whole domain */
	u8 priority;
	u8 hash_len;
	u8 rp_count;
	u8 flag;			/* a zone has a BSR; a range is BIDIR */
	u16 holdtime;
	union pim_addr groups;
	union pim_addr address;
};

_Static_assert(sizeof(struct note) == BSR_NOTE_SIZE, "as router/memo.c expects");

struct notebook {
	struct note *next, *end;
	bool full;
};

static bool has_room(struct notebook *book, size_t notes)
{
	book->full |= notes > (size_t)(book->end - book->next);
	return !book->full;
}

static void note_zone(struct notebook *book, struct zone *zone, bool used)
{
	if (has_room(book, 1))
		*book->next++ = (struct note){
			.kind = NOTE_ZONE, .groups = zone->set.scope.addr, .bits = zone->set.scope.bits,
			.address = zone->bsr.address, .priority = zone->bsr.priority,
			.hash_len = zone->set.hash_len, .flag = zone_has_bsr(zone),
		};
	for_each_rp_range(range, &zone->set) {
		if (range->used != used)
			continue;
		if (!has_room(book, range->count))
			break;
		for (struct learned_rp *rp = range->rps; rp < range->rps + range->count; rp++)
			*book->next++ = (struct note){
				.kind = NOTE_MAPPING, .groups = range->groups.addr,
				.bits = range->groups.bits, .flag = range->bidir,
				.rp_count = range->count, .address = rp->address,
				.priority = rp->priority, .holdtime = rp->holdtime,
			};
	}
	zone->set.more_used = false;
}

/* Returns how many notes it has written. Ranges that flows have used come first. */
size_t bsr_remember(struct router *router, void *notes, size_t room)
{
	struct notebook book = { .next = notes, .end = (struct note *)notes + room };

	for_each_zone(zone, router)
		note_zone(&book, zone, true);
	for_each_zone(zone, router)
		note_zone(&book, zone, false);
	router->bsr->memo_is_full = book.full;
	return book.next - (struct note *)notes;
}

/* Whether a range that was left out may have come into use */
bool bsr_has_more_to_remember(const struct router *router)
{
	for_each_zone(zone, router) {
		if (zone->set.more_used && router->bsr->memo_is_full)
			return true;
	}
	return false;
}

static struct zone *recall_zone(struct router *router, const struct note *note)
{
	struct bootstrap head = {
		.bsr = { note->address, note->priority }, .hash_len = note->hash_len,
	};
	struct zone *zone;

	if (note->bits)
		head.scope = prefix_of(&note->groups, router->addr_len, note->bits);
	zone = zone_get(router, &head.scope);
	if (!zone)
		return NULL;
	store_begin(zone, &head);
	if (note->flag)
		election_resume(router, zone, &head.bsr);
	return zone;
}

/* With a whole holdtime, since the memo is not written at each refresh */
static void recall_mapping(struct router *router, struct zone *zone, const struct note *note)
{
	struct listed_rp *listed = array_push(&zone->listed);

	if (!listed) {
		router_no_memory(router);
		return;
	}
	*listed = (struct listed_rp){
		.groups = prefix_of(&note->groups, router->addr_len, note->bits),
		.bidir = note->flag, .rp_count = note->rp_count,
		.rp.address = note->address, .rp.priority = note->priority,
		.rp.holdtime = max_u64(note->holdtime, bs_holdtime(router)),
	};
}

/* Skips the notes of others. */
void bsr_recall(struct router *router, const void *notes, size_t count)
{
	struct zone *current = NULL;
	struct note note;

	if (!router->config->bsr)
		return;
	bsr_review_candidacies(router);
	for (size_t i = 0; i < count; i++) {
		memcpy(&note, (const char *)notes + i * sizeof(note), sizeof(note));
		if (max_u64(note.bits, note.hash_len) > router->addr_len * 8)
			continue;
		if (note.kind == NOTE_ZONE)
			current = recall_zone(router, &note);
		else if (note.kind == NOTE_MAPPING && current)
			recall_mapping(router, current, &note);
	}
	for_each_zone(zone, router) {
		store_listed(router, zone);
		/* A neighbour's greeting is newer, and so still welcome. */
		zone->last = (struct bootstrap){};
	}
}
