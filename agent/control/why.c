// SPDX-License-Identifier: GPL-2.0
/*
 * Explains, for one flow, the way in and then each way out. What our state says is
 * here. What became of the packets is read from a trace that the module keeps, so
 * a client that asks again with the same trace number gets a riper answer.
 */
#include <net/if.h>
#include <stdarg.h>

#include "control/why.h"
#include "tree/mofrr.h"
#include "membership/membership.h"
#include "pfm/pfm.h"
#include "tree/ecmp.h"
#include "tree/forwarding.h"

#define MAX_SOURCES	8

void say(struct inquiry *q, const char *interface, const char *reason, const char *format, ...)
{
	char text[512];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	row_begin(q->answer, q->router);
	row_address(q->answer, "source-address", q->source);
	row_address(q->answer, "group", q->group);
	row_text(q->answer, "interface", interface);
	row_text(q->answer, "reason", reason);
	row_text(q->answer, "text", text);
	row_end(q->answer);
}

/* The answer is provisional until the trace is that old. */
void why_wait(struct inquiry *q, u32 age_ms)
{
	q->answer->provisional |= q->traced && q->trace.age_ms < age_ms;
}

/* One packet may just be on its way between the two stages. */
bool why_is_loss(struct inquiry *q, u32 before, u32 after)
{
	if (before <= after)
		return false;
	if (!after || before - after > 1)
		return true;
	why_wait(q, PATIENCE_MS);
	return false;
}

struct share why_share(u32 before, u32 after)
{
	struct share share = { "packets" };

	if (after)
		snprintf(share.text, sizeof(share.text), "%u of %u packets", before - after, before);
	return share;
}

static void explain_limits(struct inquiry *q)
{
	const struct router *router = q->router;

	if (membership_count(router) >= router->config->max_memberships)
		say(q, NULL, "limit", "new members are refused: raise max-memberships");
	if (q->flow->mode == GROUP_PFM && !q->flow->pfm.announced && pfm_limit_reached(router))
		say(q, NULL, "limit", "newly announced sources are refused: raise %s",
		    pfm_limit_reached(router));
}

static void explain_mapping(struct inquiry *q)
{
	const struct flow *flow = q->flow;

	why_explain_rp(q);
	why_explain_dense(q);
	if (flow->mode == GROUP_SSM && flow_is_star(flow))
		block(q, "ssm", "this is an SSM group: a receiver must name its source");
	else if (flow->mode == GROUP_PFM && !flow->join.joined && !flow->pfm.announced && !q->macros.connected)
		block(q, "not-announced", "PFM has announced no such source");
}

static void explain_device(struct inquiry *q, const struct rpf *rpf, const char *root)
{
	char name[IFNAMSIZ];
	const char *problem = platform_device_problem(q->router, rpf->ifindex, name);

	block(q, "no-route", "the route to the %s %s uses no PIM interface: %s %s", root,
	      router_text(q->router, &rpf->address), name, problem);
}

static void explain_upstream(struct inquiry *q, const struct neighbor *upstream, const char *root)
{
	const struct neighbor *backup = mofrr_backup_for_data(q->router, q->flow, &q->macros,
							      upstream->iface->vif);
	struct entry_stats stats = {};
	const struct flow_rule *rule = q->flow->rule;

	say(q, NULL, "upstream", "the %s is reached through %s on %s%s", root,
	    router_text(q->router, &upstream->address), iface_name(upstream->iface),
	    why_bfd(upstream).text);
	if (backup)
		say(q, NULL, "backup", "%s on %s%s %s", router_text(q->router, &backup->address),
		    iface_name(backup->iface), why_bfd(backup).text,
		    rule && rule->on_backup ? "delivers, as that path is silent" : "is the backup");
	if (backup && !platform_entry_stats(q->router, &q->flow->source, &q->flow->group, &stats) &&
	    (stats.primary_lost || stats.backup_lost))
		say(q, NULL, "path-loss", "the primary path has lost %llu packets that the backup brought, and the backup %llu",
		    (unsigned long long)stats.primary_lost, (unsigned long long)stats.backup_lost);
}

