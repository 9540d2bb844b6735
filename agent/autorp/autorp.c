// SPDX-License-Identifier: GPL-2.0
/*
 * Auto-RP. Candidate RPs announce their ranges (candidate.c), and a mapping agent chooses among
 * them (agent.c); both send through speaker.c. relay.c receives and floods the messages, and
 * tables.c keeps what they say. tree/mapping.c gives the mappings their place among the others.
 */
#include "autorp/internal.h"

#define RETRY_TIME	SECONDS(5)
/* Beyond the interval, for the links to come up and an announcement to cross the domain */
#define SETTLING_TIME	SECONDS(3)

static const char *const names[AUTORP_COUNTERS] = {
	[ANNOUNCEMENT_RX] = "auto-rp-announcement-rx",
	[ANNOUNCEMENT_TX] = "auto-rp-announcement-tx",
	[MAPPING_RX] = "auto-rp-mapping-rx",
	[MAPPING_TX] = "auto-rp-mapping-tx",
	[AUTO_RELAYED] = "auto-rp-relayed",
	[DROP_AUTO_MALFORMED] = "drop-auto-rp-malformed",
	[DROP_AUTO_BORDER] = "drop-auto-rp-border",
	[DROP_AUTO_RPF] = "drop-auto-rp-rpf",
	[DROP_AUTO_DENIED] = "drop-auto-rp-denied",
	[DROP_AUTO_UNUSABLE] = "drop-auto-rp-unusable",
	[LIMIT_AUTO_MAPPINGS] = "limit-auto-rp-mappings",
	[LIMIT_AUTO_RELAY] = "limit-auto-rp-relay",
};

static bool is_bounded(const struct iface *iface, u8 which)
{
	union pim_addr group = auto_rp_group(which);

	return rules_match(&iface->config->boundaries, &group, 4);
}

/* Beyond a border, not even our IGMP reports should ask for the two groups. */
static bool runs_on(const struct router *router, const struct iface *iface)
{
	return router->auto_rps && !iface->config->passive && !iface->link.loopback &&
	       !iface->config->auto_rp_border &&
	       !(is_bounded(iface, CISCO_RP_ANNOUNCE) && is_bounded(iface, CISCO_RP_DISCOVERY));
}

static void close_link(struct router *router, struct iface *iface)
{
	if (iface->autorp->socket)
		platform_autorp_close(router, iface->autorp->socket);
	iface->autorp->socket = NULL;
}

static bool review_link(struct router *router, struct iface *iface)
{
	int err = 0;

	if (!runs_on(router, iface))
		close_link(router, iface);
	else if (!iface->autorp->socket)
		err = platform_autorp_open(router, iface->link.ifindex, &iface->autorp->socket);
	if (err)
		log_limited("%s: cannot listen for Auto-RP on UDP port %u: %s", iface_name(iface), AUTORP_PORT,
			    strerror(-err));
	router_step(router);
	return !err;
}

static void release_addresses(struct router *router)
{
	struct autorp *autorp = router->autorp;

	while (autorp->addresses.count)
		rpf_put(router, autorp->addresses.items[--autorp->addresses.count]);
	array_free(&autorp->addresses);
}

/* Goes on behind those that are held already. */
static bool hold_addresses(struct router *router)
{
	const struct rules *candidates = &router->config->auto_rp_candidates, *agents = &router->config->auto_rp_agents;
	struct autorp *autorp = router->autorp;

	for (size_t i = autorp->addresses.count; i < candidates->count + agents->count; i++) {
		const struct rule *line = i < candidates->count ? &candidates->items[i] : agents->items;
		struct rpf *rpf = rpf_get(router, &line->address.addr);
		struct rpf **slot = rpf ? array_push(&autorp->addresses) : NULL;

		if (!slot) {
			rpf_put(router, rpf);
			return false;
		}
		*slot = rpf;
		if (!rpf->local && rpf->users == 1)
			log_limited("Auto-RP's line %u waits until this router has the address %s", line->line,
				    router_text(router, &rpf->address));
		router_step(router);
	}
	return true;
}

/* The offers have changed, or the drain, or whether an address is ours. */
void autorp_review_roles(struct router *router)
{
	struct autorp *autorp = router->autorp;

	if (!router->auto_rps)
		return;
	if (router->config->auto_rp_candidates.count || autorp->candidate.said.count)
		speaker_soon(router, &autorp->candidate);
	if (router->config->auto_rp_agents.count)
		speaker_soon(router, &autorp->agent);
}

