// SPDX-License-Identifier: GPL-2.0
/*
 * The agent does not see each packet. It asks the module for the next one
 * whenever a packet would change state, and reads the kernel's count when the
 * Keepalive Timer runs out.
 */
#include "tree/data.h"
#include "tree/first.h"
#include "tree/forwarding.h"
#include "tree/handover.h"
#include "tree/inherit.h"
#include "tree/mode.h"
#include "tree/mofrr.h"
#include "tree/standby.h"
#include "tree/static_route.h"
#include "tree/switchover.h"

static bool data_keeps_alive(const struct router *router, const struct flow *flow,
			     const struct macros *m, int vif)
{
	return (vif == m->rpf_vif && source_data_keeps_alive(m)) ||
	       (vif == m->rp_vif && shared_data_keeps_alive(router, flow, m));
}

void forwarding_keep_alive(struct router *router, struct flow *flow, msec_t period)
{
	flow->keepalive_at = due_in(router, period);
	if (!flow->keepalive)
		flow_touch(router, flow);
	flow->keepalive = true;
}

/* The RPF check has failed. Returns the flow whose Assert machine is concerned, if any. */
static struct flow *contested(struct flow *flow, const struct macros *m, int vif)
{
	if (flow->spt)
		return macros_has(m, WANTED, vif) && macros_has(m, COULD_ASSERT, vif) ? flow : NULL;
	return macros_has(m, WANTED_RPT, vif) && macros_has(m, COULD_ASSERT_STAR, vif) ?
	       flow->star : NULL;
}

static void see_other_forwarder(struct router *router, struct flow *flow, int vif)
{
	handover_see_duplicate(router, flow, vif);
	inherit_drop(router, flow, vif);
}

static void data_arrived(struct router *router, struct flow *flow, struct iface *iface)
{
	struct flow *asserting;
	struct macros m;

	macros_compute(router, flow, &m);
	if (data_keeps_alive(router, flow, &m, iface->vif)) {
		forwarding_keep_alive(router, flow, keepalive_period(router, &flow->group));
		/* Now, or settling would ask for the next packet. It clears the bit if it is wrong. */
		flow->spt |= m.connected && iface->vif == m.rpf_vif && flow->dirty;
		/* Starting the timer may start Registers and Joins, which the SPT bit needs. */
		if (flow->rp || m.connected) {
			flows_settle(router);
			macros_compute(router, flow, &m);
		}
	}
	if (!flow->spt && iface->vif == m.rpf_vif && source_data_sets_spt(&m)) {
		flow->spt = true;
		flow_touch(router, flow);
		macros_compute(router, flow, &m);
	}
	switchover_see_data(router, flow, iface->vif);
	see_other_forwarder(router, flow, iface->vif);
	if (vifs_has(router->standby_vifs, iface->vif))
		standby_see_duplicate(router, flow, iface->vif);
	handover_see_old_dr(router, flow, &m, iface);
	asserting = contested(flow, &m, iface->vif);
	if (asserting)
		router_announce(router, NEWS_DUPLICATE, .iface = iface, .flow = flow,
				.asserting = asserting);
}

/*
 * The record's packets go on once @flow is settled, or without it now, to be dropped.
 * An entry is all that data waits for, but a Register waits until we have seen its sender.
 */
void forwarding_release(struct router *router, struct flow *flow, const struct pim_record *record)
{
	u32 held_by = record->type == PACKPIM_EVENT_TYPE_REGISTER ? PACKPIM_FEATURE_TUNNEL :
								    PACKPIM_FEATURE_HOLD;

	if (flow) {
		flow->entry.held_by |= held_by | PACKPIM_FEATURE_HOLD;
		flow_touch(router, flow);
	} else if (platform_release(router, &record->source, &record->group, held_by)) {
		router->counters[KERNEL_ERRORS]++;
	}
}

