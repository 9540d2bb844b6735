// SPDX-License-Identifier: GPL-2.0
/* Each way out: whether the flow is wanted there, and whether its packets leave. */
#include "control/why.h"
#include "join/join.h"
#include "membership/membership.h"
#include "tree/ports.h"
#include "tree/standby.h"

static const struct neighbor *winner_of(const struct port *port)
{
	return port ? port->winner : NULL;
}

static bool explain_chain(struct inquiry *q, const char *name, const char *chain, u32 before,
			  u32 after)
{
	if (!why_is_loss(q, before, after))
		return false;
	say(q, name, "firewall", "%s are dropped by the firewall, in %s",
	    why_share(before, after).text, chain);
	return true;
}

/* A queue may rightly hold many packets, so only the loss of most is told. */
static bool explain_device(struct inquiry *q, const char *name, int vif)
{
	u32 queued = COUNT(q, QUEUED, vif), sent = COUNT(q, SENT, vif);

	if (2ULL * sent < queued) {
		why_wait(q, PATIENCE_MS);
		say(q, name, "egress", "%s do not reach the device: %s", why_share(queued, sent).text,
		    "its queue, tc or a netdev chain drops them or holds them up");
	} else if (sent && COUNT(q, FAILED, vif) >= sent) {
		say(q, name, "egress", "the device counts an error for each packet: %s",
		    "a tunnel may have no peer or no route for the group");
	} else {
		return false;
	}
	return true;
}

static void explain_success(struct inquiry *q, const struct iface *iface)
{
	const struct neighbor *dr = iface->election.dr;
	const char *name = iface_name(iface);
	int vif = iface->vif;

	if (macros_has(&q->macros, ROLE_STANDBY, vif))
		say(q, name, "forwarded", "forwarded by us, the standby: the usual copies have stopped");
	else if (macros_has(&q->macros, ROLE_HANDOVER, vif) && dr)
		say(q, name, "forwarded", "forwarded, until the new DR %s takes over",
		    router_text(q->router, &dr->address));
	else if (flow_oif_has(q->flow, OIF_INHERITED, vif))
		say(q, name, "forwarded", "forwarded as before the restart, for a limited time");
	else
		say(q, name, "forwarded", "forwarded");
}

/* The entry lists the interface, and packets reach the entry. */
void why_explain_traced(struct inquiry *q, const struct iface *iface)
{
	const char *name = iface_name(iface);
	int vif = iface->vif;

	if (COUNT(q, TOO_BIG, vif)) {
		say(q, name, "mtu", "packets of up to %u bytes are dropped: %s", q->trace.size,
		    "they exceed the MTU, and may not be fragmented");
		return;
	}
	if (explain_chain(q, name, "forward", COUNT(q, FORWARD, vif), COUNT(q, PERMITTED, vif)) ||
	    explain_chain(q, name, "postrouting", COUNT(q, POSTROUTING, vif), COUNT(q, QUEUED, vif)) ||
	    explain_device(q, name, vif))
		return;
	if (COUNT(q, QUEUED, vif)) {
		explain_success(q, iface);
		return;
	}

	/* The interface may have come into the list only just now. */
	why_wait(q, PATIENCE_MS);
	if (flow_oif_has(q->flow, OIF_YIELD | OIF_TAKE, vif))
		say(q, name, "handover", "not forwarded: the DR changes, and the other router sends it");
	else if (iface->config->ttl_threshold > 1 && q->flow->ttl <= iface->config->ttl_threshold + 1)
		say(q, name, "ttl", "not forwarded: the packets' TTL is not above the ttl-threshold of %u",
		    iface->config->ttl_threshold);
	else if (q->flow->unsynced)
		say(q, name, "dropped", "not forwarded: the kernel refuses the entry; see the log");
	else
		say(q, name, "dropped", "packets arrive, but the kernel sends none here: %s",
		    "has the interface a route to the group, and is 'ip mroute' ours alone?");
}

