// SPDX-License-Identifier: GPL-2.0
#include "link/internal.h"

#define DEFAULT_HOLDTIME		105
#define DEFAULT_PROPAGATION_DELAY	500
#define DEFAULT_OVERRIDE_INTERVAL	2500
#define MAX_ALIASES			1024
#define DOUBT_MS			500

static int by_address(const struct neighbor *a, const struct neighbor *b)
{
	return addr_compare(&a->address, &b->address);
}

static int by_alias(const struct alias *a, const struct alias *b)
{
	return a->key.len - b->key.len ?: addr_compare(&a->key.address, &b->key.address);
}

DEFINE_TREE(neighbors, neighbor, by_address)
DEFINE_TREE(aliases, alias, by_alias)

struct neighbor *neighbor_find(struct iface *iface, const union pim_addr *address)
{
	struct neighbor key;

	key.address = *address;
	return RB_FIND(neighbors, &iface->neighbors, &key);
}

struct neighbor *neighbor_after(struct iface *iface, const union pim_addr *address)
{
	struct neighbor key = { .address = *address };

	return TREE_AFTER(neighbors, &iface->neighbors, &key, by_address);
}

static struct alias *alias_find(struct iface *iface, const struct hello_address *address)
{
	struct alias key = { .key = *address };

	return RB_FIND(aliases, &iface->aliases, &key);
}

static bool lists_ipv6(const struct neighbor *neighbor)
{
	const struct alias *alias;

	LIST_FOREACH(alias, &neighbor->aliases, by_neighbor) {
		if (alias->key.len == 16)
			return true;
	}
	return false;
}

/* NBR(I, A). A link's only neighbour stands in where the address cannot be matched. */
struct neighbor *neighbor_for_next_hop(const struct router *router, struct iface *iface,
				       const struct hello_address *next_hop)
{
	bool same_family = next_hop->len == router->addr_len;
	struct neighbor *neighbor = same_family ? neighbor_find(iface, &next_hop->address) : NULL;
	const struct alias *alias;

	if (neighbor)
		return neighbor;
	alias = alias_find(iface, next_hop);
	if (alias)
		return alias->neighbor;
	if (iface->neighbor_count != 1)
		return NULL;
	neighbor = RB_ROOT(&iface->neighbors);
	return iface->link.point_to_point || (!same_family && !lists_ipv6(neighbor)) ? neighbor :
										       NULL;
}

/* RFC 7761 section 4.3.2 */
static bool beats(const struct neighbor *neighbor, bool by_priority, u32 priority,
		  const union pim_addr *address)
{
	int order = by_priority ? compare_u64(neighbor->dr_priority, priority) : 0;

	return (order ?: addr_compare(&neighbor->address, address)) > 0;
}

static struct neighbor *elect_dr(struct iface *iface, bool by_priority,
				 const struct neighbor *without)
{
	const union pim_addr *address = &iface->link.primary;
	u32 priority = iface_dr_priority(iface);
	struct neighbor *neighbor, *dr = NULL;

	RB_FOREACH(neighbor, neighbors, &iface->neighbors) {
		if (neighbor != without && beats(neighbor, by_priority, priority, address)) {
			dr = neighbor;
			address = &dr->address;
			priority = dr->dr_priority;
		}
	}
	return dr;
}

/* Whether this router would be the DR if @newcomer were not there */
bool neighbor_is_ours_to_greet(const struct neighbor *newcomer)
{
	struct neighbor *neighbor;
	u8 common = UINT8_MAX;

	RB_FOREACH(neighbor, neighbors, &newcomer->iface->neighbors)
		common &= neighbor == newcomer ? UINT8_MAX : neighbor->options;
	return !elect_dr(newcomer->iface, common & PIM_HAS_DR_PRIORITY, newcomer);
}

