// SPDX-License-Identifier: GPL-2.0
/*
 * Multicast Router Discovery (RFC 4286). Without it a snooping switch forgets
 * a router that sends neither queries nor Hellos, and keeps the reports from it.
 */
#include "membership/internal.h"

#define INITIAL_ADVERTISEMENTS	3
/* Both MaxInitialAdvertisementInterval and MAX_RESPONSE_DELAY */
#define MAX_DELAY_MS		2000
/* MaxMessageRate is 10 a second. */
#define MIN_DELAY_MS		100

static msec_t soon(struct router *router)
{
	return router->now + MIN_DELAY_MS + router_random(router) % (MAX_DELAY_MS - MIN_DELAY_MS);
}

/* Section 3.4 */
static void advertisement_due(struct router *router, struct timer *timer)
{
	struct member_link *link = container_of(timer, struct member_link, advertiser.timer);
	u32 period = link->iface->config->advertisement_interval;
	struct advertiser *advertiser = &link->advertiser;
	msec_t jitter = SECONDS(period) / 40;

	gmp_encode_advertisement(&router->out, period, link->querier.interval,
				 querier_version(router, link->iface) > 1 ?
				 link->querier.robustness : 0);
	if (querier_transmit(router, link->iface, link_group(router, ALL_SNOOPERS)))
		router->membership->counters[ADVERTISEMENT_TX]++;
	advertiser->solicited = false;
	if (advertiser->initial_left && --advertiser->initial_left)
		timer_set(router, timer, soon(router));
	else
		timer_set(router, timer, router->now + SECONDS(period) - jitter +
			  router_random(router) % (2 * jitter + 1));
}

void discovery_start(struct router *router, struct iface *iface)
{
	struct advertiser *advertiser = &iface->members->advertiser;

	advertiser->initial_left = INITIAL_ADVERTISEMENTS;
	advertiser->timer.expire = advertisement_due;
	timer_set(router, &advertiser->timer, soon(router));
}

void discovery_solicited(struct router *router, struct iface *iface)
{
	struct advertiser *advertiser = &iface->members->advertiser;

	router->membership->counters[SOLICITATION_RX]++;
	if (!advertiser->solicited && !advertiser->initial_left)
		timer_lower(router, &advertiser->timer, soon(router));
	advertiser->solicited = true;
}

/* Section 5.3 */
void membership_goodbye(struct router *router, struct iface *iface)
{
	if (!serves_hosts(router, iface))
		return;
	gmp_encode_termination(&router->out);
	querier_transmit(router, iface, link_group(router, ALL_SNOOPERS));
}