static void explain_no_join(struct inquiry *q, const struct iface *iface)
{
	const struct router *router = q->router;
	const union pim_addr *refused = join_refused_neighbor(router, iface, q->source, q->group);
	const union pim_addr *lost = join_lost_neighbor(router, port_find(q->flow, iface->vif)) ?:
				     join_lost_neighbor(router, port_find(q->flow->star, iface->vif));
	const char *name = iface_name(iface);

	if (refused && flows_count_wanted(router) >= router->config->max_routes)
		say(q, name, "limit", "not forwarded: the Join of %s is refused: raise max-routes",
		    router_text(router, refused));
	else if (lost)
		say(q, name, "neighbor-down", "not forwarded: %s had joined, but has gone down",
		    router_text(router, lost));
	else if (router->now < iface->unheard_until &&
		 iface->neighbor_count >= router->config->max_neighbors)
		say(q, name, "limit", "no member and no Join, and a router is refused: %s",
		    "raise max-neighbors");
	else
		say(q, name, "no-member", "not forwarded: no member and no Join");
}

void why_explain_no_member(struct inquiry *q, const struct iface *iface)
{
	const union pim_addr *culprit;
	enum obstacle obstacle = membership_obstacle(q->router, iface, q->source, q->group, &culprit);
	struct addr_text who = addr_text(culprit ?: &addr_any, q->router->addr_len);
	const char *name = iface_name(iface);
	bool ipv4 = q->router->addr_len == 4;

	switch (obstacle) {
	case OBSTACLE_OFF:
		explain_no_join(q, iface);
		say(q, name, "membership-off", "hosts are not heard here: %s is off", ipv4 ? "igmp" : "mld");
		break;
	case OBSTACLE_OWN_VERSION:
		say(q, name, "old-querier", "no member: with our %s, hosts cannot name a source",
		    ipv4 ? "igmp-version" : "mld-version");
		break;
	case OBSTACLE_OLDER_QUERIER:
		say(q, name, "old-querier", "no member: the queries of %s keep hosts out of SSM: %s %s",
		    who.text, "set that device to", ipv4 ? "IGMPv3" : "MLDv2");
		break;
	case OBSTACLE_ANY_SOURCE:
		say(q, name, "ssm", "no member: %s asks for this SSM group, but names no source",
		    who.text);
		break;
	case OBSTACLE_MAX_GROUPS:
		why_explain_max_groups(q, iface, culprit);
		break;
	case OBSTACLE_MAX_MEMBERSHIPS:
	case OBSTACLE_MAX_ROUTES:
		say(q, name, "limit", "no member, and %s%s is refused: raise %s",
		    culprit ? "the report of " : "a new one", culprit ? who.text : "",
		    obstacle == OBSTACLE_MAX_ROUTES ? "max-routes" : "max-memberships");
		break;
	default:
		explain_no_join(q, iface);
	}
}

