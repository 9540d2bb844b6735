/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The protocol core for one address family. It does no I/O: events and the
 * time go in, and what it does comes out through platform.h.
 */
#ifndef PACKPIM_CORE_ROUTER_H
#define PACKPIM_CORE_ROUTER_H

#include <bsd/sys/queue.h>
#include <errno.h>

#include "base/log.h"
#include "config/config.h"
#include "core/counters.h"
#include "core/platform.h"
#include "core/timer.h"
#include "wire/writer.h"

/* A Join/Prune message whose group set is still being received */
struct open_group {
	union pim_addr group;
	int vif;
	bool shared_joined;
};

struct router {
	unsigned int addr_len;
	const struct config *config;
	void *platform;
	msec_t now;
	u64 random_state;
	struct timers timers;
	msec_t output_due;		/* the earliest paced or held transmission */
	bool stopping;

	struct iface *ifaces[MAX_VIFS];
	vifs_t vifs;
	vifs_t dr_vifs;
	vifs_t bounded_vifs;
	msec_t enabled_at;		/* when the first interface came up */
	ARRAY(union pim_addr) loopbacks;
	ARRAY(struct hello_address) hello_addresses;

	RB_HEAD(flows, flow) flows;
	size_t flow_count;
	struct flow *dirty;
	struct open_group open_group;
	size_t membership_count;

	RB_HEAD(rpfs, rpf) rpfs;
	TAILQ_HEAD(, rpf) stale_rpfs;
	msec_t rpf_retry_at;
	LIST_HEAD(, rp) rps;
	struct stop_batch *stops;
	struct pfm *pfm;

	u64 counters[COUNTERS];
	struct writer out;		/* the message that is being built */
	struct writer hello;		/* may have to leave ahead of it */
};

#define for_each_vif(vif, set) \
	for (vifs_t __left = (set), vif; __left && (vif = __builtin_ctz(__left), true); \
	     __left &= __left - 1)

struct router *router_create(unsigned int addr_len, const struct config *config, void *platform,
			     u64 seed, msec_t now);
void router_configure(struct router *router, const struct config *config);
void router_stop(struct router *router);
void router_destroy(struct router *router);

void router_event(struct router *router, const struct event *event);
msec_t router_run(struct router *router);

u32 router_random(struct router *router);
msec_t router_shared_deadline(struct router *router, msec_t *shared, msec_t least, msec_t most);
void *router_alloc(struct router *router, size_t size);
void router_no_memory(struct router *router);
int router_send(struct router *router, const struct packet *packet);
void router_count_sent(struct router *router, enum counter classic, unsigned int formats,
		       enum packpim_format format, size_t records);

static inline vifs_t vif_bit(int vif)
{
	return vif < 0 ? 0 : BIT(vif);
}

static inline void router_wake_at(struct router *router, msec_t when)
{
	router->output_due = earlier(router->output_due, when);
}

/* An address as text, for a log line */
#define TEXT(router, addr) (addr_text((addr), (router)->addr_len).text)

#endif
