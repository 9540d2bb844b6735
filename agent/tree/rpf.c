// SPDX-License-Identifier: GPL-2.0
#include <linux/rtnetlink.h>

#include "tree/ecmp.h"
#include "tree/internal.h"
#include "tree/upstreams.h"

#define RETRY_MS 200

static int by_address(const struct rpf *a, const struct rpf *b)
{
	return addr_compare(&a->address, &b->address) ?: a->of_source - b->of_source ?:
	       compare_u64((uintptr_t)a->owner, (uintptr_t)b->owner) ?: a->upstream_vif - b->upstream_vif ?:
	       a->path - b->path ?: a->backup_path - b->backup_path;
}

DEFINE_TREE(rpfs, rpf, by_address)

struct rpf *rpf_next(struct router *router, struct rpf *rpf)
{
	return rpf ? RB_NEXT(rpfs, &router->flows->rpfs, rpf) : RB_MIN(rpfs, &router->flows->rpfs);
}

static void touch_flows(struct router *router, struct rpf *rpf)
{
	router_announce(router, NEWS_ROUTE_CHANGED, .rpf = rpf);
}

static void mark_stale(struct router *router, struct rpf *rpf)
{
	rpf = rpf_trunk(rpf);
	if (!rpf->stale)
		TAILQ_INSERT_TAIL(&router->flows->stale_rpfs, rpf, stale_link);
	rpf->stale = true;
}

static void mark_current(struct router *router, struct rpf *rpf)
{
	if (rpf->stale)
		TAILQ_REMOVE(&router->flows->stale_rpfs, rpf, stale_link);
	rpf->stale = false;
}

/* What becomes rpf.vifs */
struct found {
	vifs_t paths;
	vifs_t links;
};

/* A route that only names a tunnel leads to the router at its other end. */
static bool is_on_link(const struct router *router, const struct rpf *rpf,
		       const struct iface *iface, const struct path *path)
{
	return !path->gateway_len &&
	       (!iface->link.point_to_point || iface_subnet_of(router, iface, &rpf->address));
}

/*
 * Of equal paths, one with a PIM neighbour, and of those the highest address:
 * routers on one LAN then agree on their upstream, and need no Assert.
 */
static void consider_path(struct router *router, struct rpf *rpf, const struct path *path,
			  bool host_route, struct found *found)
{
	struct iface *iface = iface_by_lan(router, path->ifindex);
	struct hello_address next_hop = rpf_next_hop(router, rpf, path);
	struct neighbor *neighbor;
	bool on_link, behind_host;

	if (!iface)
		return;
	neighbor = rpf->local ? NULL : neighbor_for_next_hop(router, iface, &next_hop);
	on_link = rpf->local || is_on_link(router, rpf, iface, path);
	/* A server's service address. No router nearer to it could register it. */
	behind_host = rpf->of_source && host_route && !on_link && !neighbor;
	vifs_add(&found->paths, iface->vif);
	if (on_link || behind_host)
		vifs_add(&found->links, iface->vif);
	if (rpf->vif != NO_VIF &&
	    (!!neighbor - !!rpf->neighbor ?:
	     addr_compare(&next_hop.address, &rpf->next_hop.address)) <= 0)
		return;

	rpf->ifindex = path->ifindex;
	rpf->vif = iface->vif;
	rpf->neighbor = neighbor;
	rpf->next_hop = next_hop;
	rpf->connected = on_link;
}

/* On another interface, since the module tells the paths apart by that */
static void consider_backup(struct router *router, struct rpf *rpf, const struct path *path)
{
	struct iface *iface = iface_by_lan(router, path->ifindex);
	struct hello_address hop = rpf_next_hop(router, rpf, path);

	if (!iface || iface->vif == rpf->vif || !neighbor_for_next_hop(router, iface, &hop) ||
	    (rpf->backup_vif != NO_VIF && addr_compare(&hop.address, &rpf->backup_hop.address) <= 0))
		return;
	rpf->backup_vif = iface->vif;
	rpf->backup_hop = hop;
}

static void follow_route(struct router *router, struct rpf *rpf, const struct route *route,
			 struct found *found)
{
	union pim_addr old_hop = rpf->next_hop.address;

	rpf->ifindex = route->path_count ? route->paths[0].ifindex : 0;
	rpf->vif = NO_VIF;
	rpf->neighbor = NULL;
	rpf->connected = false;
	rpf->local = route->local;
	rpf->routed = route->path_count;
	rpf->on_subnet = route->path_count && route->protocol == RTPROT_KERNEL && !route->paths[0].gateway_len;
	rpf->from_rpf_table = route->from_rpf_table;
	rpf->off_route = route->from_rpf_table;
	rpf->multipath = route->path_count > 1;
	rpf->preference = route->local ? 0 : config_preference(router->config, route->protocol);
	rpf->metric = route->metric;
	rpf->bits = route->bits;
	for (size_t i = 0; i < route->path_count; i++)
		consider_path(router, rpf, &route->paths[i], route->bits == router->addr_len * 8,
			      found);
	rpf->backup_vif = NO_VIF;
	for (size_t i = 0; router->config->mofrr_ranges.count && i < route->path_count; i++)
		consider_backup(router, rpf, &route->paths[i]);

