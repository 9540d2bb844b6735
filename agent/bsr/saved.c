// SPDX-License-Identifier: GPL-2.0
/*
 * The BSRs and their RP-Sets, as restart state. The next agent needs them before it
 * restores the first flow, and a Bootstrap message may be a minute away.
 */
#include "bsr/internal.h"

struct saved_zone {
	union pim_addr scope;
	union pim_addr bsr;
	u8 bits;			/* zero for the whole domain */
	u8 priority;
	u8 hash_len;
	u8 has_bsr;
};

struct saved_rp {
	union pim_addr groups;
	union pim_addr address;
	state_id zone;
	u16 holdtime;
	u8 bits;
	u8 priority;
	u8 rp_count;
	u8 bidir;
};

/* Returns the record's number, or zero. */
static state_id add(struct router *router, enum state_kind kind, struct state_record *record)
{
	state_id *id = array_push(&router->bsr->saved);

	if (id)
		*id = 0;
	router->bsr->unsaved |= !id || !state_save(router, id, kind, record);
	return id ? *id : 0;
}

static void save_zone(struct router *router, struct zone *zone)
{
	STATE_RECORD(struct saved_zone, head);
	state_id id;

	head.data = (struct saved_zone){
		zone->set.scope.addr, zone->bsr.address, zone->set.scope.bits, zone->bsr.priority,
		zone->set.hash_len, zone_has_bsr(zone),
	};
	id = add(router, STATE_ZONE, &head.record);
	for_each_rp_range(range, &zone->set) {
		for (struct learned_rp *rp = range->rps; rp < range->rps + range->count; rp++) {
			STATE_RECORD(struct saved_rp, saved);

			saved.data = (struct saved_rp){
				range->groups.addr, rp->address, id, rp->holdtime, range->groups.bits,
				rp->priority, range->count, range->bidir,
			};
			add(router, STATE_RP, &saved.record);
		}
	}
}

/* At the end of a turn. They change as a whole, and seldom. */
void bsr_save(struct router *router)
{
	struct bsr *bsr = router->bsr;

	if (!bsr->unsaved)
		return;
	bsr->unsaved = false;
	array_for_each(id, &bsr->saved)
		state_drop(router, id);
	bsr->saved.count = 0;
	for_each_zone(zone, router)
		save_zone(router, zone);
}

/* NULL if the record makes no sense */
static struct zone *zone_for(struct router *router, const struct saved_zone *saved)
{
	struct prefix scope = {};

	if (!saved || max_u64(saved->bits, saved->hash_len) > router->addr_len * 8)
		return NULL;
	if (saved->bits)
		scope = prefix_of(&saved->scope, router->addr_len, saved->bits);
	return election_get_zone(router, &scope);
}

static void restore_zone(struct router *router, struct zone *zone, const struct saved_zone *saved)
{
	struct bootstrap head = {
		.bsr = { saved->bsr, saved->priority }, .hash_len = saved->hash_len,
		.scope = zone->set.scope,
	};

	store_begin(zone, &head);
	if (saved->has_bsr)
		election_resume(router, zone, &head.bsr);
}

/* With a whole holdtime, since it is not saved at each refresh */
static void restore_rp(struct router *router, struct zone *zone, const struct saved_rp *saved)
{
	store_note(router, zone, &(struct listed_rp){
		.groups = prefix_of(&saved->groups, router->addr_len, saved->bits),
		.bidir = saved->bidir, .rp_count = saved->rp_count,
		.rp.address = saved->address, .rp.priority = saved->priority,
		.rp.holdtime = max_u64(saved->holdtime, bs_holdtime(router)),
	});
}

void bsr_restore(struct router *router)
{
	if (!router->config->bsr)
		return;
	bsr_review_candidacies(router);
	for_each_saved(struct saved_zone, saved, router, STATE_ZONE) {
		struct zone *zone = zone_for(router, saved);

		if (zone)
			restore_zone(router, zone, saved);
	}
	for_each_saved(struct saved_rp, saved, router, STATE_RP) {
		struct zone *zone = zone_for(router, state_read(router, saved->zone, STATE_ZONE));

		if (zone && saved->bits <= router->addr_len * 8)
			restore_rp(router, zone, saved);
	}
	for_each_zone(zone, router) {
		store_listed(router, zone);
		/* A neighbour's greeting is newer, and so still welcome. */
		zone->last = (struct bootstrap){};
	}
	bsr_save_later(router);
}
