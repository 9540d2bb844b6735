// SPDX-License-Identifier: GPL-2.0
/*
 * Joins and Prunes (RFC 7761 section 4.5). A port has the downstream state, with the
 * neighbours that asked for it (joiners.c), and its flow has the upstream state.
 *
 * receive.c feeds downstream.c and downstream_rpt.c, which only touch the flow. When it
 * settles, upstream.c and upstream_rpt.c follow the macros, and send.c gathers what they say.
 */
#include "join/internal.h"

static const char *const names[JOIN_COUNTERS] = {
	[JOIN_PRUNE_RX] = "join-prune-rx",
	[JOIN_PRUNE_RECORDS_RX] = "join-prune-records-rx",
	[JOIN_PRUNE_TX] = "join-prune-tx",
	[JOIN_PRUNE_RECORDS_TX] = "join-prune-records-tx",
	[DROP_WRONG_RP] = "drop-wrong-rp",
	[PRUNES_OMITTED] = "rpt-prunes-omitted",
};

static void remove_iface(struct router *router, struct iface *iface)
{
	array_free(&iface->joins->pending);
	array_free(&iface->joins->joiners);
	free(iface->joins->refused);
}

void join_run_port_timers(struct router *router, struct port *port)
{
	downstream_run_timers(router, port);
	downstream_rpt_run_timers(router, port);
	joiners_sweep(router, port);
}

void join_run_flow_timers(struct router *router, struct flow *flow)
{
	upstream_run_timer(router, flow);
	upstream_rpt_run_timer(router, flow);
}

const struct protocol join_protocol = {
	ROUTER_STATE(joins, names), LINK_STATE(joins),
	.remove_iface = remove_iface,
};
