// SPDX-License-Identifier: GPL-2.0
/*
 * Relearns a link's Asserts after a restart, without a duplicate. Where the
 * adopted entry forwards, we have won if anyone has, and say so again. Before we
 * forward anywhere else or send a Join, we send a cancel: it is inferior to any
 * Assert, so a winner answers it (RFC 7761 section 4.6.1), and losers ignore it.
 */
#include "assert/internal.h"
#include "tree/mofrr.h"

#define ANSWER_TIME SECONDS(1)

/* Returns whether the flow, or any of a (*,G)'s sources, is adopted. */
static bool adopted_oifs(struct router *router, const struct flow *flow, vifs_t *oifs)
{
	bool adopted = flow->adopted;

	*oifs = flow->oifs;
	if (!flow_is_star(flow))
		return adopted;
	for_each_source(source, router, &flow->group) {
		adopted |= source->adopted;
		*oifs |= source->oifs;
	}
	return adopted;
}

static void probe(struct router *router, struct port *port)
{
	port->assert_at = due_in(router, ANSWER_TIME);
	assert_queue_cancel(router, router->ifaces[port->vif], port->flow);
}

/* If the winner that answers has a worse route than ours, we had yielded to it; see loop.c. */
void assert_recover_loss(struct router *router, struct flow *flow, const struct iface *iface,
			 const struct assert_metric *theirs)
{
	struct port *port = port_find(flow, iface->vif);
	struct assert_metric mine = metric_of_route(router, flow, iface->vif);

	if (port_is_probing(port) && theirs->rpt == mine.rpt && !metric_is_infinite(theirs) &&
	    flow->rpf && flow->rpf->vif != iface->vif && metric_is_better(&mine, theirs)) {
		port->handicap = MAX_HANDICAP;
		port->opposed = true;
	}
}

/*
 * Where only a win would make us serve a group's members. No entry shows such a win while
 * each source has a winner of its own, and the DR would rely on it for minutes more.
 */
static vifs_t members_of_others(const struct router *router, const struct flow *flow)
{
	vifs_t vifs = NO_VIFS;

	for (const struct port *port = flow->ports; port; port = port->next)
		vifs_add(&vifs, port->local & (LOCAL_INCLUDE | LOCAL_STATIC) ? port->vif : NO_VIF);
	return vifs_if(flow_is_star(flow), vifs & ~router->dr_vifs);
}

/* Returns whether the macros may have changed. */
bool assert_recover(struct router *router, struct flow *flow, const struct macros *macros)
{
	vifs_t oifs, claimed = NO_VIFS, unknown = members_of_others(router, flow);
	bool changed = false;

	if (adopted_oifs(router, flow, &oifs)) {
		claimed = macros->could_assert & oifs;
		unknown |= (macros->inherited_olist & ~oifs) |
			   vifs_if(macros->join_desired && macros->upstream, vif_bit(macros->rpf_vif));
		if (mofrr_backup(router, flow, macros))
			vifs_add(&unknown, flow->rpf->backup_vif);
	}
	for_each_vif(vif, (claimed | unknown) & router->doubtful_vifs & router->vifs) {
		struct port *port = port_get(router, flow, router->ifaces[vif]);

		if (!port || port->probed)
			continue;
		port->probed = true;
		if (port->assert_state != ASSERT_NO_INFO)
			continue;
		if (vifs_has(claimed, vif))
			assert_claim(router, port);
		else
			probe(router, port);
		changed |= vifs_has(claimed, vif);
	}
	return changed;
}
