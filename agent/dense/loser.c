// SPDX-License-Identifier: GPL-2.0
/*
 * The loser of an Assert prunes the winner (RFC 3973 section 4.6.4). Our winners do not let
 * their state run out, so no new election repeats a Prune that is lost or has expired. The
 * loser repeats it, until another router overrides it and so shows that it speaks for the link.
 */
#include "dense/internal.h"
#include "tree/ports.h"

#define REPEAT_PERIOD SECONDS(60)

/* The Prune waits while the link has members, since FRR 10.7 would stop serving them. */
static const struct neighbor *winner_to_prune(const struct flow *flow, const struct port *port,
					      const struct macros *macros)
{
	if (!port || !port->winner || port->vif == macros->rpf_vif || port_has_members(port))
		return NULL;
	if (port_has_members(port_find(flow->star, port->vif)) && !(port->local & LOCAL_EXCLUDE))
		return NULL;
	return port->winner;
}

static void prune_winner(struct router *router, const struct flow *flow, struct branch *branch)
{
	const struct port *port = port_find(flow, branch->vif);
	msec_t left = due_time(router, port->assert_at) - router->now;

	dense_queue(router, branch->winner->iface, &branch->winner->address, &flow->source, &flow->group,
		    ENTRY_PRUNE, (left + SECONDS(1) - 1) / SECONDS(1));
	branch->prune_winner_at = due_in(router, REPEAT_PERIOD);
}

void loser_review(struct router *router, struct dense_flow *d, const struct macros *macros)
{
	for_each_branch(branch, d) {
		if (branch->winner == winner_to_prune(d->flow, port_find(d->flow, branch->vif), macros))
			continue;
		branch->winner = NULL;
		due_stop(&branch->prune_winner_at);
	}
	for (const struct port *port = d->flow->ports; port; port = port->next) {
		struct branch *branch = winner_to_prune(d->flow, port, macros) ?
					branch_get(router, d, port->vif) : NULL;

		if (!branch || (branch->winner && !due_passed(router, &branch->prune_winner_at)))
			continue;
		branch->winner = port->winner;
		prune_winner(router, d->flow, branch);
	}
}
