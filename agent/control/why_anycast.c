// SPDX-License-Identifier: GPL-2.0
/* At an RP: whether it and the other RPs can tell each other of the flow's source. */
#include "control/why.h"
#include "msdp/msdp.h"
#include "register/register.h"

static void explain_member(struct inquiry *q, const struct member_status *member)
{
	const struct iface *boundary = rpf_boundary(q->router, member->rpf, q->group);
	struct addr_text name = addr_text(&member->rpf->address, q->router->addr_len);

	if (!member->rpf->routed)
		say(q, NULL, "anycast-unreachable", "there is no route to the anycast member %s",
		    name.text);
	else if (boundary)
		say(q, NULL, "anycast-unreachable", "%s, toward the anycast member %s, is a boundary",
		    iface_name(boundary), name.text);
	else
		say(q, NULL, "anycast", "sources are shared with the anycast member %s%s", name.text,
		    member->answered ? "" : ", from which no Register-Stop has come");
}

static void explain_set(struct inquiry *q)
{
	struct member_status member = {};
	bool is_member = false;

	while (register_next_member(q->router, q->flow, &member))
		is_member |= member.rpf->local;
	if (member.next && !is_member)
		say(q, NULL, "anycast-outsider", "no sources are shared: %s",
		    "no 'anycast-rp' line names an address of this router as a member");
	for (member.next = 0; is_member && register_next_member(q->router, q->flow, &member);) {
		if (!member.rpf->local)
			explain_member(q, &member);
	}
}

static void explain_peer(struct inquiry *q, const struct msdp_peer_status *peer,
			 enum direction direction)
{
	const struct iface *boundary = rpf_boundary(q->router, peer->rpf, q->group);
	const struct peer_config *config = peer->config;
	struct addr_text name = addr_text(&config->address, 4);
	bool inward = direction == DIRECTION_IN;

	if (!peer->established)
		say(q, NULL, "msdp-down", "MSDP peer %s is down: %s", name.text,
		    peer->last_error ?: "it has not been connected yet");
	else if (!flow_is_star(q->flow) &&
		 !config_msdp_permits(q->router->config, direction, &config->address, q->source,
				      q->group))
		say(q, NULL, "msdp-filter", "msdp-filter denies the source %s peer %s",
		    inward ? "from" : "to", name.text);
	else if (boundary)
		say(q, NULL, "msdp-filter", "%s, toward MSDP peer %s, is a boundary",
		    iface_name(boundary), name.text);
	else if (inward && peer->sources >= config->max_sources)
		say(q, NULL, "limit", "MSDP peer %s has used up its max-sources", name.text);
	else if (inward && peer->rpf_failures)
		say(q, NULL, "msdp-rpf", "messages of MSDP peer %s have failed the peer-RPF check: %s",
		    name.text, "if no other peer brings them, add 'msdp-rpf-peer'");
}

static void explain_msdp(struct inquiry *q)
{
	struct msdp_source source = { .group = *q->group, .source = *q->source };
	bool known = msdp_find_source(q->router, &source);
	struct router *router = q->router;
	struct msdp_peer_status peer;

	if (known && source.peer) {
		say(q, NULL, "msdp", "MSDP peer %s announces the source, for the RP %s",
		    router_text(router, source.peer), router_text(router, source.rp));
		return;
	}
	if (known)
		say(q, NULL, "msdp", "the source is announced to the MSDP peers");
	else if (msdp_count_learned(router) >= router->config->max_msdp_sources)
		say(q, NULL, "limit", "new MSDP sources are refused: raise max-msdp-sources");
	else
		say(q, NULL, "not-announced", "MSDP has announced no such source");
	for (size_t i = 0; msdp_peer_status(router, i, &peer); i++)
		explain_peer(q, &peer, known ? DIRECTION_OUT : DIRECTION_IN);
}

void why_explain_other_rps(struct inquiry *q)
{
	if (!q->flow->rp || !q->flow->rp->rpf->local || flow_is_proxied(q->flow))
		return;
	explain_set(q);
	if (q->router->addr_len == 4 && q->router->config->msdp_peers.count)
		explain_msdp(q);
}
