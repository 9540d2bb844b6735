// SPDX-License-Identifier: GPL-2.0
/*
 * The file alone decides, so no provider is asked for what belongs to another that is down.
 * A source has an RPF for each upstream interface that one of its flows comes by.
 */
#include "tree/flow.h"
#include "tree/upstreams.h"

/* During a reload, an interface may still have its old configuration. */
static bool is_configured_by(const struct iface *iface, const struct iface_config *config)
{
	return config && (iface->config == config || !strcmp(iface_name(iface), config->name));
}

/* NO_VIF if there is none, or if it is down */
int upstream_of(const struct router *router, const union pim_addr *source, const union pim_addr *group)
{
	const struct iface_config *config;

	if (!router->has_upstream)
		return NO_VIF;
	config = config_upstream(router->config, source, group, router->addr_len);
	for_each_vif(vif, router->upstream_vifs) {
		if (is_configured_by(router->ifaces[vif], config))
			return vif;
	}
	return NO_VIF;
}

/* Whether any source of the group may come by @iface */
bool upstream_has_group(const struct router *router, const struct iface *iface, const union pim_addr *group)
{
	return config_upstream_has_sources(router->config, iface->config, group, router->addr_len) ||
	       is_configured_by(iface, config_upstream(router->config, &addr_any, group, router->addr_len));
}

/* The one for the sources that no line names, or else the first that has any. */
int upstream_of_group(const struct router *router, const union pim_addr *group)
{
	int found = upstream_of(router, &addr_any, group);

	for_each_vif(vif, router->upstream_vifs) {
		if (found == NO_VIF && upstream_has_group(router, router->ifaces[vif], group))
			found = vif;
	}
	return found;
}

/* Any flow may now come from elsewhere, or have to be asked for. */
void upstreams_review(struct router *router)
{
	rpf_invalidate_all(router);
	for_each_flow(flow, router) {
		flow_follow_upstream(router, flow);
		flow_touch(router, flow);
	}
}
