// SPDX-License-Identifier: GPL-2.0
/* Forwarding an accepted PFM message onto one link (RFC 8364 sections 3.2 and 3.4.2). */
#include "link/bulk.h"
#include "pfm/internal.h"

/* All shares of a second together are less than a link sends in it. */
#define BACKLOG		(BULK_RELAY_LIMIT / 2)
#define SHARE		(BACKLOG / RELAY_SHARES)

struct relay {
	struct router *router;
	struct iface *iface;
	const union pim_addr *originator;
	struct pfm_message message;
};

/* Half of the queue is for whoever comes first. The rest is shared, so a flood starves nobody. */
static bool take_share(const struct relay *relay)
{
	struct pfm_link *link = relay->iface->pfm;
	u32 *share = &link->shares[pfm_hash(relay->originator) / (UINT32_MAX / RELAY_SHARES + 1)];
	const struct router *router = relay->router;

	if (relay->iface->bulk_bytes <= BACKLOG)
		return true;
	if (router->now >= link->shares_end) {
		memset(link->shares, 0, sizeof(link->shares));
		link->shares_end = router->now + SECONDS(1);
	}
	if (*share >= SHARE || relay->iface->bulk_bytes > BULK_RELAY_LIMIT)
		return false;
	*share += router->out.len;
	return true;
}

static void flush(struct relay *relay)
{
	struct router *router = relay->router;

	if (pfm_is_empty(&relay->message))
		return;
	if (!take_share(relay))
		pfm_refuse(router, &router->counters[DROP_BACKLOG], relay->originator,
			   "not relayed to %s, where too much waits to be sent",
			   iface_name(relay->iface));
	else if (bulk_queue(router, relay->iface, BULK_RELAY_LIMIT))
		router->pfm->counters[PFM_FORWARDED]++;
	pfm_begin(&relay->message, relay->originator, false);
}

/* A list of sources that is too long for the link goes on in several TLVs. */
static void relay_split(struct relay *relay, const u8 *tlv)
{
	struct writer *w = relay->message.w;
	size_t fixed = pfm_source_tlv_len(w->addr_len, 0), step = wire_unicast_len(w->addr_len);
	size_t left = wire_get16(tlv + fixed - 4);
	const u8 *sources = tlv + fixed;

	while (left) {
		size_t count = min_u64(left, (relay->message.room - w->len - fixed) / step);
		u8 *copy = w->data + w->len;

		wire_put_bytes(w, tlv, fixed);
		wire_put_bytes(w, sources, count * step);
		wire_set16(copy + 2, fixed - TLV_HEADER_LEN + count * step);
		wire_set16(copy + fixed - 4, count);
		sources += count * step;
		left -= count;
		if (left)
			flush(relay);
	}
}

/* An unknown TLV cannot be split. If it is too long, it goes alone, and IP fragments it. */
static void relay_tlv(struct relay *relay, const u8 *tlv)
{
	struct writer *w = relay->message.w;
	size_t len = pfm_tlv_len(tlv);

	if (w->len + len > relay->message.room)
		flush(relay);
	if (w->len + len > relay->message.room && pfm_tlv_type(tlv) == WIRE_TLV_SOURCES)
		relay_split(relay, tlv);
	else
		wire_put_bytes(w, tlv, len);
}

static void relay_filtered(struct relay *relay, const struct iface *in, const u8 *tlv)
{
	struct router *router = relay->router;
	u8 *copy = router_alloc(router, pfm_tlv_len(tlv));

	if (!copy)
		return;
	memcpy(copy, tlv, pfm_tlv_len(tlv));
	if (pfm_filter_tlv(router, in, DIRECTION_IN, copy) &&
	    pfm_filter_tlv(router, relay->iface, DIRECTION_OUT, copy))
		relay_tlv(relay, copy);
	free(copy);
}

/* The module has checked the TLVs, and taken out what is unusable. */
void pfm_relay(struct router *router, const struct iface *in, struct iface *out,
	       const struct pim_record *record)
{
	struct relay relay = { router, out, &record->router, { .w = &router->out } };

	relay.message.room = iface_room(router, out);
	pfm_begin(&relay.message, &record->router, false);
	pfm_for_each_tlv(tlv, record->payload, record->payload_len) {
		int type = pfm_tlv_type(tlv);

		if ((type != WIRE_TLV_SOURCES && !(wire_get16(tlv) & WIRE_TLV_TRANSITIVE)) ||
		    config_is_pfm_boundary(in->config, DIRECTION_IN, type) ||
		    config_is_pfm_boundary(out->config, DIRECTION_OUT, type))
			continue;
		if (in->config->filter.count || out->config->filter.count)
			relay_filtered(&relay, in, tlv);
		else
			relay_tlv(&relay, tlv);
	}
	flush(&relay);
}
