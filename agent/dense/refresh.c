// SPDX-License-Identifier: GPL-2.0
/* State Refresh (RFC 3973 section 4.5). SourceLifetime is the flow's Keepalive Timer. */
#include "dense/internal.h"
#include "link/bulk.h"
#include "tree/forwarding.h"

/* RefreshLimitInterval. It lets the shortest interval pass, and stops a message that goes round a loop. */
#define LIMIT_MS 500

static void encode(struct writer *w, const struct dense_flow *d, const struct assert_metric *metric, u8 bits)
{
	const struct flow *flow = d->flow;

	wire_begin_message(w, WIRE_STATE_REFRESH, 0);
	wire_put_group(w, &flow->group);
	wire_put_unicast(w, &flow->source);
	wire_put_unicast(w, &d->refresh.originator);
	wire_put32(w, metric->preference);
	wire_put32(w, metric->metric);
	wire_put8(w, flow->rpf->bits);
	wire_put8(w, d->refresh.ttl - !flow->rpf->connected);
	wire_put8(w, bits | d->refresh.prune_now * WIRE_REFRESH_PRUNE_NOW);
	wire_put8(w, d->refresh.interval);
}

/* Section 4.5.1, for one interface. Returns whether it has sent one. */
bool refresh_send(struct router *router, struct dense_flow *d, const struct macros *macros, struct iface *iface)
{
	struct port *port = port_find(d->flow, iface->vif);
	bool pruned = macros_has(macros, IS_PRUNED, iface->vif);
	struct assert_metric metric;

	if (!due_runs(d->refresh.current_until) || d->refresh.ttl <= iface->config->ttl_threshold ||
	    !iface->neighbor_count || !macros_has(macros, COULD_ASSERT, iface->vif) || (port && port->winner))
		return false;
	metric = metric_of_route(router, d->flow, iface->vif);
	encode(&router->out, d, &metric,
	       pruned * WIRE_REFRESH_PRUNED | (port && port->assert_state ? 0 : WIRE_REFRESH_OVERRIDE));
	if (!bulk_queue(router, iface, BULK_RELAY_LIMIT))
		return false;
	router->dense->counters[STATE_REFRESH_TX]++;
	if (pruned && !iface->election.cannot_refresh)
		branch_see_refresh(router, branch_find(d, iface->vif));
	port = port_get(router, d->flow, iface);
	if (port)
		router_announce(router, NEWS_REFRESH_SENT, .port = port, .interval = d->refresh.interval);
	flow_touch(router, d->flow);
	return true;
}

static struct due lifetime_ends(const struct router *router, u8 interval)
{
	return due_in(router, SECONDS(hello_holdtime_for(interval)));
}

void refresh_receive(struct router *router, struct dense_flow *d, struct neighbor *sender,
		     const struct pim_record *record)
{
	struct flow *flow = d->flow;
	struct macros macros;

	/* Wherever it comes from, the source is active, which a router has to know to assert. */
	if (!flow->rpf->connected)
		due_raise(router, &flow->keepalive_at,
			  due_time(router, lifetime_ends(router, record->refresh_interval)));
	flow_touch(router, flow);
	/* Its TTL follows the data's, and so tells the loop check who is nearer to the source. */
	if (record->refresh_ttl)
		forwarding_note_ttl(flow, sender->iface->vif, record->refresh_ttl - 1);
	router_announce(router, NEWS_REFRESH_RECEIVED, .neighbor = sender, .flow = flow, .record = record);
	macros_compute(router, flow, &macros);
	if (sender != macros.upstream)
		return;
	flow->spt = true;
	dense_hold(router, d, PRUNE_HOLDTIME);
	dense_upstream_see_refresh(router, d, sender->iface, record);
	if (due_runs(d->quiet_until)) {
		router->dense->counters[DROP_REFRESH_RATE]++;
		return;
	}
	d->quiet_until = due_in(router, LIMIT_MS);
	d->must_refresh = true;
	d->refresh = (struct refresh){
		record->router, lifetime_ends(router, record->refresh_interval), record->refresh_ttl,
		record->refresh_interval, record->flags & PACKPIM_FLAG_PRUNE_NOW,
	};
}

/* Figure 3. The TTL is the highest of one packet in each interval. */
static void originate(struct router *router, struct dense_flow *d, const struct macros *macros)
{
	const struct iface *iface = router->ifaces[macros->rpf_vif];
	const union pim_addr *address = iface_routable_address(router, iface, &d->flow->source);
	u8 interval = router->config->state_refresh_interval;

	d->must_refresh = due_passed(router, &d->originate_at);
	if (d->must_refresh) {
		d->originated = (d->originated + 1) % 3;
		d->flow->entry.sampling = true;
	}
	due_lower(&d->originate_at, router->now + SECONDS(interval));
	d->refresh = (struct refresh){
		address ? *address : iface->link.primary, lifetime_ends(router, interval),
		max_u64(d->refresh.ttl, d->flow->source_ttl), interval, d->must_refresh && !d->originated,
	};
}

void refresh_review(struct router *router, struct dense_flow *d, const struct macros *macros)
{
	if (macros->connected && d->flow->keepalive) {
		originate(router, d, macros);
	} else if (due_runs(d->originate_at)) {
		due_stop(&d->originate_at);
		d->refresh = (struct refresh){};
	}
	for_each_vif(vif, vifs_if(d->must_refresh, router->dense->neighbor_vifs & router->vifs))
		refresh_send(router, d, macros, router->ifaces[vif]);
	d->must_refresh = false;
}

void refresh_run_timers(struct router *router, struct dense_flow *d)
{
	due_passed(router, &d->quiet_until);
	/* The source has ended, or no longer reaches us. Data would tell otherwise. */
	if (due_passed(router, &d->refresh.current_until))
		d->flow->spt = false;
}
