// SPDX-License-Identifier: GPL-2.0
/* The tables that go by interface. Field names follow RFC 9128 where it has one. */
#include "assert/assert.h"
#include "bfd/bfd.h"
#include "control/control.h"
#include "health/health.h"
#include "membership/membership.h"
#include "msdp/msdp.h"
#include "pfm/pfm.h"

const struct iface *running_iface(const struct router *router, const struct iface_config *config)
{
	for_each_vif(vif, router->vifs) {
		if (router->ifaces[vif]->config == config)
			return router->ifaces[vif];
	}
	return NULL;
}

static const struct config *config_of(const struct subject *subject)
{
	return (subject->routers[0] ?: subject->routers[1])->config;
}

size_t subject_links(const struct subject *subject)
{
	return subject->link_count ? subject->link_count(subject->context) : config_of(subject)->interfaces.count;
}

/* NULL if there is none at that position */
const struct iface_config *subject_link(const struct subject *subject, size_t link)
{
	if (link >= subject_links(subject))
		return NULL;
	return subject->link_config ? subject->link_config(subject->context, link) :
				      &config_of(subject)->interfaces.items[link];
}

bool subject_leaves_unused(const struct subject *subject, size_t link, size_t family)
{
	return subject->link_unused && subject->link_unused(subject->context, link, family);
}

static void describe_running(struct answer *answer, const struct router *router,
			     const struct iface *iface)
{
	const struct neighbor *dr = iface->election.dr, *blocker = iface->election.cannot_pack;
	const union pim_addr *own = &iface->link.primary;

	row_address(answer, "address", own);
	row_bool(answer, "address-borrowed", iface->link.borrowed);
	row_address(answer, "dr-address", dr ? &dr->address : own);
	row_bool(answer, "is-dr", !dr);
	row_address(answer, "querier", membership_querier(router, iface));
	row_number(answer, "channels", membership_channels(iface));
	row_number(answer, "neighbors", iface->neighbor_count);
	row_bool(answer, "assert-packing", assert_may_pack(router, iface));
	row_address(answer, "packing-prevented-by", blocker ? &blocker->address : NULL);
	row_time_left(answer, "hello-expiration", iface->hello_timer.when);
	row_number(answer, "up-time", (router->now - iface->up_since) / 1000);
}

bool show_interface(struct answer *answer, struct router *router)
{
	const struct subject *subject = &answer->subject;
	size_t link = answer->cursor.position++;
	const struct iface_config *config = subject_link(subject, link);
	const struct iface *iface;

	if (!config || !request_matches_interface(&answer->request, config->name))
		return link < subject_links(subject);
	iface = running_iface(router, config);
	row_begin(answer, router);
	row_text(answer, "name", config->name);
	row_text(answer, "pattern", config->pattern ? config->pattern->name : NULL);
	row_text(answer, "oper-status", iface ? "up" : "down");
	row_text(answer, "problem", iface ? NULL :
		 subject->link_problem(subject->context, link, answer->cursor.family));
	row_bool(answer, "unused", !iface && subject_leaves_unused(subject, link, answer->cursor.family));
	row_bool(answer, "passive", config->passive);
	row_bool(answer, "proxy-upstream", config->proxy_upstream);
	row_bool(answer, "membership", config_serves_hosts(config, router->addr_len));
	row_bool(answer, "fast-leave", config->fast_leave);
	row_optional_number(answer, "max-groups", config->max_groups, config->max_groups);
	row_number(answer, "dr-priority", iface ? iface_dr_priority(iface) : config->dr_priority);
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
	cursor->second_part = false;
	cursor->line = 0;
	return ++cursor->position < MAX_VIFS;
}

static void describe_bfd(struct answer *answer, const struct neighbor *neighbor)
{
	struct bfd_status bfd = bfd_status(neighbor);

	row_text(answer, "bfd-state", bfd.state);
	row_text(answer, "bfd-remote-state", bfd.remote_state);
	row_bool(answer, "bfd-followed", bfd.followed);
	row_optional_number(answer, "bfd-detection-ms", bfd.detection_time, bfd.detection_time);
}

bool show_neighbor(struct answer *answer, struct router *router)
{
	struct iface *iface = current_iface(answer, router);
	struct neighbor *neighbor = iface ? neighbor_after(iface, &answer->cursor.address) : NULL;
	const struct alias *alias;

	if (!neighbor)
		return next_iface(&answer->cursor);
	answer->cursor.address = neighbor->address;
	row_begin(answer, router);
	row_text(answer, "interface", iface_name(iface));
	row_address(answer, "address", &neighbor->address);
	if (row_begin_list(answer, "secondary-addresses")) {
		LIST_FOREACH(alias, &neighbor->aliases, by_neighbor)
			row_item(answer, addr_text(&alias->key.address, alias->key.len).text);
		row_end_list(answer);
	}
	row_optional_number(answer, "dr-priority", neighbor->options & PIM_HAS_DR_PRIORITY,
			    neighbor->dr_priority);
	row_optional_number(answer, "gen-id", neighbor->options & PIM_HAS_GENERATION_ID,
			    neighbor->generation_id);
	row_bool(answer, "is-dr", iface->election.dr == neighbor);
	row_bool(answer, "assert-packing", neighbor->can_pack);
	row_bool(answer, "bidir-capable", neighbor->can_bidir);
	row_number(answer, "up-time", (router->now - neighbor->up_since) / 1000);
	row_time_left(answer, "expiration", neighbor->liveness.when);
	describe_bfd(answer, neighbor);
	row_end(answer);
	return true;
}

