// SPDX-License-Identifier: GPL-2.0
/* Explains, for one flow, the way in and then each way out. */
#include <stdarg.h>

#include "control/control.h"
#include "membership/membership.h"
#include "pfm/pfm.h"
#include "tree/forwarding.h"

#define MAX_SOURCES	8
#define SILENT_MS	5000

struct inquiry {
	struct answer *answer;
	struct router *router;
	const union pim_addr *source;
	const union pim_addr *group;
	struct flow *flow;
	struct macros macros;
	bool blocked;			/* nothing gets as far as the outgoing interfaces */
};

static __printf(4, 5) void say(struct inquiry *q, const char *interface, const char *reason,
			       const char *format, ...)
{
	char text[256];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	row_begin(q->answer, q->router);
	row_address(q->answer, "source-address", q->router, q->source);
	row_address(q->answer, "group", q->router, q->group);
	row_text(q->answer, "interface", interface);
	row_text(q->answer, "reason", reason);
	row_text(q->answer, "text", text);
	row_end(q->answer);
}

#define block(q, ...) ((q)->blocked = true, say(q, NULL, __VA_ARGS__))

static void explain_limits(struct inquiry *q)
{
	const struct router *router = q->router;

	if (membership_count(router) >= router->config->max_memberships)
		say(q, NULL, "limit", "new members are refused: raise max-memberships");
	if (pfm_limit_reached(router))
		say(q, NULL, "limit", "announced sources have been refused: raise %s",
		    pfm_limit_reached(router));
}

static void explain_mapping(struct inquiry *q)
{
	const struct flow *flow = q->flow;

	if (flow->mode == GROUP_UNMAPPED && !flow->joined)
		block(q, "no-rp", "the group has no RP: add an 'rp' or 'pfm' line, or join a source");
	else if (flow->mode == GROUP_SSM && flow_is_star(flow))
		block(q, "ssm", "this is an SSM group: a receiver must name its source");
	else if (flow->mode == GROUP_PFM && !flow->joined && !flow->announced && !q->macros.connected)
		block(q, "not-announced", "PFM has announced no such source");
}

static void explain_device(struct inquiry *q, const struct rpf *rpf, const char *root)
{
	char name[IFNAMSIZ];
	const char *problem = platform_device_problem(q->router, rpf->ifindex, name);

	block(q, "no-route", "the route to the %s %s uses no PIM interface: %s %s", root,
	      router_text(q->router, &rpf->address), name, problem);
}

static void explain_path(struct inquiry *q, const struct rpf *rpf, int vif,
			 const struct neighbor *upstream, const char *root)
{
	const struct router *router = q->router;
	struct addr_text address = addr_text(&rpf->address, router->addr_len);

	if (vif == REGISTER_VIF)
		say(q, NULL, "upstream", "this router is the RP");
	else if (rpf->local && rpf->home == NO_VIF)
		block(q, "no-data", "the source is this router, and nothing is sent: %s",
		      "a program has to send on an enabled interface, with multicast loop on");
	else if (!rpf->routed && !rpf->foreign)
		block(q, "no-route", "there is no route to the %s %s", root, address.text);
	else if (rpf->vif == NO_VIF)
		explain_device(q, rpf, root);
	else if (vif == NO_VIF)
		block(q, "boundary", "%s, toward the %s, is a boundary for the group",
		      iface_vif_name(router, rpf->vif), root);
	else if (upstream)
		say(q, NULL, "upstream", "the %s is reached through %s on %s", root,
		    router_text(router, &upstream->address), iface_vif_name(router, vif));
	else if (q->macros.connected)
		say(q, NULL, "upstream", "the source is connected to %s",
		    iface_vif_name(router, vif));
	else
		block(q, "not-a-neighbor", "next hop %s on %s, toward the %s, is not a PIM neighbor",
		      addr_text(&rpf->next_hop.address, rpf->next_hop.len).text,
		      iface_vif_name(router, vif), root);
}

static void explain_silence(struct inquiry *q, const char *iif, const struct entry_stats *stats)
{
	const struct flow *flow = q->flow;
	int filter = platform_rp_filter(q->router, iif);

	if (filter && (flow->iif == REGISTER_VIF || !flow->rpf->routed ||
		       (filter == 1 && flow->iif != flow->rpf->vif)))
		block(q, "rp-filter", "rp_filter drops the data on %s: set it to 0 there and on 'all'",
		      iif);
	else if (stats->accepted)
		block(q, "no-data", "no data has arrived on %s for %llu s", iif,
		      (unsigned long long)stats->idle_ms / 1000);
	else
		block(q, "no-data", "no data is arriving on %s%s", iif,
		      stats->wrong_interface ? ", but some does on another interface" : "");
}

