// SPDX-License-Identifier: GPL-2.0
/*
 * Registers (RFC 7761 section 4.4, RFC 9465, RFC 4610). The module wraps and unwraps the data
 * by a flow's rule, and the agent sees only headers. dr.c and rp.c are the two ends, and
 * probe.c packs the Null-Registers. anycast.c, relay.c and external.c serve a set of RPs.
 */
#include "register/internal.h"

static const char *const names[REGISTER_COUNTERS] = {
	[REGISTER_RX] = "register-rx",
	[REGISTER_TX] = "register-tx",
	[NULL_RX] = "null-register-classic-rx",
	[NULL_PACKED_RX] = "null-register-packed-rx",
	[NULL_RECORDS_RX] = "null-register-classic-records-rx",
	[NULL_PACKED_RECORDS_RX] = "null-register-packed-records-rx",
	[NULL_TX] = "null-register-classic-tx",
	[NULL_PACKED_TX] = "null-register-packed-tx",
	[NULL_RECORDS_TX] = "null-register-classic-records-tx",
	[NULL_PACKED_RECORDS_TX] = "null-register-packed-records-tx",
	[STOP_RX] = "register-stop-classic-rx",
	[STOP_PACKED_RX] = "register-stop-packed-rx",
	[STOP_RECORDS_RX] = "register-stop-classic-records-rx",
	[STOP_PACKED_RECORDS_RX] = "register-stop-packed-records-rx",
	[STOP_TX] = "register-stop-classic-tx",
	[STOP_PACKED_TX] = "register-stop-packed-tx",
	[STOP_RECORDS_TX] = "register-stop-classic-records-tx",
	[STOP_PACKED_RECORDS_TX] = "register-stop-packed-records-tx",
	[DROP_NOT_RP] = "drop-not-rp",
	[DROP_REGISTER_DENIED] = "drop-register-denied",
	[DROP_STOP_NOT_FROM_RP] = "drop-stop-not-from-rp",
	[DROP_REGISTER_UNSENT] = "drop-register-unsent",
	[ANYCAST_DATA_TX] = "anycast-data-tx",
	[ANYCAST_NULL_TX] = "anycast-null-records-tx",
	[ANYCAST_UNANSWERED] = "anycast-unanswered",
};

static void fetch_counters(struct router *router)
{
	u64 *counters = router->registers->counters;
	struct register_counts counts;

	if (!platform_register_counts(router, &counts)) {
		counters[REGISTER_RX] = counts.received;
		counters[REGISTER_TX] = counts.sent;
		counters[DROP_REGISTER_UNSENT] = counts.unsent;
	}
}

/* Says which data Registers the module is to send and to accept. */
void register_plan(struct router *router, struct flow *flow, const struct macros *macros)
{
	struct module_rule *rule;

	if (!flow->rp && !flow->rule && !flow->reg.anycast_dr)
		return;
	register_plan_tunnel(router, flow, macros);
	register_plan_senders(router, flow, macros);
	register_plan_copies(router, flow, macros);
	rule = flow->rule ? &flow->rule->wanted : NULL;
	if (rule)
		rule->rp = rule->senders[0].ifindex || !pim_addr_is_zero(&rule->register_from) ?
			   flow->rp->rpf->address : addr_any;
}

static void start(struct router *router)
{
	router->registers->stops.message.addr_len = router->addr_len;
}

/* The RPs outlive this. */
static void end(struct router *router)
{
	struct register_peer *peer;

	timer_set(router, &router->registers->anycast_retry, 0);
	anycast_destroy(router);
	LIST_FOREACH(peer, &router->registers->probing, probing)
		array_free(&peer->probes);
}

void register_add_rp(struct router *router, struct rp *rp)
{
	rp->registers = router_alloc(router, sizeof(*rp->registers));
	if (rp->registers)
		rp->registers->rpf = rp->rpf;
}

void register_remove_rp(struct router *router, struct rp *rp)
{
	register_peer_clear(router, rp->registers);
	free(rp->registers);
}

const struct protocol register_protocol = {
	ROUTER_STATE(registers, names),
	.start = start, .end = end, .fetch_counters = fetch_counters,
};