static bool show_static_member(struct answer *answer, struct router *router, const struct iface *iface)
{
	const struct rules *joins = &iface->config->joins;
	const struct rule *join;

	if (answer->cursor.line >= joins->count)
		return next_iface(&answer->cursor);
	join = &joins->items[answer->cursor.line++];
	if (join->prefix.addr_len != router->addr_len ||
	    !request_matches(&answer->request, router, &join->address.addr, &join->prefix.addr))
		return true;
	row_begin(answer, router);
	row_text(answer, "interface", iface_name(iface));
	row_address(answer, "group", &join->prefix.addr);
	row_address(answer, "source-address", &join->address.addr);
	row_text(answer, "filter-mode", join->address.addr_len ? "include" : "exclude");
	row_bool(answer, "wanted", true);
	row_text(answer, "version", NULL);
	row_text(answer, "expiration", NULL);
	row_text(answer, "hosts", NULL);
	row_bool(answer, "static", true);
	row_bool(answer, "mapped", false);
	row_end(answer);
	return true;
}

/* A row for each source, and in EXCLUDE mode one for all other sources. */
bool show_member(struct answer *answer, struct router *router)
{
	bool learned = answer->request.table == TABLE_GROUPS;
	struct iface *iface = current_iface(answer, router);
	struct cursor *cursor = &answer->cursor;
	struct member member = { .group = cursor->group, .source = cursor->address };

	if (!iface)
		return next_iface(cursor);
	if (cursor->second_part || !(learned ? membership_next : proxy_next)(router, iface, &member)) {
		cursor->second_part = true;
		return learned ? show_static_member(answer, router, iface) : next_iface(cursor);
	}
	cursor->group = member.group;
	cursor->address = member.source;
	if ((pim_addr_is_zero(&member.source) && !member.excluding) ||
	    !request_matches(&answer->request, router, &member.source, &member.group))
		return true;

	row_begin(answer, router);
	row_text(answer, "interface", iface_name(iface));
	row_address(answer, "group", &member.group);
	row_address(answer, "source-address", &member.source);
	row_text(answer, "filter-mode", member.excluding ? "exclude" : "include");
	row_bool(answer, "wanted", member.expires);
	row_number(answer, "version", member.version);
	if (learned) {
		row_time_left(answer, "expiration", member.expires);
		row_optional_number(answer, "hosts", iface->config->fast_leave, member.hosts);
		row_bool(answer, "static", false);
		row_bool(answer, "mapped", member.mapped);
	}
	row_end(answer);
	return true;
}

bool show_counters(struct answer *answer, struct router *router)
{
	struct counters counters;

	row_begin(answer, router);
	for (size_t part = 0; router_counters(router, part, &counters); part++) {
		for (size_t i = 0; i < counters.count; i++)
			row_number(answer, counters.names[i], counters.values[i]);
	}
	row_end(answer);
	return false;
}

bool show_status(struct answer *answer, struct router *router)
{
	size_t neighbors = 0;

	for_each_vif(vif, router->vifs)
		neighbors += router->ifaces[vif]->neighbor_count;
	row_begin(answer, router);
	row_number(answer, "interfaces", vifs_count(router->vifs));
	row_number(answer, "neighbors", neighbors);
	row_number(answer, "memberships", membership_count(router));
	row_number(answer, "routes", flows_count(router));
	row_number(answer, "sources", pfm_count_learned(router) + msdp_count_learned(router));
	row_number(answer, "packets-saved", router->counters[PACKETS_SAVED]);
	row_number(answer, "silent-flows", health_count(router, TROUBLE_SILENT));
	row_number(answer, "losing-flows", health_count(router, TROUBLE_LOSING));
	row_number(answer, "taken-over-flows", health_count(router, TROUBLE_TAKEN_OVER));
	row_number(answer, "on-backup-flows", health_count(router, TROUBLE_ON_BACKUP));
	row_number(answer, "max-routes", router->config->max_routes);
	row_number(answer, "max-flow-metrics", router->config->max_flow_metrics);
	row_bool(answer, "drained", router->drained_at);
	row_text(answer, "vrf", *router->config->vrf ? router->config->vrf : NULL);
	row_optional_number(answer, "rpf-table", router->config->rpf_table, router->config->rpf_table);
	row_end(answer);
	return false;
}
