// SPDX-License-Identifier: GPL-2.0
/*
 * Sources of which only the data tells whether they are directly connected, and
 * where: the router's own programs, a service address, a foreign subnet. It may
 * differ for each flow, and the source may as well be behind another router.
 * So such a flow gets no entry before its first packet, and then its own RPF.
 */
#include "tree/internal.h"

/* How long data has to come elsewhere, and none on the learned interface, before the flow moves */
#define RIVAL_MS 500

/* An entry would have to guess the interface, and the kernel would drop what comes on another. */
bool learned_iif_awaits_data(const struct flow *flow)
{
	return flow->rpf->learns_vif && !due_runs(flow->keepalive_at);
}

/* There is a new place for the source. Its data may be falling into an entry for unwanted data. */
void learned_iif_look_again(struct rpf *rpf)
{
	struct flow *flow;

	LIST_FOREACH(flow, &rpf->flows, by_rpf) {
		if (!flow->keepalive)
			due_stop(&flow->keepalive_at);
	}
}

/* The source has fallen silent, and may come back anywhere. */
void learned_iif_forget(struct router *router, struct flow *flow)
{
	if (flow->rpf->learned_vif != NO_VIF)
		rpf_set_learned_vif(router, flow->rpf, NO_VIF);
}

static void learn(struct router *router, struct flow *flow, int vif)
{
	if (!flow->rpf->owner) {
		struct rpf *own = rpf_get_source(router, &flow->source, &flow->group, flow);

		if (!own)
			return;
		flow_set_source_rpf(router, flow, own);
	}
	flow->rpf->rival = NO_VIF;
	rpf_set_learned_vif(router, flow->rpf, vif);
	flow_touch(router, flow);
}

/* Returns whether the next packet on the incoming interface has to be reported too. */
bool learned_iif_see_data(struct router *router, struct flow *flow, int vif)
{
	struct rpf *rpf = flow->rpf;

	if (!rpf->learns_vif || !vif_list_has(&rpf->vifs, RPF_LOCAL_LINK, vif))
		return false;
	if (rpf->learned_vif == NO_VIF || !flow->keepalive ||
	    (vif == rpf->rival && (u32)(router->now - rpf->rival_since) >= RIVAL_MS)) {
		learn(router, flow, vif);
	} else if (vif == rpf->learned_vif) {
		rpf->rival = NO_VIF;
	} else if (rpf->rival == NO_VIF) {
		/* It may be a mere copy, or the flow may be sent on both. */
		rpf->rival = vif;
		rpf->rival_since = router->now;
	}
	return flow->rpf->owner && flow->rpf->rival != NO_VIF;
}
