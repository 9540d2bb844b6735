// SPDX-License-Identifier: GPL-2.0
/* PFM messages */
#include "walk.h"

/* RFC 8364 section 4.1 */
static void walk_announced_sources(struct walk *w)
{
	unsigned int sources;

	walk_group(w);
	sources = walk_u16(w);
	w->record.has = PIM_HAS_HOLDTIME;
	w->record.holdtime = walk_u16(w);
	while (sources-- && !w->error) {
		walk_unicast(w, &w->record.source, false);
		walk_emit(w, PACKPIM_EVENT_TYPE_PFM_SOURCE);
	}
}

/* RFC 8364 section 3.1 */
void walk_pfm(struct walk *w, __u8 flags)
{
	struct pim_record *record = &w->record;

	walk_unicast(w, &record->router, false);
	record->router_len = w->addr_len;
	walk_require(w, w->left, PACKPIM_A_COUNTER_BAD_LENGTH);
	record->flags = flags & WIRE_PFM_NO_FORWARD ? PACKPIM_FLAG_NO_FORWARD : 0;
	record->payload = w->at;
	record->payload_len = w->left;
	walk_emit(w, PACKPIM_EVENT_TYPE_PFM);
	record->payload_len = 0;

	while (w->left) {
		unsigned int type = walk_u16(w) & ~WIRE_TLV_TRANSITIVE;
		unsigned int rest = walk_enter(w, walk_u16(w));

		if (type == WIRE_TLV_SOURCES)
			walk_announced_sources(w);
		else
			walk_skip(w, w->left);
		walk_leave(w, rest);
	}
}
