// SPDX-License-Identifier: GPL-2.0
/* What a drained router still does. A row that is "moving" will go by itself. */
#include "bsr/bsr.h"
#include "control/control.h"
#include "membership/membership.h"
#include "tree/macros.h"

/* For a worse priority to reach the BSR, and for its answer or its successor to come */
#define BSR_TIME SECONDS(50)

static void duty_row(struct answer *answer, struct router *router, const struct flow *flow,
		     const char *interface, const char *reason, const char *text, bool moving)
{
	row_begin(answer, router);
	row_text(answer, "source-address", !flow ? NULL : flow_is_star(flow) ? "*" :
					   router_text(router, &flow->source));
	row_text(answer, "group", flow ? router_text(router, &flow->group) : NULL);
	row_text(answer, "interface", interface);
	row_text(answer, "reason", reason);
	row_text(answer, "text", text);
	row_bool(answer, "moving", moving);
	row_end(answer);
}

static bool bsr_may_act(const struct router *router)
{
	return router->now < router->drained_at + BSR_TIME;
}

static void flow_row(struct answer *answer, struct router *router, const struct flow *flow,
		     const struct macros *macros, int vif)
{
	static const char *const words[][2] = {
		[DUTY_MOVING] = { "handover", "no other router has begun to forward here yet" },
		[DUTY_MEMBERS] = { "members", "no other router serves the members here" },
		[DUTY_JOINED] = { "transit", "neighbours join here: their routes have to move first" },
		[DUTY_SOURCE] = { "source", "no other router is the source's DR" },
		[DUTY_RP] = { "rp", "this is the RP: another has to offer the group, or the route to its address has to move" },
	};
	enum drain_duty duty = drain_duty(router, flow, macros, vif);
	bool moving = duty == DUTY_MOVING;

	/* Joins follow the RP. */
	if (flow->rp && flow->rp->rpf->local && (duty == DUTY_RP || duty == DUTY_JOINED))
		moving = (router->config->rp_candidates.count || router->config->auto_rp_candidates.count) &&
			 bsr_may_act(router);
	if (duty)
		duty_row(answer, router, flow, vif ? iface_vif_name(router, vif) : NULL,
			 words[duty][0], words[duty][1], moving);
}

static void role_rows(struct answer *answer, struct router *router)
{
	for_each_vif(vif, router->vifs) {
		if (membership_is_resigning(router, router->ifaces[vif]))
			duty_row(answer, router, NULL, iface_vif_name(router, vif), "querier",
				 "no other router has become the querier yet", true);
	}
	if (bsr_is_needed(router))
		duty_row(answer, router, NULL, NULL, "bsr",
			 "this is the BSR, or the best RP of a range, and no other candidate has taken over",
			 bsr_may_act(router));
}

bool show_duties(struct answer *answer, struct router *router)
{
	struct cursor *cursor = &answer->cursor;
	const struct flow *flow = flow_after(router, &cursor->address, &cursor->group);
	struct macros macros;

	if (!flow) {
		role_rows(answer, router);
		return false;
	}
	cursor->group = flow->group;
	cursor->address = flow->source;
	macros_compute(router, flow, &macros);
	for_each_vif(vif, macros_select(&macros, IS_OPEN) | vif_bit(REGISTER_VIF) |
			  vif_list_select(&flow->oifs, OIF_FORWARDS))
		flow_row(answer, router, flow, &macros, vif);
	return true;
}
