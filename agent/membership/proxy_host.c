// SPDX-License-Identifier: GPL-2.0
/*
 * The host's side of IGMP and MLD, on the upstream interface: RFC 9776 sections 5
 * and 7.2.1. The kernel's own would take a socket for each few groups, and would
 * leave them all when the agent dies.
 */
#include "membership/proxy.h"

#define UNSOLICITED_REPORT_MS	1000
#define V1_RESPONSE_MS		10000
/* 10,000 groups take 3 s even with a report for each, and overrun no router's socket. */
#define BURST			16
#define BURST_GAP_MS		5

/* The reports of one turn. The last of them is being built in router->out. */
struct batch {
	struct router *router;
	const struct iface *iface;
	unsigned int version;
	unsigned int sent;
	size_t room;
	size_t records;
	size_t record_at;		/* where the last one begins */
};

/* The Host Compatibility Mode, or zero without an upstream interface */
unsigned int proxy_version(const struct router *router)
{
	const struct proxy *proxy = &router->membership->proxy;
	unsigned int version = 1;

	if (!proxy->iface)
		return 0;
	while (version < querier_version(router, proxy->iface) &&
	       proxy->older_until[version - 1] <= router->now)
		version++;
	return version;
}

/* RFC 9776 section 8.12, RFC 9777 section 9.12 */
static void follow_older(struct router *router, unsigned int version, msec_t max_response_ms)
{
	struct proxy *proxy = &router->membership->proxy;
	const struct iface_config *config = proxy->iface->config;

	proxy->older_until[version - 1] = router->now +
					  SECONDS(config->robustness * config->query_interval) +
					  max_response_ms * (router->addr_len == 4 ? 10 : 1);
}

/* What an earlier agent has spoken. The next General Query may be minutes away. */
void proxy_recall_version(struct router *router, struct iface *iface, unsigned int version)
{
	if (iface == router->membership->proxy.iface && version && version < GMP_LATEST)
		follow_older(router, version, SECONDS(iface->config->query_response));
}

static struct batch batch_for(struct router *router, const struct proxy *proxy)
{
	return (struct batch){
		.router = router, .iface = proxy->iface, .version = proxy_version(router),
		/* The IP header carries a Router Alert. */
		.room = iface_room(router, proxy->iface) - (router->addr_len == 4 ? 4 : 8),
	};
}

/* Without @to, to the link-local group that ends in @last_byte */
static void transmit(struct batch *b, const union pim_addr *to, u8 last_byte)
{
	struct router *router = b->router;
	union pim_addr routers = { .bytes = { 224 } };

	if (router->addr_len == 16)
		routers = (union pim_addr){ .bytes = { 0xff, 2 } };
	routers.bytes[router->addr_len - 1] = last_byte;
	if (querier_transmit(router, b->iface, to ?: &routers)) {
		router->membership->counters[PROXY_REPORT_TX]++;
		router->membership->counters[PROXY_RECORDS_TX] += b->records;
	}
	b->records = 0;
	b->sent++;
	router_step(router);
}

static void flush(struct batch *b)
{
	if (!b->records)
		return;
	gmp_end_report(&b->router->out, b->records);
	transmit(b, NULL, 22);
}

static void send_older(struct batch *b, const struct proxy_group *group, bool member)
{
	if (!member && b->version == 1)
		return;
	gmp_encode_older(&b->router->out, b->version, &group->address, member);
	b->records = 1;
	transmit(b, member ? &group->address : NULL, 2);
}

/* A record is split only if no report can hold it (section 4.2.17). */
static void begin_record(struct batch *b, enum gmp_type type, const struct proxy_group *group,
			 size_t sources)
{
	struct writer *w = &b->router->out;

	if (w->len + 4 + (1 + sources) * w->addr_len > b->room)
		flush(b);
	if (!b->records++)
		gmp_begin_report(w);
	b->record_at = gmp_add_record(w, type, &group->address);
}

static bool is_for_record(enum gmp_type type, const struct proxy_group *group,
			  const struct proxy_source *source)
{
	if (type == GMP_ALLOW || type == GMP_BLOCK)
		return proxy_wants(group, source) == (type == GMP_ALLOW);
	return proxy_lists(group, source);
}

/* Table 4. A NULL @source comes before the first. */
static struct proxy_source *next_for_record(enum gmp_type type, struct proxy_group *group,
					    struct proxy_source *source)
{
	do {
		if (type != GMP_ALLOW && type != GMP_BLOCK)
			source = proxy_next_source(group, source);
		else
			source = source ? LIST_NEXT(source, by_change) : LIST_FIRST(&group->changed);
	} while (source && !is_for_record(type, group, source));
	return source;
}

static void put_record(struct batch *b, enum gmp_type type, struct proxy_group *group)
{
	struct writer *w = &b->router->out;
	struct proxy_source *source = NULL;
	size_t left = 0;

	while ((source = next_for_record(type, group, source)))
		left++;
	if (!left && (type == GMP_ALLOW || type == GMP_BLOCK))
		return;
	begin_record(b, type, group, left);
	for (; (source = next_for_record(type, group, source)); left--) {
		if (w->len + w->addr_len > b->room) {
			if (type == GMP_IS_EX || type == GMP_TO_EX)
				return;
			begin_record(b, type, group, left);
		}
		gmp_add_source(w, b->record_at, &source->address);
	}
}

static void report_state(struct batch *b, struct proxy_group *group)
{
	if (!proxy_is_member(group))
		return;
	if (b->version < GMP_LATEST)
		send_older(b, group, true);
	else
		put_record(b, group->excluding ? GMP_IS_EX : GMP_IS_IN, group);
}

