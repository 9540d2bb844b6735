// SPDX-License-Identifier: GPL-2.0
/*
 * Each flow takes the path with the highest hash of the flow and the neighbour (RFC 2991
 * section 4, Highest Random Weight). So when a path comes or goes, only its share moves.
 * The hash has no secret and no state: all routers of a LAN, and the next agent, choose alike.
 *
 * The flows of one path hang on a branch of the route's RPF, which looks like any other.
 */
#include "tree/ecmp.h"
#include "tree/internal.h"

/* The finalizer of SplitMix64 */
static u64 mix(u64 hash, u32 word)
{
	hash += word + 0x9e3779b97f4a7c15;
	hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9;
	hash = (hash ^ hash >> 27) * 0x94d049bb133111eb;
	return hash ^ hash >> 31;
}

static u64 mix_address(u64 hash, const union pim_addr *address)
{
	for (size_t i = 0; i < ARRAY_SIZE(address->words); i++)
		hash = mix(hash, be32toh(address->words[i]));
	return hash;
}

/*
 * Routes may name a neighbour by any of its addresses, but its Hellos have one. In IPv6 that
 * may be the same on several links, which are then told apart by their names.
 */
static bool outweighs(const struct ecmp_path *a, const struct ecmp_path *b, u64 key)
{
	return (compare_u64(mix_address(key, &a->neighbor), mix_address(key, &b->neighbor)) ?:
		compare_u64(mix(key, a->link_hash), mix(key, b->link_hash))) > 0;
}

static bool is_open(const struct router *router, const struct flow *flow, int vif)
{
	return vifs_has(router->vifs, vif) &&
	       !iface_denial(router, router->ifaces[vif], DIRECTION_IN, &flow->source, &flow->group);
}

/* NULL if there is none beside those on @not_vif */
static const struct ecmp_path *choose(const struct router *router, const struct rpf *rpf,
				      const struct flow *flow, int not_vif)
{
	const struct ecmp_path *end = rpf->ecmp->paths + rpf->ecmp->count, *best = NULL, *path;
	u64 of_group = mix_address(0, &flow->group), key = mix_address(of_group, &rpf->address);

	for (path = rpf->ecmp->paths; path < end; path++) {
		if (path->vif != not_vif && (!best || outweighs(path, best, key)) &&
		    is_open(router, flow, path->vif))
			best = path;
	}
	if (!best || !flow->rp || flow_is_star(flow))
		return best;

	/* On one LAN a source goes the way of its shared tree, or two routers would forward it there. */
	key = mix_address(of_group, &flow->rp->rpf->address);
	for (path = rpf->ecmp->paths; path < end; path++) {
		if (path->vif == best->vif && outweighs(path, best, key))
			best = path;
	}
	return best;
}

static void describe_branch(struct router *router, struct rpf *branch)
{
	struct rpf *rpf = branch->trunk;
	const struct ecmp_path *path = &rpf->ecmp->paths[branch->path - 1];

	branch->vif = path->vif;
	branch->ifindex = path->ifindex;
	branch->next_hop = path->next_hop;
	branch->neighbor = neighbor_find(router->ifaces[path->vif], &path->neighbor);
	if (branch->backup_path) {
		branch->backup_vif = rpf->ecmp->paths[branch->backup_path - 1].vif;
		branch->backup_hop = rpf->ecmp->paths[branch->backup_path - 1].next_hop;
	}
	branch->preference = rpf->preference;
	branch->metric = rpf->metric;
	branch->bits = rpf->bits;
	branch->routed = true;
	branch->from_rpf_table = rpf->from_rpf_table;
	branch->off_route = rpf->off_route;
	if (!vif_list_keep(&branch->vifs, &rpf->vifs)) {
		router_no_memory(router);
		rpf_spread_later(router, rpf);
	}
}

/*
 * The caller puts it. NULL if the flow has to stay with @rpf. The backup is the path that
 * the flow would take next, so that it is there already when the first one fails.
 */
