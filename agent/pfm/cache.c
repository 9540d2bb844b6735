// SPDX-License-Identifier: GPL-2.0
/* The SG mappings (RFC 8364 section 4.3). */
#include "pfm/internal.h"

#define RESTORED_SECONDS 5

static int by_group_and_source(const struct mapping *a, const struct mapping *b)
{
	return addr_compare(&a->group, &b->group) ?: addr_compare(&a->source, &b->source);
}

static int by_address(const struct originator *a, const struct originator *b)
{
	return addr_compare(&a->address, &b->address);
}

DEFINE_TREE(mappings, mapping, by_group_and_source)
DEFINE_TREE(originators, originator, by_address)

struct mapping *pfm_lookup(struct router *router, const union pim_addr *source,
			   const union pim_addr *group)
{
	struct mapping key = { .group = *group, .source = *source };

	return RB_FIND(mappings, &router->pfm->mappings, &key);
}

struct mapping *pfm_after(struct router *router, const union pim_addr *source,
			  const union pim_addr *group)
{
	struct mapping key = { .group = *group, .source = *source };

	return TREE_AFTER(mappings, &router->pfm->mappings, &key, by_group_and_source);
}

void pfm_flow_mapped(struct router *router, struct flow *flow)
{
	const struct mapping *mapping = flow->mode == GROUP_PFM ?
					pfm_lookup(router, &flow->source, &flow->group) : NULL;

	flow->pfm.announced = mapping && mapping->originator;
}

struct originator *pfm_find_originator(struct router *router, const union pim_addr *address)
{
	struct originator key = { .address = *address };

	return RB_FIND(originators, &router->pfm->originators, &key);
}

struct originator *pfm_next_originator(struct router *router, struct originator *originator)
{
	return originator ? RB_NEXT(originators, &router->pfm->originators, originator) :
			    RB_MIN(originators, &router->pfm->originators);
}

static struct originator *add_originator(struct router *router, const union pim_addr *address)
{
	struct originator *originator = router_alloc(router, sizeof(*originator));

	if (!originator)
		return NULL;
	/* Held so that the RPF check of each message needs no route lookup. */
	originator->rpf = rpf_get(router, address);
	if (!originator->rpf) {
		free(originator);
		return NULL;
	}
	originator->address = *address;
	TAILQ_INIT(&originator->mappings);
	RB_INSERT(originators, &router->pfm->originators, originator);
	return originator;
}

static void free_if_unused(struct router *router, struct originator *originator)
{
	if (originator->count)
		return;
	RB_REMOVE(originators, &router->pfm->originators, originator);
	rpf_put(router, originator->rpf);
	free(originator);
}

void pfm_move(struct router *router, struct mapping *mapping, struct mapping_list *list)
{
	if (mapping->list)
		TAILQ_REMOVE(mapping->list, mapping, link);
	mapping->list = list;
	mapping->since = router->now;
	if (list)
		TAILQ_INSERT_TAIL(list, mapping, link);
}

static void set_originator(struct router *router, struct mapping *mapping,
			   struct originator *originator)
{
	struct originator *old = mapping->originator;

	pfm_move(router, mapping, originator ? &originator->mappings : NULL);
	mapping->originator = originator;
	if (originator) {
		originator->count++;
		router->pfm->learned++;
	} else {
		state_drop(router, &mapping->saved);
	}
	if (old) {
		old->count--;
		router->pfm->learned--;
		free_if_unused(router, old);
	}
}

/* A flow is made only for a group with members, so a cache alone costs no entries. */
static void tell_flow(struct router *router, const struct mapping *mapping, bool announced)
{
	struct flow *flow = flow_find(router, &mapping->source, &mapping->group);

	if (!flow && announced && flow_find(router, &addr_any, &mapping->group))
		flow = flow_get(router, &mapping->source, &mapping->group);
	if (flow && flow->pfm.announced != announced) {
		flow->pfm.announced = announced;
		flow_touch(router, flow);
	}
}