static void review(struct router *router, struct timer *timer)
{
	bool whole = !router->auto_rps || hold_addresses(router);

	for_each_vif(vif, router->vifs)
		whole &= review_link(router, router->ifaces[vif]);
	timer_set(router, timer, whole ? 0 : router->now + RETRY_TIME);
	autorp_review_roles(router);
}

static void review_soon(struct router *router, struct iface *iface)
{
	if (router->auto_rps)
		timer_set(router, &router->autorp->review, router->now);
}

void autorp_neighbor_started(struct router *router)
{
	speaker_repeat(router, &router->autorp->candidate);
	speaker_repeat(router, &router->autorp->agent);
}

static void start(struct router *router)
{
	struct autorp *autorp = router->autorp;

	autorp->review.expire = review;
	autorp->candidate = (struct speaker){ .timer.expire = candidate_run, .type = AUTORP_ANNOUNCEMENT };
	autorp->agent = (struct speaker){ .timer.expire = agent_run, .type = AUTORP_MAPPING };
	if (!router->config->auto_rp || router->addr_len != 4)
		return;
	router->auto_rps = &autorp->mappings;
	autorp->informed_at = router->now + SECONDS(router->config->auto_rp_interval) + SETTLING_TIME;
	review_soon(router, NULL);
}

static void end(struct router *router)
{
	struct autorp *autorp = router->autorp;

	router->auto_rps = NULL;
	tables_purge(router, true);
	relay_forget(router);
	release_addresses(router);
	speaker_silence(router, &autorp->candidate, 0);
	speaker_silence(router, &autorp->agent, 0);
	timer_set(router, &autorp->review, 0);
	autorp->other_until = 0;
}

/* The interfaces have their new configuration, and the old one is still valid. */
void autorp_configure(struct router *router, const struct config *old)
{
	const struct config *config = router->config;
	struct autorp *autorp = router->autorp;

	if (router->addr_len != 4 || (!old->auto_rp && !config->auto_rp))
		return;
	release_addresses(router);
	if (!old->auto_rp)
		start(router);
	if (!config->auto_rp) {
		candidate_run(router, NULL);
		end(router);
	}
	if (!rules_equal(&old->auto_rp_accepts, &config->auto_rp_accepts)) {
		tables_purge(router, false);
		if (!rules_allow(&config->auto_rp_accepts, &autorp->other_agent, 4))
			autorp->other_until = 0;
	}
	if (!rules_equal(&old->auto_rp_agents, &config->auto_rp_agents))
		speaker_silence(router, &autorp->agent, 0);
	if (old->auto_rp_interval != config->auto_rp_interval || old->auto_rp_scope != config->auto_rp_scope)
		autorp_neighbor_started(router);
	if (!config->auto_rp || config->max_rp_mappings > old->max_rp_mappings)
		autorp->limited_until = 0;
	review(router, &autorp->review);
}

/* An RP withdraws. If it is the agent too, that one's last word is who follows it. */
void autorp_stop(struct router *router)
{
	if (!router->auto_rps)
		return;
	candidate_run(router, NULL);
	tables_drop_withdrawn(router);
	agent_run(router, NULL);
}

/* @data is the first packet of a flow. */
void autorp_warn_if_off(struct router *router, const struct iface *iface, const struct pim_record *data)
{
	if (!router->config->auto_rp && is_auto_rp_group(&data->group))
		log_limited("%s: %s sends Auto-RP messages, which are ignored: add 'auto-rp on' to learn and relay its RPs",
			    iface_name(iface), router_text(router, &data->source));
}

struct autorp_status autorp_status(const struct router *router)
{
	struct autorp *autorp = router->autorp;

	return (struct autorp_status){
		.agent = agent_state(router), .agent_timer = autorp->agent.timer.when,
		.other_agent = router->now < autorp->other_until ? &autorp->other_agent : NULL,
		.other_until = autorp->other_until, .offers = &autorp->offers,
		.limited = router->now < autorp->limited_until,
	};
}

const struct protocol autorp_protocol = {
	ROUTER_STATE(autorp, names), LINK_STATE(autorp),
	.start = start, .end = end, .add_iface = review_soon, .remove_iface = close_link,
	.restore = tables_restore,
};
