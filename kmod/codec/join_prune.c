// SPDX-License-Identifier: GPL-2.0
/* Join/Prune messages */
#include "walk.h"

static void walk_source_list(struct walk *w, unsigned int count, __u8 type)
{
	while (count-- && !w->error) {
		bool wildcard, rpt;
		__u8 bits;

		walk_family(w);
		bits = walk_u8(w);
		wildcard = bits & WIRE_SOURCE_WILDCARD;
		rpt = bits & WIRE_SOURCE_RPT;
		walk_require(w, rpt || !wildcard, PACKPIM_A_COUNTER_BAD_FIELD);
		walk_require(w, walk_u8(w) == w->addr_len * 8, PACKPIM_A_COUNTER_BAD_SOURCE);
		walk_host(w, &w->record.source, wildcard);
		w->record.flags = (wildcard ? PACKPIM_FLAG_WILDCARD : 0) |
				  (rpt ? PACKPIM_FLAG_RPT : 0);
		walk_emit(w, type);
	}
}

/* RFC 7761 section 4.9.5 */
void walk_join_prune(struct walk *w)
{
	unsigned int groups;

	walk_unicast(w, &w->record.router, true);
	w->record.router_len = w->addr_len;
	walk_skip(w, 1);
	groups = walk_u8(w);
	w->record.has = PIM_HAS_HOLDTIME;
	w->record.holdtime = walk_u16(w);

	while (groups-- && !w->error) {
		unsigned int joins, prunes;

		walk_group(w);
		joins = walk_u16(w);
		prunes = walk_u16(w);
		walk_source_list(w, joins, PACKPIM_EVENT_TYPE_JOIN);
		walk_source_list(w, prunes, PACKPIM_EVENT_TYPE_PRUNE);
	}
}
