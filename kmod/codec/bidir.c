// SPDX-License-Identifier: GPL-2.0
/* The messages of the DF election */
#include "walk.h"

/* RFC 5015 section 3.7. The depth behind them is packpim's own; see docs/bidir.md. */
void walk_df_election(struct walk *w, __u8 subtype)
{
	struct pim_record *record = &w->record;

	walk_require(w, subtype >= WIRE_DF_OFFER && subtype <= WIRE_DF_PASS,
		     PACKPIM_A_COUNTER_BAD_TYPE);
	walk_unicast(w, &record->router, false);
	record->router_len = w->addr_len;
	record->preference = walk_u32(w);
	record->metric = walk_u32(w);
	if (subtype >= WIRE_DF_BACKOFF) {
		walk_unicast(w, &record->source, false);
		record->target_preference = walk_u32(w);
		record->target_metric = walk_u32(w);
	}
	if (subtype == WIRE_DF_BACKOFF)
		record->backoff_ms = walk_u16(w);
	if (w->left == 4 && (w->at[0] << 8 | w->at[1]) == WIRE_DF_DEPTH)
		record->depth = walk_u32(w) & 0xffff;
	walk_emit(w, PACKPIM_EVENT_TYPE_DF_OFFER + subtype - WIRE_DF_OFFER);
}
