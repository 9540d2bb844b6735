// SPDX-License-Identifier: GPL-2.0
/* Pruning a source off the shared tree: RFC 7761 sections 4.5.6 and 4.5.7, figure 7. */
#include "join/internal.h"
#include "tree/forwarding.h"
#include "tree/switchover.h"

static bool prune_desired(const struct flow *flow, const struct macros *macros)
{
	if (switchover_waits_on(flow, macros->rp_vif))
		return false;
	return !macros_any(macros, WANTED_RPT) ||
	       (flow->spt && macros->upstream_star != macros->upstream);
}

void join_review_rpt(struct router *router, struct flow *flow, const struct macros *macros)
{
	enum upstream_rpt_state old = flow->join.rpt_state;
	bool was_diverted = flow->join.rpt_diverted;

	if (!macros->joins_rpt)
		flow->join.rpt_state = RPT_NOT_JOINED;
	else
		flow->join.rpt_state = prune_desired(flow, macros) ? RPT_PRUNED : RPT_NOT_PRUNED;
	flow->join.rpt_diverted = !flow->spt && macros->upstream_rpt != macros->upstream_star;

	/* From RPTNotJoined, the Join(*,G) itself carries the prune. */
	if (old != flow->join.rpt_state && old != RPT_NOT_JOINED && flow->join.rpt_state != RPT_NOT_JOINED) {
		bool join = flow->join.rpt_state == RPT_NOT_PRUNED;

		join_prune_queue(router, flow->spt ? macros->upstream_star : macros->upstream_rpt,
				 flow, TREE_RPT, join);
		join_prune_queue(router, backup_joined(router, flow->star), flow, TREE_RPT, join);
	}
	if (flow->join.rpt_state != RPT_NOT_PRUNED)
		due_stop(&flow->override_at);
	/* When a winner stands down, nobody may be forwarding: take a t_override of zero. */
	else if (was_diverted && !flow->join.rpt_diverted && macros->upstream_star)
		flow->override_at = due_in(router, 0);
}

/* Another router has sent Join(S,G,rpt), or else Prune(S,G,rpt) or Prune(S,G), to @target. */
void upstream_rpt_see(struct router *router, struct flow *flow, const struct neighbor *target,
		      bool join)
{
	struct macros macros;

	macros_compute(router, flow, &macros);
	if (flow->join.rpt_state != RPT_NOT_PRUNED || macros.upstream_rpt != target)
		return;
	if (join) {
		due_stop(&flow->override_at);
		flow_touch(router, flow);
	} else if (flow->join.rpt_diverted) {
		forwarding_count_desertion(router, flow, true);
	} else {
		due_lower(&flow->override_at, join_override_deadline(router, target->iface));
		flow_touch(router, flow);
	}
}

void upstream_rpt_run_timer(struct router *router, struct flow *flow)
{
	if (due_passed(router, &flow->override_at) && flow->star && !flow->join.rpt_diverted)
		join_prune_queue(router, flow->star->upstream, flow, TREE_RPT, true);
}

/* Whether each Join(*,G) carries a Prune(S,G,rpt) for this settled flow */
bool upstream_rpt_prunes_with_join(const struct flow *flow)
{
	return flow->join.rpt_state == RPT_PRUNED || flow->join.rpt_diverted;
}
