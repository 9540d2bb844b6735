// SPDX-License-Identifier: GPL-2.0
/* Which Bootstrap messages and advertisements are accepted (RFC 5059 sections 3.1.3 and 3.3). */
#include "bsr/internal.h"

#define refuse(router, counter, head, cause, ...)					\
	router_refuse(router, &(router)->bsr->counters[counter],			\
		      "a Bootstrap message of BSR %s: " cause,				\
		      router_text(router, &(head)->bsr.address), ##__VA_ARGS__)

#define refuse_rp(router, counter, record, cause)					\
	router_refuse(router, &(router)->bsr->counters[counter], "RP %s for %s/%u: " cause, \
		      router_text(router, &(record)->router),				\
		      router_text(router, &(record)->group), (record)->prefix_len)

/* A LAN or a mesh brings further copies of each message. Those are only counted. */
static bool passes_rpf(struct router *router, const struct neighbor *sender,
		       const struct zone *zone, const struct bootstrap *head)
{
	struct rpf *rpf = rpf_get(router, &head->bsr.address);
	bool passes = rpf && rpf->neighbor == sender;

	if (!rpf)
		return false;
	if (passes || rpf->local ||
	    (zone && zone_has_bsr(zone) && addr_equal(&zone->bsr.address, &head->bsr.address)))
		router->bsr->counters[DROP_BSR_RPF] += !passes;
	else if (rpf->neighbor)
		refuse(router, DROP_BSR_RPF, head, "RPF check: the route to it leads to %s",
		       router_text(router, &rpf->neighbor->address));
	else
		refuse(router, DROP_BSR_RPF, head,
		       "RPF check: no route to it leads to a PIM neighbor");
	rpf_put(router, rpf);
	return passes;
}

/* Only one message, in however many fragments, and only just after the start */
static bool wants_greeting(struct router *router, const struct zone *zone,
			   const struct bootstrap *head)
{
	msec_t started = max_u64(router->bsr->on_since, router->enabled_at);

	if (router->now - started <= bs_period(router) &&
	    (!zone || pim_addr_is_zero(&zone->last.bsr.address) ||
	     (zone->last.tag == head->tag &&
	      addr_equal(&zone->last.bsr.address, &head->bsr.address))))
		return true;
	router->bsr->counters[DROP_BSR_NO_FORWARD]++;
	return false;
}

static bool passes_checks(struct router *router, const struct neighbor *sender,
			  const struct bootstrap *head)
{
	const struct zone *zone = zone_find(router, &head->scope);

	if (!router->config->bsr && !sender->iface->config->bsr_border) {
		router->bsr->ignored = head->bsr.address;
		router->bsr->ignored_at = router->now;
		refuse(router, DROP_BSR_OFF, head,
		       "BSR is off: add 'bsr on' to learn and relay its RPs, or 'bsr-border'");
	} else if (sender->iface->config->bsr_border || zone_ends_at(&head->scope, sender->iface)) {
		/* The other side goes on sending, and that is no fault. */
		router->bsr->counters[DROP_BSR_BORDER]++;
	} else {
		return head->no_forward ? wants_greeting(router, zone, head) :
					  passes_rpf(router, sender, zone, head);
	}
	return false;
}

/* As it came (section 3.4), and not back to a link where nobody else could need it */
static void forward(struct router *router, const struct iface *in, const struct bootstrap *head,
		    const struct pim_record *record)
{
	wire_begin_message(&router->out, WIRE_BOOTSTRAP, 0);
	wire_put_bytes(&router->out, record->payload, record->payload_len);
	flood(router, &head->scope, router->vifs & ~vifs_if(in->neighbor_count < 2, vif_bit(in->vif)),
	      BOOTSTRAP_FORWARDED);
}

static struct zone *receive_head(struct router *router, const struct neighbor *sender,
				 const struct event *event)
{
	const struct pim_record *record = &event->record;
	struct bootstrap head = {
		.bsr = { record->router, record->priority },
		.tag = record->fragment_tag,
		.hash_len = record->hash_len,
		.no_forward = record->flags & PACKPIM_FLAG_NO_FORWARD ||
			      pim_addr_is_unicast(&event->destination, router->addr_len),
	};
	struct zone *zone;

	router->bsr->counters[BOOTSTRAP_RX]++;
	if (record->has & PIM_HAS_PREFIX_LEN)
		head.scope = zone_scope_of(&record->group, router->addr_len, record->prefix_len);
	zone = passes_checks(router, sender, &head) ? election_get_zone(router, &head.scope) : NULL;
	if (!zone)
		return NULL;
	if (!election_hear(router, zone, &head.bsr)) {
		router->bsr->counters[DROP_BSR_NOT_PREFERRED]++;
		return NULL;
	}
	if (!head.no_forward)
		forward(router, sender->iface, &head, record);
	store_begin(zone, &head);
	return zone;
}

static struct learned_rp rp_of(const struct pim_record *record)
{
	return (struct learned_rp){
		.address = record->router, .holdtime = record->holdtime, .priority = record->priority
	};
}

static void receive_rp(struct router *router, struct zone *zone, const struct pim_record *record)
{
	struct listed_rp listed = {
		.groups = prefix_of(&record->group, router->addr_len, record->prefix_len),
		.bidir = record->flags & PACKPIM_FLAG_BIDIR,
		.rp_count = record->rp_count,
	};

	/* Its RPs are in other fragments. */
	if (record->rp_count && !record->router_len)
		return;
	if (!zone_covers(zone, &listed.groups)) {
		refuse_rp(router, DROP_BSR_UNUSABLE, record, "the range is outside the zone");
		return;
	}
	if (record->rp_count)
		listed.rp = rp_of(record);
	/* It still counts toward its range's RPs. */
	if (record->rp_count && !mapping_may_be_rp(&record->router, router->addr_len)) {
		refuse_rp(router, DROP_BSR_UNUSABLE, record, "the address is not routable");
		listed.rp.holdtime = 0;
	}
	store_note(router, zone, &listed);
}

/* Section 3.1.5, if @record is the message's last */
static bool is_empty(const struct bsr *bsr, const struct pim_record *record)
{
	return !bsr->ranges_received ||
	       (bsr->ranges_received == 1 && bsr->receiving->set.scope.addr_len && !record->rp_count);
}

void bsr_receive(struct router *router, const struct neighbor *sender, const struct event *event)
{
	const struct pim_record *record = &event->record;
	bool is_last = record->flags & PACKPIM_FLAG_LAST;
	struct bsr *bsr = router->bsr;

	if (record->type == PACKPIM_EVENT_TYPE_BOOTSTRAP) {
		bsr->receiving = receive_head(router, sender, event);
		bsr->ranges_received = 0;
	} else {
		bsr->ranges_received++;
	}
	if (!bsr->receiving)
		return;

	if (is_last && is_empty(bsr, record)) {
		/* A BSR that knows of no RP may have restarted. */
		advertise_soon(router, bsr->receiving);
	} else if (bsr->ranges_received) {
		receive_rp(router, bsr->receiving, record);
		if (is_last)
			store_listed(router, bsr->receiving);
	}
	if (is_last)
		bsr->receiving = NULL;
}

/* The narrowest of the zones whose BSR we are */
static struct zone *zone_for_offer(const struct router *router, const struct prefix *groups)
{
	for_each_zone(zone, router) {
		if (zone->state == ELECTED && zone_covers(zone, groups))
			return zone;
	}
	return NULL;
}

void bsr_receive_candidate(struct router *router, const struct event *event)
{
	const struct pim_record *record = &event->record;
	struct prefix groups = prefix_of(&record->group, router->addr_len, record->prefix_len);
	const struct iface *iface = iface_by_lan(router, event->ifindex);
	struct zone *zone = zone_for_offer(router, &groups);
	struct learned_rp rp = rp_of(record);

	router->bsr->counters[CANDIDATE_RX] += !!(record->flags & PACKPIM_FLAG_FIRST);
	if (!zone)
		refuse_rp(router, DROP_CANDIDATE_NOT_BSR, record, "this router is not their BSR");
	else if (!rules_allow(&router->config->rp_candidate_accepts, &event->sender, router->addr_len))
		refuse_rp(router, DROP_CANDIDATE_DENIED, record, "not in rp-candidate-accept");
	else if (iface && (iface->config->bsr_border || zone_ends_at(&zone->set.scope, iface)))
		refuse_rp(router, DROP_BSR_BORDER, record, "it has crossed the zone's border");
	else if (!mapping_may_be_rp(&rp.address, router->addr_len))
		refuse_rp(router, DROP_BSR_UNUSABLE, record, "the address is not routable");
	/* Another router may withdraw an anycast address that we serve too. */
	else if (rp.holdtime || !bsr_owns(router, &rp.address))
		offers_take(router, zone, &groups, &rp, record->flags & PACKPIM_FLAG_BIDIR);
}
