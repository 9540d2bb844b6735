// SPDX-License-Identifier: GPL-2.0
/* The tables that go by flow. Field names follow RFC 9128 where it has one. */
#include "control/control.h"
#include "dense/dense.h"
#include "msdp/msdp.h"
#include "pfm/pfm.h"
#include "register/register.h"
#include "tree/mode.h"
#include "tree/mofrr.h"
#include "tree/rule.h"
#include "tree/upstreams.h"

/* A filter on the group bounds the walk, since the tables are in its order. */
static bool seek(struct answer *answer, const struct router *router)
{
	const struct prefix *group = &answer->request.group;
	struct cursor *cursor = &answer->cursor;

	if (!cursor->position++)
		cursor->group = group->addr;
	return !group->addr_len || prefix_contains(group, &cursor->group, router->addr_len);
}

struct flow *cursor_next_flow(struct answer *answer, struct router *router)
{
	struct cursor *cursor = &answer->cursor;
	struct flow *flow = NULL;

	if (!seek(answer, router))
		return NULL;
	if (cursor->position == 1)
		flow = flow_find(router, &addr_any, &cursor->group);
	flow = flow ?: flow_after(router, &cursor->address, &cursor->group);
	if (flow) {
		cursor->group = flow->group;
		cursor->address = flow->source;
	}
	return flow;
}

static void begin_flow_row(struct answer *answer, const struct router *router,
			   const union pim_addr *source, const union pim_addr *group)
{
	row_begin(answer, router);
	row_address(answer, "source-address", source);
	row_address(answer, "group", group);
}

static bool uses_interface(const struct request *request, const struct router *router, vifs_t vifs)
{
	for_each_vif(vif, vifs) {
		if (request_matches_interface(request, iface_vif_name(router, vif)))
			return true;
	}
	return !request->interface[0];
}

static void row_names(struct answer *answer, const char *key, const vifs_t *vifs)
{
	if (!row_begin_list(answer, key))
		return;
	for_each_vif(vif, *vifs)
		row_item(answer, iface_vif_name(answer->router, vif) ?: "?");
	row_end_list(answer);
}

static void route_row(struct answer *answer, struct router *router, const struct flow *flow)
{
	const struct neighbor *upstream, *backup;
	struct entry_stats stats = {};
	struct macros macros;
	bool counted;
	vifs_t oifs, standby, taken, pruned;
	int iif;

	macros_compute(router, flow, &macros);
	iif = flow_is_star(flow) || (macros.rpf_vif == NO_VIF && !flow_forwards(flow)) ? macros.rpf_vif :
										flow->iif;
	if (flow_is_star(flow) && flow_is_proxied(flow))
		iif = upstream_of_group(router, &flow->group);
	oifs = flow_is_star(flow) ? macros_select(&macros, WANTED) & ~vif_bit(iif) :
				    vif_list_select(&flow->oifs, OIF_FORWARDS);
	upstream = iif == macros.rpf_vif ? macros.upstream : macros.upstream_rpt;
	if (!uses_interface(&answer->request, router, oifs | vif_bit(iif)))
		return;
	standby = macros_select(&macros, ROLE_STANDBY);
	taken = standby & macros_select(&macros, ROLE_HANDOVER);
	standby &= ~taken;
	backup = mofrr_backup_for_data(router, flow, &macros, iif);
	counted = backup && !flow_is_star(flow) &&
		  !platform_entry_stats(router, &flow->source, &flow->group, &stats);

	begin_flow_row(answer, router, &flow->source, &flow->group);
	row_text(answer, "mode", flow_mode(router, flow)->name);
	row_address(answer, "rp-address",
		    flow->rp && !flow_is_proxied(flow) ? &flow->rp->rpf->address : NULL);
	row_text(answer, "incoming-interface", iface_vif_name(router, iif));
	row_address(answer, "rpf-neighbor", upstream ? &upstream->address : NULL);
	row_names(answer, "outgoing-interface", &oifs);
	row_names(answer, "standby-interface", &standby);
	row_names(answer, "taken-over-interface", &taken);
	row_address(answer, "backup-neighbor", backup ? &backup->address : NULL);
	row_text(answer, "backup-interface", backup ? iface_name(backup->iface) : NULL);
	row_bool(answer, "on-backup", backup && flow->rule && flow->rule->on_backup);
	row_optional_number(answer, "primary-lost", counted, stats.primary_lost);
	row_optional_number(answer, "backup-lost", counted, stats.backup_lost);
	row_bool(answer, "static-route", flow->static_vif);
	row_bool(answer, "joined", flow->join.joined);
	row_bool(answer, "is-spt", flow->spt);
	row_bool(answer, "pruned-from-rpt", flow->join.rpt_state == RPT_PRUNED);
	if (flow->mode == GROUP_DENSE) {
		struct dense_status dense = dense_status(router, flow);

		pruned = macros_select(&macros, IS_PRUNED);
		row_names(answer, "pruned-interface", &pruned);
		row_text(answer, "upstream-state", dense.upstream_name);
		row_address(answer, "originator", dense.originator);
	}
	row_time_left(answer, "expiration",
		      flow->keepalive ? due_time(router, flow->keepalive_at) : 0);
	row_end(answer);
}

