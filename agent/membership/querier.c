// SPDX-License-Identifier: GPL-2.0
/* Sending queries, and electing who sends them (RFC 9776 section 6.6). */
#include "membership/internal.h"

#define LEAST_RESPONSE_MS 100

static bool is_querier(const struct iface *iface)
{
	return pim_addr_is_zero(&iface->members->querier.other);
}

unsigned int querier_version(const struct router *router, const struct iface *iface)
{
	return router->addr_len == 4 ? iface->config->igmp_version : iface->config->mld_version + 1;
}

msec_t querier_membership_interval(const struct iface *iface)
{
	return SECONDS(iface->members->querier.robustness * iface->members->querier.interval +
		       2 * iface->config->query_response);
}

/* The Other Querier Present Interval */
msec_t querier_other_interval(const struct iface *iface)
{
	return SECONDS(iface->members->querier.robustness * iface->members->querier.interval) +
	       SECONDS(iface->config->query_response) / 2;
}

msec_t querier_last_member_deadline(const struct router *router, const struct iface *iface)
{
	return router->now +
	       iface->members->querier.robustness * iface->config->last_member_interval_ms;
}

static struct gmp_record query_for(const struct router *router, const struct iface *iface)
{
	return (struct gmp_record){
		.version = querier_version(router, iface),
		.robustness = iface->members->querier.robustness,
		.interval = iface->members->querier.interval,
		.max_response_ms = iface->config->last_member_interval_ms,
	};
}

/* Sends router->out. */
bool querier_transmit(struct router *router, const struct iface *iface, union pim_addr to)
{
	int err = platform_send_gmp(router, &(struct packet){
		.ifindex = iface->link.ifindex,
		.source = iface->link.primary,
		.destination = to,
		.data = router->out.data,
		.len = router->out.len,
	});

	if (err && router_send_failed(router, err))
		log_limited("%s: cannot send %s: %s", iface_name(iface),
			    router->addr_len == 4 ? "IGMP" : "MLD", strerror(-err));
	return !err;
}

static void send_query(struct router *router, const struct iface *iface,
		       const struct gmp_record *query)
{
	bool general = pim_addr_is_zero(&query->group);

	if (!serves_hosts(router, iface))
		return;
	gmp_encode_query(&router->out, query);
	if (querier_transmit(router, iface, general ? link_group(router, ALL_HOSTS) : query->group))
		router->membership->counters[QUERY_TX]++;
}

void querier_ask_all(struct router *router, const struct iface *iface, u32 max_response_ms)
{
	struct gmp_record query = query_for(router, iface);

	query.max_response_ms = max_response_ms;
	send_query(router, iface, &query);
}

static void second_query_due(struct router *router, struct timer *timer)
{
	struct member_link *link = container_of(timer, struct member_link, second_query);

	querier_ask_all(router, link->iface, link->second_response_ms);
}

/* The query or an answer may be lost. */
void querier_ask_twice(struct router *router, struct iface *iface, u32 max_response_ms)
{
	struct member_link *link = iface->members;

	querier_ask_all(router, iface, max_response_ms);
	link->second_response_ms = max_response_ms;
	link->second_query.expire = second_query_due;
	timer_set(router, &link->second_query, router->now + max_response_ms);
}

/* Has the hosts repeat a report that was refused. Other routers keep their timers. */
void querier_invite(struct router *router, const struct iface *iface, const union pim_addr *group)
{
	struct gmp_record query = query_for(router, iface);

	query.group = *group;
	query.suppress = true;
	query.max_response_ms = LEAST_RESPONSE_MS;
	send_query(router, iface, &query);
}

/* For the reports that a switch has sent elsewhere, or that a new one has never seen */
void querier_ask_again(struct router *router, const struct iface *iface)
{
	if (is_querier(iface))
		querier_ask_all(router, iface, FIRST_RESPONSE_MS);
}