/* Section 5.1 */
static void report_change(struct batch *b, struct proxy *proxy, struct proxy_group *group)
{
	if (b->version < GMP_LATEST) {
		send_older(b, group, proxy_is_member(group));
	} else if (group->reports_left) {
		put_record(b, group->excluding ? GMP_TO_EX : GMP_TO_IN, group);
	} else {
		put_record(b, GMP_ALLOW, group);
		put_record(b, GMP_BLOCK, group);
	}
	proxy_change_reported(group);
	if (group->reports_left || !LIST_EMPTY(&group->changed))
		group->change_at = due_at(router_shared_deadline(b->router, &proxy->repeat_at,
								 UNSOLICITED_REPORT_MS / 10,
								 UNSOLICITED_REPORT_MS));
}

/* Answers a General Query for one more group. Returns false if none is due. */
static bool sweep(struct batch *b, struct proxy *proxy)
{
	struct proxy_group *group;

	if (!proxy->sweep_at || proxy->sweep_at > b->router->now)
		return false;
	group = proxy_group_after(proxy, &proxy->swept);
	if (group) {
		report_state(b, group);
		proxy->swept = group->address;
	} else {
		proxy->swept = addr_any;
		proxy->sweep_at = proxy->next_sweep_at;
		proxy->next_sweep_at = 0;
	}
	return true;
}

static bool serve_group(struct batch *b, struct proxy *proxy)
{
	struct proxy_group *group = proxy_group_due(b->router, proxy);

	if (!group)
		return false;
	if (due_passed(b->router, &group->change_at))
		report_change(b, proxy, group);
	if (due_passed(b->router, &group->answer_at))
		report_state(b, group);
	proxy_schedule_group(proxy, group);
	return true;
}

/* Changes and the answer to a General Query take turns, so that neither holds up the other. */
void proxy_run_timer(struct router *router, struct timer *timer)
{
	struct proxy *proxy = container_of(timer, struct proxy, timer);
	struct batch b = batch_for(router, proxy);
	bool busy = true;

	while (busy && b.sent < BURST) {
		busy = serve_group(&b, proxy);
		busy |= sweep(&b, proxy);
	}
	flush(&b);
	if (b.sent >= BURST)
		proxy->paced_until = router->now + BURST_GAP_MS;
	proxy_schedule(router, proxy);
}

/* Once, and without pacing. What is lost times out. */
void proxy_leave_all(struct router *router, struct proxy *proxy)
{
	struct batch b = batch_for(router, proxy);

	for (struct proxy_group *group = proxy_group_after(proxy, &addr_any); group;
	     group = proxy_group_after(proxy, &group->address)) {
		if (b.version < GMP_LATEST)
			send_older(&b, group, false);
		else
			begin_record(&b, GMP_TO_IN, group, 0);
	}
	flush(&b);
}

/* As if a General Query allowed no time, which is how the kernel rejoins its groups */
void proxy_report_all(struct router *router)
{
	struct proxy *proxy = &router->membership->proxy;

	proxy->next_sweep_at = pim_addr_is_zero(&proxy->swept) ? proxy->sweep_at :
								 proxy->next_sweep_at;
	proxy->swept = addr_any;
	proxy->sweep_at = router->now;
	proxy_schedule(router, proxy);
}

static bool concerns(const struct router *router, struct proxy_group *group,
		     const struct gmp_record *query)
{
	for (size_t i = 0; i < query->source_count; i++) {
		union pim_addr address = gmp_source(query, i, router->addr_len);
		const struct proxy_source *source = proxy_find_source(group, &address);

		if (source ? proxy_wants(group, source) : group->excluding)
			return true;
	}
	return !query->source_count;
}

static void hear_general(struct router *router, struct proxy *proxy, const union pim_addr *sender,
			 unsigned int version, msec_t max_response_ms)
{
	unsigned int before = proxy_version(router), mld = router->addr_len == 16;

	proxy->querier = *sender;
	if (version < GMP_LATEST)
		follow_older(router, version, max_response_ms);
	if (version < before)
		log_limited("%s: %s queries in %sv%u, so we cannot name sources upstream",
			    iface_name(proxy->iface), router_text(router, sender),
			    mld ? "MLD" : "IGMP", version - mld);
}

/*
 * Section 5.2. A query for some sources is answered with the whole record, which
 * says no less, and needs no memory for a stranger's list.
 */
void proxy_receive_query(struct router *router, const union pim_addr *sender,
			 const struct gmp_record *query)
{
	msec_t allowed = query->version == 1 ? V1_RESPONSE_MS : query->max_response_ms;
	/* The second half is for pacing. */
	msec_t when = router->now + 1 + router_random(router) % (allowed / 2 + 1);
	struct proxy *proxy = &router->membership->proxy;
	struct proxy_group *group = proxy_find(proxy, &query->group);

	router->membership->counters[QUERY_RX]++;
	if (pim_addr_is_zero(&query->group)) {
		msec_t *at = pim_addr_is_zero(&proxy->swept) ? &proxy->sweep_at :
							       &proxy->next_sweep_at;

		hear_general(router, proxy, sender, query->version, allowed);
		*at = deadline_earlier(*at, max_u64(when, proxy->relearned_at));
	} else if (group && concerns(router, group, query)) {
		due_lower(&group->answer_at, when);
		proxy_schedule_group(proxy, group);
	}
	proxy_schedule(router, proxy);
}
