// SPDX-License-Identifier: GPL-2.0
/*
 * Source discovery by flooding (RFC 8364). A first hop announces its sources (announce.c).
 * flood.c checks each message, relay.c passes it on, and cache.c keeps its mappings and
 * makes flows for groups that have members. sync.c tells a new neighbour of all of them.
 */
#include <stdarg.h>
#include <stdio.h>

#include "pfm/internal.h"

static const char *const names[PFM_COUNTERS] = {
	[PFM_RX] = "pfm-rx",
	[PFM_RECORDS_RX] = "pfm-records-rx",
	[PFM_ORIGINATED] = "pfm-originated",
	[PFM_FORWARDED] = "pfm-forwarded",
	[PFM_SYNCED] = "pfm-no-forward-tx",
	[PFM_OVERDUE] = "pfm-sources-overdue",
	[DROP_PFM_BOUNDARY] = "drop-pfm-boundary",
	[DROP_PFM_RPF] = "drop-pfm-rpf",
	[DROP_PFM_NO_FORWARD] = "drop-pfm-no-forward",
	[DROP_PFM_OWN] = "drop-pfm-own",
	[DROP_PFM_IGNORED] = "drop-pfm-ignored",
	[LIMIT_SOURCES] = "limit-sources",
	[LIMIT_ORIGINATOR] = "limit-sources-per-originator",
};

void pfm_log_refusal(const struct router *router, struct log_refusals *refusals,
		     const union pim_addr *originator, const char *format, ...)
{
	struct log_refusals unlimited = {};
	char cause[256];
	va_list args;

	if (!log_refusal_allowed(refusals, pfm_hash(originator) +
					   pfm_hash(router->heard.sender ?: &addr_any) / 2))
		return;
	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	router_log_refusal(router, &unlimited, "PFM of originator %s: %s",
			   router_text(router, originator), cause);
}

static void start(struct router *router)
{
	TAILQ_INIT(&router->pfm->unannounced);
	TAILQ_INIT(&router->pfm->announced);
	TAILQ_INIT(&router->pfm->withdrawn);
}

static void end(struct router *router)
{
	pfm_delete_all(router);
	array_free(&router->pfm->sent_at);
}

static void remove_iface(struct router *router, struct iface *iface)
{
	timer_set(router, &iface->pfm->sync, 0);
}

/* Replaces @source with the one after it. */
bool pfm_next_source(struct router *router, struct pfm_source *source)
{
	const struct mapping *mapping = pfm_after(router, &source->source, &source->group);

	if (!mapping)
		return false;
	*source = (struct pfm_source){
		.group = mapping->group,
		.source = mapping->source,
		.local = !mapping->originator,
		.withdrawn = mapping->list == &router->pfm->withdrawn,
	};
	source->originator = source->local ? pfm_own_address(router) :
					     &mapping->originator->address;
	if (!source->local)
		source->expires = mapping->expiry.when;
	else if (mapping->list == &router->pfm->announced)
		source->expires = mapping->since + SECONDS(router->config->pfm_holdtime);
	return true;
}

size_t pfm_count_learned(const struct router *router)
{
	return router->pfm->learned;
}

const struct protocol pfm_protocol = {
	ROUTER_STATE(pfm, names), LINK_STATE(pfm),
	.start = start, .end = end, .remove_iface = remove_iface, .restore = pfm_restore,
};