/* RFC 7761 sections 4.3.2 and 4.3.3, RFC 9466 section 3.1 */
void neighbors_elect(struct router *router, struct iface *iface)
{
	struct election now = {
		.propagation_delay = iface->config->propagation_delay_ms,
		.override_interval = iface->config->override_interval_ms,
	};
	bool enabled = vifs_has(router->vifs, iface->vif);
	struct neighbor *neighbor;
	u8 common = UINT8_MAX;

	RB_FOREACH(neighbor, neighbors, &iface->neighbors) {
		common &= neighbor->options;
		now.propagation_delay = max_u64(now.propagation_delay, neighbor->propagation_delay);
		now.override_interval = max_u64(now.override_interval, neighbor->override_interval);
		now.suppression |= !neighbor->tracking;
		now.cannot_refresh |= !neighbor->can_refresh;
		now.other_make |= neighbor->generation_id != hello_mark(neighbor->generation_id);
		if (!neighbor->can_pack && !now.cannot_pack)
			now.cannot_pack = neighbor;
		if (!neighbor->can_bidir && !now.cannot_bidir)
			now.cannot_bidir = neighbor;
	}
	if (!(common & PIM_HAS_PRUNE_DELAY)) {
		now.propagation_delay = DEFAULT_PROPAGATION_DELAY;
		now.override_interval = DEFAULT_OVERRIDE_INTERVAL;
	}
	now.dr = elect_dr(iface, common & PIM_HAS_DR_PRIORITY, NULL);
	RB_FOREACH(neighbor, neighbors, &iface->neighbors) {
		neighbor->is_ahead = beats(neighbor, common & PIM_HAS_DR_PRIORITY,
					   iface_dr_priority(iface), &iface->link.primary);
		now.ahead += neighbor->is_ahead;
	}

	if (enabled && now.dr != iface->election.dr)
		log_limited("%s: the DR is now %s", iface_name(iface),
			    now.dr ? router_text(router, &now.dr->address) : "this router");
	if (now.cannot_pack && !iface->election.cannot_pack &&
	    router->config->assert_packing != PACKING_OFF)
		log_limited("%s: Asserts go unpacked, because %s cannot pack", iface_name(iface),
			    router_text(router, &now.cannot_pack->address));
	iface->election = now;

	if (enabled && vifs_has(router->dr_vifs, iface->vif) != (!now.dr && !iface_defers(iface))) {
		router->dr_vifs ^= vif_bit(iface->vif);
		router_announce(router, NEWS_DR_CHANGED, .iface = iface);
	}
}

static void alias_free(struct router *router, struct iface *iface, struct alias *alias)
{
	/* Two VRRP masters have met. All believed the later claim, and need ours again. */
	if (iface_owns(iface, &alias->key.address))
		hello_trigger(router, iface);
	RB_REMOVE(aliases, &iface->aliases, alias);
	LIST_REMOVE(alias, by_neighbor);
	state_drop(router, &alias->saved);
	free(alias);
}

/*
 * A VRRP master that is alive gives up the address in a Hello. One that does not
 * has failed, and as an Assert winner it would hold our Joins until it expires.
 */
static void doubt_confirmed(struct router *router, struct timer *timer)
{
	router_announce(router, NEWS_NEIGHBOR_RESTARTED,
			.neighbor = container_of(timer, struct neighbor, doubt));
}

static void take_over(struct router *router, struct alias *alias, struct neighbor *neighbor)
{
	log_limited("%s: %s and %s both claim address %s", iface_name(neighbor->iface),
		    router_text(router, &alias->neighbor->address),
		    router_text(router, &neighbor->address),
		    addr_text(&alias->key.address, alias->key.len).text);
	alias->neighbor->displaced = true;
	/* Routers that share an anycast address take it from each other with every Hello. */
	if (!neighbor->displaced)
		timer_set(router, &alias->neighbor->doubt, router->now + DOUBT_MS);
	LIST_REMOVE(alias, by_neighbor);
}

/* Returns whether the mapping is new. */
static bool claim_alias(struct router *router, struct neighbor *neighbor,
			const struct hello_address *address)
{
	struct iface *iface = neighbor->iface;
	struct alias *alias = alias_find(iface, address);

	if (alias && alias->neighbor == neighbor) {
		alias->listed = true;
		return false;
	}
	if (alias) {
		take_over(router, alias, neighbor);
	} else {
		alias = router_alloc(router, sizeof(*alias));
		if (!alias)
			return false;
		alias->key = *address;
		RB_INSERT(aliases, &iface->aliases, alias);
	}
	alias->neighbor = neighbor;
	alias->listed = true;
	LIST_INSERT_HEAD(&neighbor->aliases, alias, by_neighbor);
	return true;
}

