/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading the fields of a message.
 *
 * An error is a fault in the framing, and voids the message. The first one
 * sticks and empties the input, and reads past the end yield zeros. So a reader
 * needs no check of its own, and every loop ends.
 *
 * A flaw is a value that we cannot use, and voids only the record that it is in.
 */
#ifndef PACKPIM_CODEC_WALK_H
#define PACKPIM_CODEC_WALK_H

#include "decode.h"
#include "wire.h"

struct walk {
	const struct pim_message *message;
	const __u8 *at;
	unsigned int left;
	const __u8 *zeros;		/* from here on, the message has only those */
	unsigned int addr_len;
	int error;			/* a counter, or WALK_CONSUMER_FULL */
	int flaw;			/* a counter, for the record being read */
	__u32 flaws;
	unsigned int skipped;
	unsigned int index;
	unsigned int start;
	pim_record_fn *take;
	void *context;
	__u8 *scrubbed;			/* where pim_scrub() writes next */
	struct pim_record record;
};

#define WALK_CONSUMER_FULL	(-1)

static inline void walk_require(struct walk *w, bool condition, int error)
{
	if (condition || w->error)
		return;
	w->error = error;
	w->left = 0;
}

static inline void walk_want(struct walk *w, bool condition, int flaw)
{
	if (!condition && !w->flaw)
		w->flaw = flaw;
}

/* Notes the flaw of what was just read, and returns it for the records that share it. */
static inline int walk_take_flaw(struct walk *w)
{
	int flaw = w->flaw;

	if (flaw)
		w->flaws |= 1U << flaw;
	w->flaw = 0;
	return flaw;
}

/* Returns false if the record is skipped. */
static inline bool walk_end_record(struct walk *w)
{
	if (!walk_take_flaw(w))
		return true;
	w->skipped++;
	return false;
}

/*
 * For records that run to the end of the message. Zeros there are padding;
 * anything else is a record, and has to be whole.
 */
static inline bool walk_has_more(const struct walk *w)
{
	return w->left && w->at < w->zeros;
}

static inline const __u8 *walk_skip(struct walk *w, unsigned int len)
{
	static const __u8 zeros[40];
	const __u8 *start = w->at;

	if (len > w->left) {
		walk_require(w, false, PACKPIM_A_COUNTER_BAD_LENGTH);
		return zeros;
	}
	w->at += len;
	w->left -= len;
	return start;
}

static inline __u8 walk_u8(struct walk *w)
{
	return *walk_skip(w, 1);
}

static inline __u16 walk_u16(struct walk *w)
{
	const __u8 *p = walk_skip(w, 2);

	return p[0] << 8 | p[1];
}

static inline __u32 walk_u32(struct walk *w)
{
	__u32 high = walk_u16(w);

	return high << 16 | walk_u16(w);
}

static __always_inline void walk_addr(struct walk *w, union pim_addr *addr, unsigned int len)
{
	*addr = (union pim_addr){};
	if (len == 4)
		memcpy(addr, walk_skip(w, 4), 4);
	else
		memcpy(addr, walk_skip(w, 16), 16);
}

/* The bounds of an option or a TLV, which hold whatever is wrong inside it */
struct walk_part {
	const __u8 *end;
	unsigned int rest;
};

/* Reads a length, and confines reading to that. Returns false if the message is shorter. */
static inline bool walk_enter(struct walk *w, struct walk_part *part)
{
	unsigned int len = walk_u16(w);

	walk_require(w, len <= w->left, PACKPIM_A_COUNTER_BAD_LENGTH);
	if (w->error)
		return false;
	*part = (struct walk_part){ w->at + len, w->left - len };
	w->left = len;
	return true;
}

