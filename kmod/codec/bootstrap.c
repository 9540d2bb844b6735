// SPDX-License-Identifier: GPL-2.0
/* Bootstrap messages and Candidate-RP-Advertisements */
#include "walk.h"

static unsigned int all_groups_len(const struct walk *w)
{
	return w->addr_len == 4 ? 4 : 8;
}

/* Returns the Admin Scope Zone bit. */
static bool walk_range(struct walk *w)
{
	struct pim_record *record = &w->record;
	unsigned int len = walk_family(w);
	__u8 bits = walk_u8(w);

	record->flags = bits & WIRE_GROUP_BIDIR ? PACKPIM_FLAG_BIDIR : 0;
	record->prefix_len = walk_u8(w);
	walk_want(w, record->prefix_len >= all_groups_len(w) && record->prefix_len <= len * 8,
		  PACKPIM_A_COUNTER_BAD_GROUP);
	walk_multicast(w, len);
	return bits & WIRE_GROUP_ZONE;
}

/* The first range tells whose election the message is for (RFC 5059 section 3.1). */
static void peek_at_zone(struct walk *w)
{
	struct walk ahead = { .at = w->at, .left = w->left, .addr_len = w->addr_len };

	if (!walk_has_more(w) || !walk_range(&ahead) || ahead.error)
		return;
	walk_want(&ahead, w->addr_len == 4 || ahead.record.prefix_len >= 16,
		  PACKPIM_A_COUNTER_BAD_GROUP);
	walk_require(w, !ahead.flaw, ahead.flaw);
	w->record.has |= PIM_HAS_PREFIX_LEN;
	w->record.group = ahead.record.group;
	w->record.prefix_len = ahead.record.prefix_len;
}

static void walk_rps_of_range(struct walk *w)
{
	struct pim_record *record = &w->record;
	unsigned int here;
	int flaw;

	walk_range(w);
	flaw = w->flaw;
	record->has = PIM_HAS_PREFIX_LEN | PIM_HAS_RP_COUNT;
	record->router_len = 0;
	record->rp_count = walk_u8(w);
	here = walk_u8(w);
	walk_skip(w, 2);
	walk_require(w, here <= record->rp_count, PACKPIM_A_COUNTER_BAD_LENGTH);
	if (!here)
		walk_emit(w, PACKPIM_EVENT_TYPE_BOOTSTRAP_RP);

	record->has |= PIM_HAS_HOLDTIME | PIM_HAS_PRIORITY;
	record->router_len = w->addr_len;
	while (here-- && !w->error) {
		w->flaw = flaw;
		walk_unicast(w, &record->router, false);
		record->holdtime = walk_u16(w);
		record->priority = walk_u16(w) >> 8;
		walk_emit(w, PACKPIM_EVENT_TYPE_BOOTSTRAP_RP);
	}
}

/* RFC 5059 section 4.1 */
void walk_bootstrap(struct walk *w, __u8 flags)
{
	struct pim_record *record = &w->record;

	record->payload = w->at;
	record->payload_len = w->left - w->message->padding;
	record->flags = flags & WIRE_BOOTSTRAP_NO_FORWARD ? PACKPIM_FLAG_NO_FORWARD : 0;
	record->has = PIM_HAS_FRAGMENT | PIM_HAS_PRIORITY;
	record->fragment_tag = walk_u16(w);
	record->hash_len = walk_u8(w);
	record->priority = walk_u8(w);
	record->router_len = w->addr_len;
	walk_unicast(w, &record->router, false);
	walk_want(w, record->hash_len <= w->addr_len * 8, PACKPIM_A_COUNTER_BAD_FIELD);
	/* Every range depends on these. */
	walk_require(w, !w->flaw, w->flaw);
	peek_at_zone(w);
	walk_emit(w, PACKPIM_EVENT_TYPE_BOOTSTRAP);
	record->payload_len = 0;

	while (walk_has_more(w))
		walk_rps_of_range(w);
}

/* RFC 5059 section 4.2 */
void walk_candidate_rp(struct walk *w)
{
	struct pim_record *record = &w->record;
	unsigned int ranges = walk_u8(w);

	record->has = PIM_HAS_PREFIX_LEN | PIM_HAS_HOLDTIME | PIM_HAS_PRIORITY;
	record->priority = walk_u8(w);
	record->holdtime = walk_u16(w);
	record->router_len = w->addr_len;
	walk_unicast(w, &record->router, false);
	walk_require(w, !w->flaw, w->flaw);

	/* Older routers say "all groups" by naming none (section 3.3). */
	if (!ranges) {
		record->group.bytes[0] = w->addr_len == 4 ? 224 : 0xff;
		record->prefix_len = all_groups_len(w);
		walk_emit(w, PACKPIM_EVENT_TYPE_CANDIDATE_RP);
	}
	while (ranges-- && !w->error) {
		walk_range(w);
		walk_emit(w, PACKPIM_EVENT_TYPE_CANDIDATE_RP);
	}
}
