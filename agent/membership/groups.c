// SPDX-License-Identifier: GPL-2.0
/* RFC 9776 tables 8 and 9, section 6.5 and section 7.3.2. MLDv2's are the same. */
#include "membership/internal.h"

static int by_group(const struct member_group *a, const struct member_group *b)
{
	return addr_compare(&a->address, &b->address);
}

static int by_source(const struct member_source *a, const struct member_source *b)
{
	return addr_compare(&a->address, &b->address);
}

DEFINE_TREE(member_groups, member_group, by_group)
DEFINE_TREE(member_sources, member_source, by_source)

struct member_group *membership_group_after(struct iface *iface, const union pim_addr *address)
{
	struct member_group key = { .address = *address };

	return TREE_AFTER(member_groups, &iface->members->groups, &key, by_group);
}

struct member_source *membership_source_after(struct member_group *group,
					      const union pim_addr *address)
{
	struct member_source key = { .address = *address };

	return TREE_AFTER(member_sources, &group->sources, &key, by_source);
}

struct member_source *membership_next_source(struct member_group *group,
					     struct member_source *source)
{
	return source ? RB_NEXT(member_sources, &group->sources, source) :
			RB_MIN(member_sources, &group->sources);
}

struct member_group *membership_find(struct iface *iface, const union pim_addr *address)
{
	struct member_group key;

	key.address = *address;
	return RB_FIND(member_groups, &iface->members->groups, &key);
}

static struct member_source *find_source(const struct router *router, struct member_group *group,
					 const struct gmp_record *record, size_t i)
{
	struct member_source key;

	key.address = addr_from(record->sources + i * router->addr_len, router->addr_len);
	return RB_FIND(member_sources, &group->sources, &key);
}

/* The Group Compatibility Mode */
unsigned int membership_version(const struct router *router, const struct member_group *group)
{
	unsigned int version = 1;

	while (version < querier_version(router, group->iface) &&
	       group->old_hosts_until[version - 1] <= router->now)
		version++;
	return version;
}

static bool excludes(const struct member_group *group)
{
	return group->timer.when;
}

static void publish_group(struct router *router, const struct member_group *group)
{
	interest_set(router, group->iface, &addr_any, &group->address,
		     excludes(group) ? LOCAL_INCLUDE : 0);
}

static void publish_source(struct router *router, const struct member_source *source)
{
	const struct member_group *group = source->group;
	enum local_interest interest = LOCAL_EXCLUDE;

	if (source->timer.when)
		interest = source->requested || !excludes(group) ? LOCAL_INCLUDE : 0;
	interest_set(router, group->iface, &source->address, &group->address, interest);
}

static void *allocate(struct router *router, struct iface *iface, const union pim_addr *group,
		      size_t size)
{
	void *memory = admit_record(router, iface, group) ? router_alloc(router, size) : NULL;

	router->membership->count += !!memory;
	iface->members->count += !!memory;
	return memory;
}

static void release(struct router *router, struct iface *iface, void *memory)
{
	router->membership->count--;
	iface->members->count--;
	free(memory);
}

static void delete_source(struct router *router, struct member_source *source)
{
	struct member_group *group = source->group;

	interest_set(router, group->iface, &source->address, &group->address, 0);
	timer_set(router, &source->timer, 0);
	RB_REMOVE(member_sources, &group->sources, source);
	release(router, group->iface, source);
}

static void delete_if_empty(struct router *router, struct member_group *group)
{
	if (excludes(group) || !RB_EMPTY(&group->sources))
		return;
	log_debug(LOG_MEMBERSHIP, "%s: %s has no members", iface_name(group->iface),
		  router_text(router, &group->address));
	timer_set(router, &group->query_timer, 0);
	RB_REMOVE(member_groups, &group->iface->members->groups, group);
	release(router, group->iface, group);
}

static void source_expired(struct router *router, struct timer *timer)
{
	struct member_source *source = container_of(timer, struct member_source, timer);
	struct member_group *group = source->group;

	source->requested = false;
	source->queries_left = 0;
	if (excludes(group))
		publish_source(router, source);
	else
		delete_source(router, source);
	delete_if_empty(router, group);
}

/* From EXCLUDE(X,Y) to INCLUDE(X) */
static void group_expired(struct router *router, struct timer *timer)
{
	struct member_group *group = container_of(timer, struct member_group, timer);
	struct member_source *source, *next;

	RB_FOREACH_SAFE(source, member_sources, &group->sources, next) {
		if (source->timer.when)
			publish_source(router, source);
		else
			delete_source(router, source);
	}
	publish_group(router, group);
	delete_if_empty(router, group);
}

static struct member_group *add_group(struct router *router, struct iface *iface,
				      const union pim_addr *address)
{
	struct member_group *group = allocate(router, iface, address, sizeof(*group));

	if (!group)
		return NULL;
	group->address = *address;
	group->iface = iface;
	group->timer.expire = group_expired;
	RB_INSERT(member_groups, &iface->members->groups, group);
	log_debug(LOG_MEMBERSHIP, "%s: %s has members", iface_name(iface),
		  router_text(router, address));
	return group;
}

/* A source that is new gets its timer set to @expires. */
static struct member_source *get_source(struct router *router, struct member_group *group,
					const struct gmp_record *record, size_t i, msec_t expires)
{
	union pim_addr address = addr_from(record->sources + i * router->addr_len,
					   router->addr_len);
	struct member_source *source = find_source(router, group, record, i);

	if (source)
		return source;
	if (!flow_is_routable(router, &address, &group->address)) {
		router_refuse(router, &router->counters[DROP_UNROUTABLE],
			      "source %s in a report for %s, because it is not routable",
			      router_text(router, &address), router_text(router, &group->address));
		return NULL;
	}
	source = allocate(router, group->iface, &group->address, sizeof(*source));
	if (!source)
		return NULL;
	source->address = address;
	source->group = group;
	source->timer.expire = source_expired;
	timer_set(router, &source->timer, expires);
	RB_INSERT(member_sources, &group->sources, source);
	return source;
}

