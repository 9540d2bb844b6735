// SPDX-License-Identifier: GPL-2.0
/* The table of flows. The client chooses among them, sorts them and works out the rates. */
#include "control/control.h"
#include "health/health.h"

static void name_vifs(struct answer *answer, const struct router *router)
{
	int end = REGISTER_VIF;

	for_each_vif(vif, router->vifs)
		end = vif;
	row_begin(answer, router);
	row_number(answer, "sample-size", sizeof(struct flow_sample));
	row_begin_list(answer, "vifs");
	for (int vif = REGISTER_VIF; vif <= end; vif++)
		row_item(answer, iface_vif_name(router, vif));
	row_end_list(answer);
	row_end(answer);
}

static bool is_asked_for(const struct request *request, const struct router *router,
			 const struct flow *flow)
{
	if (flow->iif == NO_VIF || !request_matches(request, router, &flow->source, &flow->group))
		return false;
	if (request_matches_interface(request, iface_vif_name(router, flow->iif)))
		return true;
	for_each_vif_item(oif, &flow->oifs) {
		if (oif->flags & OIF_FORWARDS &&
		    request_matches_interface(request, iface_vif_name(router, oif->vif)))
			return true;
	}
	return false;
}

bool show_measures(struct answer *answer, struct router *router)
{
	struct flow_measure measures[PACKPIM_MAX_MEASURES];
	struct flow_sample samples[PACKPIM_MAX_MEASURES];
	size_t count = 0, looked_at = 0;
	struct flow *flow;

	if (!answer->cursor.position)
		name_vifs(answer, router);
	for (flow = cursor_next_flow(answer, router); flow && looked_at++ < ARRAY_SIZE(samples);
	     flow = flow_next(router, flow)) {
		answer->cursor.group = flow->group;
		answer->cursor.address = flow->source;
		if (!is_asked_for(&answer->request, router, flow))
			continue;
		measures[count] = (struct flow_measure){ .source = flow->source, .group = flow->group };
		samples[count++] = (struct flow_sample){
			/* An entry without a way in names the register vif. */
			.vif = flow->iif != REGISTER_VIF || flow->reg.registered ? flow->iif : NO_VIF,
			.addr_len = router->addr_len, .silent = flow->troubles & BIT(TROUBLE_SILENT),
		};
	}
	if (count && platform_measure(router, measures, count))
		answer->error = "the module does not give its counts";
	for (size_t i = 0; i < count; i++)
		samples[i].measure = measures[i];
	if (count)
		row_block(answer, samples, count * sizeof(*samples));
	return flow && !answer->error;
}
