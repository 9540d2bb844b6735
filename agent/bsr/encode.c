// SPDX-License-Identifier: GPL-2.0
#include "bsr/encode.h"

/* These messages cross links that we do not know, so they suit IPv6's least MTU. */
#define ROOM (1280 - 40)

static size_t range_len(const struct writer *w, size_t rps)
{
	return wire_group_len(w->addr_len) + 4 + rps * (wire_unicast_len(w->addr_len) + 4);
}

static size_t head_len(const struct writer *w)
{
	return WIRE_HEADER_LEN + 4 + wire_unicast_len(w->addr_len);
}

static void put_groups(struct writer *w, const struct prefix *groups, u8 flags)
{
	wire_put_family(w, w->addr_len);
	wire_put8(w, flags);
	wire_put8(w, groups->bits);
	wire_put_addr(w, &groups->addr);
}

static void put_range(struct bootstrap_writer *writer, const struct prefix *groups, bool bidir,
		      u8 rps, u8 here)
{
	struct writer *w = &writer->router->out;
	bool names_zone = writer->head->scope.addr_len && w->len == head_len(w);

	put_groups(w, groups, (bidir ? WIRE_GROUP_BIDIR : 0) | (names_zone ? WIRE_GROUP_ZONE : 0));
	wire_put8(w, rps);
	wire_put8(w, here);
	wire_put16(w, 0);
}

/* Each fragment of a scoped message begins with the zone's range, which @first may be. */
static void begin_fragment(struct bootstrap_writer *writer, const struct prefix *first)
{
	const struct bootstrap *head = writer->head;
	struct writer *w = &writer->router->out;

	if (writer->begun)
		writer->send(writer);
	writer->begun = true;
	wire_begin_message(w, WIRE_BOOTSTRAP, head->no_forward ? WIRE_BOOTSTRAP_NO_FORWARD : 0);
	wire_put16(w, head->tag);
	wire_put8(w, head->hash_len);
	wire_put8(w, head->bsr.priority);
	wire_put_unicast(w, &head->bsr.address);
	if (head->scope.addr_len && !(first && prefix_equal(first, &head->scope)))
		put_range(writer, &head->scope, false, writer->scope_rps, 0);
}

/* A range is split only if no fragment can hold it (section 4.1.1). */
void bootstrap_add(struct bootstrap_writer *writer, const struct rp_list *list)
{
	const struct learned_rp *rp = list->rps;
	struct writer *w = &writer->router->out;
	size_t left = list->count, here;

	if (prefix_equal(&list->groups, &writer->head->scope))
		writer->scope_rps = list->count;
	while (left) {
		if (!writer->begun || w->len + range_len(w, left) > ROOM)
			begin_fragment(writer, &list->groups);
		here = min_u64(left, (ROOM - w->len - range_len(w, 0)) /
				     (range_len(w, 1) - range_len(w, 0)));
		put_range(writer, &list->groups, list->bidir, list->count, here);
		for (left -= here; here; here--, rp++) {
			wire_put_unicast(w, &rp->address);
			wire_put16(w, rp->holdtime);
			wire_put16(w, rp->priority << 8);
		}
	}
}

void bootstrap_end(struct bootstrap_writer *writer)
{
	if (!writer->begun)
		begin_fragment(writer, NULL);
	writer->send(writer);
}

void advertisement_begin(struct writer *w, const struct learned_rp *rp)
{
	wire_begin_message(w, WIRE_CANDIDATE_RP, 0);
	wire_put8(w, 0);
	wire_put8(w, rp->priority);
	wire_put16(w, rp->holdtime);
	wire_put_unicast(w, &rp->address);
}

/* Returns whether there is room for another. */
bool advertisement_add(struct writer *w, const struct prefix *groups, bool at_border, bool bidir)
{
	_Static_assert(ROOM / 8 <= UINT8_MAX, "the Prefix Count holds all that fit");

	w->data[WIRE_HEADER_LEN]++;
	put_groups(w, groups, (at_border ? WIRE_GROUP_ZONE : 0) | (bidir ? WIRE_GROUP_BIDIR : 0));
	return w->len + wire_group_len(w->addr_len) <= ROOM;
}