void pfm_delete(struct router *router, struct mapping *mapping)
{
	if (mapping->originator)
		log_debug(LOG_PFM, "source %s of %s is gone", router_text(router, &mapping->source),
			  router_text(router, &mapping->group));
	tell_flow(router, mapping, false);
	set_originator(router, mapping, NULL);
	timer_set(router, &mapping->expiry, 0);
	RB_REMOVE(mappings, &router->pfm->mappings, mapping);
	free(mapping);
}

static void mapping_expired(struct router *router, struct timer *timer)
{
	pfm_delete(router, container_of(timer, struct mapping, expiry));
}

static struct mapping *add_mapping(struct router *router, const union pim_addr *source,
				   const union pim_addr *group)
{
	struct mapping *mapping = router_alloc(router, sizeof(*mapping));

	if (!mapping)
		return NULL;
	mapping->group = *group;
	mapping->source = *source;
	mapping->expiry.expire = mapping_expired;
	RB_INSERT(mappings, &router->pfm->mappings, mapping);
	log_debug(LOG_PFM, "source %s of %s is active", router_text(router, source),
		  router_text(router, group));
	return mapping;
}

/* Makes the flow's mapping our own, on no list yet. */
struct mapping *pfm_claim(struct router *router, const struct flow *flow)
{
	struct mapping *mapping = pfm_lookup(router, &flow->source, &flow->group) ?:
				  add_mapping(router, &flow->source, &flow->group);

	if (mapping) {
		set_originator(router, mapping, NULL);
		timer_set(router, &mapping->expiry, 0);
	}
	return mapping;
}

static bool is_wanted(const struct router *router, const union pim_addr *source,
		      const union pim_addr *group)
{
	return group_mode(router, group, NULL) == GROUP_PFM &&
	       !config_ignores_source(router->config, source, group, router->addr_len);
}

