/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reading the fields of a message.
 *
 * The first error sticks and empties the input, and reads past the end yield
 * zeros. So a reader needs no check of its own, and every loop ends.
 */
#ifndef PACKPIM_CODEC_WALK_H
#define PACKPIM_CODEC_WALK_H

#include "decode.h"
#include "wire.h"

struct walk {
	const struct pim_message *message;
	const __u8 *at;
	unsigned int left;
	unsigned int addr_len;
	int error;			/* a counter, or WALK_CONSUMER_FULL */
	unsigned int index;
	unsigned int start;
	pim_record_fn *take;
	void *context;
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

static inline void walk_addr(struct walk *w, union pim_addr *addr, unsigned int len)
{
	*addr = (union pim_addr){};
	if (len == 4)
		memcpy(addr, walk_skip(w, 4), 4);
	else
		memcpy(addr, walk_skip(w, 16), 16);
}

/* Confines reading to the next @len bytes; walk_leave() takes the result. */
static inline unsigned int walk_enter(struct walk *w, unsigned int len)
{
	unsigned int rest;

	walk_require(w, len <= w->left, PACKPIM_A_COUNTER_BAD_LENGTH);
	if (w->error)
		return 0;
	rest = w->left - len;
	w->left = len;
	return rest;
}

static inline void walk_leave(struct walk *w, unsigned int rest)
{
	walk_require(w, !w->left, PACKPIM_A_COUNTER_BAD_LENGTH);
	if (!w->error)
		w->left = rest;
}

static inline void walk_emit(struct walk *w, __u8 type)
{
	struct pim_record *record = &w->record;

	if (w->take && !w->error && w->index >= w->start) {
		record->type = type;
		record->flags &= ~PACKPIM_FLAG_FIRST;
		if (!w->index)
			record->flags |= PACKPIM_FLAG_FIRST;
		if (w->index + 1 == w->message->records)
			record->flags |= PACKPIM_FLAG_LAST;
		walk_require(w, w->take(w->context, record), WALK_CONSUMER_FULL);
	}
	if (!w->error)
		w->index++;
}

/* RFC 7761 section 4.9.1. Returns the length of the address. */
static inline unsigned int walk_any_family(struct walk *w)
{
	unsigned int encoding = walk_u16(w);

	if (encoding == WIRE_FAMILY_IPV4 << 8)
		return 4;
	walk_require(w, encoding == WIRE_FAMILY_IPV6 << 8, PACKPIM_A_COUNTER_BAD_FAMILY);
	return 16;
}

static inline void walk_family(struct walk *w)
{
	walk_require(w, walk_any_family(w) == w->addr_len, PACKPIM_A_COUNTER_BAD_FAMILY);
}

static inline void walk_host(struct walk *w, union pim_addr *addr, bool may_be_zero)
{
	walk_addr(w, addr, w->addr_len);
	walk_require(w, pim_addr_is_unicast(addr, w->addr_len) ||
		     (may_be_zero && pim_addr_is_zero(addr)), PACKPIM_A_COUNTER_BAD_SOURCE);
}

static inline void walk_unicast(struct walk *w, union pim_addr *addr, bool may_be_zero)
{
	walk_family(w);
	walk_host(w, addr, may_be_zero);
}

static inline void walk_multicast(struct walk *w)
{
	walk_addr(w, &w->record.group, w->addr_len);
	walk_require(w, pim_addr_is_multicast(&w->record.group, w->addr_len),
		     PACKPIM_A_COUNTER_BAD_GROUP);
}

static inline void walk_group(struct walk *w)
{
	walk_family(w);
	walk_require(w, !(walk_u8(w) & WIRE_GROUP_BIDIR), PACKPIM_A_COUNTER_BAD_GROUP);
	walk_require(w, walk_u8(w) == w->addr_len * 8, PACKPIM_A_COUNTER_BAD_GROUP);
	walk_multicast(w);
}

/* One file for each kind of message */
void walk_hello(struct walk *w);
void walk_join_prune(struct walk *w);
void walk_assert(struct walk *w, __u8 flags);
void walk_register(struct walk *w);
void walk_flow_record(struct walk *w, __u8 type);
void walk_packed_register(struct walk *w, __u8 subtype);
void walk_pfm(struct walk *w, __u8 flags);

#endif
