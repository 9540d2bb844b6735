// SPDX-License-Identifier: GPL-2.0
/*
 * The host's side of IGMP and MLD, on one link: RFC 9776 sections 5
 * and 7.2.1. The kernel's own would take a socket for each few groups, and would
 * leave them all when the agent dies.
 */
#include "membership/proxy.h"

#define UNSOLICITED_REPORT_MS	1000
#define V1_RESPONSE_MS		10000
/* 10,000 groups take 3 s even with a report for each, and overrun no router's socket. */
#define BURST			16
#define BURST_GAP_MS		5

/* The Host Compatibility Mode, or zero where we are no host */
unsigned int proxy_version(const struct router *router, const struct iface *iface)
{
	const struct proxy *proxy = &iface->members->proxy;
	unsigned int version = 1, highest;

	if (!proxy->iface)
		return 0;
	highest = min_u64(querier_version(router, proxy->iface), proxy->kernel.forced ?: GMP_LATEST);
	if (proxy->kernel.forced == GMP_LATEST)
		return highest;
	while (version < highest && proxy->older_until[version - 1] <= router->now)
		version++;
	return version;
}

/* The querier knows best how lossy its link is. */
unsigned int proxy_robustness(const struct proxy *proxy)
{
	return max_u64(proxy->iface->config->robustness, proxy->robustness);
}

/* RFC 9776 section 8.12, RFC 9777 section 9.12 */
static void follow_older(struct router *router, struct proxy *proxy, unsigned int version,
			 msec_t max_response_ms)
{
	proxy->older_until[version - 1] =
		router->now + SECONDS(proxy_robustness(proxy) * proxy->iface->config->query_interval) +
		max_response_ms * (router->addr_len == 4 ? 10 : 1);
}

/* What an earlier agent or the kernel has heard. The next General Query may be minutes away. */
void proxy_assume_version(struct router *router, struct iface *iface, unsigned int version)
{
	struct proxy *proxy = &iface->members->proxy;

	if (!proxy->iface || !version || version == proxy->kernel.forced)
		return;
	memset(proxy->older_until, 0, sizeof(proxy->older_until));
	if (version < GMP_LATEST)
		follow_older(router, proxy, version, SECONDS(iface->config->query_response));
}

/* Section 5.1. The older versions do not repeat a leave. */
static void report_change(struct batch *b, struct proxy *proxy, struct proxy_group *group)
{
	batch_add_change(b, group);
	if (b->version < GMP_LATEST && !proxy_is_member(group))
		group->reports_left = 0;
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
		if (!group->other_reported || group->other_reported_in != proxy->round)
			batch_add_state(b, group, !proxy->rejoining);
		proxy->swept = group->address;
	} else {
		proxy->swept = addr_any;
		proxy->sweep_at = proxy->next_sweep_at;
		proxy->next_sweep_at = 0;
		proxy->rejoining = false;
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
		batch_add_state(b, group, true);
	proxy_schedule_group(b->router, proxy, group);
	return true;
}

/* For a provider that forgets its members, but never asks. A long round is not begun anew. */
static void refresh(struct router *router, struct proxy *proxy)
{
	if (!deadline_passed(&proxy->refresh_at, router->now))
		return;
	proxy->refresh_at = router->now + SECONDS(proxy->iface->config->report_interval);
	if (pim_addr_is_zero(&proxy->swept))
		proxy_report_all(router, proxy);
}

/* Changes and the answer to a General Query take turns, so that neither holds up the other. */
void proxy_run_timer(struct router *router, struct timer *timer)
{
	struct proxy *proxy = container_of(timer, struct proxy, timer);
	struct batch b = batch_begin(router, proxy);
	bool busy = true;

	if (proxy->lacks_joins)
		proxy_add_joins(router, proxy);
	refresh(router, proxy);
	while (busy && b.sent < BURST) {
		busy = serve_group(&b, proxy);
		busy |= sweep(&b, proxy);
	}
	batch_flush(&b);
	if (b.sent >= BURST)
		proxy->paced_until = router->now + BURST_GAP_MS;
	proxy_schedule(router, proxy);
}

/* Once, and without pacing. What is lost times out. */
void proxy_leave_all(struct router *router, struct proxy *proxy)
{
	struct batch b = batch_begin(router, proxy);

	for (struct proxy_group *group = proxy_group_after(proxy, &addr_any); group;
	     group = proxy_group_after(proxy, &group->address)) {
		proxy_end_record(group);
		batch_add_change(&b, group);
	}
	batch_flush(&b);
}

/* As if a General Query allowed no time, which is how the kernel rejoins its groups */
void proxy_report_all(struct router *router, struct proxy *proxy)
{
	if (pim_addr_is_zero(&proxy->swept))
		proxy->next_sweep_at = proxy->sweep_at;
	proxy->swept = addr_any;
	proxy->sweep_at = router->now;
	proxy->rejoining = true;
	proxy->round++;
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
	unsigned int before = proxy_version(router, proxy->iface), mld = router->addr_len == 16;

	proxy->querier = *sender;
	proxy->round++;
	if (version < GMP_LATEST)
		follow_older(router, proxy, version, max_response_ms);
	if (proxy_version(router, proxy->iface) < before)
		log_limited("%s: %s queries in %sv%u, so we cannot name sources upstream",
			    iface_name(proxy->iface), router_text(router, sender),
			    mld ? "MLD" : "IGMP", version - mld);
}

/*
 * Section 5.2. A query for some sources is answered with the whole record, which
 * says no less, and needs no memory for a stranger's list.
 */
void proxy_receive_query(struct router *router, struct proxy *proxy, const union pim_addr *sender,
			 const struct gmp_record *query)
{
	msec_t allowed = query->version == 1 ? V1_RESPONSE_MS : query->max_response_ms;
	/* The second half is for pacing. */
	msec_t when = router->now + 1 + router_random(router) % (allowed / 2 + 1);
	struct proxy_group *group = proxy_find(proxy, &query->group);

	if (query->version == GMP_LATEST)
		proxy->robustness = query->robustness;
	if (pim_addr_is_zero(&query->group)) {
		msec_t *at = pim_addr_is_zero(&proxy->swept) ? &proxy->sweep_at :
							       &proxy->next_sweep_at;

		hear_general(router, proxy, sender, query->version, allowed);
		*at = deadline_earlier(*at, when);
		proxy_schedule(router, proxy);
	} else if (group && concerns(router, group, query)) {
		due_lower(&group->answer_at, when);
		proxy_schedule_group(router, proxy, group);
	}
}

/* In the older versions, another host's report stands for ours (RFC 2236 section 3). */
void proxy_receive_report(struct router *router, struct proxy *proxy, const struct gmp_record *report)
{
	struct proxy_group *group = proxy_find(proxy, &report->group);

	if (!group || report->version == GMP_LATEST || report->type != GMP_IS_EX ||
	    proxy_version(router, proxy->iface) == GMP_LATEST)
		return;
	group->other_reported = true;
	group->other_reported_in = proxy->round;
	due_stop(&group->answer_at);
	proxy_schedule_group(router, proxy, group);
}
