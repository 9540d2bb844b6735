// SPDX-License-Identifier: GPL-2.0
/*
 * Of the proxies on a link, the querier forwards (RFC 4605 section 3). Among PIM
 * neighbours the DR does, so only a querier that is no neighbour is deferred to.
 */
#include "link/neighbor.h"
#include "membership/internal.h"

#define REMINDER_GAP_MS 1000

static void set_forwarder(struct router *router, struct iface *iface, const union pim_addr *address,
			  msec_t until)
{
	timer_set(router, &iface->members->forwarder.timer, until);
	if (addr_equal(&iface->other_proxy, address))
		return;
	iface->other_proxy = *address;
	forwarder_save(router, iface);
	if (until)
		log_limited("%s: querier %s speaks no PIM, so the members are left to it; %s",
			    iface_name(iface), router_text(router, address),
			    "if it is no proxy, set 'always-forward'");
	else
		log_limited("%s: the members are no longer left to the querier", iface_name(iface));
	router_announce(router, NEWS_FORWARDER_CHANGED, .iface = iface);
}

static void forwarder_is_silent(struct router *router, struct timer *timer)
{
	set_forwarder(router, container_of(timer, struct member_link, forwarder.timer)->iface,
		      &addr_any, 0);
}

/* A switch often queries from its management address, on a subnet whose hosts these are not. */
static bool may_be_proxy(const struct router *router, struct iface *iface,
			 const union pim_addr *address)
{
	struct hello_address key = { *address, router->addr_len };

	return router->config->is_proxy && !iface->config->proxy_upstream &&
	       !iface->config->always_forward && !pim_addr_is_zero(address) &&
	       !neighbor_for_next_hop(router, iface, &key) &&
	       (router->addr_len == 16 || iface->link.borrowed ||
		iface_subnet_of(router, iface, address));
}

static bool outranks_us(const struct router *router, struct iface *iface,
			const union pim_addr *address)
{
	return may_be_proxy(router, iface, address) &&
	       addr_compare(address, &iface->link.primary) < 0;
}

/* @querier has won the election, by its own query or as an earlier agent has noted. */
void forwarder_elect(struct router *router, struct iface *iface, const union pim_addr *querier)
{
	iface->members->forwarder.timer.expire = forwarder_is_silent;
	if (outranks_us(router, iface, querier))
		set_forwarder(router, iface, querier, router->now + querier_other_interval(iface));
}

/* The neighbours, our address or the configuration have changed. */
void forwarder_review(struct router *router, struct iface *iface)
{
	if (iface_defers(iface) && !outranks_us(router, iface, &iface->other_proxy))
		set_forwarder(router, iface, &addr_any, 0);
}

/* A proxy that has just started forwards too until it hears a query, which may be minutes away. */
void forwarder_remind(struct router *router, struct iface *iface, const union pim_addr *loser,
		      u32 its_response_ms)
{
	u32 response_ms = min_u64(its_response_ms, SECONDS(iface->config->query_response));
	struct forwarder *forwarder = &iface->members->forwarder;
	msec_t since = router->now - forwarder->reminded_at;

	if (!may_be_proxy(router, iface, loser) || (forwarder->reminded_at && since < REMINDER_GAP_MS))
		return;
	if (addr_equal(&forwarder->reminded, loser) && since < querier_other_interval(iface))
		log_limited("%s: %s queries although it has lost the election; %s",
			    iface_name(iface), router_text(router, loser),
			    "if it forwards too, as igmpproxy does, give it the lower address");
	forwarder->reminded = *loser;
	forwarder->reminded_at = router->now;
	/* Linux answers only the latest MLD query, so ours must not put off what it has asked for. */
	querier_ask_all(router, iface, max_u64(response_ms, FIRST_RESPONSE_MS));
}
