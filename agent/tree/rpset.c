// SPDX-License-Identifier: GPL-2.0
/*
 * Changes are gathered and then committed, so that no flow follows half of a
 * message. A commit looks only at the flows of the ranges that have changed.
 */
#include "tree/internal.h"
#include "tree/rpset.h"

/* Ample for a Bootstrap message to cross a domain */
#define FLOODING_TIME SECONDS(3)

static int by_groups(const struct rp_range *a, const struct rp_range *b)
{
	return prefix_compare(&a->groups, &b->groups);
}

DEFINE_TREE(rp_ranges, rp_range, by_groups)

struct rp_range *rp_set_find(struct rp_set *set, struct prefix groups)
{
	struct rp_range key;

	key.groups = groups;
	return RB_FIND(rp_ranges, &set->ranges, &key);
}

struct rp_range *rp_set_after(struct rp_set *set, const struct prefix *groups)
{
	struct rp_range key = { .groups = *groups };

	return TREE_AFTER(rp_ranges, &set->ranges, &key, by_groups);
}

/* After NULL comes the first. */
struct rp_range *rp_set_next(struct rp_set *set, struct rp_range *range)
{
	return range ? RB_NEXT(rp_ranges, NULL, range) : RB_MIN(rp_ranges, &set->ranges);
}

/* The longest range of @least_bits or more. Of equal ones, the narrowest zone's. */
struct rp_range *rp_sets_match(const struct router *router, const union pim_addr *group,
			       unsigned int least_bits)
{
	struct rp_range *best = NULL, *range;
	struct rp_set *set;

	LIST_FOREACH(set, &router->rp_sets, link) {
		for (int bits = router->addr_len * 8; bits >= (int)least_bits; bits--) {
			if (!set->lengths[bits])
				continue;
			range = rp_set_find(set, prefix_of(group, router->addr_len, bits));
			if (range && range->count) {
				best = range;
				least_bits = bits + 1;
			}
		}
	}
	return best;
}

static void mark_changed(struct rp_range *range)
{
	if (!range->changed)
		SLIST_INSERT_HEAD(&range->set->changed, range, next_changed);
	range->changed = true;
}

static void set_count(struct router *router, struct rp_range *range, size_t count)
{
	msec_t first = 0;

	if (count != range->count)
		mark_changed(range);
	range->set->count += count - range->count;
	range->count = count;
	for (size_t i = 0; i < count; i++)
		first = deadline_earlier(first, range->rps[i].expires);
	timer_set(router, &range->expiry, first);
}

static void rp_expired(struct router *router, struct timer *timer)
{
	struct rp_range *range = container_of(timer, struct rp_range, expiry);
	size_t kept = 0;

	for (size_t i = 0; i < range->count; i++) {
		if (range->rps[i].expires > router->now)
			range->rps[kept++] = range->rps[i];
		else
			log_limited("RP %s of %s has expired: no BSR has announced it in time",
				    router_text(router, &range->rps[i].address),
				    prefix_text(&range->groups).text);
	}
	set_count(router, range, kept);
	rp_set_commit(router, range->set);
}

static struct rp_range *add_range(struct router *router, struct rp_set *set,
				  const struct prefix *groups)
{
	struct rp_range *range = router_alloc(router, sizeof(*range));

	if (!range)
		return NULL;
	range->set = set;
	range->groups = *groups;
	range->expiry.expire = rp_expired;
	RB_INSERT(rp_ranges, &set->ranges, range);
	set->lengths[groups->bits]++;
	return range;
}

static int by_address(const void *a, const void *b)
{
	return addr_compare(&((const struct learned_rp *)a)->address,
			    &((const struct learned_rp *)b)->address);
}

static const struct learned_rp *find_rp(const struct rp_range *range, const struct learned_rp *rp)
{
	return range ? bsearch(rp, range->rps, range->count, sizeof(*rp), by_address) : NULL;
}

/* How many RPs that are new to @range may join those of @list that it has already */
static size_t spare_room(const struct router *router, const struct rp_range *range,
			 const struct rp_list *list)
{
	size_t limit = router->config->max_rp_mappings, used = 0;
	const struct rp_set *set;

	LIST_FOREACH(set, &router->rp_sets, link)
		used += set->count;
	used -= range ? range->count : 0;
	for (size_t i = 0; i < list->count; i++)
		used += list->rps[i].holdtime && find_rp(range, &list->rps[i]);
	return limit - min_u64(used, limit);
}

/* Leaves in @list what is to be stored. Returns false if the limit has cost an RP. */
static bool admit(const struct router *router, const struct rp_range *range, struct rp_list *list)
{
	size_t spare = spare_room(router, range, list), wanted = 0, kept = 0;

	for (size_t i = 0; i < list->count; i++) {
		struct learned_rp rp = list->rps[i];

		if (!rp.holdtime || (!find_rp(range, &rp) && ++wanted > spare))
			continue;
		rp.expires = router->now + SECONDS(rp.holdtime);
		list->rps[kept++] = rp;
	}
	list->count = kept;
	return wanted <= spare;
}