static void note_rival(struct flow *flow, u8 ttl)
{
	flow->rival_ttl = max_u64(flow->rival_ttl_is_old ? 0 : flow->rival_ttl, ttl);
	flow->rival_ttl_is_old = false;
}

/* The TTLs tell which of two forwarders is nearer to the source. */
static void note_distance(struct flow *flow, int vif, const struct event *event)
{
	bool from_source = vif == flow->rpf->vif, from_rp = flow->rp && vif == flow_rp_rpf(flow)->vif;

	if (event->record.type == PACKPIM_EVENT_TYPE_DUPLICATE || (!from_source && !from_rp)) {
		note_rival(flow, event->ttl);
		return;
	}
	if (from_source)
		flow->source_ttl = event->ttl;
	if (from_rp)
		flow->shared_ttl = event->ttl;
}

/* Of a message that has come the data's way */
void forwarding_note_ttl(struct flow *flow, int vif, u8 ttl)
{
	if (vif != flow->rpf->vif)
		note_rival(flow, ttl);
	else if (!flow->rpf->connected)
		flow->source_ttl = ttl;
}

/* The report has mostly just crossed our entry. But another program may have deleted that. */
static void check_entry(struct router *router, struct flow *flow)
{
	struct entry_stats stats;

	if (flow->iif != NO_VIF &&
	    platform_entry_stats(router, &flow->source, &flow->group, &stats) == -ENOENT)
		forwarding_forget(flow);
}

static struct flow *flow_for_new_data(struct router *router, const struct iface *iface, const struct event *event)
{
	const union pim_addr *source = &event->record.source, *group = &event->record.group;
	bool can_be_routed = event->ttl > 1 && !iface_denial(router, iface, DIRECTION_IN, source, group);

	if (can_be_routed && rules_first_match(&iface->config->static_routes, source, group, router->addr_len))
		return flow_get(router, source, group);
	return flow_get_for_data(router, source, group, can_be_routed);
}

void forwarding_receive(struct router *router, struct iface *iface, const struct event *event)
{
	const struct pim_record *record = &event->record;
	bool is_new = record->type == PACKPIM_EVENT_TYPE_NEW_FLOW;
	struct flow *flow = NULL;

	if (!flow_is_routable(router, &record->source, &record->group))
		router->counters[DROP_UNROUTABLE]++;
	else if (is_new)
		flow = flow_for_new_data(router, iface, event);
	else
		flow = flow_find(router, &record->source, &record->group);
	if (is_new)
		forwarding_release(router, flow, record);
	if (!flow)
		return;

	if (is_new)
		check_entry(router, flow);
	if (record->type != PACKPIM_EVENT_TYPE_DUPLICATE) {
		flow->ttl = min_u64(event->ttl + 1, UINT8_MAX);
		flow->entry.sampling = false;
		flow_touch(router, flow);
	}
	/* Unwanted data gets an entry too, or the module would hold it and ask again and again. */
	if (is_new && !due_runs(flow->keepalive_at))
		flow->keepalive_at = due_in(router, keepalive_period(router, &flow->group));
	if (is_new && iface->vif != flow->rpf->vif)
		handover_overhear(router, flow, iface);
	if (record->type == PACKPIM_EVENT_TYPE_WATCHED && flow->watch_vif == iface->vif)
		flow->watch_vif = NO_VIF;
	if (learned_iif_see_data(router, flow, iface->vif))
		forwarding_sample(router, flow);
	if (router->config->static_outputs.count)
		static_route_see_data(router, flow, iface);
	note_distance(flow, iface->vif, event);
	if (record->type != PACKPIM_EVENT_TYPE_DUPLICATE && flow_mode(router, flow)->see_data)
		flow_mode(router, flow)->see_data(router, flow, iface);
	data_arrived(router, flow, iface);
}

