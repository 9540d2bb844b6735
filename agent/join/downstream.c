// SPDX-License-Identifier: GPL-2.0
/* Receiving (*,G) and (S,G) Joins and Prunes: RFC 7761 figures 2 and 3, which are alike. */
#include "join/internal.h"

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
	if (next == JOIN_NO_INFO)
		due_stop(&port->join_expires);
	if (event == PRUNE_PENDING_EXPIRES && iface->neighbor_count > 1)
		join_prune_echo(router, iface, port->flow);
	flow_touch(router, port->flow);
}

void downstream_join(struct router *router, struct port *port, u16 holdtime)
{
	if (port->adopted)
		flow_touch(router, port->flow);
	port->adopted = false;
	due_raise(router, &port->join_expires, join_holdtime_deadline(router, holdtime));
	step(router, port, RECEIVE_JOIN);
}

void downstream_prune(struct router *router, struct port *port)
{
	step(router, port, RECEIVE_PRUNE);
	downstream_run_timers(router, port);
}

void downstream_run_timers(struct router *router, struct port *port)
{
	if (due_passed(router, &port->prune_at))
		step(router, port, PRUNE_PENDING_EXPIRES);
	if (due_passed(router, &port->join_expires))
		step(router, port, EXPIRY_TIMER_EXPIRES);
}
