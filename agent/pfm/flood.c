// SPDX-License-Identifier: GPL-2.0
/* Which PFM messages are accepted, and where they may go (RFC 8364 sections 3.2 and 3.4). */
#include "pfm/internal.h"

#define NO_FORWARD_WINDOW SECONDS(60)

bool pfm_may_announce_on(const struct iface *iface)
{
	return iface->neighbor_count &&
	       !config_is_pfm_boundary(iface->config, DIRECTION_OUT, WIRE_TLV_SOURCES);
}

/* Takes out of the TLV the sources that must not cross. Returns its length, or zero if none is left. */
size_t pfm_filter_tlv(const struct router *router, const struct iface *iface, enum direction direction, u8 *tlv)
{
	size_t fixed = pfm_source_tlv_len(router->addr_len, 0), step = wire_unicast_len(router->addr_len);
	size_t len = pfm_tlv_len(tlv), kept = fixed;
	union pim_addr group;

	if (pfm_tlv_type(tlv) != WIRE_TLV_SOURCES || !vifs_has(router->bounded_vifs, iface->vif))
		return len;
	group = addr_from(tlv + TLV_HEADER_LEN + 4, router->addr_len);
	for (size_t at = fixed; at + step <= len; at += step) {
		union pim_addr source = addr_from(tlv + at + 2, router->addr_len);

		if (iface_denial(router, iface, direction, &source, &group))
			continue;
		memmove(tlv + kept, tlv + at, step);
		kept += step;
	}
	wire_set16(tlv + 2, kept - TLV_HEADER_LEN);
	wire_set16(tlv + fixed - 4, (kept - fixed) / step);
	return kept > fixed ? kept : 0;
}

/*
 * Every neighbour sends each message back, and a mesh brings further copies.
 * Those are only counted, or a healthy network would fill the log.
 */
static bool passes_rpf(struct router *router, const struct neighbor *sender, const struct rpf *rpf,
		       bool no_forward)
{
	const union pim_addr *originator = &rpf->address;
	struct pfm *pfm = router->pfm;
	u64 *counter = &pfm->counters[rpf->local ? DROP_PFM_OWN : DROP_PFM_RPF];

	if (!rpf->local && (no_forward || rpf->neighbor == sender))
		return true;
	if (rpf->local && !no_forward && !pfm->sent_at.count)
		pfm_refuse(router, counter, originator, "that address is our own");
	else if (!rpf->local && !rpf->neighbor)
		pfm_refuse(router, counter, originator,
			   "RPF check: no route to it leads to a PIM neighbor");
	else if (!rpf->local && !addr_equal(originator, &pfm->last_accepted) &&
		 !pfm_find_originator(router, originator))
		pfm_refuse(router, counter, originator, "RPF check: the route to it leads to %s",
			   router_text(router, &rpf->neighbor->address));
	else
		++*counter;
	return false;
}

/* Section 3.4.1 */
static bool accepts(struct router *router, const struct neighbor *sender,
		    const struct pim_record *record)
{
	bool no_forward = record->flags & PACKPIM_FLAG_NO_FORWARD, passes;
	u64 *counters = router->pfm->counters;
	struct rpf *rpf;

	if (config_is_pfm_boundary(sender->iface->config, DIRECTION_IN, ALL_TLVS)) {
		pfm_refuse(router, &counters[DROP_PFM_BOUNDARY], &record->router,
			   "the interface is a pfm-boundary");
		return false;
	}
	if (no_forward && router->now - router->enabled_at > NO_FORWARD_WINDOW) {
		pfm_refuse(router, &counters[DROP_PFM_NO_FORWARD], &record->router,
			   "No-Forward is set, and we started over 60 s ago");
		return false;
	}
	rpf = rpf_get(router, &record->router);
	if (!rpf) {
		pfm_refuse(router, &counters[DROP_PFM_RPF], &record->router,
			   "no memory for the RPF check");
		return false;
	}
	passes = passes_rpf(router, sender, rpf, no_forward);
	rpf_put(router, rpf);
	return passes;
}

static void note_boundary(struct router *router, const struct iface *in,
			  const struct pim_record *record)
{
	pfm_for_each_tlv(tlv, record->payload, record->payload_len) {
		if (config_is_pfm_boundary(in->config, DIRECTION_IN, pfm_tlv_type(tlv))) {
			pfm_refuse(router, &router->pfm->counters[DROP_PFM_BOUNDARY],
				   &record->router, "the interface is a pfm-boundary for type %d",
				   pfm_tlv_type(tlv));
			return;
		}
	}
}

void pfm_receive(struct router *router, struct neighbor *sender, const struct pim_record *record)
{
	const struct iface *in = sender->iface;
	struct pfm *pfm = router->pfm;

	pfm->counters[PFM_RX]++;
	pfm->receiving = addr_any;
	if (!accepts(router, sender, record))
		return;
	pfm->last_accepted = record->router;
	note_boundary(router, in, record);
	if (!config_is_pfm_boundary(in->config, DIRECTION_IN, WIRE_TLV_SOURCES))
		pfm->receiving = record->router;
	if (record->flags & PACKPIM_FLAG_NO_FORWARD)
		return;
	for_each_vif(vif, router->vifs) {
		if (router->ifaces[vif]->neighbor_count)
			pfm_relay(router, in, router->ifaces[vif], record);
	}
}