/* From a report that has waited, and that an Assert may have settled meanwhile */
void forwarding_see_old_duplicate(struct router *router, struct flow *flow, struct iface *iface,
				  u8 ttl)
{
	note_rival(flow, ttl);
	if (flow_forwards_on(flow, iface->vif))
		data_arrived(router, flow, iface);
}

/* The module has given the LAN up while we did not answer. The usual elections follow. */
static void take_back(struct router *router, const struct iface *iface)
{
	log_limited("%s: this agent has not run for a while, and has left flows to another router",
		    iface_name(iface));
	for_each_flow(flow, router) {
		if (flow_forwards_on(flow, iface->vif))
			forwarding_rewrite(router, flow);
		router_step(router);
	}
}

/* The module has acted by itself. */
void forwarding_receive_failover(struct router *router, struct iface *iface,
				 const struct pim_record *record)
{
	struct flow *flow = flow_find(router, &record->source, &record->group);

	if (pim_addr_is_zero(&record->group))
		take_back(router, iface);
	if (!flow)
		return;
	if (record->type == PACKPIM_EVENT_TYPE_TAKEOVER) {
		standby_take_over(router, flow, iface);
		forwarding_rewrite(router, flow);
	} else if (record->type == PACKPIM_EVENT_TYPE_YIELD) {
		see_other_forwarder(router, flow, iface->vif);
	} else if (record->type == PACKPIM_EVENT_TYPE_FALSE_ALARM) {
		router->counters[STANDBY_FALSE_ALARMS]++;
	} else {
		mofrr_see_failover(router, flow, iface);
	}
}

/* See prefers_source() in roles.c. A @foreseen one is enough, since acting now loses nothing. */
void forwarding_count_desertion(struct router *router, struct flow *flow, bool foreseen)
{
	flow->join.desertions = foreseen ? MAX_DESERTIONS : min_u64(flow->join.desertions + 1, MAX_DESERTIONS);
	if (!due_runs(flow->keepalive_at))
		flow->keepalive_at = due_in(router, keepalive_period(router, &flow->group));
	flow_touch(router, flow);
}

/* Has flow->ttl refreshed by the next packet. */
void forwarding_sample(struct router *router, struct flow *flow)
{
	flow->entry.sampling = true;
	flow_touch(router, flow);
}

static void keepalive_expired(struct router *router, struct flow *flow)
{
	struct entry_stats stats;
	struct macros m;

	if (platform_entry_stats(router, &flow->source, &flow->group, &stats)) {
		router->counters[KERNEL_ERRORS]++;
		stats = (struct entry_stats){ .accepted = flow->packets };
	}
	macros_compute(router, flow, &m);
	if ((u32)stats.accepted != flow->packets && stats.idle_ms < keepalive_period(router, &flow->group)) {
		flow->keepalive_at = due_in(router, keepalive_period(router, &flow->group) - stats.idle_ms);
		flow->keepalive = data_keeps_alive(router, flow, &m, flow->iif);
	} else {
		flow->keepalive = false;
		flow->reg.registered = false;
		flow->reg.registering = false;
		learned_iif_forget(router, flow);
		static_route_end(router, flow);
	}
	flow->packets = stats.accepted;
}

/* Whether no data has been seen for a Keepalive_Period; for (*,G), from any source, anywhere. */
bool forwarding_is_silent(struct router *router, const struct flow *flow)
{
	struct entry_stats stats;

	if (!flow_is_star(flow))
		return !due_runs(flow->keepalive_at);
	for_each_source(source, router, &flow->group) {
		if (due_runs(source->keepalive_at) ||
		    (!platform_entry_stats(router, &source->source, &flow->group, &stats) &&
		     stats.idle_ms < keepalive_period(router, &flow->group)))
			return false;
	}
	return true;
}

void forwarding_run_timers(struct router *router, struct flow *flow)
{
	switchover_run_timer(router, flow);
	handover_run_timers(router, flow);
	first_run_timer(router, flow);
	if (due_passed(router, &flow->keepalive_at))
		keepalive_expired(router, flow);
}
