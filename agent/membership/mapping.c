// SPDX-License-Identifier: GPL-2.0
/* ssm-map: a host that names no source is taken to have named those of the map. */
#include "membership/internal.h"

static struct ssm_map map_of(const struct router *router, const union pim_addr *group)
{
	return config_ssm_map(router->config, group, router->addr_len);
}

static bool lists(const struct router *router, const struct gmp_record *record, const union pim_addr *source)
{
	for (size_t i = 0; i < record->source_count; i++) {
		if (!memcmp(record->sources + i * router->addr_len, source, router->addr_len))
			return true;
	}
	return false;
}

/* Returns @record, or what it stands for, in @room. It keeps its version. */
const struct gmp_record *mapping_translate(const struct router *router, const struct gmp_record *record,
					   struct mapped_record *room)
{
	bool joins = gmp_excludes(record->type);
	struct ssm_map map = map_of(router, &record->group);

	/* Outside the SSM range, a host that could name a source means it if it does not. */
	if (!map.count || (record->version == GMP_LATEST &&
			   !(joins && config_is_ssm(router->config, &record->group, router->addr_len))))
		return record;
	room->record = (struct gmp_record){
		.type = joins ? GMP_IS_IN : GMP_BLOCK, .version = record->version, .group = record->group,
		.sources = room->sources, .mapped = true,
	};
	array_for_each(line, &map) {
		if (!lists(router, record, &line->address.addr))
			memcpy(room->sources + room->record.source_count++ * router->addr_len,
			       &line->address.addr, router->addr_len);
	}
	return &room->record;
}

/* An IGMPv1 host takes up to 10 s to answer, so no query shows that it has gone. */
bool mapping_holds(const struct router *router, const struct member_group *group,
		   const struct member_source *source)
{
	return router->config->ssm_maps.count && membership_version(router, group) == 1 &&
	       ssm_map_find(map_of(router, &group->address), &source->address);
}

/*
 * An older host answers a query for any source, and that may suppress the answer of a host that
 * wants this one (RFC 9776 section 7.2.2). Linux answers a General Query all the same.
 */
void mapping_cover_query(struct router *router, const struct member_group *group,
			 const struct member_source *source)
{
	struct ssm_map map = map_of(router, &group->address);

	if (map.count && source->queries_left && membership_version(router, group) < GMP_LATEST &&
	    !ssm_map_find(map, &source->address) && !group->iface->members->second_query.when)
		querier_ask_twice(router, group->iface,
				  min_u64(group->iface->config->last_member_interval_ms, FIRST_RESPONSE_MS));
}

/* Returns whether anything of the group has to be reported anew. */
static bool remap_group(struct router *router, struct member_group *group, const struct config *old)
{
	struct ssm_map before = config_ssm_map(old, &group->address, router->addr_len);
	struct ssm_map map = map_of(router, &group->address);
	msec_t expires = membership_clear_deadline(router, group);
	bool doubtful = map.count && !before.count && expires < due_time(router, group->expires);

	if (doubtful)
		membership_set_timer(router, group, &group->expires, expires);
	array_for_each(line, &before) {
		struct member_source *source = membership_find_source(group, &line->address.addr);

		if (!source || ssm_map_find(map, &source->address))
			continue;
		source->mapped = false;
		if (expires < due_time(router, source->due))
			membership_set_source_timer(router, group, source, expires);
		doubtful = true;
	}
	return doubtful;
}

/* What the @old map alone gave ends, unless a host names it. The new one begins with the answers. */
void membership_remap(struct router *router, struct iface *iface, const struct config *old)
{
	bool doubtful = false;

	for (struct member_group *group = membership_group_after(iface, &addr_any); group;
	     group = membership_group_after(iface, &group->address)) {
		doubtful |= remap_group(router, group, old);
		router_step(router);
	}
	if (doubtful)
		querier_ask_twice(router, iface, FIRST_RESPONSE_MS);
	else
		querier_ask_all(router, iface, FIRST_RESPONSE_MS);
}

/* The line by which hosts of the link get @source, or else another source of the group, or NULL */
const struct rule *membership_mapping(const struct router *router, struct iface *iface,
				      const union pim_addr *source, const union pim_addr *address)
{
	struct member_group *group = membership_find(iface, address);
	struct ssm_map map = map_of(router, address);
	const struct rule *found = NULL;

	array_for_each(line, &map) {
		const struct member_source *member = group ? membership_find_source(group, &line->address.addr) : NULL;

		if (member && member->mapped && (!found || addr_equal(&member->address, source)))
			found = line;
	}
	return found;
}