	/* A neighbour that falls silent has failed, and has not become a server. */
	rpf->behind_router = rpf->neighbor ||
			     (rpf->behind_router && addr_equal(&old_hop, &rpf->next_hop.address));
	if (rpf->behind_router && !rpf->connected)
		found->links = NO_VIFS;
}

/* The option counts as a connected route, so a longer one through a neighbour wins. */
static vifs_t foreign_homes(const struct router *router, const struct rpf *rpf,
			    const struct route *route)
{
	unsigned int least_bits = rpf->behind_router && !rpf->connected ? route->bits : 0;
	vifs_t homes = NO_VIFS;

	for_each_vif(vif, router->foreign_vifs) {
		const struct rules *foreign = &router->ifaces[vif]->config->foreign_sources;
		const struct rule *rule = rules_longest_match(foreign, &rpf->address, router->addr_len);

		if (rule && rule->prefix.bits >= least_bits)
			vifs_add(&homes, vif);
	}
	return homes;
}

/* A proxy's upstream interface counts as a default route. Beside another one, the data decides. */
static vifs_t upstream_homes(const struct router *router, const struct rpf *rpf,
			     const struct route *route, const struct found *found)
{
	if (!vifs_has(router->upstream_vifs, rpf->upstream_vif) ||
	    (rpf->vif != rpf->upstream_vif && (vifs_any(found->links) || (rpf->behind_router && route->bits))))
		return NO_VIFS;
	return vif_bit(rpf->upstream_vif);
}

/* Nothing else can bring the source, so there is no need to wait for its data. */
static bool is_only_upstream(const struct rpf *rpf, const struct found *found)
{
	return vifs_any(found->links) && vifs_equal(found->links, vif_bit(rpf->upstream_vif)) &&
	       !rpf->local && (!rpf->behind_router || vifs_has(found->links, rpf->vif));
}

/* The DR takes neither our loopback address nor the VRRP master's subnet for the link's. */
static bool is_unshared(const struct router *router, const struct rpf *rpf)
{
	const struct link_address *own = iface_subnet_of(router, router->ifaces[rpf->vif],
							 &rpf->address);

	return own ? own->is_virtual : rpf->local;
}

/* DirectlyConnected(S) where the route does not tell it (RFC 7761 section 4.2) */
static void place_source(const struct router *router, struct rpf *rpf, const struct route *route,
			 struct found *found)
{
	vifs_t claimed, foreign;
	int learned_vif;

	/* Among the upstream interfaces, `proxy-for` decides and not the route. */
	if (rpf->upstream_vif != NO_VIF)
		found->links &= ~router->upstream_vifs | vif_bit(rpf->upstream_vif);
	claimed = foreign_homes(router, rpf, route) | upstream_homes(router, rpf, route, found);
	foreign = vifs_if(!rpf->local, claimed & ~found->links);
	found->links |= rpf->local ? router->vifs : foreign;
	rpf->learns_vif = rpf->local ||
		     !vifs_equal(found->links, vifs_if(rpf->connected, vif_bit(rpf->vif)));
	if (!vifs_has(found->links, rpf->learned_vif))
		rpf->learned_vif = NO_VIF;
	learned_vif = rpf->learned_vif;
	if (is_only_upstream(rpf, found)) {
		learned_vif = vifs_first(found->links);
		rpf->learns_vif = false;
	}
	if (learned_vif != NO_VIF) {
		/* A route of its own elsewhere makes a foreign source look forged. */
		rpf->off_route |= !rpf->local && !vifs_has(found->paths, learned_vif) &&
				  (!route->bits || learned_vif == rpf->upstream_vif);
		rpf->vif = learned_vif;
		vifs_add(&found->paths, learned_vif);
		rpf->neighbor = NULL;
		rpf->connected = true;
	}
	rpf->foreign = vifs_has(foreign, learned_vif);
	if (rpf->foreign) {
		rpf->preference = 0;
		rpf->metric = 0;
	}
	rpf->unshared = rpf->connected && !rpf->foreign && is_unshared(router, rpf);
}

