// SPDX-License-Identifier: GPL-2.0
/* The tables that go by interface. Field names follow RFC 9128 where it has one. */
#include "control/control.h"
#include "core/membership.h"
#include "core/pfm.h"

static const struct iface *running_iface(const struct router *router,
					 const struct iface_config *config)
{
	for_each_vif(vif, router->vifs) {
		if (router->ifaces[vif]->config == config)
			return router->ifaces[vif];
	}
	return NULL;
}

static void describe_running(struct answer *answer, const struct router *router,
			     const struct iface *iface)
{
	const struct neighbor *dr = iface->election.dr, *blocker = iface->election.cannot_pack;
	const union pim_addr *own = &iface->link.primary, *querier = &iface->querier.other;

	row_address(answer, "address", router, own);
	row_address(answer, "dr-address", router, dr ? &dr->address : own);
	row_address(answer, "querier", router, pim_addr_is_zero(querier) ? own : querier);
	row_number(answer, "neighbors", iface->neighbor_count);
	row_bool(answer, "assert-packing", assert_may_pack(router, iface));
	row_address(answer, "packing-prevented-by", router, blocker ? &blocker->address : NULL);
	row_time_left(answer, "hello-expiration", router, iface->hello_timer.when);
	row_number(answer, "up-time", (router->now - iface->up_since) / 1000);
}

bool show_interface(struct answer *answer, const struct subject *subject, struct router *router)
{
	size_t link = answer->cursor.position++;
	const struct iface_config *config;
	const struct iface *iface;

	if (link >= router->config->interfaces.count)
		return false;
	config = &router->config->interfaces.items[link];
	if (!request_matches_interface(&answer->request, config->name))
		return true;
	iface = running_iface(router, config);
	row_begin(answer, router);
	row_text(answer, "name", config->name);
	row_text(answer, "oper-status", iface ? "up" : "down");
	row_text(answer, "problem", iface ? NULL :
		 subject->link_problem(subject->context, link, answer->cursor.family));
	row_bool(answer, "passive", config->passive);
	row_number(answer, "dr-priority", config->dr_priority);
	row_number(answer, "hello-interval", config->hello_interval);
	if (iface)
		describe_running(answer, router, iface);
	row_end(answer);
	return true;
}

/* The interface under the cursor, or NULL if it is not to be shown */
static struct iface *current_iface(const struct answer *answer, const struct router *router)
{
	struct iface *iface = router->ifaces[answer->cursor.position];

	return iface && request_matches_interface(&answer->request, iface_name(iface)) ? iface : NULL;
}

static bool next_iface(struct cursor *cursor)
{
	cursor->group = addr_any;
	cursor->address = addr_any;
	return ++cursor->position < MAX_VIFS;
}

static void optional_number(struct answer *answer, const char *key, bool present, u64 number)
{
	if (present)
		row_number(answer, key, number);
	else
		row_text(answer, key, NULL);
}

bool show_neighbor(struct answer *answer, const struct subject *subject, struct router *router)
{
	struct iface *iface = current_iface(answer, router);
	struct neighbor *neighbor = iface ? neighbor_after(iface, &answer->cursor.address) : NULL;
	struct json_object *aliases;
	const struct alias *alias;

	if (!neighbor)
		return next_iface(&answer->cursor);
	answer->cursor.address = neighbor->address;
	aliases = json_object_new_array();
	LIST_FOREACH(alias, &neighbor->aliases, by_neighbor)
		row_append(answer, aliases, addr_text(&alias->key.address, alias->key.len).text);

	row_begin(answer, router);
	row_text(answer, "interface", iface_name(iface));
	row_address(answer, "address", router, &neighbor->address);
	row_add(answer, "secondary-addresses", aliases);
	optional_number(answer, "dr-priority", neighbor->options & PIM_HAS_DR_PRIORITY,
			neighbor->dr_priority);
	optional_number(answer, "gen-id", neighbor->options & PIM_HAS_GENERATION_ID,
			neighbor->generation_id);
	row_bool(answer, "is-dr", iface->election.dr == neighbor);
	row_bool(answer, "assert-packing", neighbor->can_pack);
	row_number(answer, "up-time", (router->now - neighbor->up_since) / 1000);
	row_time_left(answer, "expiration", router, neighbor->liveness.when);
	row_end(answer);
	return true;
}

static void membership_row(struct answer *answer, const struct router *router,
			   const struct member_group *group, const union pim_addr *source,
			   msec_t expires)
{
	if (!request_matches(&answer->request, router, source, &group->address))
		return;
	row_begin(answer, router);
	row_text(answer, "interface", iface_name(group->iface));
	row_address(answer, "group", router, &group->address);
	row_address(answer, "source-address", router, source);
	row_text(answer, "filter-mode", group->timer.when ? "exclude" : "include");
	row_bool(answer, "wanted", expires);
	row_number(answer, "version", membership_version(router, group) - (router->addr_len == 16));
	row_time_left(answer, "expiration", router, expires);
	row_end(answer);
}

/* A row for each source, and in EXCLUDE mode one for all other sources. */
bool show_group(struct answer *answer, const struct subject *subject, struct router *router)
{
	struct iface *iface = current_iface(answer, router);
	struct cursor *cursor = &answer->cursor;
	struct member_group *group = iface ? membership_find(iface, &cursor->group) : NULL;
	const struct member_source *source = group ?
		membership_source_after(group, &cursor->address) : NULL;

	if (source) {
		cursor->address = source->address;
		membership_row(answer, router, group, &source->address, source->timer.when);
		return true;
	}
	group = iface ? membership_group_after(iface, &cursor->group) : NULL;
	if (!group)
		return next_iface(cursor);
	cursor->group = group->address;
	cursor->address = addr_any;
	if (group->timer.when)
		membership_row(answer, router, group, &addr_any, group->timer.when);
	return true;
}

bool show_counters(struct answer *answer, const struct subject *subject, struct router *router)
{
	row_begin(answer, router);
	for (int i = 0; i < COUNTERS; i++)
		row_number(answer, counter_names[i], router->counters[i]);
	row_end(answer);
	return false;
}

bool show_status(struct answer *answer, const struct subject *subject, struct router *router)
{
	size_t neighbors = 0;

	for_each_vif(vif, router->vifs)
		neighbors += router->ifaces[vif]->neighbor_count;
	row_begin(answer, router);
	row_number(answer, "interfaces", __builtin_popcount(router->vifs));
	row_number(answer, "neighbors", neighbors);
	row_number(answer, "memberships", router->membership_count);
	row_number(answer, "routes", router->flow_count);
	row_number(answer, "sources", router->pfm->learned);
	row_number(answer, "packets-saved", router->counters[PACKETS_SAVED]);
	row_end(answer);
	return false;
}