/* Also ends the wait for another querier. */
static void general_query_due(struct router *router, struct timer *timer)
{
	struct iface *iface = container_of(timer, struct member_link, querier.timer)->iface;
	const struct iface_config *config = iface->config;
	struct querier *querier = &iface->members->querier;
	msec_t interval = SECONDS(config->query_interval);

	if (!is_querier(iface))
		log_limited("%s: querier %s is silent; taking over", iface_name(iface),
			    router_text(router, &querier->other));
	querier->other = addr_any;
	querier->robustness = config->robustness;
	querier->interval = config->query_interval;

	querier_ask_all(router, iface, querier->startup_queries == config->robustness ?
				       FIRST_RESPONSE_MS : SECONDS(config->query_response));
	if (querier->startup_queries && --querier->startup_queries)
		interval /= 4;
	timer_set(router, timer, router->now + interval);
}

/* With the protocol off, and upstream (RFC 4605 section 3), it ends the router's side instead. */
void membership_start_querier(struct router *router, struct iface *iface)
{
	struct timer *advertiser = &iface->members->advertiser.timer;
	struct querier *querier = &iface->members->querier;
	bool is_router = serves_hosts(router, iface);
	msec_t wait;

	querier->other = addr_any;
	querier->robustness = iface->config->robustness;
	querier->interval = iface->config->query_interval;
	querier->startup_queries = querier->robustness;
	querier->timer.expire = general_query_due;
	querier->resigns_until = 0;
	/* A drained router asks only if no other does. */
	wait = iface->drained && iface->neighbor_count ? querier_other_interval(iface) : 0;
	timer_set(router, &querier->timer, is_router ? router->now + wait : 0);
	if (!is_router) {
		timer_set(router, advertiser, 0);
		membership_flush(router, iface);
	} else if (!advertiser->when) {
		discovery_start(router, iface);
	}
	if (is_router && iface->config->fast_leave)
		hosts_start(router, iface->members);
	else
		hosts_stop(router, iface->members);
}

/*
 * The others take our Query Interval for theirs (section 4.1.7), so a short one ends their wait.
 * Under RFC 3376 it would also end memberships, before the next querier's answers are in.
 */
void membership_resign(struct router *router, struct iface *iface)
{
	struct querier *querier = &iface->members->querier;
	const struct neighbor *lowest = neighbor_after(iface, &addr_any);
	struct gmp_record query = query_for(router, iface);

	if (!querier->timer.when || !is_querier(iface) || !lowest || iface->election.other_make ||
	    query.version < GMP_LATEST || addr_compare(&lowest->address, &iface->link.primary) < 0)
		return;
	query.interval = 1;
	query.max_response_ms = SECONDS(iface->config->query_response);
	send_query(router, iface, &query);
	querier->startup_queries = 0;
	querier->resigns_until = router->now + SECONDS(query.robustness + iface->config->query_response);
	timer_set(router, &querier->timer, querier->resigns_until);
}

bool membership_is_resigning(const struct router *router, const struct iface *iface)
{
	return is_querier(iface) && router->now < iface->members->querier.resigns_until;
}

/* One of the two messages of section 6.6.3.2. Returns whether more are to follow later. */
static bool send_source_queries(struct router *router, struct member_group *group, bool suppress)
{
	struct iface *iface = group->iface;
	struct gmp_record query = query_for(router, iface);
	msec_t deadline = querier_last_member_deadline(router, iface);
	struct member_source *source = NULL;
	bool more = false;
	u8 sources[1400];
	/* The IP header carries a Router Alert. */
	size_t most = min_u64(iface_room(router, iface) - 8 - gmp_query_len(router->addr_len),
			      sizeof(sources)) / router->addr_len;

	/* Whatever version is configured, hosts that have named these sources speak the latest. */
	if (!config_ssm_map(router->config, &group->address, router->addr_len).count)
		query.version = GMP_LATEST;
	query.group = group->address;
	query.suppress = suppress;
	query.sources = sources;
	do {
		source = membership_next_source(group, source);
		if (source && source->queries_left &&
		    (due_time(router, source->due) > deadline) == suppress) {
			memcpy(sources + query.source_count++ * router->addr_len, &source->address,
			       router->addr_len);
			more |= --source->queries_left;
		}
		if (query.source_count == most || (!source && query.source_count)) {
			send_query(router, iface, &query);
			query.source_count = 0;
		}
	} while (source);
	return more;
}

