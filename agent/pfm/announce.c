// SPDX-License-Identifier: GPL-2.0
/* Announcing our own sources within the rate (RFC 8364 sections 3.3 and 4.2). */
#include "pfm/internal.h"
#include "tree/first.h"

#define RATE_WINDOW	SECONDS(60)
/* No burst uses up the rate: a message is left for each of so many parts of the window. */
#define WINDOW_PARTS	5

#define RETRY_MS	1000

void pfm_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	bool announce = flow->mode == GROUP_PFM && macros->could_register &&
			!iface_denial(router, router->ifaces[macros->rpf_vif], DIRECTION_IN, &flow->source, &flow->group);
	struct pfm *pfm = router->pfm;
	struct mapping *mapping;

	if (announce == flow->pfm.announcing)
		return;
	if (announce) {
		mapping = pfm_claim(router, flow);
		if (!mapping) {
			flow->unsynced = true;
			return;
		}
		pfm_move(router, mapping, &pfm->unannounced);
		flow->pfm.announced = false;
		first_begin(router, flow);
	} else {
		/* A source that is still active has passed to another DR. */
		mapping = pfm_lookup(router, &flow->source, &flow->group);
		if (flow->keepalive || mapping->list == &pfm->unannounced) {
			pfm_delete(router, mapping);
		} else {
			pfm_move(router, mapping, &pfm->withdrawn);
			timer_set(router, &mapping->expiry,
				  router->now + SECONDS(router->config->pfm_holdtime));
		}
	}
	flow->pfm.announcing = announce;
}

static bool is_own(const struct router *router, const union pim_addr *address)
{
	for_each_vif(vif, router->vifs) {
		if (iface_owns(router->ifaces[vif], address))
			return true;
	}
	return router_has_loopback(router, address);
}

/* An RP address may be anycast, and then does not lead to this router. */
static const union pim_addr *loopback_address(const struct router *router)
{
	array_for_each(loopback, &router->loopbacks) {
		bool is_rp = false;

		array_for_each(rp, &router->config->rps)
			is_rp |= addr_equal(&rp->address.addr, loopback);
		if (!is_rp)
			return loopback;
	}
	return NULL;
}

static const union pim_addr *interface_address(struct router *router)
{
	const struct mapping *mapping = TAILQ_FIRST(&router->pfm->unannounced) ?:
					TAILQ_FIRST(&router->pfm->announced);
	const struct flow *flow = mapping ? flow_find(router, &mapping->source, &mapping->group) :
					    NULL;
	const union pim_addr *address = NULL;

	if (flow && flow->rpf->vif != NO_VIF)
		address = iface_routable_address(router, router->ifaces[flow->rpf->vif],
						 &flow->source);
	for_each_vif(vif, router->vifs)
		address = address ?: iface_routable_address(router, router->ifaces[vif], &addr_any);
	return address;
}

/* The default stays what it is for as long as the router has that address. */
const union pim_addr *pfm_own_address(struct router *router)
{
	const union pim_addr *address = rules_address(&router->config->pfm_originators,
						      router->addr_len);
	union pim_addr *chosen = &router->pfm->own_address;

	if (address)
		return address;
	if (!is_own(router, chosen))
		*chosen = *(loopback_address(router) ?: interface_address(router) ?: &addr_any);
	return pim_addr_is_zero(chosen) ? NULL : chosen;
}

static msec_t earliest_allowed(const struct router *router)
{
	const struct config *config = router->config;
	const struct pfm *pfm = router->pfm;
	size_t sent = pfm->sent_at.count;
	msec_t when = 0;

	if (sent && config->pfm_gap_ms)
		when = pfm->sent_at.items[sent - 1] + config->pfm_gap_ms;
	for (u32 left = 0; left < (config->pfm_rate < WINDOW_PARTS ? 1 : WINDOW_PARTS); left++) {
		if (sent >= config->pfm_rate - left)
			when = max_u64(when, pfm->sent_at.items[sent - (config->pfm_rate - left)] +
					     RATE_WINDOW - left * RATE_WINDOW / WINDOW_PARTS);
	}
	return when;
}

/* Returns where to note the time of the next message, or NULL. */
static msec_t *record_message(struct router *router)
{
	struct pfm *pfm = router->pfm;
	size_t half = pfm->sent_at.count / 2;

	if (half && pfm->sent_at.items[half - 1] + RATE_WINDOW < router->now) {
		pfm->sent_at.count -= half;
		memmove(pfm->sent_at.items, pfm->sent_at.items + half,
			pfm->sent_at.count * sizeof(msec_t));
	}
	return array_push(&pfm->sent_at);
}

/* Zero if there is nothing to say */
static msec_t earliest_wanted(const struct router *router)
{
	const struct mapping *announced = TAILQ_FIRST(&router->pfm->announced);
	const struct mapping *withdrawn = TAILQ_FIRST(&router->pfm->withdrawn);

	if (!TAILQ_EMPTY(&router->pfm->unannounced))
		return router->now;
	if (announced)
		return announced->since + SECONDS(router->config->pfm_period);
	return withdrawn ? withdrawn->since : 0;
}