/* Outside a Hello */
void neighbor_add_alias(struct router *router, struct neighbor *neighbor,
			const struct hello_address *address)
{
	if (alias_find(neighbor->iface, address) || !claim_alias(router, neighbor, address))
		return;
	LIST_FIRST(&neighbor->aliases)->listed = false;
	router_announce(router, NEWS_NEIGHBORS_CHANGED, .iface = neighbor->iface);
}

/* RFC 7761 section 4.3.4. Returns whether anything changed. */
static bool replace_aliases(struct router *router, struct neighbor *neighbor)
{
	struct alias *alias, *next;
	bool changed = false;

	array_for_each(address, &router->hellos->addresses) {
		if (!addr_equal(&address->address, &neighbor->address))
			changed |= claim_alias(router, neighbor, address);
	}
	LIST_FOREACH_SAFE(alias, &neighbor->aliases, by_neighbor, next) {
		changed |= !alias->listed;
		if (alias->listed)
			alias->listed = false;
		else
			alias_free(router, neighbor->iface, alias);
	}
	neighbor->displaced = false;
	timer_set(router, &neighbor->doubt, 0);
	return changed;
}

void neighbor_remove(struct router *router, struct neighbor *neighbor, const char *why)
{
	struct iface *iface = neighbor->iface;
	struct alias *alias, *next;

	if (why)
		log_limited("%s: neighbor %s is down: %s", iface_name(iface),
			    router_text(router, &neighbor->address), why);
	iface->last_lost = neighbor->address;
	iface->last_lost_at = router->now;
	iface->last_lost_cause = why;
	neighbor->gone = true;
	timer_set(router, &neighbor->liveness, 0);
	timer_set(router, &neighbor->doubt, 0);
	RB_REMOVE(neighbors, &iface->neighbors, neighbor);
	iface->neighbor_count--;
	LIST_FOREACH_SAFE(alias, &neighbor->aliases, by_neighbor, next)
		alias_free(router, iface, alias);

	neighbors_elect(router, iface);
	router_announce(router, NEWS_NEIGHBOR_GONE, .neighbor = neighbor);
	state_drop(router, &neighbor->saved);
	free(neighbor);
}

static void liveness_expired(struct router *router, struct timer *timer)
{
	struct neighbor *neighbor = container_of(timer, struct neighbor, liveness);

	neighbor->timed_out = true;
	neighbor_remove(router, neighbor, "no Hello in time");
}

bool neighbor_is_allowed(const struct router *router, const struct iface *iface,
			 const union pim_addr *address)
{
	return !iface->config->passive &&
	       rules_allow(&iface->config->neighbors, address, router->addr_len);
}

/* Removes all neighbours, or those that the configuration no longer allows. */
void neighbors_expel(struct router *router, struct iface *iface, bool all)
{
	struct neighbor *neighbor, *next;

	RB_FOREACH_SAFE(neighbor, neighbors, &iface->neighbors, next) {
		if (all || !neighbor_is_allowed(router, iface, &neighbor->address))
			neighbor_remove(router, neighbor, all ? NULL : "no longer allowed");
	}
}

static struct neighbor *neighbor_add(struct router *router, struct iface *iface,
				     const union pim_addr *address)
{
	struct neighbor *neighbor;

	if (iface->neighbor_count >= router->config->max_neighbors) {
		router_refuse(router, &router->counters[LIMIT_NEIGHBORS],
			      "a Hello, because the link is full: raise max-neighbors");
		iface->unheard_until = router->now + SECONDS(DEFAULT_HOLDTIME);
		return NULL;
	}
	neighbor = router_alloc(router, sizeof(*neighbor));
	if (!neighbor)
		return NULL;
	if (addr_equal(address, &iface->last_lost))
		iface->last_lost_cause = NULL;
	neighbor->address = *address;
	neighbor->iface = iface;
	neighbor->liveness.expire = liveness_expired;
	neighbor->doubt.expire = doubt_confirmed;
	RB_INSERT(neighbors, &iface->neighbors, neighbor);
	iface->neighbor_count++;
	log_limited("%s: neighbor %s is up", iface_name(iface), router_text(router, address));
	return neighbor;
}

