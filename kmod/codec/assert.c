// SPDX-License-Identifier: GPL-2.0
/* Asserts, classic and packed */
#include "walk.h"

/* Returns the RPT bit. */
static bool read_metric(struct walk *w)
{
	__u32 word = walk_u32(w);

	w->record.flags = word & WIRE_ASSERT_RPT ? PACKPIM_FLAG_RPT : 0;
	w->record.preference = word & ~WIRE_ASSERT_RPT;
	w->record.metric = walk_u32(w);
	return word & WIRE_ASSERT_RPT;
}

static unsigned int read_count(struct walk *w)
{
	return walk_u32(w) >> 16;
}

/* RFC 7761 section 4.9.6 */
static void walk_assert_record(struct walk *w)
{
	walk_group(w);
	walk_unicast(w, &w->record.source, true);
	walk_want(w, read_metric(w) || !pim_addr_is_zero(&w->record.source),
		  PACKPIM_A_COUNTER_BAD_SOURCE);
	walk_emit(w, PACKPIM_EVENT_TYPE_ASSERT);
}

/* RFC 9466 section 4.4.1 */
static void walk_source_aggregate(struct walk *w)
{
	unsigned int groups;
	int flaw;

	walk_unicast(w, &w->record.source, false);
	flaw = walk_take_flaw(w);
	for (groups = read_count(w); groups && !w->error; groups--) {
		w->flaw = flaw;
		walk_group(w);
		walk_emit(w, PACKPIM_EVENT_TYPE_ASSERT);
	}
}

/* RFC 9466 section 4.4.2 */
static void walk_rp_aggregate(struct walk *w)
{
	unsigned int groups, sources;
	int flaw;

	for (groups = read_count(w); groups && !w->error; groups--) {
		walk_group(w);
		flaw = w->flaw;
		sources = read_count(w);
		if (!sources) {
			w->record.source = (union pim_addr){};
			walk_emit(w, PACKPIM_EVENT_TYPE_ASSERT);
		}
		while (sources-- && !w->error) {
			w->flaw = flaw;
			walk_unicast(w, &w->record.source, true);
			walk_emit(w, PACKPIM_EVENT_TYPE_ASSERT);
		}
	}
}

void walk_assert(struct walk *w, __u8 flags)
{
	bool aggregated = flags & WIRE_ASSERT_AGGREGATED;

	if (!(flags & WIRE_ASSERT_PACKED)) {
		walk_assert_record(w);
		return;
	}

	w->record.format = aggregated ? PACKPIM_FORMAT_AGGREGATED : PACKPIM_FORMAT_SIMPLE;
	walk_require(w, !walk_u8(w), PACKPIM_A_COUNTER_BAD_FIELD);
	walk_skip(w, 3);
	while (walk_has_more(w)) {
		if (!aggregated)
			walk_assert_record(w);
		else if (read_metric(w))
			walk_rp_aggregate(w);
		else
			walk_source_aggregate(w);
	}
}