/* Adds mappings that joined @list before @before, and returns whether room is left. */
static bool take(struct router *router, struct pfm_message *message, struct mapping_list *list,
		 msec_t before, struct mapping_list *taken)
{
	bool withdraw = list == &router->pfm->withdrawn;
	struct mapping *mapping;

	while ((mapping = TAILQ_FIRST(list)) && mapping->since <= before) {
		if (!pfm_add_source(message, &mapping->source, &mapping->group,
				    withdraw ? 0 : router->config->pfm_holdtime))
			return false;
		if (list == &router->pfm->unannounced)
			first_end_soon(router, flow_find(router, &mapping->source, &mapping->group));
		if (withdraw)
			pfm_delete(router, mapping);
		else
			pfm_move(router, mapping, taken);
	}
	return true;
}

static msec_t ago(const struct router *router, msec_t time)
{
	return router->now > time ? router->now - time : 0;
}

/*
 * First the sources that would expire before the rate allows another chance,
 * then new ones, then those that are due, withdrawals, and whatever else fits.
 */
static void fill(struct router *router, struct pfm_message *message)
{
	msec_t holdtime = SECONDS(router->config->pfm_holdtime);
	msec_t period = SECONDS(router->config->pfm_period);
	msec_t urgent = max_u64(period, holdtime - min_u64(holdtime / 2, SECONDS(65)));
	struct mapping_list taken = TAILQ_HEAD_INITIALIZER(taken);
	struct pfm *pfm = router->pfm;

	if (take(router, message, &pfm->announced, ago(router, urgent), &taken) &&
	    take(router, message, &pfm->unannounced, NEVER, &taken) &&
	    take(router, message, &pfm->announced, ago(router, period), &taken) &&
	    take(router, message, &pfm->withdrawn, NEVER, &taken))
		take(router, message, &pfm->announced, NEVER, &taken);
	while (!TAILQ_EMPTY(&taken))
		pfm_move(router, TAILQ_FIRST(&taken), &pfm->announced);
}

static void check_overdue(struct router *router, const struct mapping *oldest)
{
	const struct config *config = router->config;
	struct pfm *pfm = router->pfm;

	if (!oldest || router->now - oldest->since <= SECONDS(config->pfm_holdtime))
		return;
	router->pfm->counters[PFM_OVERDUE]++;
	if (pfm->warned_at && router->now - pfm->warned_at < SECONDS(300))
		return;
	pfm->warned_at = router->now;
	log_line("%s sources cannot all be announced within their holdtime: raise pfm-rate%s",
		 addr_family_name(router->addr_len),
		 (u64)config->pfm_rate * config->pfm_gap_ms >= SECONDS(60) ?
		 " and lower pfm-gap" : "");
}

/* Sends a copy of the message without the sources that must not cross. */
static void send_across_boundary(struct router *router, struct iface *iface,
				 const struct pfm_message *message)
{
	const struct writer *w = message->w;
	u8 *copy = router_alloc(router, w->len);
	size_t len = message->body;

	if (!copy)
		return;
	memcpy(copy, w->data, len);
	pfm_for_each_tlv(tlv, w->data + message->body, w->len - message->body) {
		memcpy(copy + len, tlv, pfm_tlv_len(tlv));
		len += pfm_filter_tlv(router, iface, DIRECTION_OUT, copy + len);
	}
	if (len > message->body)
		iface_send(router, iface, copy, len);
	free(copy);
}

static void send_one(struct router *router, vifs_t vifs, const union pim_addr *own)
{
	struct pfm_message message = { .w = &router->out, .room = SIZE_MAX };

	for_each_vif(vif, vifs)
		message.room = min_u64(message.room, iface_room(router, router->ifaces[vif]));
	check_overdue(router, TAILQ_FIRST(&router->pfm->announced));
	check_overdue(router, TAILQ_FIRST(&router->pfm->unannounced));
	pfm_begin(&message, own, false);
	fill(router, &message);
	for_each_vif(vif, vifs & ~router->bounded_vifs)
		iface_send(router, router->ifaces[vif], router->out.data, router->out.len);
	for_each_vif(vif, vifs & router->bounded_vifs)
		send_across_boundary(router, router->ifaces[vif], &message);
	router->pfm->counters[PFM_ORIGINATED]++;
}

static vifs_t announcing_vifs(const struct router *router)
{
	vifs_t vifs = NO_VIFS;

	for_each_vif(vif, router->vifs)
		vifs_add(&vifs, pfm_may_announce_on(router->ifaces[vif]) ? vif : NO_VIF);
	return vifs;
}

/* Zero if no message is pending. With no neighbour to hear it, none is spent. */
msec_t pfm_next_message(const struct router *router)
{
	msec_t wanted = earliest_wanted(router);

	if (!wanted || !vifs_any(announcing_vifs(router)))
		return 0;
	return max_u64(max_u64(wanted, earliest_allowed(router)), router->pfm->retry_at);
}

void pfm_originate(struct router *router)
{
	msec_t due = pfm_next_message(router);
	const union pim_addr *own;
	msec_t *sent_at;

	if (!due || due > router->now)
		return;
	own = pfm_own_address(router);
	if (!own)
		log_limited("no routable address to announce sources from: set pfm-originator");
	sent_at = own ? record_message(router) : NULL;
	if (!sent_at) {
		router->pfm->retry_at = router->now + RETRY_MS;
		return;
	}
	send_one(router, announcing_vifs(router), own);
	/* Read afterwards and rounded up, so that the limits hold however long it has taken. */
	*sent_at = platform_clock(router) + 1;
}