static void explain_stranger(struct inquiry *q, const struct rpf *rpf, const char *root)
{
	const struct router *router = q->router;
	const struct iface *iface = router->ifaces[rpf->vif];
	const union pim_addr *hop = &rpf->next_hop.address;
	/* Otherwise its Hellos come from another address than the route names. */
	bool speaks_from_hop = rpf->next_hop.len == router->addr_len &&
			       (router->addr_len == 4 || addr_is_link_local(hop, 16));
	char cause[160] = "";

	if (iface->config->passive)
		snprintf(cause, sizeof(cause), ": the interface is passive");
	else if (speaks_from_hop && !neighbor_is_allowed(router, iface, hop))
		snprintf(cause, sizeof(cause), ": no 'neighbor' option allows it");
	else if (iface->neighbor_count >= router->config->max_neighbors)
		snprintf(cause, sizeof(cause), ": the link is full; raise max-neighbors");
	else if (iface->last_lost_cause && (addr_equal(hop, &iface->last_lost) ||
					    (!speaks_from_hop && !iface->neighbor_count)))
		snprintf(cause, sizeof(cause), ": it has gone down (%s)", iface->last_lost_cause);
	block(q, "not-a-neighbor", "next hop %s on %s, toward the %s, is not a PIM neighbor%s",
	      addr_text(hop, rpf->next_hop.len).text, iface_name(iface), root, cause);
}

/* If packets were traced, why_explain_arrival() tells what stops them. */
static void explain_own_source(struct inquiry *q)
{
	if (q->trace.seen) {
		say(q, NULL, "upstream", "the source is this router");
		return;
	}
	why_wait(q, PATIENCE_MS);
	block(q, "no-data", "the source is this router, and nothing is sent");
}

static void explain_denial(struct inquiry *q, const struct iface *iface, const char *root)
{
	const struct rule *denial = why_denial(q, iface, DIRECTION_IN);

	if (denial)
		block(q, denial_keyword(denial), "%s keeps it from coming by %s, toward the %s",
		      denial_text(denial).text, iface_name(iface), root);
}

static void explain_path(struct inquiry *q, const struct rpf *rpf, int vif,
			 const struct neighbor *upstream, const char *root)
{
	const struct router *router = q->router;
	struct addr_text address = addr_text(&rpf->address, router->addr_len);

	if (rpf->from_rpf_table)
		say(q, NULL, "rpf-table", "table %u decides the way to the %s %s",
		    router->config->rpf_table, root, address.text);
	if (rpf->trunk)
		say(q, NULL, "ecmp", "it takes one of %zu equal paths, chosen by %s and group",
		    rpf->trunk->ecmp->count, root);
	if (vif == REGISTER_VIF)
		say(q, NULL, "upstream", "this router is the RP");
	else if (rpf->local && rpf->learned_vif == NO_VIF)
		explain_own_source(q);
	else if (!rpf->routed && !rpf->foreign)
		block(q, "no-route", "there is no route to the %s %s", root, address.text);
	else if (rpf->vif == NO_VIF)
		explain_device(q, rpf, root);
	else if (vif == NO_VIF || why_denial(q, router->ifaces[vif], DIRECTION_IN))
		explain_denial(q, router->ifaces[rpf->vif], root);
	else if (upstream)
		explain_upstream(q, upstream, root);
	else if (q->macros.connected)
		say(q, NULL, "upstream", "the source is connected to %s",
		    iface_vif_name(router, vif));
	else
		explain_stranger(q, rpf, root);
}

