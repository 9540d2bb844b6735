// SPDX-License-Identifier: GPL-2.0
/* At an RP: whether it and the other RPs can tell each other of the flow's source. */
#include "control/why.h"
#include "msdp/msdp.h"
#include "register/register.h"

static void explain_member(struct inquiry *q, const struct member_status *member)
{
	struct denial denial = rpf_denial(q->router, member->rpf, DIRECTION_OUT, q->source, q->group);
	struct addr_text name = addr_text(&member->rpf->address, q->router->addr_len);

	if (!member->rpf->routed)
		say(q, NULL, "anycast-unreachable", "there is no route to the anycast member %s",
		    name.text);
	else if (denial.rule)
		say(q, NULL, "anycast-unreachable", "%s denies it on %s, toward the anycast member %s",
		    denial_text(denial.rule).text, iface_name(denial.iface), name.text);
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
	struct denial denial = rpf_denial(q->router, peer->rpf, direction, q->source, q->group);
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
	else if (denial.rule)
		say(q, NULL, "msdp-filter", "%s denies it on %s, toward MSDP peer %s",
		    denial_text(denial.rule).text, iface_name(denial.iface), name.text);
	else if (inward && peer->sources >= config->max_sources)
		say(q, NULL, "limit", "MSDP peer %s has used up its max-sources", name.text);
}

/* For a whole group, its first source, and a learned one if there is any */
static bool find_source(struct inquiry *q, struct msdp_source *source)
{
	struct msdp_source next = { .group = *q->group, .source = *q->source };
	bool found = false;

	*source = next;
	if (!pim_addr_is_zero(q->source))
		return msdp_find_source(q->router, source);
	while (!source->peer && msdp_next_source(q->router, &next) &&
	       addr_equal(&next.group, q->group)) {
		*source = next;
		found = true;
	}
	return found;
}

static void explain_msdp(struct inquiry *q)
{
	struct router *router = q->router;
	struct msdp_peer_status peer;
	struct msdp_source source;
	struct msdp_doubt doubt;
	bool known = find_source(q, &source);
	bool doubted = msdp_find_doubt(router, q->source, q->group, &doubt);

	if (source.peer)
		say(q, NULL, "msdp", "MSDP peer %s %s the source %s, for the RP %s",
		    router_text(router, source.peer),
		    source.peer_is_down ? "is down, but had announced" : "announces",
		    router_text(router, &source.source), router_text(router, source.rp));
	else if (known)
		say(q, NULL, "msdp", "the source %s is announced to the MSDP peers, for the RP %s",
		    router_text(router, &source.source), router_text(router, source.rp));
	else if (msdp_count_learned(router) >= router->config->max_msdp_sources)
		say(q, NULL, "limit", "new MSDP sources are refused: raise max-msdp-sources");
	else if (!doubted)
		say(q, NULL, "not-announced", "MSDP has announced no such source");
	if (doubted)
		say(q, NULL, "msdp-rpf", "%s", doubt.text);
	for (size_t i = 0; !source.peer && msdp_peer_status(router, i, &peer); i++)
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
