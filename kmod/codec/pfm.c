// SPDX-License-Identifier: GPL-2.0
/* PFM messages */
#include "walk.h"

/* For pim_scrub(): what has been read since @from stays in the message. */
static void keep(struct walk *w, const __u8 *from)
{
	if (!w->scrubbed)
		return;
	memmove(w->scrubbed, from, w->at - from);
	w->scrubbed += w->at - from;
}

static void set_u16(__u8 *at, unsigned int value)
{
	at[0] = value >> 8;
	at[1] = value;
}

/* For pim_scrub(): the TLV at @tlv is left with @sources of them. */
static void close_tlv(struct walk *w, __u8 *tlv, unsigned int sources)
{
	if (!sources) {
		w->scrubbed = tlv;
		return;
	}
	set_u16(tlv + 2, w->scrubbed - tlv - 4);
	set_u16(tlv + 8 + w->addr_len, sources);
}

/* Looks ahead, because a TLV that is cut short has no effect either. */
static int framing_error(const struct walk *w)
{
	struct walk ahead = { .at = w->at, .left = w->left };
	unsigned int sources;

	walk_group(&ahead);
	for (sources = walk_u32(&ahead) >> 16; sources && !ahead.error; sources--)
		walk_skip(&ahead, walk_any_family(&ahead));
	return ahead.error;
}

/* RFC 8364 section 4.1 */
static void walk_announced_sources(struct walk *w, const __u8 *tlv)
{
	unsigned int sources, first = w->index;
	int flaw, error = framing_error(w);
	__u8 *copy = w->scrubbed;

	walk_require(w, !error, error);
	if (error)
		return;
	walk_group(w);
	flaw = walk_take_flaw(w);
	sources = walk_u16(w);
	w->record.has = PIM_HAS_HOLDTIME;
	w->record.holdtime = walk_u16(w);
	keep(w, tlv);
	while (sources-- && !w->error) {
		const __u8 *source = w->at;

		w->flaw = flaw;
		walk_unicast(w, &w->record.source, false);
		if (walk_emit(w, PACKPIM_EVENT_TYPE_PFM_SOURCE))
			keep(w, source);
	}
	if (copy)
		close_tlv(w, copy, w->index - first);
}

/* RFC 8364 section 3.1 */
void walk_pfm(struct walk *w, __u8 flags)
{
	struct pim_record *record = &w->record;
	struct walk_part part;

	walk_unicast(w, &record->router, false);
	/* Every TLV depends on the originator. */
	walk_require(w, !w->flaw, w->flaw);
	walk_require(w, w->left, PACKPIM_A_COUNTER_BAD_LENGTH);
	keep(w, w->message->data);
	record->router_len = w->addr_len;
	record->flags = flags & WIRE_PFM_NO_FORWARD ? PACKPIM_FLAG_NO_FORWARD : 0;
	record->payload = w->at;
	record->payload_len = w->left - w->message->padding;
	walk_emit(w, PACKPIM_EVENT_TYPE_PFM);
	record->payload_len = 0;

	while (walk_has_more(w)) {
		const __u8 *tlv = w->at;
		unsigned int type = walk_u16(w) & ~WIRE_TLV_TRANSITIVE;

		if (!walk_enter(w, &part))
			return;
		if (type == WIRE_TLV_SOURCES) {
			walk_announced_sources(w, tlv);
		} else {
			walk_skip(w, w->left);
			keep(w, tlv);
		}
		walk_leave(w, &part);
	}
}
