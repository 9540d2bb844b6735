// SPDX-License-Identifier: GPL-2.0
/* A BIDIR group has no one way in, so each link is explained in both directions. */
#include "bidir/bidir.h"
#include "control/why.h"
#include "tree/ports.h"

static void explain_root(struct inquiry *q, const struct bidir_status *tree)
{
	const struct router *router = q->router;
	const char *name = iface_vif_name(router, tree->upstream_vif);
	struct addr_text rp = addr_text(&tree->rpf->address, router->addr_len);
	char device[IFNAMSIZ];

	if (tree->loops)
		block(q, "df-loop", "the DFs toward the RP %s lead round in a circle, so %s is closed: %s",
		      rp.text, name ?: "the way there", "check the routes and their metrics");
	else if (!tree->has_path && !tree->rpf->routed)
		block(q, "no-route", "there is no route to the RP %s", rp.text);
	else if (!tree->has_path)
		block(q, "no-route", "the route to the RP %s uses no PIM interface: it %s", rp.text,
		      platform_device_problem(q->router, tree->rpf->ifindex, device));
	else if (tree->is_root)
		say(q, NULL, "upstream", "the RP %s is on %s", rp.text, name ?: "this router");
	else if (q->macros.upstream)
		say(q, NULL, "upstream", "the RP %s is reached through the DF %s on %s%s", rp.text,
		    router_text(router, &q->macros.upstream->address), name, why_bfd(q->macros.upstream).text);
	else if (!why_denial(q, router->ifaces[tree->upstream_vif], DIRECTION_IN))
		say(q, NULL, "no-df", "no DF is known on %s, toward the RP %s: %s", name, rp.text,
		    "has the router there the same 'rp ... bidir' line, and a route?");
}

static bool is_open(const struct bidir_status *tree, int vif)
{
	return vifs_has(tree->df_vifs, vif) || (vif == tree->upstream_vif && !tree->waits);
}

/* Returns the links whose packets we take. */
static vifs_t explain_arrivals(struct inquiry *q, const struct bidir_status *tree)
{
	vifs_t taken = NO_VIFS;

	for_each_vif(vif, q->router->vifs) {
		const struct iface *iface = q->router->ifaces[vif];
		const struct rule *denial = why_denial(q, iface, DIRECTION_IN);
		bool heard = COUNT(q, RECEIVED, vif) || COUNT(q, PREROUTING, vif);

		if (denial && (heard || vif == tree->upstream_vif)) {
			say(q, NULL, denial_keyword(denial), "%s keeps it from coming by %s",
			    denial_text(denial).text, iface_name(iface));
		} else if (heard && !is_open(tree, vif)) {
			say(q, NULL, "not-df", "the data on %s is left to its DF", iface_name(iface));
		} else if (heard && why_explain_losses(q, vif)) {
			say(q, NULL, "data", "data is arriving on %s", iface_name(iface));
			vifs_add(&taken, vif);
		}
	}
	if (!q->trace.seen && q->trace.filtered)
		why_wait(q, PATIENCE_MS);
	if (!vifs_any(taken) && !q->blocked)
		block(q, "no-data", "no data is arriving that this router takes");
	return taken;
}

static void explain_link(struct inquiry *q, const struct bidir_status *tree, const struct iface *iface,
			 vifs_t taken)
{
	const struct port *named = port_find(flow_find(q->router, q->source, q->group), iface->vif);
	const struct rule *denial = why_denial(q, iface, DIRECTION_OUT);
	bool upstream = iface->vif == tree->upstream_vif;
	const char *name = iface_name(iface);
	struct df_status link = {};

	bidir_df_status(q->router, tree->rpf, iface->vif, &link);
	vifs_remove(&taken, iface->vif);
	if (denial)
		say(q, name, denial_keyword(denial), "not forwarded: %s denies it", denial_text(denial).text);
	else if (upstream && tree->waits)
		say(q, name, "waiting", "not forwarded until it is sure that the way to the RP is no loop");
	else if (!is_open(tree, iface->vif) && link.df)
		say(q, name, "not-df", "not forwarded: %s is the DF", router_text(q->router, link.df));
	else if (!is_open(tree, iface->vif))
		say(q, name, "no-df", "not forwarded: the link has no DF");
	else if (!upstream && !macros_has(&q->macros, WANTED, iface->vif) && port_has_members(named))
		say(q, name, "bidir-source",
		    "not forwarded: the members name sources, but BIDIR has only whole groups");
	else if (!upstream && !macros_has(&q->macros, WANTED, iface->vif))
		why_explain_no_member(q, iface);
	else if (vifs_any(taken))
		why_explain_traced(q, iface);
	else
		say(q, name, "waiting", "%s, once data comes by another link",
		    upstream ? "forwarded toward the RP" : "wanted, and forwarded");
}

static void explain_tree(struct inquiry *q, const struct bidir_status *tree)
{
	vifs_t taken;

	explain_root(q, tree);
	taken = explain_arrivals(q, tree);
	for_each_vif(vif, q->router->vifs) {
		const struct iface *iface = q->router->ifaces[vif];
		const struct neighbor *incapable = bidir_incapable_neighbor(q->router, iface);

		if (incapable)
			say(q, iface_name(iface), "not-bidir-capable", BIDIR_INCAPABLE,
			    router_text(q->router, &incapable->address));
		explain_link(q, tree, iface, taken);
	}
}

/* The trace has been read. A group without state gets it for the moment. */
void why_explain_bidir(struct inquiry *q)
{
	struct router *router = q->router;
	struct bidir_status tree;

	say(q, NULL, "bidir", "the group is BIDIR: all of its sources share one route");
	q->flow = flow_find(router, &addr_any, q->group);
	if (!q->flow && flows_count_wanted(router) < router->config->max_routes)
		q->flow = flow_get(router, &addr_any, q->group);
	if (!q->flow) {
		say(q, NULL, "limit",
		    "there is no room for its route, so it flows only toward the RP: raise max-routes");
		return;
	}
	macros_compute(router, q->flow, &q->macros);
	why_explain_rp(q);
	if (bidir_status_of(router, q->group, &tree))
		explain_tree(q, &tree);
	else
		block(q, "limit", "there is no room for its RP or its range: see the log");
}