/* IS_IN, ALLOW and TO_IN */
static void apply_include(struct router *router, struct member_group *group,
			  const struct gmp_record *record)
{
	msec_t expires = router->now + querier_membership_interval(group->iface);
	struct member_source *source;

	for (size_t i = 0; i < record->source_count; i++) {
		source = get_source(router, group, record, i, expires);
		if (!source)
			continue;
		timer_set(router, &source->timer, expires);
		source->requested = true;
		source->listed = record->type == GMP_TO_IN;
		publish_source(router, source);
	}
	if (record->type != GMP_TO_IN)
		return;

	RB_FOREACH(source, member_sources, &group->sources) {
		if (!source->listed)
			querier_ask_source(router, source);
		source->listed = false;
	}
	if (excludes(group))
		querier_ask_group(router, group);
}

static void apply_block(struct router *router, struct member_group *group,
			const struct gmp_record *record)
{
	for (size_t i = 0; i < record->source_count; i++) {
		struct member_source *source = excludes(group) ?
			get_source(router, group, record, i, group->timer.when) :
			find_source(router, group, record, i);

		if (source)
			querier_ask_source(router, source);
	}
}

/* IS_EX and TO_EX */
static void apply_exclude(struct router *router, struct member_group *group,
			  const struct gmp_record *record, size_t source_count)
{
	msec_t expires = router->now + querier_membership_interval(group->iface);
	msec_t for_new = excludes(group) && record->type == GMP_IS_EX ? expires : group->timer.when;
	struct member_source *source, *next;

	timer_set(router, &group->timer, expires);
	for (size_t i = 0; i < source_count; i++) {
		source = get_source(router, group, record, i, for_new);
		if (source)
			source->listed = true;
	}
	RB_FOREACH_SAFE(source, member_sources, &group->sources, next) {
		if (!source->listed) {
			delete_source(router, source);
			continue;
		}
		source->listed = false;
		publish_source(router, source);
		if (record->type == GMP_TO_EX)
			querier_ask_source(router, source);
	}
	publish_group(router, group);
}

static void apply(struct router *router, struct member_group *group,
		  const struct gmp_record *record)
{
	const struct querier *querier = &group->iface->members->querier;
	unsigned int version;

	if (record->version < GMP_LATEST && record->type == GMP_IS_EX)
		group->old_hosts_until[record->version - 1] = router->now +
			SECONDS(querier->robustness * querier->interval +
				group->iface->config->query_response);
	version = membership_version(router, group);

	if (record->type == GMP_IS_EX || record->type == GMP_TO_EX) {
		apply_exclude(router, group, record,
			      record->type == GMP_TO_EX && version < GMP_LATEST ?
			      0 : record->source_count);
		return;
	}
	/* In INCLUDE mode no older host is a member, so none needs protection from a leave. */
	if (!excludes(group) && record->version == GMP_LATEST)
		version = GMP_LATEST;
	if (record->type == GMP_BLOCK && version == GMP_LATEST)
		apply_block(router, group, record);
	else if (record->type != GMP_BLOCK && (record->type != GMP_TO_IN || version > 1))
		apply_include(router, group, record);
}

void membership_report(struct router *router, struct iface *iface, const struct gmp_record *record)
{
	bool any_source = record->type == GMP_IS_EX || record->type == GMP_TO_EX;
	struct member_group *group;

	router->membership->counters[REPORT_RECORDS_RX]++;
	if (!addr_is_routable_group(&record->group, router->addr_len) ||
	    !admit_report(router, iface, record))
		return;

	group = membership_find(iface, &record->group);
	if (!group && (any_source || (record->source_count && record->type != GMP_BLOCK)))
		group = add_group(router, iface, &record->group);
	if (!group)
		return;
	apply(router, group, record);
	delete_if_empty(router, group);
	flows_settle(router);
}

/*
 * Another's query, without the S flag (table 10). However little time it
 * allows, the members keep the last-member time to answer.
 */
void membership_lower_timers(struct router *router, struct iface *iface,
			     const struct gmp_record *query, bool ask)
{
	msec_t allowed = (msec_t)query->max_response_ms * iface->members->querier.robustness;
	msec_t expires = max_u64(router->now + allowed, querier_last_member_deadline(router, iface));
	struct member_group *group = membership_find(iface, &query->group);

	/* An IGMPv1 host takes up to 10 s, whatever the query says. */
	if (group && !query->source_count && excludes(group) &&
	    membership_version(router, group) > 1) {
		if (ask)
			querier_ask_group(router, group);
		timer_lower(router, &group->timer, expires);
	}
	for (size_t i = 0; group && i < query->source_count; i++) {
		struct member_source *source = find_source(router, group, query, i);

		if (!source || !source->timer.when)
			continue;
		if (ask)
			querier_ask_source(router, source);
		timer_lower(router, &source->timer, expires);
	}
}

void membership_flush(struct router *router, struct iface *iface)
{
	struct member_group *group, *next_group;
	struct member_source *source, *next;

	RB_FOREACH_SAFE(group, member_groups, &iface->members->groups, next_group) {
		RB_FOREACH_SAFE(source, member_sources, &group->sources, next)
			delete_source(router, source);
		timer_set(router, &group->timer, 0);
		publish_group(router, group);
		delete_if_empty(router, group);
	}
}