static void explain_state(struct inquiry *q)
{
	const struct macros *m = &q->macros;
	struct flow *flow = q->flow;
	bool installed = flow->iif != NO_VIF;
	bool shared = flow->rp && !flow_is_proxied(flow) &&
		      (flow_is_star(flow) ||
		       (installed ? flow->iif != m->rpf_vif && flow_forwards(flow) :
				    !m->connected && macros_any(m, WANTED_RPT)));
	int upstream_vif = shared ? m->rp_vif : m->rpf_vif;
	bool is_static = why_explain_static_route(q, &upstream_vif), has_way_in;

	if (!is_static)
		explain_mapping(q);
	explain_limits(q);
	why_explain_host_joins(q);
	has_way_in = is_static || why_explain_proxy(q, &upstream_vif);
	if (!has_way_in && shared)
		explain_path(q, flow_rp_rpf(flow), m->rp_vif, m->upstream_star, "RP");
	else if (!has_way_in && !flow_is_star(flow))
		explain_path(q, flow->rpf, m->rpf_vif, m->upstream, "source");
	if (!flow_is_star(flow)) {
		why_explain_arrival(q, upstream_vif);
		why_explain_health(q);
		why_explain_registers(q);
	} else if (!q->blocked) {
		block(q, "no-data", "no data is arriving from any source");
	}
	why_explain_other_rps(q);
	why_explain_departures(q, upstream_vif);
}

static void read_trace(struct inquiry *q, const union pim_addr *source)
{
	q->source = source;
	q->trace = (struct trace){};
	q->traced = !platform_trace(q->router, source, q->group, q->answer->request.trace, &q->trace);
	why_wait(q, GLANCE_MS);
}

/* A flow without state is made for the moment, and shows what would happen. */
static void explain_flow(struct inquiry *q, const union pim_addr *source)
{
	struct router *router = q->router;

	read_trace(q, source);
	q->blocked = false;
	q->arriving = false;
	q->flow = flow_find(router, source, q->group);
	if (!q->flow && flows_count_wanted(router) < router->config->max_routes)
		q->flow = flow_get(router, source, q->group);
	if (!q->flow) {
		say(q, NULL, "limit", "there is no room for its route: raise max-routes");
		return;
	}
	macros_compute(router, q->flow, &q->macros);
	explain_state(q);
	if (!flow_is_star(q->flow))
		forwarding_sample(router, q->flow);
}

static void explain_group(struct inquiry *q)
{
	unsigned int sources = 0;
	union pim_addr unheard;

	for_each_source(flow, q->router, q->group) {
		if (++sources > MAX_SOURCES) {
			q->source = &addr_any;
			say(q, NULL, "more", "has more sources: name one");
			break;
		}
		explain_flow(q, &flow->source);
	}
	if (sources)
		return;

	/* A source whose packets are dropped early has left no state. */
	read_trace(q, &addr_any);
	if (!q->trace.seen && q->trace.filtered)
		why_wait(q, PATIENCE_MS);
	unheard = q->trace.source;
	explain_flow(q, q->trace.seen && flow_is_routable(q->router, &unheard, q->group) ?
			&unheard : &addr_any);
}

void why_explain(struct answer *answer, struct router *router)
{
	const union pim_addr *group = &answer->request.group.addr;
	const union pim_addr *source = &answer->request.source.addr;
	struct inquiry q = { .answer = answer, .router = router, .source = source, .group = group };

	if (!addr_is_routable_group(group, router->addr_len) ||
	    (!pim_addr_is_zero(source) && !flow_is_routable(router, source, group))) {
		say(&q, NULL, "link-local", "link-local traffic is never routed");
		return;
	}
	if (group_mode(router, group, NULL) == GROUP_BIDIR) {
		read_trace(&q, source);
		why_explain_bidir(&q);
	} else if (pim_addr_is_zero(source)) {
		explain_group(&q);
	} else {
		explain_flow(&q, source);
	}
	flows_settle(router);

	if (answer->provisional && answer->request.trace) {
		row_begin(answer, NULL);
		row_bool(answer, "provisional", true);
		row_end(answer);
	}
}
