// SPDX-License-Identifier: GPL-2.0
/* The module takes a flow from two paths of its route, each packet from whichever is first. */
#include "tree/mode.h"
#include "tree/mofrr.h"
#include "tree/standby.h"
#include "tree/switchover.h"

/* The secondary upstream of section 3.1, or NULL */
struct neighbor *mofrr_backup(const struct router *router, const struct flow *flow,
			      const struct macros *macros)
{
	int vif = flow->rpf ? flow->rpf->backup_vif : NO_VIF;
	const struct port *port;

	if (!vifs_has(router->vifs, vif) || !macros->joins || !macros->upstream ||
	    macros_has(macros, WANTED, vif) || vif == macros->rpf_vif || flow_is_flooded(router, flow) ||
	    flow_mode(router, flow)->by_group ||
	    !rules_match(&router->config->mofrr_ranges, &flow->group, router->addr_len) ||
	    iface_denial(router, router->ifaces[vif], DIRECTION_IN, &flow->source, &flow->group))
		return NULL;
	port = port_find(flow, vif);
	return (port ? port->winner : NULL) ?:
	       neighbor_for_next_hop(router, router->ifaces[vif], &flow->rpf->backup_hop);
}

/* The one that a source's data may come from besides @iif, on either tree, or NULL */
struct neighbor *mofrr_backup_for_data(const struct router *router, const struct flow *flow,
				       const struct macros *macros, int iif)
{
	const struct flow_rule *group = flow->star ? flow->star->rule : NULL;

	if (iif == macros->rpf_vif && (macros->joins || flow_is_star(flow)))
		return mofrr_backup(router, flow, macros);
	if (iif != macros->rp_vif || !group || !vifs_has(router->vifs, group->backup_vif) ||
	    !macros_any(macros, WANTED_RPT) || macros_has(macros, WANTED, group->backup_vif) ||
	    iface_denial(router, router->ifaces[group->backup_vif], DIRECTION_IN, &flow->source, &flow->group))
		return NULL;
	return neighbor_find(router->ifaces[group->backup_vif], &group->backup);
}

/* The entry is about to get @iif. A change of path has the module's merge first. */
void mofrr_plan(struct router *router, struct flow *flow, int iif, const struct neighbor *backup)
{
	struct flow_rule *rule = backup ? rule_get(router, flow) : flow->rule;
	struct module_rule *wanted;

	if (!rule || switchover_is_merging(flow))
		return;
	wanted = &rule->wanted;
	rule->on_backup &= backup && wanted->old_vif == iif && wanted->new_vif == backup->iface->vif;
	wanted->old_vif = backup ? iif : 0;
	wanted->new_vif = backup ? backup->iface->vif : 0;
	wanted->backup_ms = backup ? router->config->mofrr_delay_ms : 0;
}

/* The flow now comes by @iface. */
void mofrr_see_failover(struct router *router, struct flow *flow, struct iface *iface)
{
	struct flow_rule *rule = flow->rule;

	if (!rule || !rule->wanted.backup_ms || rule->on_backup == (iface->vif == rule->wanted.new_vif))
		return;
	rule->on_backup = !rule->on_backup;
	flow_touch(router, flow);
	router->counters[MOFRR_FAILOVERS] += rule->on_backup;
	if (standby_is_new_takeover(router, iface))
		log_limited("%s: %s, first for %s", iface_name(iface),
			    rule->on_backup ? "the backup path takes over from a silent one" :
					      "the primary path delivers again",
			    flow_text(router, flow).text);
}