static bool maps_alike(const struct rp_range *range, const struct rp_list *list)
{
	bool alike = range->count == list->count && range->bidir == list->bidir;

	for (size_t i = 0; alike && i < list->count; i++)
		alike = !by_address(&range->rps[i], &list->rps[i]) &&
			range->rps[i].priority == list->rps[i].priority;
	return alike;
}

/* Replaces a range's RPs, and spoils @list. Returns false if max-rp-mappings has refused some. */
bool rp_set_store(struct router *router, struct rp_set *set, struct rp_list *list)
{
	struct rp_range *range = rp_set_find(set, list->groups);
	bool fits = admit(router, range, list);
	struct learned_rp *rps;

	if (!list->count) {
		if (range)
			set_count(router, range, 0);
		return fits;
	}
	rps = router_alloc(router, list->count * sizeof(*rps));
	range = !rps ? NULL : range ?: add_range(router, set, &list->groups);
	if (!range) {
		free(rps);
		return fits;
	}
	if (!maps_alike(range, list))
		mark_changed(range);
	free(range->rps);
	range->rps = memcpy(rps, list->rps, list->count * sizeof(*rps));
	range->bidir = list->bidir;
	range->edition = set->edition;
	set_count(router, range, list->count);
	return fits;
}

void rp_set_hash_with(struct rp_set *set, unsigned int hash_len)
{
	if (set->hash_len == hash_len)
		return;
	set->hash_len = hash_len;
	for_each_rp_range(range, set)
		mark_changed(range);
}

/* As if the last edition came once more, and then never again */
void rp_set_refresh(struct router *router, struct rp_set *set)
{
	for_each_rp_range(range, set) {
		if (range->edition != set->edition)
			continue;
		for (size_t i = 0; i < range->count; i++)
			range->rps[i].expires = router->now + SECONDS(range->rps[i].holdtime);
		set_count(router, range, range->count);
	}
	set->edition++;
}

/* Its flows follow the mapping that is in force now. */
void rp_range_changed(struct router *router, const struct prefix *groups)
{
	struct flow *flow = flow_find(router, &addr_any, &groups->addr) ?:
			    flow_after(router, &addr_any, &groups->addr);

	router->rps_agreed_at = router->now + FLOODING_TIME;
	router_announce(router, NEWS_RANGE_CHANGED);
	for (; flow && prefix_contains(groups, &flow->group, router->addr_len);
	     flow = flow_next(router, flow)) {
		const union pim_addr *rp = NULL;

		if (group_mode(router, &flow->group, &rp) != flow->mode || flow->mode == GROUP_BIDIR ||
		    (rp && !addr_equal(rp, &flow->rp->rpf->address)))
			flow_remap(router, flow);
		router_step(router);
	}
}

/*
 * NULL unless the hash decides among the range's RPs. FRR hashes the range, and
 * not each group (RFC 7761 section 4.7.2). In IPv4 an empty mask hides that.
 */
const char *rp_range_hash_cure(const struct rp_range *range)
{
	unsigned int best = UINT8_MAX, equals = 0;

	for (const struct learned_rp *rp = range->rps; rp < range->rps + range->count; rp++) {
		equals = rp->priority < best ? 1 : equals + (rp->priority == best);
		best = min_u64(best, rp->priority);
	}
	if (equals < 2 || range->bidir)
		return NULL;
	if (range->groups.addr_len == 16)
		return "give the RPs different priorities";
	return range->set->hash_len ?
	       "give the RPs different priorities, or for FRR give the BSR 'hash-mask-length 0'" : NULL;
}

static void apply_change(struct router *router, const struct rp_range *range)
{
	const char *cure = rp_range_hash_cure(range);

	log_debug(LOG_BSR, "%s has %zu RPs", prefix_text(&range->groups).text, range->count);
	if (cure)
		log_limited(RP_HASH_WARNING, prefix_text(&range->groups).text, cure);
	rp_range_changed(router, &range->groups);
}

void rp_set_commit(struct router *router, struct rp_set *set)
{
	struct rp_range *range;

	if (!SLIST_EMPTY(&set->changed) && !router->stopping) {
		router->rps_agreed_at = router->now + FLOODING_TIME;
		router_announce(router, NEWS_RP_SET_CHANGED);
	}
	while ((range = SLIST_FIRST(&set->changed))) {
		SLIST_REMOVE_HEAD(&set->changed, next_changed);
		range->changed = false;
		if (!router->stopping)
			apply_change(router, range);
		if (range->count)
			continue;
		RB_REMOVE(rp_ranges, &set->ranges, range);
		set->lengths[range->groups.bits]--;
		free(range->rps);
		free(range);
	}
}

/* @set is zero but for its scope. */
void rp_set_add(struct router *router, struct rp_set *set)
{
	struct rp_set *other, *narrower = NULL;

	LIST_FOREACH(other, &router->rp_sets, link)
		narrower = other->scope.bits >= set->scope.bits ? other : narrower;
	if (narrower)
		LIST_INSERT_AFTER(narrower, set, link);
	else
		LIST_INSERT_HEAD(&router->rp_sets, set, link);
}

void rp_set_remove(struct router *router, struct rp_set *set)
{
	for_each_rp_range(range, set)
		set_count(router, range, 0);
	rp_set_commit(router, set);
	LIST_REMOVE(set, link);
}
