// SPDX-License-Identifier: GPL-2.0
/* Sending Hellos (RFC 7761 sections 4.3.1 and 4.9.2). */
#include "link/internal.h"

/* Below the RFC's 5 s, so that a restart costs little traffic. */
#define TRIGGERED_HELLO_DELAY	500

#define FIRST_INTRODUCTION_GAP	20
#define MAX_LISTED_ADDRESSES	3000
#define MAX_LISTED_IPV6		16

static void put_option(struct writer *w, enum wire_hello_option option, u16 len)
{
	wire_put16(w, option);
	wire_put16(w, len);
}

/*
 * An IPv4 Hello with no secondary address lists the IPv6 ones, as FRR's
 * does, so that an IPv4 route with an IPv6 next hop finds its neighbour.
 */
static void put_address_list(struct writer *w, const struct link_info *link)
{
	size_t start = w->len, listed = 0;

	put_option(w, WIRE_OPTION_ADDRESS_LIST, 0);
	array_for_each(own, &link->addresses) {
		if (!addr_equal(&own->address, &link->primary) && listed++ < MAX_LISTED_ADDRESSES)
			wire_put_unicast(w, &own->address);
	}
	if (!listed) {
		for (; listed < min_u64(link->ipv6_addresses.count, MAX_LISTED_IPV6); listed++) {
			wire_put_family(w, 16);
			wire_put_bytes(w, &link->ipv6_addresses.items[listed], 16);
		}
	}
	if (listed)
		wire_set16(w->data + start + 2, w->len - start - 4);
	else
		w->len = start;
}

static void send_with_holdtime(struct router *router, struct iface *iface, u16 holdtime)
{
	const struct iface_config *config = iface->config;
	struct writer *w = &router->hellos->out;

	timer_set(router, &iface->triggered_hello, 0);
	wire_begin_message(w, WIRE_HELLO, 0);
	put_option(w, WIRE_OPTION_HOLDTIME, 2);
	wire_put16(w, holdtime);
	put_option(w, WIRE_OPTION_PRUNE_DELAY, 4);
	wire_put16(w, config->propagation_delay_ms);
	wire_put16(w, config->override_interval_ms);
	put_option(w, WIRE_OPTION_DR_PRIORITY, 4);
	wire_put32(w, iface_dr_priority(iface));
	put_option(w, WIRE_OPTION_GENERATION_ID, 4);
	wire_put32(w, iface->generation_id);
	if (config_has_dense(router->config, router->addr_len)) {
		put_option(w, WIRE_OPTION_STATE_REFRESH, 4);
		wire_put32(w, WIRE_REFRESH_VERSION << 24 | router->config->state_refresh_interval << 16);
	}
	if (config_can_bidir(router->config, router->addr_len))
		put_option(w, WIRE_OPTION_BIDIR, 0);
	put_address_list(w, &iface->link);
	if (router->config->assert_packing != PACKING_OFF)
		put_option(w, WIRE_OPTION_PACKED_ASSERT, 0);
	if (!iface_multicast(router, iface, w->data, w->len))
		router->counters[HELLO_TX]++;
}

void hello_send(struct router *router, struct iface *iface)
{
	send_with_holdtime(router, iface,
			   iface->config->hello_holdtime ?: hello_holdtime_for(iface->config->hello_interval));
}

void hello_goodbye(struct router *router, struct iface *iface)
{
	send_with_holdtime(router, iface, 0);
}

void hello_restart_period(struct router *router, struct iface *iface)
{
	timer_set(router, &iface->hello_timer,
		  router->now + SECONDS(iface->config->hello_interval));
}

static void period_ended(struct router *router, struct timer *timer)
{
	struct iface *iface = container_of(timer, struct iface, hello_timer);

	hello_send(router, iface);
	hello_restart_period(router, iface);
}

static void trigger_fired(struct router *router, struct timer *timer)
{
	hello_send(router, container_of(timer, struct iface, triggered_hello));
}

void hello_trigger(struct router *router, struct iface *iface)
{
	if (!iface->triggered_hello.when)
		timer_set(router, &iface->triggered_hello,
			  router->now + router_random(router) % TRIGGERED_HELLO_DELAY);
}

/*
 * A duplicate often comes from a router that has never heard us, as when two
 * halves of a LAN meet, and it would ignore our Asserts until the next Hello.
 * So a Hello goes first, at gaps that double while the duplicates last.
 */
void hello_introduce(struct router *router, struct iface *iface)
{
	msec_t since = router->now - iface->introduced_at;
	msec_t period = SECONDS(iface->config->hello_interval);

	if (since < iface->introduction_gap)
		return;
	if (!iface->introduction_gap || since > 2 * iface->introduction_gap + SECONDS(5))
		iface->introduction_gap = FIRST_INTRODUCTION_GAP;
	else
		iface->introduction_gap = min_u64(2 * iface->introduction_gap, period);
	iface->introduced_at = router->now;
	hello_trigger(router, iface);
}

/*
 * The low 12 bits of our Generation IDs are a hash of the others. So packpim routers know
 * each other without a Hello option that other makes would get too.
 */
u32 hello_mark(u32 generation_id)
{
	u32 high = generation_id & ~0xfffU;

	return high | ((high >> 12) + 1) * 0x9e3779b9 >> 20;
}

void hello_new_generation(struct router *router, struct iface *iface)
{
	hello_set_generation(router, iface, hello_mark(router_random(router)));
}

void hello_start(struct router *router, struct iface *iface)
{
	hello_new_generation(router, iface);
	iface->hello_timer.expire = period_ended;
	iface->triggered_hello.expire = trigger_fired;
	timer_set(router, &iface->hello_timer,
		  router->now + router_random(router) % TRIGGERED_HELLO_DELAY);
	/* Set second, so that the periodic Hello cancels it. */
	timer_set(router, &iface->triggered_hello, iface->hello_timer.when);
}

/* A Hello goes first to a router that would otherwise ignore us (RFC 7761 section 4.3.1). */
int iface_send(struct router *router, struct iface *iface, const u8 *data, size_t len)
{
	if (iface->triggered_hello.when)
		hello_send(router, iface);
	return iface_multicast(router, iface, data, len);
}

void hello_stop(struct router *router, struct iface *iface)
{
	state_drop(router, &iface->saved);
	timer_set(router, &iface->hello_timer, 0);
	timer_set(router, &iface->triggered_hello, 0);
}

bool hello_create(struct router *router)
{
	router->hellos = calloc(1, sizeof(*router->hellos));
	if (router->hellos)
		router->hellos->out.addr_len = router->addr_len;
	return router->hellos;
}

void hello_destroy(struct router *router)
{
	if (router->hellos)
		array_free(&router->hellos->addresses);
	free(router->hellos);
}
