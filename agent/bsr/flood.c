// SPDX-License-Identifier: GPL-2.0
/* Sending Bootstrap messages: to all links, or to a new neighbour's (RFC 5059 sections 3.4, 3.5). */
#include "bsr/internal.h"
#include "link/bulk.h"

#define GREETING_GAP SECONDS(1)

/* Queues router->out on those of @vifs that are within the zone and have neighbours. */
void flood(struct router *router, const struct prefix *scope, vifs_t vifs,
	   enum bsr_counter counter)
{
	for_each_vif(vif, vifs & router->vifs) {
		struct iface *iface = router->ifaces[vif];

		if (!iface->neighbor_count || iface->config->bsr_border || zone_ends_at(scope, iface))
			continue;
		if (bulk_queue(router, iface, BULK_RELAY_LIMIT))
			router->bsr->counters[counter]++;
		else
			log_limited("%s: a Bootstrap message found no room to wait, and is dropped",
				    iface_name(iface));
	}
}

static void send_fragment(const struct bootstrap_writer *writer)
{
	flood(writer->router, &writer->head->scope, writer->vifs,
	      writer->head->no_forward ? BOOTSTRAP_GREETED : BOOTSTRAP_ORIGINATED);
}

struct bootstrap_writer flood_begin(struct router *router, const struct bootstrap *head,
				    vifs_t vifs)
{
	return (struct bootstrap_writer){
		.router = router, .head = head, .send = send_fragment, .vifs = vifs
	};
}

/* Each RP goes with the time that it has left, so that it expires everywhere at once. */
static void greet(struct router *router, struct zone *zone, vifs_t vifs)
{
	struct bootstrap head = {
		.bsr = zone->bsr, .scope = zone->set.scope, .tag = router_random(router),
		.hash_len = zone->set.hash_len, .no_forward = true,
	};
	struct bootstrap_writer writer = flood_begin(router, &head, vifs);
	struct rp_list list;

	for_each_rp_range(range, &zone->set) {
		list.groups = range->groups;
		list.bidir = range->bidir;
		list.count = range->count;
		for (size_t i = 0; i < range->count; i++) {
			msec_t left = max_u64(range->rps[i].expires, router->now) - router->now;

			list.rps[i] = range->rps[i];
			list.rps[i].holdtime = (left + 999) / 1000;
		}
		bootstrap_add(&writer, &list);
		router_step(router);
	}
	bootstrap_end(&writer);
}

static void greeting_due(struct router *router, struct timer *timer)
{
	struct bsr *bsr = router->bsr;

	for_each_zone(zone, router) {
		if (zone_has_bsr(zone))
			greet(router, zone, bsr->ungreeted_vifs);
	}
	bsr->ungreeted_vifs = NO_VIFS;
	bsr->greeted_at = router->now;
}

void bsr_neighbor_started(struct router *router, const struct neighbor *neighbor)
{
	struct bsr *bsr = router->bsr;

	if (LIST_EMPTY(&router->rp_sets) || router->restoring || !neighbor_is_ours_to_greet(neighbor))
		return;
	vifs_add(&bsr->ungreeted_vifs, neighbor->iface->vif);
	bsr->greeting.expire = greeting_due;
	timer_lower(router, &bsr->greeting, max_u64(router->now, bsr->greeted_at + GREETING_GAP));
}
