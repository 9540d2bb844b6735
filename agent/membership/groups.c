// SPDX-License-Identifier: GPL-2.0
/* RFC 9776 tables 8 and 9, section 6.5 and section 7.3.2. MLDv2's are the same. */
#include "membership/internal.h"
#include "tree/auto_rps.h"

static struct member_source *find_source(const struct router *router, struct member_group *group,
					 const struct gmp_record *record, size_t i)
{
	union pim_addr address = gmp_source(record, i, router->addr_len);

	return membership_find_source(group, &address);
}

/* The Group Compatibility Mode */
unsigned int membership_version(const struct router *router, const struct member_group *group)
{
	unsigned int version = 1;

	while (version < querier_version(router, group->iface) &&
	       due_time(router, group->old_hosts_until[version - 1]) <= router->now)
		version++;
	return version;
}

static bool excludes(const struct member_group *group)
{
	return due_runs(group->expires);
}

static bool wants_any_source(const struct member_group *group)
{
	return excludes(group) && !group->deserted;
}

static void publish_group(struct router *router, struct member_group *group)
{
	channels_count(router, group->iface, &addr_any, &group->address, wants_any_source(group),
		       &group->is_channel);
	interest_set(router, group->iface, &addr_any, &group->address,
		     wants_any_source(group) ? LOCAL_INCLUDE : 0);
}

static void publish_source(struct router *router, const struct member_group *group,
			   struct member_source *source)
{
	enum local_interest interest = LOCAL_EXCLUDE;

	if (due_runs(source->due) && !source->deserted)
		interest = source->requested || !excludes(group) ? LOCAL_INCLUDE : 0;
	else if (!excludes(group))
		interest = 0;
	channels_count(router, group->iface, &source->address, &group->address, interest == LOCAL_INCLUDE,
		       &source->is_channel);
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

static void delete_source(struct router *router, struct member_group *group,
			  struct member_source *source)
{
	channels_count(router, group->iface, &source->address, &group->address, false, &source->is_channel);
	interest_set(router, group->iface, &source->address, &group->address, 0);
	membership_remove_source(router, group, source);
	release(router, group->iface, source);
}

static void delete_if_empty(struct router *router, struct member_group *group)
{
	if (excludes(group) || !RB_EMPTY(&group->sources))
		return;
	log_debug(LOG_MEMBERSHIP, "%s: %s has no members", iface_name(group->iface),
		  router_text(router, &group->address));
	hosts_forget_group(router, group);
	membership_remove_group(router, group);
	release(router, group->iface, group);
}

static void source_expired(struct router *router, struct member_group *group,
			   struct member_source *source)
{
	membership_set_source_timer(router, group, source, 0);
	source->requested = false;
	source->mapped = false;
	source->queries_left = 0;
	hosts_forget(router, group, &source->address);
	if (excludes(group))
		publish_source(router, group, source);
	else
		delete_source(router, group, source);
}

/* From EXCLUDE(X,Y) to INCLUDE(X) */
static void group_expired(struct router *router, struct member_group *group)
{
	membership_set_timer(router, group, &group->expires, 0);
	hosts_forget(router, group, &addr_any);
	for_each_member_source(source, group) {
		if (due_runs(source->due))
			publish_source(router, group, source);
		else
			delete_source(router, group, source);
	}
	publish_group(router, group);
}

static struct due *old_hosts_gone(struct member_group *group)
{
	for (size_t i = 0; i < ARRAY_SIZE(group->old_hosts_until); i++) {
		if (group->old_hosts_until[i].ms == group->due.ms)
			return &group->old_hosts_until[i];
	}
	return NULL;
}

/* One deadline at a time. A group goes before the sources that have copied its timer. */
void membership_run_timer(struct router *router, struct timer *timer)
{
	struct member_link *link = container_of(timer, struct member_link, timer);
	struct member_group *group = membership_group_due(link->iface);
	struct due *old_hosts = old_hosts_gone(group);

	if (old_hosts)
		membership_set_timer(router, group, old_hosts, 0);
	else if (group->expires.ms == group->due.ms)
		group_expired(router, group);
	else if (group->query_at.ms == group->due.ms)
		querier_send_specific(router, group);
	else
		source_expired(router, group, membership_source_due(group));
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
	membership_insert_group(group);
	log_debug(LOG_MEMBERSHIP, "%s: %s has members", iface_name(iface),
		  router_text(router, address));
	return group;
}

/* A source that is new gets its timer set to @expires. */
static struct member_source *get_source(struct router *router, struct member_group *group,
					union pim_addr address, msec_t expires)
{
	struct member_source *source = membership_find_source(group, &address);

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
	membership_insert_source(group, source);
	membership_set_source_timer(router, group, source, expires);
	return source;
}

static struct member_source *request_source(struct router *router, struct member_group *group,
					    union pim_addr address, msec_t expires)
{
	struct member_source *source = get_source(router, group, address, expires);