static void receive_hello(struct router *router, struct iface *iface, const struct event *event)
{
	const struct pim_record *hello = &event->record;
	u16 holdtime = hello->has & PIM_HAS_HOLDTIME ? hello->holdtime : DEFAULT_HOLDTIME;
	struct neighbor *neighbor = neighbor_find(iface, &event->sender);
	bool fresh = !neighbor, restarted;

	if (!holdtime) {
		if (!neighbor)
			return;
		neighbor->holdtime = 0;
		neighbor_remove(router, neighbor, "it said goodbye");
		return;
	}
	neighbor = neighbor ?: neighbor_add(router, iface, &event->sender);
	if (!neighbor)
		return;

	restarted = !fresh && neighbor->generation_id != hello->generation_id;
	neighbor->options = hello->has;
	neighbor->holdtime = holdtime;
	neighbor->can_pack = hello->flags & PACKPIM_FLAG_CAN_PACK;
	neighbor->can_refresh = hello->flags & PACKPIM_FLAG_CAN_REFRESH;
	neighbor->can_bidir = hello->flags & PACKPIM_FLAG_BIDIR;
	neighbor->tracking = hello->flags & PACKPIM_FLAG_TRACKING;
	neighbor->propagation_delay = hello->propagation_delay;
	neighbor->override_interval = hello->override_interval;
	neighbor->dr_priority = hello->dr_priority;
	neighbor->generation_id = hello->generation_id;
	timer_set(router, &neighbor->liveness,
		  holdtime == HOLD_FOREVER ? 0 : router->now + SECONDS(holdtime));
	neighbors_elect(router, iface);
	if (replace_aliases(router, neighbor) || fresh)
		router_announce(router, NEWS_NEIGHBORS_CHANGED, .iface = iface);
	neighbor_save(router, neighbor);

	if (restarted) {
		log_limited("%s: neighbor %s has restarted", iface_name(iface),
			    router_text(router, &neighbor->address));
		router_announce(router, NEWS_NEIGHBOR_RESTARTED, .neighbor = neighbor);
	}
	if (fresh || restarted) {
		neighbor->up_since = router->now;
		hello_trigger(router, iface);
		router_announce(router, NEWS_NEIGHBOR_UP, .neighbor = neighbor);
	}
}

static void collect_address(struct router *router, const struct pim_record *record)
{
	struct hello_address *address;

	if (router->hellos->addresses.count == MAX_ALIASES) {
		router_refuse(router, &router->counters[LIMIT_ADDRESSES],
			      "the addresses in a Hello beyond the first %u", MAX_ALIASES);
		return;
	}
	address = array_push(&router->hellos->addresses);
	if (address)
		*address = (struct hello_address){ record->router, record->router_len };
	else
		router_no_memory(router);
}

void neighbor_receive(struct router *router, struct iface *iface, const struct event *event)
{
	u64 *refused = &router->counters[DROP_NOT_ALLOWED];

	if (event->record.flags & PACKPIM_FLAG_FIRST)
		router->hellos->addresses.count = 0;
	if (event->record.type == PACKPIM_EVENT_TYPE_HELLO_ADDRESS) {
		collect_address(router, &event->record);
		return;
	}
	router->counters[HELLO_RX]++;
	/* A provider's router may well speak PIM, and that is not worth a line. */
	if (iface->config->proxy_upstream)
		++*refused;
	else if (iface->config->passive)
		router_refuse(router, refused, "a Hello, because the interface is passive");
	else if (!neighbor_is_allowed(router, iface, &event->sender))
		router_refuse(router, refused, "a Hello, because no 'neighbor' option allows it");
	else if (iface_owns(iface, &event->sender))
		router_refuse(router, refused, "a Hello, because that is this router's own address");
	else
		receive_hello(router, iface, event);
}