static void assert_rows(struct answer *answer, struct router *router, const struct flow *flow)
{
	for (const struct port *port = flow->ports; port; port = port->next) {
		const struct iface *iface = router->ifaces[port->vif];

		if (port->assert_state == ASSERT_NO_INFO ||
		    !request_matches_interface(&answer->request, iface_name(iface)))
			continue;
		begin_flow_row(answer, router, &flow->source, &flow->group);
		row_text(answer, "interface", iface_name(iface));
		row_text(answer, "state", port->winner ? "loser" : "winner");
		row_address(answer, "winner",
			    port->winner ? &port->winner->address : &iface->link.primary);
		row_number(answer, "winner-metric-preference", port->winner_preference);
		row_number(answer, "winner-metric", port->winner_metric);
		row_time_left(answer, "expiration", due_time(router, port->assert_at));
		row_end(answer);
	}
}

static void register_row(struct answer *answer, struct router *router, const struct flow *flow)
{
	static const char *const states[] = { NULL, "join", "join-pending", "prune" };
	bool is_dr = flow->reg.state != REGISTER_NO_INFO;

	if (!flow->rp || (!is_dr && !flow->reg.registered) ||
	    !uses_interface(&answer->request, router, vif_bit(flow->rpf->vif)))
		return;
	begin_flow_row(answer, router, &flow->source, &flow->group);
	row_text(answer, "role", is_dr ? "dr" : "rp");
	row_address(answer, "rp-address", &flow->rp->rpf->address);
	row_text(answer, "state", is_dr ? states[flow->reg.state] :
					  flow->reg.registering ? "receiving" : "stopped");
	row_bool(answer, "register-packing", is_dr ? register_packs(router, flow->rp) :
						     router->config->register_packing);
	row_time_left(answer, "expiration",
		      due_time(router, is_dr ? flow->register_at : flow->keepalive_at));
	row_end(answer);
}

bool show_flow(struct answer *answer, struct router *router)
{
	const struct request *request = &answer->request;
	const struct flow *flow = cursor_next_flow(answer, router);

	if (!flow || !request_matches(request, router, &flow->source, &flow->group))
		return flow;
	if (request->table == TABLE_ROUTES)
		route_row(answer, router, flow);
	else if (request->table == TABLE_ASSERTS)
		assert_rows(answer, router, flow);
	else
		register_row(answer, router, flow);
	return true;
}

static bool show_pfm_source(struct answer *answer, struct router *router)
{
	struct cursor *cursor = &answer->cursor;
	struct pfm_source found;

	if (!seek(answer, router))
		return false;
	found = (struct pfm_source){ .group = cursor->group, .source = cursor->address };
	if (!pfm_next_source(router, &found))
		return false;
	cursor->group = found.group;
	cursor->address = found.source;
	if (found.withdrawn ||
	    !request_matches(&answer->request, router, &found.source, &found.group))
		return true;

	begin_flow_row(answer, router, &found.source, &found.group);
	row_address(answer, "originator", found.originator);
	row_bool(answer, "local", found.local);
	row_time_left(answer, "expiration", found.expires);
	row_text(answer, "protocol", "pfm");
	row_text(answer, "peer", NULL);
	row_end(answer);
	return true;
}

static bool show_msdp_source(struct answer *answer, struct router *router)
{
	struct cursor *cursor = &answer->cursor;
	struct msdp_source found;

	if (!seek(answer, router))
		return false;
	found = (struct msdp_source){ .group = cursor->group, .source = cursor->address };
	if (!msdp_next_source(router, &found))
		return false;
	cursor->group = found.group;
	cursor->address = found.source;
	if (!request_matches(&answer->request, router, &found.source, &found.group))
		return true;

	begin_flow_row(answer, router, &found.source, &found.group);
	row_address(answer, "originator", found.rp);
	row_bool(answer, "local", !found.peer);
	row_time_left(answer, "expiration", found.expires);
	row_text(answer, "protocol", "msdp");
	row_address(answer, "peer", found.peer);
	row_end(answer);
	return true;
}

bool show_source(struct answer *answer, struct router *router)
{
	struct cursor *cursor = &answer->cursor;

	if (cursor->second_part)
		return show_msdp_source(answer, router);
	if (!show_pfm_source(answer, router))
		*cursor = (struct cursor){ .family = cursor->family, .second_part = true };
	return true;
}
