// SPDX-License-Identifier: GPL-2.0
/*
 * The module tells of each steady flow that falls silent or resumes, and of loss in those that
 * `flow-health` names. A silence matters only while the flow is wanted, since a Prune causes
 * one too. Each flow has a bit for each trouble, and the router a count.
 *
 * A lost uplink silences thousands of flows at once, so the log sums them up.
 */
#include "health/health.h"
#include "tree/forwarding.h"
#include "tree/rule.h"

#define GATHER_MS	200
#define LINES_APART	SECONDS(5)

/* In the order of their events */
enum health_counter { SILENCES, RESUMPTIONS, LOSSES, LOSS_ENDS, HEALTH_COUNTERS };

static const char *const names[HEALTH_COUNTERS] = {
	[SILENCES] = "flow-silences",
	[RESUMPTIONS] = "flow-resumptions",
	[LOSSES] = "flow-losses",
	[LOSS_ENDS] = "flow-loss-ends",
};

static const char *const changes[HEALTH_COUNTERS][2] = {
	[SILENCES] = { "has fallen silent", "have fallen silent" },
	[RESUMPTIONS] = { "is back", "are back" },
	[LOSSES] = { "is losing packets", "are losing packets" },
	[LOSS_ENDS] = { "no longer loses packets", "no longer lose packets" },
};

struct health_state {
	struct {
		size_t count;
		union pim_addr source, group;	/* the last to get it */
	} troubles[TROUBLES];
	struct {
		size_t count;
		struct flow_text first;
		char way_in[CONFIG_NAME_SIZE];
	} untold[HEALTH_COUNTERS];
	struct timer log_timer;
	msec_t quiet_until;
	u64 counters[HEALTH_COUNTERS];
};

static void write_log(struct router *router, struct timer *timer)
{
	struct health_state *health = router->health;

	for (int change = 0; change < HEALTH_COUNTERS; change++) {
		typeof(*health->untold) *untold = &health->untold[change];

		if (untold->count == 1)
			log_limited("%s from %s %s", untold->first.text, untold->way_in, changes[change][0]);
		else if (untold->count)
			log_limited("%zu flows %s, first %s from %s", untold->count, changes[change][1],
				    untold->first.text, untold->way_in);
		untold->count = 0;
	}
	health->quiet_until = router->now + LINES_APART;
}

static void tell(struct router *router, const struct flow *flow, enum health_counter change)
{
	struct health_state *health = router->health;
	typeof(*health->untold) *untold = &health->untold[change];
	bool routed = flow->iif != REGISTER_VIF || flow->reg.registering;

	health->counters[change]++;
	if (untold->count++)
		return;
	untold->first = flow_text(router, flow);
	snprintf(untold->way_in, sizeof(untold->way_in), "%s",
		 (routed ? iface_vif_name(router, flow->iif) : NULL) ?: "no interface");
	health->log_timer.expire = write_log;
	timer_lower(router, &health->log_timer, max_u64(router->now + GATHER_MS, health->quiet_until));
}

/* Returns whether that is a change. */
static bool set(struct router *router, struct flow *flow, enum trouble trouble, bool on)
{
	typeof(*router->health->troubles) *all = &router->health->troubles[trouble];

	if (on == !!(flow->troubles & BIT(trouble)))
		return false;
	flow->troubles ^= BIT(trouble);
	all->count = on ? all->count + 1 : all->count - 1;
	if (on) {
		all->source = flow->source;
		all->group = flow->group;
	}
	return true;
}

static void resume(struct router *router, struct flow *flow)
{
	if (!set(router, flow, TROUBLE_SILENT, false))
		return;
	set(router, flow, TROUBLE_RESUMED, true);
	tell(router, flow, RESUMPTIONS);
}

void health_receive(struct router *router, const struct pim_record *event)
{
	struct flow *flow = flow_find(router, &event->source, &event->group);
	bool losing = event->type == PACKPIM_EVENT_TYPE_LOSING;
	struct macros macros;

	if (!flow)
		return;
	if (event->type == PACKPIM_EVENT_TYPE_RESUMED) {
		resume(router, flow);
	} else if (event->type == PACKPIM_EVENT_TYPE_SILENT) {
		macros_compute(router, flow, &macros);
		if (macros_any(&macros, WANTED) && set(router, flow, TROUBLE_SILENT, true))
			tell(router, flow, SILENCES);
	} else if (set(router, flow, TROUBLE_LOSING, losing)) {
		tell(router, flow, losing ? LOSSES : LOSS_ENDS);
	}
}

/* A new entry, or a new module, does not know that the flow was silent. */
void health_see_data(struct router *router, const struct pim_record *event)
{
	struct flow *flow = router->health->troubles[TROUBLE_SILENT].count ?
			    flow_find(router, &event->source, &event->group) : NULL;

	if (flow)
		resume(router, flow);
}

void health_rearm(struct router *router, struct flow *flow)
{
	set(router, flow, TROUBLE_LOSING, false);
	if (flow->troubles & BIT(TROUBLE_SILENT))
		forwarding_sample(router, flow);
}

/* Ahead of settling, which takes back what does not matter */
void health_restore(struct router *router, const struct inherited_entry *entries, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		struct flow *flow = entries[i].silent || entries[i].losing ?
				    flow_find(router, &entries[i].source, &entries[i].group) : NULL;

		if (flow) {
			set(router, flow, TROUBLE_SILENT, entries[i].silent);
			set(router, flow, TROUBLE_LOSING, entries[i].losing);
		}
	}
}

/* For a flow that has troubles or a rule. Without @macros, it is about to go. */
void health_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	const struct flow_rule *rule = macros ? flow->rule : NULL;

	if (!macros || !macros_any(macros, WANTED)) {
		set(router, flow, TROUBLE_SILENT, false);
		set(router, flow, TROUBLE_RESUMED, false);
	}
	if (!rule || !rule->wanted.inspect)
		set(router, flow, TROUBLE_LOSING, false);
	set(router, flow, TROUBLE_TAKEN_OVER, rule && vif_list_any(&flow->oifs, OIF_TAKEN));
	set(router, flow, TROUBLE_ON_BACKUP, rule && rule->wanted.backup_ms && rule->on_backup);
}

size_t health_count(const struct router *router, enum trouble trouble)
{
	return router->health->troubles[trouble].count;
}

/* The last flow to get the trouble, or NULL if that one is rid of it */
const struct flow *health_example(struct router *router, enum trouble trouble)
{
	const typeof(*router->health->troubles) *all = &router->health->troubles[trouble];
	const struct flow *flow = flow_find(router, &all->source, &all->group);

	return flow && flow->troubles & BIT(trouble) ? flow : NULL;
}

static void end(struct router *router)
{
	timer_set(router, &router->health->log_timer, 0);
}

const struct protocol health_protocol = { ROUTER_STATE(health, names), .end = end };
