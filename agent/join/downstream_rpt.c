// SPDX-License-Identifier: GPL-2.0
/* Receiving (S,G,rpt) Joins and Prunes: RFC 7761 figure 4. */
#include "join/internal.h"

#define NI	RPT_NO_INFO
#define P	RPT_PRUNE
#define PP	RPT_PRUNE_PENDING
#define P_TMP	RPT_PRUNE_TMP
#define PP_TMP	RPT_PENDING_TMP

/* A message may span two turns, so a timer can expire in a transient state too. */
static const u8 next_state[][RPT_EVENTS] = {
	/*	     Join(*,G)	Join	Prune	End	PPT	ET */
	[NI] =     { NI,	NI,	PP,	NI,	NI,	NI },
	[P] =      { P_TMP,	NI,	P,	P,	P,	NI },
	[PP] =     { PP_TMP,	NI,	PP,	PP,	P,	NI },
	[P_TMP] =  { P_TMP,	P_TMP,	P,	NI,	P_TMP,	NI },
	[PP_TMP] = { PP_TMP,	PP_TMP,	PP,	NI,	P_TMP,	NI },
};

void downstream_rpt_event(struct router *router, struct port *port, enum rpt_event event,
			  u16 holdtime)
{
	enum rpt_state old = port->rpt_state, next = next_state[old][event];

	if (event == RPT_RECEIVE_PRUNE && old != PP)
		due_raise(router, &port->rpt_expires, join_holdtime_deadline(router, holdtime));
	if (old == NI && next == PP) {
		msec_t wait = join_prune_pending_time(router->ifaces[port->vif]);

		port->rpt_prune_at = due_at(wait ? router->now + wait : 0);
		next = wait ? PP : P;
	}
	if (next == NI) {
		due_stop(&port->rpt_expires);
		due_stop(&port->rpt_prune_at);
	}
	port->rpt_state = next;

	/* A transient state forwards like the state that it came from. */
	if (old != next && (old == NI || next == NI || event == RPT_PRUNE_PENDING_EXPIRES))
		flow_touch(router, port->flow);
}

/* A Prune counts once all who are known to have joined the group have sent it. */
void downstream_rpt_receive(struct router *router, struct port *port, struct neighbor *sender,
			    enum rpt_event event, u16 holdtime)
{
	if (event == RPT_RECEIVE_PRUNE)
		joiners_add(router, port, sender, true, join_holdtime_deadline(router, holdtime));
	else
		joiners_remove(router, port, joiners_find(port, sender->joiner, true));
	if (event != RPT_RECEIVE_PRUNE || joiners_all_prune(router, port))
		downstream_rpt_event(router, port, event, holdtime);
	joiners_sweep(router, port);
}

/* A neighbour is back on the shared tree, and may want any source. */
void downstream_rpt_end_prunes(struct router *router, const struct port *star)
{
	for_each_source(flow, router, &star->flow->group) {
		struct port *port = port_find(flow, star->vif);

		if (port)
			downstream_rpt_event(router, port, RPT_RECEIVE_JOIN, 0);
	}
}

void downstream_rpt_run_timers(struct router *router, struct port *port)
{
	if (due_passed(router, &port->rpt_prune_at))
		downstream_rpt_event(router, port, RPT_PRUNE_PENDING_EXPIRES, 0);
	if (due_passed(router, &port->rpt_expires))
		downstream_rpt_event(router, port, RPT_EXPIRY_TIMER_EXPIRES, 0);
}
