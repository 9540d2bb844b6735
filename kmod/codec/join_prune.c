// SPDX-License-Identifier: GPL-2.0
/* Join/Prune messages, and the Grafts and Graft-Acks that share their format */
#include "walk.h"

/* We do not offer Join Attributes (RFC 5384), but can find the end of a source that has some. */
static void skip_attributes(struct walk *w)
{
	bool last = false;

	walk_want(w, false, PACKPIM_A_COUNTER_BAD_FAMILY);
	while (!last && !w->error) {
		last = walk_u8(w) & WIRE_ATTRIBUTE_LAST;
		walk_skip(w, walk_u8(w));
	}
}

static void walk_source(struct walk *w, __u8 type, bool bidir)
{
	unsigned int len = walk_address_len(w);
	__u8 encoding = walk_u8(w);
	__u8 bits = walk_u8(w);
	bool wildcard = bits & WIRE_SOURCE_WILDCARD;
	bool rpt = bits & WIRE_SOURCE_RPT;

	walk_require(w, encoding <= WIRE_ENCODING_ATTRIBUTES, PACKPIM_A_COUNTER_BAD_FAMILY);
	walk_want(w, wildcard || !bidir, PACKPIM_A_COUNTER_BAD_GROUP);
	walk_want(w, len == w->addr_len, PACKPIM_A_COUNTER_BAD_FAMILY);
	walk_want(w, rpt || !wildcard, PACKPIM_A_COUNTER_BAD_FIELD);
	walk_want(w, walk_u8(w) == len * 8, PACKPIM_A_COUNTER_BAD_SOURCE);
	walk_host(w, &w->record.source, len, wildcard);
	if (encoding)
		skip_attributes(w);
	w->record.flags = (wildcard ? PACKPIM_FLAG_WILDCARD : 0) | (rpt ? PACKPIM_FLAG_RPT : 0) |
			  (bidir ? PACKPIM_FLAG_BIDIR : 0);
	walk_emit(w, type);
}

static void walk_group_set(struct walk *w, __u8 join_type)
{
	unsigned int joins, sources, i;
	bool bidir = walk_any_group(w);
	int flaw = walk_take_flaw(w);

	joins = walk_u16(w);
	sources = joins + walk_u16(w);
	for (i = 0; i < sources && !w->error; i++) {
		w->flaw = flaw;
		/* A Graft prunes nothing (RFC 3973 section 4.7.8). */
		walk_want(w, i < joins || join_type == PACKPIM_EVENT_TYPE_JOIN,
			  PACKPIM_A_COUNTER_BAD_FIELD);
		walk_source(w, i < joins ? join_type : PACKPIM_EVENT_TYPE_PRUNE, bidir);
	}
}

/* RFC 7761 section 4.9.5 */
void walk_join_prune(struct walk *w, __u8 join_type)
{
	unsigned int groups;
	int flaw;

	walk_unicast(w, &w->record.router, true);
	flaw = walk_take_flaw(w);
	w->record.router_len = w->addr_len;
	walk_skip(w, 1);
	groups = walk_u8(w);
	w->record.has = PIM_HAS_HOLDTIME;
	w->record.holdtime = walk_u16(w);

	while (groups-- && !w->error) {
		w->flaw = flaw;
		walk_group_set(w, join_type);
	}
}