static bool keep_vifs(struct rpf *rpf, const struct found *found)
{
	struct vif_buffer buffer;
	struct vif_list *list = vif_buffer_begin(&buffer);

	for_each_vif(vif, found->paths | found->links)
		vif_list_append(list, vif, vifs_has(found->paths, vif) * RPF_PATH |
					   vifs_has(found->links, vif) * RPF_LOCAL_LINK);
	return vif_list_keep(&rpf->vifs, list);
}

static bool refresh(struct router *router, struct rpf *rpf)
{
	vifs_t old_links = vif_list_select(&rpf->vifs, RPF_LOCAL_LINK);
	struct found found = {};
	struct rpf old = *rpf;
	struct route route;
	bool changed;
	int err = 0;

	/* The proxy, as the root of a shared tree */
	if (pim_addr_is_zero(&rpf->address))
		route = (struct route){ .local = true };
	else
		err = platform_route(router, &rpf->address, &route);
	if (err) {
		router->counters[KERNEL_ERRORS]++;
		router->starved |= err == -ENOMEM || err == -ENOBUFS;
		mark_stale(router, rpf);
		return false;
	}
	mark_current(router, rpf);
	follow_route(router, rpf, &route, &found);
	if (rpf->of_source)
		place_source(router, rpf, &route, &found);
	if (!keep_vifs(rpf, &found)) {
		router_no_memory(router);
		mark_stale(router, rpf);
	}
	if (rpf->learns_vif && vifs_any(found.links & ~old_links))
		learned_iif_look_again(rpf);

	changed = rpf->vif != old.vif || rpf->neighbor != old.neighbor || rpf->local != old.local ||
		  rpf->connected != old.connected || rpf->preference != old.preference ||
		  rpf->metric != old.metric || !vifs_equal(found.links, old_links) ||
		  rpf->unshared != old.unshared || rpf->off_route != old.off_route ||
		  rpf->backup_vif != old.backup_vif ||
		  !addr_equal(&rpf->backup_hop.address, &old.backup_hop.address);
	if (changed) {
		log_debug(LOG_ROUTE, "RPF of %s: %s", router_text(router, &rpf->address),
			  rpf->vif < 0 ? "none" : iface_name(router->ifaces[rpf->vif]));
		touch_flows(router, rpf);
	}
	rpf->lacks_branch = false;
	if ((router->config->ecmp || rpf->ecmp) &&
	    !ecmp_follow_route(router, rpf, &route, changed || old.lacks_branch))
		mark_stale(router, rpf);
	if (rpf->local != old.local && !rpf->of_source)
		router_announce(router, NEWS_ADDRESS_MOVED, .rpf = rpf);
	return !rpf->stale;
}

static struct rpf *find_or_add(struct router *router, struct rpf *key)
{
	struct rpf *rpf = RB_FIND(rpfs, &router->flows->rpfs, key);

	if (!rpf) {
		rpf = router_alloc(router, sizeof(*rpf));
		if (!rpf)
			return NULL;
		*rpf = *key;
		rpf->vif = NO_VIF;
		rpf->learned_vif = NO_VIF;
		rpf->backup_vif = NO_VIF;
		RB_INSERT(rpfs, &router->flows->rpfs, rpf);
	}
	return rpf;
}

static struct rpf *get(struct router *router, struct rpf *key)
{
	struct rpf *rpf = find_or_add(router, key);

	if (rpf && (!rpf->users++ || rpf->stale))
		refresh(router, rpf);
	return rpf;
}

/* Whoever holds a branch holds its trunk too. Only the trunk is ever looked up. */
struct rpf *rpf_get_branch(struct router *router, struct rpf *trunk, u8 path, u8 backup_path)
{
	struct rpf *branch = find_or_add(router, &(struct rpf){
		.address = trunk->address, .of_source = trunk->of_source, .owner = trunk->owner,
		.upstream_vif = trunk->upstream_vif, .trunk = trunk, .path = path, .backup_path = backup_path,
	});

	if (branch)
		branch->users++;
	return branch;
}

void rpf_spread_later(struct router *router, struct rpf *trunk)
{
	trunk->lacks_branch = true;
	mark_stale(router, trunk);
}

/* Toward a router: an RP or an originator */
struct rpf *rpf_get(struct router *router, const union pim_addr *address)
{
	return get(router, &(struct rpf){ .address = *address, .upstream_vif = NO_VIF });
}

/* @group may be zero. */
struct rpf *rpf_get_source(struct router *router, const union pim_addr *address,
			   const union pim_addr *group, const struct flow *owner)
{
	return get(router, &(struct rpf){
		.address = *address, .of_source = true, .owner = owner,
		.upstream_vif = upstream_of(router, address, group),
	});
}

void rpf_set_learned_vif(struct router *router, struct rpf *rpf, int vif)
{
	rpf->learned_vif = vif;
	refresh(router, rpf);
}