#define refuse_source(router, counter, record, cause, ...)				\
	pfm_refuse(router, counter, &(record)->router, "source %s of %s: " cause,	\
		   router_text(router, &(record)->source), router_text(router, &(record)->group), ##__VA_ARGS__)

static bool has_room(struct router *router, const struct pim_record *record,
		     const struct originator *originator, const struct mapping *existing)
{
	const struct config *config = router->config;
	struct pfm *pfm = router->pfm;

	if (originator && originator->count >= config->max_sources_per_originator)
		refuse_source(router, &pfm->counters[LIMIT_ORIGINATOR], record,
			      "raise max-sources-per-originator");
	else if (!(existing && existing->originator) && pfm->learned >= config->max_sources)
		refuse_source(router, &pfm->counters[LIMIT_SOURCES], record,
			      "raise max-sources, or lower max-sources-per-originator");
	else
		return true;
	return false;
}

/* The keyword of a limit that would refuse a source now, or NULL */
const char *pfm_limit_reached(const struct router *router)
{
	struct originator *originator;

	if (router->pfm->learned >= router->config->max_sources)
		return "max-sources";
	RB_FOREACH(originator, originators, &router->pfm->originators) {
		if (originator->count >= router->config->max_sources_per_originator)
			return "max-sources-per-originator";
	}
	return NULL;
}

static struct mapping *learn(struct router *router, const struct pim_record *record,
			     struct originator *originator, struct mapping *mapping)
{
	if (!has_room(router, record, originator, mapping))
		return NULL;
	originator = originator ?: add_originator(router, &record->router);
	if (!originator)
		return NULL;
	mapping = mapping ?: add_mapping(router, &record->source, &record->group);
	if (mapping)
		set_originator(router, mapping, originator);
	else
		free_if_unused(router, originator);
	return mapping;
}

static bool is_usable(struct router *router, const struct iface *iface,
		      const struct pim_record *record)
{
	const struct rule *denial = iface_denial(router, iface, DIRECTION_IN, &record->source, &record->group);

	if (!flow_is_routable(router, &record->source, &record->group))
		refuse_source(router, &router->counters[DROP_UNROUTABLE], record,
			      "link-local, and never routed");
	else if (denial)
		refuse_source(router, &router->counters[DROP_BOUNDARY], record, "%s denies it",
			      denial_text(denial).text);
	else if (!is_wanted(router, &record->source, &record->group))
		refuse_source(router, &router->pfm->counters[DROP_PFM_IGNORED], record,
			      "outside the pfm ranges, or under pfm-ignore");
	else
		return true;
	return false;
}

struct saved_source {
	union pim_addr source;
	union pim_addr group;
	union pim_addr originator;
	int ifindex;
	struct due expires;
};

static void save(struct router *router, struct mapping *mapping)
{
	STATE_RECORD(struct saved_source, saved);

	saved.data = (struct saved_source){
		mapping->source, mapping->group, mapping->originator->address, mapping->ifindex,
		due_at(mapping->expiry.when),
	};
	state_save(router, &mapping->saved, STATE_PFM_SOURCE, &saved.record);
}

static void take_source(struct router *router, const struct iface *iface,
			const struct pim_record *record)
{
	struct originator *originator;
	struct pfm *pfm = router->pfm;
	struct mapping *mapping;

	if (!is_usable(router, iface, record))
		return;
	mapping = pfm_lookup(router, &record->source, &record->group);
	if (mapping && !mapping->originator && mapping->list != &pfm->withdrawn)
		return;

	/* After a change of DR, the old one must not withdraw what the new one announces. */
	originator = pfm_find_originator(router, &record->router);
	if (!mapping || !originator || mapping->originator != originator)
		mapping = record->holdtime ? learn(router, record, originator, mapping) : NULL;
	if (mapping && !record->holdtime) {
		pfm_delete(router, mapping);
	} else if (mapping) {
		mapping->ifindex = iface->link.ifindex;
		timer_set(router, &mapping->expiry, router->now + SECONDS(record->holdtime));
		save(router, mapping);
		tell_flow(router, mapping, true);
	}
}

void pfm_receive_source(struct router *router, const struct iface *iface,
			const struct pim_record *record)
{
	router->pfm->counters[PFM_RECORDS_RX]++;
	if (addr_equal(&router->pfm->receiving, &record->router))
		take_source(router, iface, record);
}

/* One that has expired meanwhile may have its refresh waiting in the module. */
void pfm_restore(struct router *router)
{
	for_each_saved(struct saved_source, saved, router, STATE_PFM_SOURCE) {
		const struct iface *iface = iface_by_ifindex(router, saved->ifindex);
		msec_t left = max_u64(due_time(router, saved->expires), router->now) - router->now;

		if (iface && pim_addr_is_unicast(&saved->originator, router->addr_len))
			take_source(router, iface, &(struct pim_record){
				.source = saved->source, .group = saved->group,
				.router = saved->originator,
				.holdtime = min_u64(left / 1000 + RESTORED_SECONDS, UINT16_MAX),
			});
	}
}

/* To the members of a group, PFM makes each known source one that they have asked for. */
bool pfm_has_discovered(const struct flow *flow, bool connected)
{
	return flow->pfm.announced || (connected && flow->keepalive);
}

/* The group may have gained members. */
void pfm_create_flows(struct router *router, struct flow *star)
{
	const union pim_addr *group = &star->group;

	if (!star->ports)
		return;
	for (struct mapping *mapping = pfm_after(router, &addr_any, group);
	     mapping && addr_equal(&mapping->group, group);
	     mapping = RB_NEXT(mappings, &router->pfm->mappings, mapping)) {
		if (mapping->originator)
			flow_get(router, &mapping->source, group);
	}
}

static bool has_crossed_boundary(const struct router *router, const struct mapping *mapping)
{
	const struct iface *iface = iface_by_ifindex(router, mapping->ifindex);

	return iface && iface_denial(router, iface, DIRECTION_IN, &mapping->source, &mapping->group);
}

/* The configuration has changed. */
void pfm_drop_unwanted(struct router *router)
{
	struct mapping *mapping, *next;

	RB_FOREACH_SAFE(mapping, mappings, &router->pfm->mappings, next) {
		if (mapping->originator && (!is_wanted(router, &mapping->source, &mapping->group) ||
					    has_crossed_boundary(router, mapping)))
			pfm_delete(router, mapping);
		router_step(router);
	}
}

void pfm_delete_all(struct router *router)
{
	struct mapping *mapping, *next;

	RB_FOREACH_SAFE(mapping, mappings, &router->pfm->mappings, next)
		pfm_delete(router, mapping);
}
