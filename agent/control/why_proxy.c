// SPDX-License-Identifier: GPL-2.0
/* Where this router asks for a flow as a host, or why it does not. */
#include "control/why.h"
#include "membership/membership.h"
#include "tree/upstreams.h"

static void say_asked(struct inquiry *q, const char *reason, const struct iface *iface)
{
	unsigned int mld = q->router->addr_len == 16;

	say(q, NULL, reason, "asked for on %s, as a host, in %sv%u", iface_name(iface),
	    mld ? "MLD" : "IGMP", proxy_version(q->router, iface) - mld);
}

void why_explain_host_joins(struct inquiry *q)
{
	for_each_vif(vif, q->router->host_vifs) {
		if (proxy_has_host_join(q->router->ifaces[vif], q->source, q->group))
			say_asked(q, "host-join", q->router->ifaces[vif]);
	}
}

static void explain_link(struct inquiry *q, const struct iface *iface)
{
	const struct rule *denial = why_denial(q, iface, DIRECTION_IN);

	if (denial)
		say(q, NULL, denial_keyword(denial), "not asked for on %s, because of %s", iface_name(iface),
		    denial_text(denial).text);
	else if (proxy_asks_for(iface, q->source, q->group))
		say_asked(q, "proxy", iface);
	else
		say(q, NULL, "proxy", "not asked for on %s: nobody whom we serve wants it", iface_name(iface));
}

/* Returns whether the flow has no other way in. */
static bool explain_no_link(struct inquiry *q)
{
	const struct router *router = q->router;
	const struct iface_config *config = config_upstream(router->config, q->source, q->group, router->addr_len);
	const struct rpf *rpf = q->flow->rpf;

	if (flow_is_star(q->flow) ? !flow_is_proxied(q->flow) :
	    !router->config->is_proxy || rpf->local || rpf->neighbor || rpf->learns_vif ||
	    (rpf->connected && !vifs_has(router->upstream_vifs, rpf->vif)))
		return false;
	if (config)
		say(q, NULL, "no-upstream", "its proxy-upstream interface, %s, is down", config->name);
	else
		say(q, NULL, "no-upstream", "no 'proxy-for' line names it, and no upstream interface takes the rest");
	q->blocked |= flow_is_star(q->flow);
	return flow_is_star(q->flow);
}

/* Returns whether the flow has no other way in, and then sets @upstream_vif. */
bool why_explain_proxy(struct inquiry *q, int *upstream_vif)
{
	const struct router *router = q->router;
	const struct flow *flow = q->flow;
	bool star = flow_is_star(flow), only;
	int vif = star ? upstream_of_group(router, q->group) : flow->rpf->upstream_vif;

	if (!vifs_has(router->upstream_vifs, vif)) {
		vif = NO_VIF;
		only = explain_no_link(q);
	} else if (star) {
		for_each_vif(each, router->upstream_vifs) {
			if (upstream_has_group(router, router->ifaces[each], q->group))
				explain_link(q, router->ifaces[each]);
		}
		only = flow_is_proxied(flow) || vifs_has(router->upstream_vifs, q->macros.rp_vif);
	} else if (rpf_may_be_upstream(flow->rpf)) {
		explain_link(q, router->ifaces[vif]);
		only = q->macros.rpf_vif == vif;
	} else {
		only = false;
	}
	if (only)
		*upstream_vif = vif;
	return only;
}