/* @rpf may be NULL. */
void rpf_put(struct router *router, struct rpf *rpf)
{
	if (!rpf || --rpf->users)
		return;
	mark_current(router, rpf);
	RB_REMOVE(rpfs, &router->flows->rpfs, rpf);
	vif_list_free(&rpf->vifs);
	free(rpf->ecmp);
	free(rpf);
}

/* A route to @prefix has changed. */
void rpf_invalidate(struct router *router, const struct prefix *prefix)
{
	struct rpf key = { .address = prefix->addr, .upstream_vif = NO_VIF }, *rpf;

	for (rpf = RB_NFIND(rpfs, &router->flows->rpfs, &key);
	     rpf && prefix_contains(prefix, &rpf->address, router->addr_len);
	     rpf = rpf_next(router, rpf))
		mark_stale(router, rpf);
}

void rpf_invalidate_all(struct router *router)
{
	rpf_invalidate(router, &(struct prefix){ .addr_len = router->addr_len });
}

/* Without @iface, any link has changed, which matters to routes that may use one without PIM. */
void rpf_invalidate_link(struct router *router, const struct iface *iface)
{
	struct rpf *rpf;

	RB_FOREACH(rpf, rpfs, &router->flows->rpfs) {
		if (iface ? vif_list_has(&rpf->vifs, RPF_PATH, iface->vif) :
			    rpf->multipath ||
			    (rpf->routed && (rpf->vif == NO_VIF || rpf->foreign)))
			mark_stale(router, rpf);
	}
}

/* With another path, the flows must not be without one even until the next turn. */
static void follow_other_path(struct router *router, struct rpf *rpf, const struct iface *iface)
{
	if (rpf->ecmp ? !vif_list_find(&rpf->vifs, iface->vif) :
	    rpf->trunk || rpf->backup_vif == NO_VIF || (rpf->vif != iface->vif && rpf->backup_vif != iface->vif))
		return;
	refresh(router, rpf);
	router_step(router);
}

void rpf_forget_link(struct router *router, const struct iface *iface)
{
	struct rpf *rpf;

	RB_FOREACH(rpf, rpfs, &router->flows->rpfs) {
		vif_list_change(&rpf->vifs, iface->vif, 0, RPF_PATH | RPF_LOCAL_LINK);
		if (rpf->learned_vif == iface->vif)
			rpf->learned_vif = NO_VIF;
		follow_other_path(router, rpf, iface);
		if (rpf->vif != iface->vif)
			continue;
		rpf->vif = NO_VIF;
		rpf->neighbor = NULL;
		rpf->connected = false;
		mark_stale(router, rpf);
		touch_flows(router, rpf);
	}
}

void rpf_neighbors_changed(struct router *router, struct iface *iface)
{
	struct neighbor *neighbor;
	struct rpf *rpf;

	RB_FOREACH(rpf, rpfs, &router->flows->rpfs) {
		if ((rpf->multipath || rpf->learns_vif || rpf->foreign) &&
		    vif_list_has(&rpf->vifs, RPF_PATH, iface->vif))
			mark_stale(router, rpf);
		follow_other_path(router, rpf, iface);
		if (rpf->vif != iface->vif || rpf->local || rpf->learned_vif != NO_VIF)
			continue;
		neighbor = neighbor_for_next_hop(router, iface, &rpf->next_hop);
		if (neighbor != rpf->neighbor) {
			rpf->neighbor = neighbor;
			rpf->behind_router = true;
			touch_flows(router, rpf);
		}
	}
}

void rpf_touch_link(struct router *router, const struct iface *iface, bool only_connected)
{
	struct rpf *rpf;

	RB_FOREACH(rpf, rpfs, &router->flows->rpfs) {
		if (rpf->ecmp && !only_connected && vif_list_has(&rpf->vifs, RPF_PATH, iface->vif))
			ecmp_choose_again(router, rpf);
		if (rpf->vif == iface->vif && (rpf->connected || !only_connected))
			touch_flows(router, rpf);
	}
}

void rpf_refresh_stale(struct router *router, unsigned int budget)
{
	while (budget-- && router->now >= router->flows->rpf_retry_at &&
	       !TAILQ_EMPTY(&router->flows->stale_rpfs)) {
		struct rpf *rpf = TAILQ_FIRST(&router->flows->stale_rpfs);

		/* One that fails goes to the back, and holds up no other. */
		mark_current(router, rpf);
		if (!refresh(router, rpf))
			router->flows->rpf_retry_at = router->now + RETRY_MS;
	}
}

msec_t rpf_next_refresh(const struct router *router)
{
	return TAILQ_EMPTY(&router->flows->stale_rpfs) ?
		       0 :
		       max_u64(router->now, router->flows->rpf_retry_at);
}
