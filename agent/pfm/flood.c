// SPDX-License-Identifier: GPL-2.0
/* Accepting and forwarding PFM messages (RFC 8364 sections 3.2 and 3.4). */
#include "link/bulk.h"
#include "pfm/internal.h"

#define NO_FORWARD_WINDOW SECONDS(60)

struct relay {
	struct router *router;
	struct iface *iface;
	const union pim_addr *originator;
	struct pfm_message message;
};

bool pfm_may_announce_on(const struct iface *iface)
{
	return iface->neighbor_count &&
	       !config_is_pfm_boundary(iface->config, DIRECTION_OUT, WIRE_TLV_SOURCES);
}

static void flush(struct relay *relay)
{
	if (!pfm_is_empty(&relay->message) &&
	    bulk_queue(relay->router, relay->iface, BULK_RELAY_LIMIT))
		relay->router->pfm->counters[PFM_FORWARDED]++;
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
static void relay_tlv(struct relay *relay, const u8 *tlv, int type, size_t len)
{
	struct writer *w = relay->message.w;

	if (w->len + len > relay->message.room)
		flush(relay);
	if (w->len + len > relay->message.room && type == WIRE_TLV_SOURCES)
		relay_split(relay, tlv);
	else
		wire_put_bytes(w, tlv, len);
}

static void forward(struct router *router, const struct iface *in, struct iface *out,
		    const struct pim_record *record)
{
	struct relay relay = { router, out, &record->router, { .w = &router->out } };
	const u8 *tlv = record->payload, *end = tlv + record->payload_len;

	relay.message.room = iface_room(router, out);
	pfm_begin(&relay.message, &record->router, false);
	while (tlv < end) {
		int type = wire_get16(tlv) & ~WIRE_TLV_TRANSITIVE;
		size_t len = TLV_HEADER_LEN + wire_get16(tlv + 2);

		if ((type == WIRE_TLV_SOURCES || wire_get16(tlv) & WIRE_TLV_TRANSITIVE) &&
		    !config_is_pfm_boundary(in->config, DIRECTION_IN, type) &&
		    !config_is_pfm_boundary(out->config, DIRECTION_OUT, type))
			relay_tlv(&relay, tlv, type, len);
		tlv += len;
	}
	flush(&relay);
}

/* Section 3.4.1. Returns the counter that says why the message is dropped, or zero. */
static enum pfm_counter refusal(struct router *router, const struct neighbor *sender,
			    const struct pim_record *record)
{
	bool no_forward = record->flags & PACKPIM_FLAG_NO_FORWARD;
	enum pfm_counter reason = 0;
	struct rpf *rpf;

	if (config_is_pfm_boundary(sender->iface->config, DIRECTION_IN, ALL_TLVS))
		return DROP_PFM_BOUNDARY;
	if (no_forward && router->now - router->enabled_at > NO_FORWARD_WINDOW)
		return DROP_PFM_NO_FORWARD;
	rpf = rpf_get(router, &record->router);
	if (!rpf)
		return DROP_PFM_RPF;
	if (rpf->local)
		reason = DROP_PFM_OWN;
	else if (!no_forward && rpf->neighbor != sender)
		reason = DROP_PFM_RPF;
	rpf_put(router, rpf);
	return reason;
}

void pfm_receive(struct router *router, struct neighbor *sender, const struct pim_record *record)
{
	enum pfm_counter reason = refusal(router, sender, record);
	const struct iface *in = sender->iface;

	router->pfm->counters[PFM_RX]++;
	router->pfm->receiving = addr_any;
	if (reason) {
		router->pfm->counters[reason]++;
		return;
	}
	if (config_is_pfm_boundary(in->config, DIRECTION_IN, WIRE_TLV_SOURCES))
		router->pfm->counters[DROP_PFM_BOUNDARY]++;
	else
		router->pfm->receiving = record->router;
	if (record->flags & PACKPIM_FLAG_NO_FORWARD)
		return;
	for_each_vif(vif, router->vifs) {
		if (router->ifaces[vif]->neighbor_count)
			forward(router, in, router->ifaces[vif], record);
	}
}