/* An error within the part, or bytes left over, count as one skipped record. */
static inline void walk_leave(struct walk *w, const struct walk_part *part)
{
	if (w->error == WALK_CONSUMER_FULL)
		return;
	w->flaw = w->error ?: w->left ? PACKPIM_A_COUNTER_BAD_LENGTH : 0;
	walk_end_record(w);
	w->error = 0;
	w->at = part->end;
	w->left = part->rest;
}

/* Ends a record, and returns whether it could be used. */
static inline bool walk_emit(struct walk *w, __u8 type)
{
	struct pim_record *record = &w->record;

	if (w->error || !walk_end_record(w))
		return false;
	if (w->take && w->index >= w->start) {
		record->type = type;
		record->flags &= ~PACKPIM_FLAG_FIRST;
		if (!w->index)
			record->flags |= PACKPIM_FLAG_FIRST;
		if (w->index + 1 == w->message->records)
			record->flags |= PACKPIM_FLAG_LAST;
		walk_require(w, w->take(w->context, record), WALK_CONSUMER_FULL);
	}
	w->index += !w->error;
	return !w->error;
}

/* RFC 7761 section 4.9.1. Behind an address of unknown length, nothing can be found. */
static inline unsigned int walk_address_len(struct walk *w)
{
	unsigned int family = walk_u8(w);

	if (family == WIRE_FAMILY_IPV4)
		return 4;
	walk_require(w, family == WIRE_FAMILY_IPV6, PACKPIM_A_COUNTER_BAD_FAMILY);
	return 16;
}

/* Family and encoding. Returns the length of the address. */
static inline unsigned int walk_any_family(struct walk *w)
{
	unsigned int len = walk_address_len(w);

	walk_require(w, !walk_u8(w), PACKPIM_A_COUNTER_BAD_FAMILY);
	return len;
}

static inline unsigned int walk_family(struct walk *w)
{
	unsigned int len = walk_any_family(w);

	walk_want(w, len == w->addr_len, PACKPIM_A_COUNTER_BAD_FAMILY);
	return len;
}

static inline void walk_host(struct walk *w, union pim_addr *addr, unsigned int len,
			     bool may_be_zero)
{
	walk_addr(w, addr, len);
	walk_want(w, pim_addr_is_unicast(addr, len) || (may_be_zero && pim_addr_is_zero(addr)),
		  PACKPIM_A_COUNTER_BAD_SOURCE);
}

static inline void walk_unicast(struct walk *w, union pim_addr *addr, bool may_be_zero)
{
	walk_host(w, addr, walk_family(w), may_be_zero);
}

static inline void walk_multicast(struct walk *w, unsigned int len)
{
	walk_addr(w, &w->record.group, len);
	walk_want(w, pim_addr_is_multicast(&w->record.group, len), PACKPIM_A_COUNTER_BAD_GROUP);
}

/* Returns the B bit. The Zone bit means nothing outside a Bootstrap message, and is ignored. */
static __always_inline bool walk_any_group(struct walk *w)
{
	unsigned int len = walk_family(w);
	const __u8 *bits = walk_skip(w, 2);

	walk_want(w, bits[1] == len * 8, PACKPIM_A_COUNTER_BAD_GROUP);
	walk_multicast(w, len);
	return bits[0] & WIRE_GROUP_BIDIR;
}

static __always_inline void walk_group(struct walk *w)
{
	walk_want(w, !walk_any_group(w), PACKPIM_A_COUNTER_BAD_GROUP);
}

/* One file for each kind of message */
void walk_hello(struct walk *w);
void walk_join_prune(struct walk *w, __u8 join_type);
void walk_state_refresh(struct walk *w);
void walk_df_election(struct walk *w, __u8 subtype);
void walk_assert(struct walk *w, __u8 flags);
void walk_register(struct walk *w);
void walk_flow_record(struct walk *w, __u8 type);
void walk_packed_register(struct walk *w, __u8 subtype);
void walk_pfm(struct walk *w, __u8 flags);
void walk_bootstrap(struct walk *w, __u8 flags);
void walk_candidate_rp(struct walk *w);

#endif
