// SPDX-License-Identifier: GPL-2.0
/* Our own sources (RFC 3618 sections 3 and 5.1), and their first packets (section 8). */
#include "msdp/internal.h"
#include "tree/forwarding.h"
#include "tree/rule.h"
#include "tree/shared_rp.h"

/* Holds until the next call. Working it out for each entry would take a pass over the peers. */
const union pim_addr *origin_name(const struct router *router, const union pim_addr *rp)
{
	struct msdp *msdp = router->msdp;

	if (msdp->originator.at != router->now || !addr_equal(&msdp->originator.rp, rp)) {
		msdp->originator.name = *shared_rp_originator(router, router->config, rp);
		msdp->originator.rp = *rp;
		msdp->originator.at = router->now;
	}
	return &msdp->originator.name;
}

static bool has_session(const struct router *router)
{
	array_for_each(peer, &router->msdp->peers) {
		if ((*peer)->state == PEER_ESTABLISHED)
			return true;
	}
	return false;
}

/*
 * With data, the announcement waits for the first packet. A peer that joined
 * ahead of it might get the second one natively, and then refuse the first.
 */
static bool originate(struct router *router, struct flow *flow, msec_t until, bool with_data)
{
	struct source *source = cache_find(router, &flow->source, &flow->group) ?:
				cache_add(router, &flow->source, &flow->group);
	msec_t duration = router->config->msdp_encapsulation_ms;
	bool is_new;

	if (!source)
		return false;
	is_new = !source->own_until;
	source->own_rp = flow->rp->rpf->address;
	source->own_until = max_u64(source->own_until, until);
	if (is_new && with_data && duration && has_session(router)) {
		source->encapsulate_until = router->now + duration;
		source->unannounced = true;
		flow->msdp.encapsulating = true;
	} else if (is_new) {
		send_to_peers(router, source, true, (struct payload){});
	}
	cache_settle(router, source);
	return true;
}

void origin_stop_encapsulating(struct router *router, struct source *source)
{
	struct flow *flow;

	if (!source->encapsulate_until)
		return;
	source->encapsulate_until = 0;
	if (source->unannounced && source->own_until)
		send_to_peers(router, source, true, (struct payload){});
	source->unannounced = false;
	flow = flow_find(router, &source->source, &source->group);
	if (flow) {
		flow->msdp.encapsulating = false;
		flow_touch(router, flow);
	}
}

/* Data does not keep the source ours: it also comes when the DR has turned to another RP. */
void msdp_see_register(struct router *router, struct flow *flow, bool with_data)
{
	msec_t period = max_u64(keepalive_period(router, &flow->group),
				3 * SECONDS(router->config->register_suppression_time));

	if (router->msdp->peers.count && flow->rp)
		originate(router, flow, router->now + period, with_data);
}

void msdp_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	bool is_dr = router->addr_len == 4 && router->config->msdp_peers.count &&
		     macros->could_register && flow->rp && flow->rp->rpf->local &&
		     !flow_is_proxied(flow);
	struct source *source;

	if (!is_dr && !flow->msdp.is_dr)
		return;
	/* Each time, as the group may have moved to another of our RP addresses */
	if (is_dr) {
		flow->msdp.is_dr = originate(router, flow, NEVER, rule_catches_first_packet(flow));
		flow->unsynced |= !flow->msdp.is_dr;
		return;
	}
	flow->msdp.is_dr = false;
	source = cache_find(router, &flow->source, &flow->group);
	if (source) {
		source->own_until = 0;
		cache_settle(router, source);
	}
}

void msdp_encapsulate(struct router *router, const struct flow *flow, const u8 *data, size_t len)
{
	struct source *source = flow->msdp.encapsulating ? cache_find(router, &flow->source, &flow->group) :
						      NULL;

	if (!source)
		return;
	send_to_peers(router, source, source->unannounced, (struct payload){ data, len });
	source->unannounced = false;
}
