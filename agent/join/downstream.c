// SPDX-License-Identifier: GPL-2.0
/* Receiving (*,G) and (S,G) Joins and Prunes: RFC 7761 figures 2 and 3, which are alike. */
#include "join/internal.h"

/* Well below the pace of link/bulk.c, since the answers take as long */
#define ECHOES_PER_MS 32
/* A refresh may have gone astray while no agent ran. */
#define RESTORED_JOIN_TIME SECONDS(90)

enum event_kind { RECEIVE_JOIN, RECEIVE_PRUNE, PRUNE_PENDING_EXPIRES, EXPIRY_TIMER_EXPIRES, EVENTS };

static const u8 next_state[][EVENTS] = {
	/*			 Join		Prune			PPT		ET */
	[JOIN_NO_INFO] =	{ JOIN_JOINED,	JOIN_NO_INFO,		JOIN_NO_INFO,	JOIN_NO_INFO },
	[JOIN_JOINED] =		{ JOIN_JOINED,	JOIN_PRUNE_PENDING,	JOIN_JOINED,	JOIN_NO_INFO },
	[JOIN_PRUNE_PENDING] =	{ JOIN_JOINED,	JOIN_PRUNE_PENDING,	JOIN_NO_INFO,	JOIN_NO_INFO },
};

/* Each timer runs in certain states, so entering a state settles them. */
static void step(struct router *router, struct port *port, enum event_kind event)
{
	static const char *const names[] = { "NoInfo", "Join", "Prune-Pending" };
	struct iface *iface = router->ifaces[port->vif];
	enum join_state next = next_state[port->join_state][event];

	if (next == port->join_state)
		return;
	log_debug(LOG_JOIN, "%s: %s downstream %s", iface_name(iface),
		  flow_text(router, port->flow).text, names[next]);
	port->join_state = next;
	port->prune_at = next == JOIN_PRUNE_PENDING ? due_in(router, join_prune_pending_time(iface)) :
						      due_at(0);
	if (event == PRUNE_PENDING_EXPIRES && iface->neighbor_count > !port->deserted)
		join_prune_echo(router, iface, port->flow);
	port->deserted = false;
	if (next == JOIN_NO_INFO) {
		due_stop(&port->join_expires);
		port->untracked = false;
	}
	flow_touch(router, port->flow);
}

void downstream_join(struct router *router, struct port *port, struct neighbor *sender,
		     u16 holdtime)
{
	if (!joiners_add(router, port, sender, false, join_holdtime_deadline(router, holdtime)))
		port->untracked = true;
	due_raise(router, &port->join_expires, join_holdtime_deadline(router, holdtime));
	step(router, port, RECEIVE_JOIN);
	port_save(router, port);
}

/* Who has joined is not saved. Their next Joins tell. */
void join_restore(struct router *router, struct port *port, const struct saved_port *saved)
{
	if (saved->join_state != JOIN_NO_INFO) {
		port->untracked = true;
		port->join_expires = saved->join_expires;
		due_raise(router, &port->join_expires, router->now + RESTORED_JOIN_TIME);
		step(router, port, RECEIVE_JOIN);
	}
	if (saved->join_state == JOIN_PRUNE_PENDING)
		step(router, port, RECEIVE_PRUNE);
	if ((saved->rpt_state == RPT_PRUNE || saved->rpt_state == RPT_PRUNE_TMP) &&
	    !flow_is_star(port->flow)) {
		port->rpt_state = RPT_PRUNE;
		port->rpt_expires = due_in(router, USUAL_JOIN_HOLDTIME);
	}
}

static void expire_by(struct router *router, struct port *port, msec_t when)
{
	if (when >= due_time(router, port->join_expires))
		return;
	port->join_expires = due_at(when);
	flow_touch(router, port->flow);
}

/* Another's Join holds without an override, which a router that hears only us never sends. */
void downstream_prune(struct router *router, struct port *port, const struct neighbor *sender)
{
	struct iface *iface = sender->iface;
	bool untracked = port->untracked;
	msec_t others;

	joiners_remove(router, port, joiners_find(port, sender->joiner, false));
	others = joiners_expiry(router, port);
	if (others > router->now + join_prune_pending_time(iface)) {
		expire_by(router, port, untracked ? NEVER : others);
		return;
	}
	if (untracked && port->join_state == JOIN_JOINED && iface->neighbor_count > 1)
		join_prune_echo(router, iface, port->flow);
	step(router, port, RECEIVE_PRUNE);
	downstream_run_timers(router, port);
	joiners_sweep(router, port);
}

/*
 * Others may have suppressed their Joins, and have heard no Prune. So a PruneEcho
 * asks them first. @flows is how many such Joins end together.
 */
void downstream_joiner_gone(struct router *router, struct port *port,
			    const struct neighbor *neighbor, size_t flows)
{
	struct iface *iface = router->ifaces[port->vif];
	msec_t others = joiners_expiry(router, port), wait = 0;

	expire_by(router, port, max_u64(others, router->now + USUAL_JOIN_HOLDTIME));
	if (others || port->join_state != JOIN_JOINED)
		return;
	if (iface->neighbor_count) {
		if (!join_prune_echo(router, iface, port->flow))
			return;
		wait = join_override_interval(iface) + flows / ECHOES_PER_MS;
	} else if (!neighbor->holdtime) {
		wait = iface->election.propagation_delay;
		iface->joins->goodbye_ends = router->now + wait;
	}
	/*
	 * It may still forward. Those who would take over on its other links may have had its
	 * last Hello one period later, which is 2/7 of the holdtime (section 4.11).
	 */
	if (neighbor->timed_out)
		wait += (msec_t)neighbor->holdtime * 2000 / 7;
	step(router, port, RECEIVE_PRUNE);
	port->deserted = true;
	port->prune_at = due_in(router, wait);
	downstream_run_timers(router, port);
	joiners_sweep(router, port);
}

void downstream_joiner_back(struct router *router, struct port *port, msec_t expires)
{
	due_raise(router, &port->join_expires, expires);
	step(router, port, RECEIVE_JOIN);
}

/* A router that changes its address says goodbye, and joins nothing again (section 4.3.1). */
void downstream_neighbor_up(struct router *router, struct iface *iface)
{
	size_t flows = 0;
	struct port *port;

	if (router->now >= iface->joins->goodbye_ends)
		return;
	iface->joins->goodbye_ends = 0;
	LIST_FOREACH(port, &iface->ports, by_iface)
		flows++;
	LIST_FOREACH(port, &iface->ports, by_iface) {
		if (port->join_state != JOIN_PRUNE_PENDING)
			continue;
		if (join_prune_echo(router, iface, port->flow))
			port->prune_at = due_in(router,
						join_override_interval(iface) + flows / ECHOES_PER_MS);
		else
			step(router, port, RECEIVE_JOIN);
		router_step(router);
	}
}

void downstream_run_timers(struct router *router, struct port *port)
{
	if (due_passed(router, &port->prune_at))
		step(router, port, PRUNE_PENDING_EXPIRES);
	if (due_passed(router, &port->join_expires))
		step(router, port, EXPIRY_TIMER_EXPIRES);
}
