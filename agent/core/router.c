// SPDX-License-Identifier: GPL-2.0
/* The router's life, its inputs, and the order of its output. */
#include "core/assert.h"
#include "core/bulk.h"
#include "core/forwarding.h"
#include "core/join_prune.h"
#include "core/membership.h"
#include "core/pfm.h"
#include "core/register.h"

/* Bounds on one turn, so that events never wait long behind housekeeping */
#define TIMERS_PER_TURN		1024
#define LOOKUPS_PER_TURN	128

/* SplitMix64: seedable, so that a simulation can be repeated. */
u32 router_random(struct router *router)
{
	u64 z = router->random_state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return (z ^ z >> 31) >> 32;
}

/*
 * A random deadline between @least and @most from now. Timers that draw from
 * the same @shared get the same one while it is in range, so their messages pack.
 */
msec_t router_shared_deadline(struct router *router, msec_t *shared, msec_t least, msec_t most)
{
	if (*shared < router->now + least || *shared > router->now + most)
		*shared = router->now + least + router_random(router) % (most - least + 1);
	return *shared;
}

void *router_alloc(struct router *router, size_t size)
{
	void *memory = calloc(1, size);

	if (!memory)
		router_no_memory(router);
	return memory;
}

void router_no_memory(struct router *router)
{
	router->counters[NO_MEMORY]++;
	log_limited("out of memory: new state is refused");
}

int router_send(struct router *router, const struct packet *packet)
{
	int err = platform_send_pim(router, packet);

	if (err) {
		router->counters[SEND_ERRORS]++;
		log_limited("cannot send from %s to %s: %s", TEXT(router, &packet->source),
			    TEXT(router, &packet->destination), strerror(-err));
	}
	return err;
}

void router_count_sent(struct router *router, enum counter classic, unsigned int formats,
		       enum packpim_format format, size_t records)
{
	router->counters[classic + format]++;
	router->counters[classic + formats + format] += records;
	router->counters[PACKETS_SAVED] += records - 1;
}

static void count_received(struct router *router, enum counter classic, unsigned int formats,
			   const struct pim_record *record)
{
	router->counters[classic + record->format] += !!(record->flags & PACKPIM_FLAG_FIRST);
	router->counters[classic + formats + record->format]++;
}

static void drop_message(struct router *router, const struct event *event, enum counter reason)
{
	router->counters[reason] += !!(event->record.flags & PACKPIM_FLAG_FIRST);
}

/* Only a neighbour is listened to (RFC 7761 sections 4.5 and 4.6, RFC 8364 section 3.4.1). */
static void from_neighbor(struct router *router, struct iface *iface, const struct event *event)
{
	struct neighbor *neighbor = neighbor_find(iface, &event->sender);
	const struct pim_record *record = &event->record;

	if (!neighbor) {
		drop_message(router, event, DROP_NOT_NEIGHBOR);
		return;
	}
	switch (record->type) {
	case PACKPIM_EVENT_TYPE_JOIN:
	case PACKPIM_EVENT_TYPE_PRUNE:
		count_received(router, JOIN_PRUNE_RX, 1, record);
		join_prune_receive(router, iface, record);
		break;
	case PACKPIM_EVENT_TYPE_ASSERT:
		count_received(router, ASSERT_RX, ASSERT_FORMATS, record);
		assert_receive(router, neighbor, record);
		break;
	case PACKPIM_EVENT_TYPE_PFM:
		router->counters[PFM_RX]++;
		pfm_receive(router, neighbor, record);
		break;
	case PACKPIM_EVENT_TYPE_PFM_SOURCE:
		router->counters[PFM_RECORDS_RX]++;
		pfm_receive_source(router, record);
		break;
	}
}

static void from_link(struct router *router, const struct event *event)
{
	struct iface *iface = iface_by_ifindex(router, event->ifindex);

	if (!iface) {
		drop_message(router, event, DROP_NOT_ENABLED);
		return;
	}
	switch (event->record.type) {
	case PACKPIM_EVENT_TYPE_DUPLICATE:
	case PACKPIM_EVENT_TYPE_NEW_FLOW:
	case PACKPIM_EVENT_TYPE_WATCHED:
		forwarding_receive(router, iface, event);
		break;
	case PACKPIM_EVENT_TYPE_HELLO:
	case PACKPIM_EVENT_TYPE_HELLO_ADDRESS:
		neighbor_receive(router, iface, event);
		break;
	default:
		from_neighbor(router, iface, event);
	}
}

