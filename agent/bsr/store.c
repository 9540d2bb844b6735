// SPDX-License-Identifier: GPL-2.0
/* Store RP-Set: from fragments to whole ranges (RFC 5059 sections 3.1.5 and 4.1.1). */
#include "bsr/internal.h"

/* RPs that wait for the rest of their range */
#define MAX_WAITING 1024

/* Ahead of each fragment. What an earlier message has left incomplete is dropped. */
void store_begin(struct zone *zone, const struct bootstrap *head)
{
	if (head->tag != zone->last.tag || !addr_equal(&head->bsr.address, &zone->last.bsr.address)) {
		zone->listed.count = 0;
		zone->last_has_rps = false;
	}
	zone->last = *head;
}

/* An empty message never gets here, and so changes nothing. */
void store_range(struct router *router, struct zone *zone, struct rp_list *list)
{
	zone->set.edition += !zone->last_has_rps;
	zone->last_has_rps = true;
	zone->set.bsr = zone->last.bsr.address;
	rp_set_hash_with(&zone->set, zone->last.hash_len);
	advertise_if_dropped(router, zone, list);
	if (rp_set_store(router, &zone->set, list))
		return;
	router_count_refusal(router, &router->bsr->counters[LIMIT_RP_MAPPINGS]);
	bsr_note_limit(router);
	log_limited("no room for the RPs of %s: raise max-rp-mappings",
		    prefix_text(&list->groups).text);
}

/* Keeps a record for store_listed(). */
void store_note(struct router *router, struct zone *zone, const struct listed_rp *listed)
{
	struct listed_rp *slot = array_push(&zone->listed);

	if (slot)
		*slot = *listed;
	else
		router_no_memory(router);
}

static int by_range_and_rp(const void *first, const void *second)
{
	const struct listed_rp *a = first, *b = second;

	return prefix_compare(&a->groups, &b->groups) ?: b->bidir - a->bidir ?:
	       addr_compare(&a->rp.address, &b->rp.address);
}

/*
 * Fills @list from the records of one range, each RP once. Of a range that is given
 * for both modes, BIDIR counts (RFC 6226 section 6). Returns whether it is complete.
 */
static bool gather(const struct listed_rp *first, const struct listed_rp *end, struct rp_list *list)
{
	size_t expected = 0;

	list->groups = first->groups;
	list->bidir = first->bidir;
	list->count = 0;
	for (const struct listed_rp *it = first; it < end && it->bidir == first->bidir; it++) {
		expected = max_u64(expected, it->rp_count);
		if (it->rp_count && list->count < MAX_RPS_OF_RANGE &&
		    (it == first || by_range_and_rp(it - 1, it)))
			list->rps[list->count++] = it->rp;
	}
	return list->count >= expected;
}

/* A BSR that has restarted goes on announcing its RPs, whose next advertisement may be far. */
static void resume_offers(struct router *router, struct zone *zone, const struct rp_list *list)
{
	for (size_t i = 0; zone->state == ELECTED && i < list->count; i++)
		offers_take(router, zone, &list->groups, &list->rps[i], list->bidir);
}

/* Stores the ranges that are complete, and keeps the records of the others. */
void store_listed(struct router *router, struct zone *zone)
{
	struct listed_rp *listed = zone->listed.items;
	size_t count = zone->listed.count, waiting = 0, end;
	struct rp_list list;

	if (!count)
		return;
	qsort(listed, count, sizeof(*listed), by_range_and_rp);
	for (size_t first = 0; first < count; first = end) {
		end = first + 1;
		while (end < count && prefix_equal(&listed[first].groups, &listed[end].groups))
			end++;
		if (gather(listed + first, listed + end, &list)) {
			resume_offers(router, zone, &list);
			store_range(router, zone, &list);
		} else if (waiting + end - first <= MAX_WAITING) {
			memmove(listed + waiting, listed + first, (end - first) * sizeof(*listed));
			waiting += end - first;
		} else {
			router_count_refusal(router, &router->bsr->counters[LIMIT_RP_MAPPINGS]);
			log_limited("no room for the RPs of %s: %u others wait for further fragments",
				    prefix_text(&list.groups).text, MAX_WAITING);
		}
	}
	zone->listed.count = waiting;
	if (!waiting)
		array_free(&zone->listed);
	rp_set_commit(router, &zone->set);
}
