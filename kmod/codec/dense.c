// SPDX-License-Identifier: GPL-2.0
/* State Refresh messages. Grafts and Graft-Acks have the format of join_prune.c. */
#include "walk.h"

/* RFC 3973 section 4.7.10. The mask length and the R and O bits mean nothing to a receiver. */
void walk_state_refresh(struct walk *w)
{
	struct pim_record *record = &w->record;
	__u8 bits;

	walk_group(w);
	walk_unicast(w, &record->source, false);
	walk_unicast(w, &record->router, false);
	record->router_len = w->addr_len;
	record->preference = walk_u32(w) & ~WIRE_ASSERT_RPT;
	record->metric = walk_u32(w);
	walk_skip(w, 1);
	record->refresh_ttl = walk_u8(w);
	bits = walk_u8(w);
	record->flags = (bits & WIRE_REFRESH_PRUNED ? PACKPIM_FLAG_PRUNED : 0) |
			(bits & WIRE_REFRESH_PRUNE_NOW ? PACKPIM_FLAG_PRUNE_NOW : 0);
	record->refresh_interval = walk_u8(w);
	walk_want(w, record->refresh_interval, PACKPIM_A_COUNTER_BAD_FIELD);
	walk_emit(w, PACKPIM_EVENT_TYPE_STATE_REFRESH);
}