void router_event(struct router *router, const struct event *event)
{
	const struct pim_record *record = &event->record;

	if (record->flags & PACKPIM_FLAG_FIRST)
		router->pfm->receiving = addr_any;
	switch (record->type) {
	case PACKPIM_EVENT_TYPE_REGISTER:
		router->counters[REGISTER_RX]++;
		register_receive(router, event);
		break;
	case PACKPIM_EVENT_TYPE_NULL_REGISTER:
		count_received(router, NULL_RX, REGISTER_FORMATS, record);
		register_receive(router, event);
		break;
	case PACKPIM_EVENT_TYPE_REGISTER_STOP:
		count_received(router, STOP_RX, REGISTER_FORMATS, record);
		register_receive_stop(router, event);
		break;
	default:
		from_link(router, event);
	}

	if (record->flags & PACKPIM_FLAG_LAST)
		join_prune_end_group(router);
	/* A group set takes effect as a whole. */
	if (pim_addr_is_zero(&router->open_group.group))
		flows_settle(router);
}

/* Does what is due and sends what is queued. Returns when to be called next. */
msec_t router_run(struct router *router)
{
	unsigned int timers = 0;
	bool busy;

	router->output_due = 0;
	pfm_originate(router);
	for_each_vif(vif, router->vifs)
		assert_send_urgent(router, router->ifaces[vif]);

	rpf_refresh_stale(router, LOOKUPS_PER_TURN);
	flows_settle(router);
	while (timers < TIMERS_PER_TURN && timer_expire_one(router)) {
		flows_settle(router);
		timers++;
	}

	/* Timers that are due together fill their packets together. */
	busy = timers == TIMERS_PER_TURN;
	if (!busy)
		register_send_probes(router);
	for_each_vif(vif, router->vifs) {
		struct iface *iface = router->ifaces[vif];

		if (!busy) {
			assert_send_paced(router, iface);
			join_prune_flush(router, iface);
		}
		bulk_send_paced(router, iface);
	}
	if (busy)
		return router->now;
	router_wake_at(router, pfm_next_message(router));
	router_wake_at(router, rpf_next_refresh(router));
	return earlier(router->output_due, timer_next(router));
}

/* The old configuration must stay valid until this returns. */
void router_configure(struct router *router, const struct config *config)
{
	const struct config *old = router->config;
	bool remap = !rules_equal(&old->rps, &config->rps) ||
		     !rules_equal(&old->pfm_ranges, &config->pfm_ranges) ||
		     !rules_equal(&old->ssm_ranges, &config->ssm_ranges);

	router->config = config;
	if (remap || old->spt_switch != config->spt_switch)
		flows_remap(router);
	if (remap || !rules_equal(&old->pfm_ignores, &config->pfm_ignores))
		pfm_drop_unwanted(router);
	if (!rules_equal(&old->preferences, &config->preferences))
		rpf_invalidate_all(router);
	for_each_vif(vif, router->vifs) {
		struct iface *iface = router->ifaces[vif];

		iface_configure(router, iface, config_interface(config, iface->config->name));
		if ((old->assert_packing == PACKING_OFF) != (config->assert_packing == PACKING_OFF))
			hello_send(router, iface);
	}
	flows_settle(router);
}

struct router *router_create(unsigned int addr_len, const struct config *config, void *platform,
			     u64 seed, msec_t now)
{
	struct router *router = calloc(1, sizeof(*router));

	if (!router)
		return NULL;
	router->addr_len = addr_len;
	router->out.addr_len = addr_len;
	router->hello.addr_len = addr_len;
	router->config = config;
	router->platform = platform;
	router->random_state = seed;
	router->now = now;
	TAILQ_INIT(&router->stale_rpfs);
	router->stops = register_stops_create(addr_len);
	router->pfm = pfm_create();
	if (router->stops && router->pfm)
		return router;
	free(router->stops);
	free(router->pfm);
	free(router);
	return NULL;
}

/* Cancels Asserts, prunes and says goodbye. Forwarding goes on until the tables close. */
void router_stop(struct router *router)
{
	router->stopping = true;
	for_each_vif(vif, router->vifs)
		iface_withdraw(router, router->ifaces[vif]);
	for_each_vif(vif, router->vifs)
		iface_drain(router, router->ifaces[vif]);
	for_each_vif(vif, router->vifs)
		iface_remove(router, router->ifaces[vif], true);
}

void router_destroy(struct router *router)
{
	if (!router)
		return;
	router->stopping = true;
	for_each_vif(vif, router->vifs)
		iface_remove(router, router->ifaces[vif], false);
	flows_destroy(router);
	pfm_destroy(router);
	free(router->stops);
	array_free(&router->loopbacks);
	array_free(&router->hello_addresses);
	free(router);
}