static void explain_data(struct inquiry *q)
{
	struct flow *flow = q->flow;
	const char *iif = iface_vif_name(q->router, flow->iif);
	struct entry_stats stats = {};

	if (!iif || platform_entry_stats(q->router, q->source, q->group, &stats)) {
		block(q, "no-data", "no data is arriving from this source");
		return;
	}
	if (flow->ttl && flow->ttl - 1 <= 1)
		block(q, "ttl", "packets arrive with TTL %u, too small to be forwarded: %s",
		      flow->ttl - 1, "raise the sender's multicast TTL");
	else if (!stats.accepted || stats.idle_ms > SILENT_MS)
		explain_silence(q, iif, &stats);
	else
		say(q, NULL, "data", "data is arriving on %s", iif);
}

static bool has_members(const struct port *port)
{
	return port && port->local & (LOCAL_INCLUDE | LOCAL_STATIC);
}

static const struct neighbor *winner_of(const struct port *port)
{
	return port ? port->winner : NULL;
}

static void explain_interface(struct inquiry *q, const struct iface *iface, vifs_t oifs)
{
	const struct port *own = port_find(q->flow, iface->vif);
	const struct port *star = port_find(q->flow->star, iface->vif);
	const struct neighbor *winner = winner_of(own) ?: winner_of(star), *dr = iface->election.dr;
	const char *name = iface_name(iface);
	bool listed = oifs & BIT(iface->vif);

	if (listed && !q->blocked)
		say(q, name, "forwarded", "forwarded");
	else if (iface_is_boundary(q->router, iface, q->group))
		say(q, name, "boundary", "not forwarded: a boundary for the group");
	else if (winner && !listed)
		say(q, name, "lost-assert", "not forwarded: lost an Assert to %s",
		    router_text(q->router, &winner->address));
	else if (own && own->local & LOCAL_EXCLUDE && !listed)
		say(q, name, "excluded", "not forwarded: the members exclude this source");
	else if (own && own->rpt_state == RPT_PRUNE && !listed)
		say(q, name, "pruned", "not forwarded: pruned from the shared tree");
	else if ((has_members(own) || has_members(star)) && dr && !listed)
		say(q, name, "not-dr", "not forwarded: has members, but %s is the DR",
		    router_text(q->router, &dr->address));
	else if (listed || has_members(own) || has_members(star) || (own && own->join_state))
		say(q, name, "waiting", "wanted, but not forwarded for the reason above");
	else
		say(q, name, "no-member", "not forwarded: no member and no Join");
}

static void explain_state(struct inquiry *q)
{
	const struct macros *m = &q->macros;
	struct flow *flow = q->flow;
	bool installed = flow->iif != NO_VIF;
	bool shared = flow->rp &&
		      (flow_is_star(flow) || (installed ? flow->iif != m->rpf_vif && flow->oifs :
							  !m->connected && m->inherited_olist_rpt));
	vifs_t oifs = installed ? flow->oifs : m->inherited_olist;

	explain_mapping(q);
	explain_limits(q);
	if (shared)
		explain_path(q, flow->rp->rpf, m->rp_vif, m->upstream_star, "RP");
	else if (!flow_is_star(flow))
		explain_path(q, flow->rpf, m->rpf_vif, m->upstream, "source");
	if (!q->blocked && flow_is_star(flow))
		block(q, "no-data", "no data is arriving from any source");
	else if (!q->blocked || (flow->ttl && flow->ttl - 1 <= 1))
		explain_data(q);
	if (flow->register_state == REGISTER_JOIN && flow->rp && !flow->rp->rpf->routed)
		say(q, NULL, "no-route", "there is no route to the RP for Registers");

	for_each_vif(vif, q->router->vifs & ~vif_bit(shared ? m->rp_vif : m->rpf_vif))
		explain_interface(q, q->router->ifaces[vif], oifs);
}

/* A flow without state is made for the moment, and shows what would happen. */
static void explain_flow(struct answer *answer, struct router *router, const union pim_addr *source)
{
	struct inquiry q = {
		.answer = answer, .router = router,
		.source = source, .group = &answer->request.group.addr,
	};

	q.flow = flow_find(router, source, q.group);
	if (!q.flow && flows_count_wanted(router) < router->config->max_routes)
		q.flow = flow_get(router, source, q.group);
	if (!q.flow) {
		say(&q, NULL, "limit", "there is no room for its route: raise max-routes");
		return;
	}
	macros_compute(router, q.flow, &q.macros);
	explain_state(&q);
	if (!flow_is_star(q.flow))
		forwarding_sample(router, q.flow);
}

void why_explain(struct answer *answer, struct router *router)
{
	const union pim_addr *group = &answer->request.group.addr;
	const union pim_addr *source = &answer->request.source.addr;
	struct inquiry q = { .answer = answer, .router = router, .source = source, .group = group };
	unsigned int sources = 0;

	if (!addr_is_routable_group(group, router->addr_len) ||
	    (!pim_addr_is_zero(source) && !flow_is_routable(router, source, group))) {
		say(&q, NULL, "link-local", "link-local traffic is never routed");
		return;
	}
	if (pim_addr_is_zero(source)) {
		for_each_source(flow, router, group) {
			if (++sources > MAX_SOURCES) {
				say(&q, NULL, "more", "has more sources: name one");
				break;
			}
			explain_flow(answer, router, &flow->source);
		}
	}
	if (!sources)
		explain_flow(answer, router, source);
	flows_settle(router);
}