void querier_send_specific(struct router *router, struct member_group *group)
{
	struct iface *iface = group->iface;
	struct gmp_record query = query_for(router, iface);
	bool more = false;

	if (group->queries_left) {
		query.group = group->address;
		query.suppress = due_time(router, group->expires) >
				 querier_last_member_deadline(router, iface);
		send_query(router, iface, &query);
		more = --group->queries_left;
	}
	more |= send_source_queries(router, group, true);
	more |= send_source_queries(router, group, false);
	membership_set_timer(router, group, &group->query_at,
			     more ? router->now + iface->config->last_member_interval_ms : 0);
}

/* Returns what to lower @timer to, or zero: one that is already this low is being asked about. */
static msec_t ask(struct router *router, struct member_group *group, struct due timer,
		  u8 *queries_left)
{
	msec_t deadline = querier_last_member_deadline(router, group->iface);

	if (!is_querier(group->iface) || due_time(router, timer) <= deadline)
		return 0;
	*queries_left = group->iface->members->querier.robustness;
	membership_set_timer(router, group, &group->query_at, router->now);
	return deadline;
}

void querier_ask_group(struct router *router, struct member_group *group)
{
	msec_t deadline = ask(router, group, group->expires, &group->queries_left);

	if (deadline)
		membership_set_timer(router, group, &group->expires, deadline);
}

void querier_ask_source(struct router *router, struct member_group *group,
			struct member_source *source)
{
	msec_t deadline = ask(router, group, source->due, &source->queries_left);

	if (deadline)
		membership_set_source_timer(router, group, source, deadline);
}

/* RFC 9776 section 7.3.1, RFC 4604 section 3.6 */
static void check_version(struct router *router, struct iface *iface, const union pim_addr *sender,
			  const struct gmp_record *query)
{
	unsigned int own = querier_version(router, iface), mld = router->addr_len == 16;
	const char *protocol = mld ? "MLD" : "IGMP", *keyword = mld ? "mld" : "igmp";
	struct querier *querier = &iface->members->querier;
	bool general = pim_addr_is_zero(&query->group);

	if (query->version < own && (general || querier->older_until <= router->now))
		log_limited("%s: %s queries in %sv%u, so hosts cannot name sources and SSM fails; make it use %sv%u, or set %s-version %u",
			    iface_name(iface), router_text(router, sender), protocol,
			    query->version - mld, protocol, GMP_LATEST - mld, keyword,
			    query->version - mld);
	else if (query->version > own && general)
		log_limited("%s: %s queries in %sv%u, but our %s-version is %u; all have to use the same",
			    iface_name(iface), router_text(router, sender), protocol,
			    query->version - mld, keyword, own - mld);
	if (query->version < GMP_LATEST) {
		querier->older = *sender;
		querier->older_until = router->now + querier_membership_interval(iface);
	}
}

/* A drained router leaves the job to any that is not, whatever its address. */
static bool outranks(struct iface *iface, const union pim_addr *sender)
{
	const struct neighbor *other = neighbor_find(iface, sender);

	return addr_compare(sender, &iface->link.primary) > 0 &&
	       (!iface->drained || (other && neighbor_is_drained(other)));
}

void querier_receive(struct router *router, struct iface *iface, const union pim_addr *sender,
		     const struct gmp_record *query)
{
	bool loses = outranks(iface, sender);
	struct querier *querier = &iface->members->querier;
	bool general = pim_addr_is_zero(&query->group);

	router->membership->counters[QUERY_RX]++;
	check_version(router, iface, sender, query);
	/* The members may not have heard one that had no business to query, so ask them too. */
	if (!general && !query->suppress)
		membership_lower_timers(router, iface, query, loses);
	if (general && loses && is_querier(iface))
		forwarder_remind(router, iface, sender, query->max_response_ms);

	/* A snooping switch queries from the zero address, and takes no part (RFC 4541). */
	if (!general || pim_addr_is_zero(sender) || loses)
		return;
	if (is_querier(iface))
		log_debug(LOG_MEMBERSHIP, "%s: %s is the querier", iface_name(iface),
			  router_text(router, sender));
	querier->other = *sender;
	querier->startup_queries = 0;
	querier->robustness = query->robustness ?: iface->config->robustness;
	querier->interval = query->interval ?: iface->config->query_interval;
	/* Two queries that cross would each silence the other's sender. */
	timer_set(router, &querier->timer, router->now + querier_other_interval(iface) +
					   (iface->drained ? SECONDS(1) : 0));
	forwarder_elect(router, iface, sender);
	flows_settle(router);
}
