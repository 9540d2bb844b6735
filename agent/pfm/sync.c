// SPDX-License-Identifier: GPL-2.0
/*
 * Brings a new or restarted neighbour up to date (RFC 8364 section 4.2). These
 * messages cross one link and are not flooded, so the rate does not count them.
 */
#include "link/bulk.h"
#include "pfm/internal.h"

#define HOLD_DOWN SECONDS(3)

static void flush(struct router *router, struct iface *iface, struct pfm_message *message,
		  const union pim_addr *originator)
{
	if (pfm_is_empty(message))
		return;
	if (bulk_queue(router, iface, BULK_RELAY_LIMIT))
		router->pfm->counters[PFM_SYNCED]++;
	else
		log_limited("%s: too much waits to be sent: a new neighbor learns of %s's sources later",
			    iface_name(iface), router_text(router, originator));
	pfm_begin(message, originator, true);
}

/* A learned source keeps its originator, and the time that it has left. */
static void send_list(struct router *router, struct iface *iface, const union pim_addr *originator,
		      const struct mapping_list *list)
{
	struct pfm_message message = { .w = &router->out, .room = iface_room(router, iface) };
	const struct mapping *mapping;

	pfm_begin(&message, originator, true);
	TAILQ_FOREACH(mapping, list, link) {
		u16 holdtime = router->config->pfm_holdtime;

		if (iface_denial(router, iface, DIRECTION_OUT, &mapping->source, &mapping->group))
			continue;
		if (mapping->originator)
			holdtime = (max_u64(mapping->expiry.when, router->now + 1) - router->now +
				    999) / 1000;
		while (!pfm_add_source(&message, &mapping->source, &mapping->group, holdtime))
			flush(router, iface, &message, originator);
	}
	flush(router, iface, &message, originator);
}

static void sync_due(struct router *router, struct timer *timer)
{
	struct iface *iface = container_of(timer, struct pfm_link, sync)->iface;
	const struct mapping_list *own = &router->pfm->announced;
	struct originator *originator = NULL;

	iface->pfm->synced_at = router->now;
	if (!pfm_may_announce_on(iface))
		return;
	if (!TAILQ_EMPTY(own) && pfm_own_address(router))
		send_list(router, iface, pfm_own_address(router), own);
	while ((originator = pfm_next_originator(router, originator)))
		send_list(router, iface, &originator->address, &originator->mappings);
}

void pfm_neighbor_started(struct router *router, struct iface *iface)
{
	struct pfm_link *link = iface->pfm;

	link->iface = iface;
	link->sync.expire = sync_due;
	timer_lower(router, &link->sync,
		    max_u64(router->now, link->synced_at ? link->synced_at + HOLD_DOWN : 0));
}