	if (!source)
		return NULL;
	membership_set_source_timer(router, group, source, expires);
	source->requested = true;
	source->deserted = false;
	publish_source(router, group, source);
	return source;
}

/* The sender of @record does not want the source. */
static void leave_source(struct router *router, struct member_group *group,
			 struct member_source *source, const struct gmp_record *record)
{
	if (mapping_holds(router, group, source))
		return;
	source->mapped &= !record->mapped;
	querier_ask_source(router, group, source);
	mapping_cover_query(router, group, source);
	if (source->deserted || !due_runs(source->due) ||
	    !hosts_have_left(router, group, record, &source->address))
		return;
	source->deserted = true;
	router->membership->counters[FAST_LEAVES]++;
	publish_source(router, group, source);
}

/* A record in EXCLUDE mode deletes the sources that other hosts have named. Those go on. */
static void desert_group(struct router *router, struct member_group *group)
{
	union pim_addr address = {};

	for (msec_t until; (until = hosts_next_source(router, group, &address));) {
		const struct member_source *source = membership_find_source(group, &address);

		if (!source || !source->requested)
			request_source(router, group, address, until);
	}
	group->deserted = true;
	router->membership->counters[FAST_LEAVES]++;
	publish_group(router, group);
}

/* max-groups never refuses what the link gets already. */
static bool admit_source(struct router *router, struct member_group *group, const union pim_addr *address)
{
	struct member_source *source;

	if (!group->iface->config->max_groups || !flow_is_routable(router, address, &group->address))
		return true;
	source = membership_find_source(group, address);
	if (group->is_channel || (source && source->is_channel) ||
	    channels_admit(router, group->iface, address, &group->address))
		return true;
	/* One that a filter has kept out until a reload */
	if (source && !source->deserted)
		delete_source(router, group, source);
	return false;
}

/* It takes the place of the group's sources. @group may be NULL. */
static bool admit_any_source(struct router *router, struct iface *iface, struct member_group *group,
			     const union pim_addr *address)
{
	if (!iface->config->max_groups || (group && group->is_channel))
		return true;
	for (struct member_source *source = group ? membership_next_source(group, NULL) : NULL; source;
	     source = membership_next_source(group, source)) {
		if (source->is_channel)
			return true;
	}
	return channels_admit(router, iface, &addr_any, address);
}

/* IS_IN, ALLOW and TO_IN */
static void apply_include(struct router *router, struct member_group *group,
			  const struct gmp_record *record)
{
	msec_t expires = router->now + querier_membership_interval(group->iface);

	for (size_t i = 0; i < record->source_count; i++) {
		union pim_addr address = gmp_source(record, i, router->addr_len);
		struct member_source *source = admit_source(router, group, &address) ?
					       request_source(router, group, address, expires) : NULL;

		if (!source)
			continue;
		source->listed = record->type == GMP_TO_IN;
		source->mapped |= record->mapped;
	}
	if (record->type != GMP_TO_IN)
		return;

	if (wants_any_source(group) && hosts_have_left(router, group, record, &addr_any))
		desert_group(router, group);
	for_each_member_source(source, group) {
		if (!source->listed)
			leave_source(router, group, source, record);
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
			get_source(router, group, gmp_source(record, i, router->addr_len),
				   due_time(router, group->expires)) :
			find_source(router, group, record, i);

		if (source)
			leave_source(router, group, source, record);
	}
}

/* IS_EX and TO_EX */
static void apply_exclude(struct router *router, struct member_group *group,
			  const struct gmp_record *record, size_t source_count)
{
	msec_t expires = router->now + querier_membership_interval(group->iface);
	msec_t for_new = excludes(group) && record->type == GMP_IS_EX ?
			 expires : due_time(router, group->expires);

	membership_set_timer(router, group, &group->expires, expires);
	group->deserted = false;
	for (size_t i = 0; i < source_count; i++) {
		struct member_source *source =
			get_source(router, group, gmp_source(record, i, router->addr_len), for_new);

		if (source)
			source->listed = true;
	}
	for_each_member_source(source, group) {
		if (!source->listed) {
			delete_source(router, group, source);
			continue;
		}
		source->listed = false;
		publish_source(router, group, source);
		if (record->type == GMP_TO_EX)
			leave_source(router, group, source, record);
	}
	publish_group(router, group);
}

static void apply(struct router *router, struct member_group *group,
		  const struct gmp_record *record)
{
	const struct querier *querier = &group->iface->members->querier;
	u32 seconds = querier->robustness * querier->interval + group->iface->config->query_response;
	unsigned int version;

	if (record->version < GMP_LATEST && (record->type == GMP_IS_EX || record->type == GMP_IS_IN))
		membership_set_timer(router, group, &group->old_hosts_until[record->version - 1],
				     router->now + SECONDS(seconds));
	version = membership_version(router, group);

	if (gmp_excludes(record->type)) {
		apply_exclude(router, group, record,
			      record->type == GMP_TO_EX && version < GMP_LATEST ?
			      0 : record->source_count);
		return;
	}
	/* In INCLUDE mode an older host is a member only by a map, and mapping.c protects it. */
	if (!excludes(group) && (record->version == GMP_LATEST || record->mapped))
		version = GMP_LATEST;
	if (record->type == GMP_BLOCK && version == GMP_LATEST)
		apply_block(router, group, record);
	else if (record->type != GMP_BLOCK && (record->type != GMP_TO_IN || version > 1))
		apply_include(router, group, record);
}

void membership_report(struct router *router, struct iface *iface, const struct gmp_record *heard)
{
	struct mapped_record mapped;
	const struct gmp_record *record = mapping_translate(router, heard, &mapped);
	bool any_source = gmp_excludes(record->type);
	struct member_group *group;

	router->membership->counters[REPORT_RECORDS_RX]++;
	if (!addr_is_routable_group(&record->group, router->addr_len) || auto_rp_relays(router, &record->group) ||
	    !admit_report(router, iface, record))
		return;

	group = membership_find(iface, &record->group);
	if (any_source && !admit_any_source(router, iface, group, &record->group))
		return;
	if (!group && (any_source || (record->source_count && record->type != GMP_BLOCK)))
		group = add_group(router, iface, &record->group);
	if (!group)
		return;
	if (iface->members->tracker)
		hosts_note(router, group, record);
	apply(router, group, record);
	delete_if_empty(router, group);
	flows_settle(router);
}

/* As if they had just been reported. A source is excluded only in EXCLUDE mode. */
void membership_restore_port(struct router *router, const struct port *port,
			     const struct saved_port *saved)
{
	struct iface *iface = router->ifaces[port->vif];
	/* Alone on the link, we send two startup queries. Another querier's may be a period away. */
	msec_t expires = router->now + (iface->neighbor_count ? querier_membership_interval(iface) :
		SECONDS(iface->config->query_interval / 4 + iface->config->query_response + 1));
	const struct flow *flow = port->flow;
	bool named = !flow_is_star(flow) && saved->local & LOCAL_INCLUDE;
	struct gmp_record record = {
		.type = named ? GMP_ALLOW : GMP_IS_EX, .version = GMP_LATEST, .group = flow->group,
	};
	struct member_source *source = NULL;
	struct member_group *group;

	if (!(saved->local & (LOCAL_INCLUDE | LOCAL_EXCLUDE)) || !serves_hosts(router, iface) ||
	    !admit_report(router, iface, &record))
		return;
	group = membership_find(iface, &flow->group) ?: add_group(router, iface, &flow->group);
	if (!group)
		return;
	if (named) {
		request_source(router, group, flow->source, expires);
	} else {
		membership_set_timer(router, group, &group->expires, expires);
		publish_group(router, group);
		source = flow_is_star(flow) ? NULL : get_source(router, group, flow->source, 0);
	}
	if (source)
		publish_source(router, group, source);
	delete_if_empty(router, group);
}

/* @source may be NULL. */
static void lower_source_timer(struct router *router, struct member_group *group,
			       struct member_source *source, msec_t expires, bool ask)
{
	if (!source || !due_runs(source->due) || mapping_holds(router, group, source))
		return;
	if (ask)
		querier_ask_source(router, group, source);
	if (expires < due_time(router, source->due))
		membership_set_source_timer(router, group, source, expires);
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
	struct ssm_map map = config_ssm_map(router->config, &query->group, router->addr_len);

	/* An IGMPv1 host takes up to 10 s, whatever the query says. */
	if (group && !query->source_count && excludes(group) &&
	    membership_version(router, group) > 1) {
		if (ask)
			querier_ask_group(router, group);
		if (expires < due_time(router, group->expires))
			membership_set_timer(router, group, &group->expires, expires);
	}
	for (size_t i = 0; group && i < query->source_count; i++)
		lower_source_timer(router, group, find_source(router, group, query, i), expires, ask);
	/* An older querier cannot name the sources that a leave is about. */
	for (size_t i = 0; group && query->version < GMP_LATEST && i < map.count; i++)
		lower_source_timer(router, group, membership_find_source(group, &map.items[i].address.addr),
				   expires, ask);
}

void membership_flush(struct router *router, struct iface *iface)
{
	for (struct member_group *group; (group = membership_group_after(iface, &addr_any));) {
		for_each_member_source(source, group)
			delete_source(router, group, source);
		membership_set_timer(router, group, &group->expires, 0);
		publish_group(router, group);
		delete_if_empty(router, group);
	}
}