static void explain_unlisted(struct inquiry *q, const struct iface *iface)
{
	const struct port *own = port_find(q->flow, iface->vif);
	const struct port *star = port_find(q->flow->star, iface->vif);
	const struct neighbor *winner = winner_of(own) ?: winner_of(star), *dr = iface->election.dr;
	const struct neighbor *forwarder = standby_forwarder(q->flow, iface);
	bool members = port_has_members(own) || port_has_members(star);
	const struct rule *denial = why_denial(q, iface, DIRECTION_OUT);
	const char *name = iface_name(iface);

	if (denial)
		say(q, name, denial_keyword(denial), "not forwarded: %s denies it", denial_text(denial).text);
	else if (own && own->routed && own->gives_way)
		say(q, name, "static-conflict", "not forwarded: it is there already, %s",
		    "by a loop or from another router, and the static-route stands by");
	else if (macros_has(&q->macros, ROLE_STANDBY, iface->vif) && forwarder)
		say(q, name, "standby", "not forwarded: standing by for %s%s",
		    router_text(q->router, &forwarder->address), why_bfd(forwarder).text);
	else if (winner)
		say(q, name, "lost-assert", "not forwarded: lost an Assert to %s%s",
		    router_text(q->router, &winner->address), why_bfd(winner).text);
	else if (!members && macros_has(&q->macros, IS_PRUNED, iface->vif))
		say(q, name, "pruned", "not forwarded: no member, and the routers there have pruned it");
	else if (own && own->local & LOCAL_EXCLUDE)
		say(q, name, "excluded", "not forwarded: the members exclude this source");
	else if (own && own->rpt_state == RPT_PRUNE)
		say(q, name, "pruned", "not forwarded: pruned from the shared tree");
	else if (members && !dr && iface_defers(iface))
		say(q, name, "not-querier", "not forwarded: left to the querier %s; %s",
		    router_text(q->router, &iface->other_proxy),
		    "if that is no proxy, set 'always-forward'");
	else if (members && dr && q->flow->mode != GROUP_DENSE)
		say(q, name, "not-dr", "not forwarded: has members, but %s is the DR%s",
		    router_text(q->router, &dr->address), why_bfd(dr).text);
	else if (q->flow->unsynced && macros_has(&q->macros, WANTED, iface->vif))
		say(q, name, "waiting", "wanted, but the kernel refuses the entry; see the log");
	else if (members || (own && own->join_state) || macros_has(&q->macros, WANTED, iface->vif))
		say(q, name, "waiting", "wanted, but not forwarded for the reason above");
	else if (iface->config->proxy_upstream)
		say(q, name, "no-member", "not forwarded: only a 'join' there sends a group upstream");
	else
		why_explain_no_member(q, iface);
}

static void explain_interface(struct inquiry *q, const struct iface *iface, vifs_t oifs)
{
	if (!vifs_has(oifs, iface->vif))
		explain_unlisted(q, iface);
	else if (q->arriving)
		why_explain_traced(q, iface);
	else if (q->blocked)
		say(q, iface_name(iface), "waiting", "wanted, but not forwarded for the reason above");
	else
		say(q, iface_name(iface), "untraced",
		    "the kernel is set to forward it, but no packet has shown that it does");
}

/* Only a leave that would be slow is worth a word. */
static void explain_leaves(struct inquiry *q, struct iface *iface)
{
	static const char *const causes[] = {
		[LEAVE_ROLL_CALL] = "the hosts are still being counted",
		[LEAVE_OLDER_HOSTS] = "the group is in an older version of IGMP or MLD",
		[LEAVE_UNKNOWN_HOSTS] = "a host has no address, or has met max-tracked",
	};
	const char *cause = causes[membership_leave_speed(q->router, iface, q->group)];

	if (cause)
		say(q, iface_name(iface), "slow-leave", "a leave has to wait for queries: %s", cause);
}

static void explain_unusable(struct inquiry *q)
{
	const struct subject *subject = &q->answer->subject;

	for (size_t link = 0; link < subject_links(subject); link++) {
		const struct iface_config *wanted = subject_link(subject, link);

		if (wanted && !running_iface(q->router, wanted))
			say(q, wanted->name, "unusable", "not forwarded: it %s",
			    subject->link_problem(subject->context, link, q->router->addr_len == 16));
	}
}

void why_explain_departures(struct inquiry *q, int upstream_vif)
{
	const struct flow *flow = q->flow;
	vifs_t oifs = flow->iif != NO_VIF ? vif_list_select(&flow->oifs, OIF_FORWARDS) :
		      macros_select(&q->macros, WANTED) & ~macros_select(&q->macros, ROLE_STANDBY);

	for_each_vif(vif, q->router->vifs & (oifs | ~vif_bit(upstream_vif))) {
		explain_interface(q, q->router->ifaces[vif], oifs);
		why_explain_ssm_map(q, q->router->ifaces[vif]);
		explain_leaves(q, q->router->ifaces[vif]);
	}
	explain_unusable(q);
}