struct rpf *ecmp_get_branch(struct router *router, struct rpf *rpf, const struct flow *flow)
{
	const struct ecmp_path *paths = rpf->ecmp->paths, *backup = NULL;
	const struct ecmp_path *path = choose(router, rpf, flow, NO_VIF);
	struct rpf *branch;

	if (!path)
		return NULL;
	if (router->config->mofrr_ranges.count)
		backup = choose(router, rpf, flow, path->vif);
	branch = rpf_get_branch(router, rpf, path - paths + 1, backup ? backup - paths + 1 : 0);
	if (!branch)
		rpf_spread_later(router, rpf);
	else if (branch->users == 1)
		describe_branch(router, branch);
	return branch;
}

/* They follow their trunk in the tree. */
static struct rpf *next_branch(struct router *router, const struct rpf *trunk, struct rpf *after)
{
	struct rpf *next = rpf_next(router, after);

	return next && next->trunk == trunk ? next : NULL;
}

/* The branches go with their last flows, since their numbers mean nothing in @ecmp. */
static void spread(struct router *router, struct rpf *rpf, struct ecmp *ecmp)
{
	struct rpf *branch = next_branch(router, rpf, rpf), *later;
	struct flow *flow, *next;

	for (rpf->ecmp = NULL; branch; branch = later) {
		later = next_branch(router, rpf, branch);
		LIST_FOREACH_SAFE(flow, &branch->flows, by_rpf, next)
			flow_hang_on(router, flow, rpf);
	}
	rpf->ecmp = ecmp;
	LIST_FOREACH_SAFE(flow, &rpf->flows, by_rpf, next) {
		flow_hang_on(router, flow, rpf);
		flow_touch(router, flow);
	}
}

/* A link's filter has changed. */
void ecmp_choose_again(struct router *router, struct rpf *rpf)
{
	spread(router, rpf, rpf->ecmp);
}

static bool read_path(struct router *router, const struct rpf *rpf, const struct path *path,
		      struct ecmp_path *found)
{
	struct iface *iface = iface_by_lan(router, path->ifindex);
	struct hello_address next_hop = rpf_next_hop(router, rpf, path);
	const struct neighbor *neighbor = iface ? neighbor_for_next_hop(router, iface, &next_hop) : NULL;

	if (!neighbor)
		return false;
	/* They are compared whole. */
	memset(found, 0, sizeof(*found));
	found->neighbor = neighbor->address;
	found->next_hop.address = next_hop.address;
	found->next_hop.len = next_hop.len;
	found->ifindex = path->ifindex;
	found->vif = iface->vif;
	for (const char *letter = iface_name(iface); *letter; letter++)
		found->link_hash = mix(found->link_hash, (u8)*letter);
	return true;
}

/* @rpf has just been read from @route, and has @changed or not. Returns false without memory. */
bool ecmp_follow_route(struct router *router, struct rpf *rpf, const struct route *route, bool changed)
{
	bool spreads = router->config->ecmp && rpf->neighbor && !rpf->connected && !rpf->learns_vif;
	struct ecmp *old = rpf->ecmp, *ecmp = NULL;
	struct ecmp_path paths[MAX_PATHS];
	size_t count = 0;

	for (size_t i = 0; spreads && i < route->path_count; i++)
		count += read_path(router, rpf, &route->paths[i], &paths[count]);
	if (!old && count < 2)
		return true;
	if (old && !changed && old->count == count && !memcmp(old->paths, paths, count * sizeof(*paths))) {
		for (struct rpf *branch = rpf; (branch = next_branch(router, rpf, branch));)
			describe_branch(router, branch);
		return true;
	}
	if (count > 1)
		ecmp = router_alloc(router, sizeof(*ecmp) + count * sizeof(*paths));
	if (ecmp) {
		ecmp->count = count;
		memcpy(ecmp->paths, paths, count * sizeof(*paths));
	}
	spread(router, rpf, ecmp);
	free(old);
	return ecmp || count < 2;
}
