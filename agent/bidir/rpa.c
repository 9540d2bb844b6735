// SPDX-License-Identifier: GPL-2.0
/* An RP address: the route to it, and what that makes of each link. */
#include "bidir/internal.h"

#define RETRY_MS 500

struct rpa *rpa_find(const struct router *router, const union pim_addr *address)
{
	for_each_rpa(rpa, router) {
		if (addr_equal(&rpa->rpf->address, address))
			return rpa;
	}
	return NULL;
}

/* The caller has made sure of its room, and follows its route. */
struct rpa *rpa_create(struct router *router, const union pim_addr *address)
{
	struct rpa *rpa = router_alloc(router, sizeof(*rpa));

	if (rpa)
		rpa->rpf = rpf_get(router, address);
	if (!rpa || !rpa->rpf) {
		free(rpa);
		return NULL;
	}
	rpa->metric = NO_PATH;
	rpa->upstream_vif = NO_VIF;
	rpa->depth = 1;
	router->bidir->rpas[router->bidir->rpa_count++] = rpa;
	rpa_save(router, rpa);
	return rpa;
}

static void free_election(struct router *router, struct df_election *election)
{
	timer_set(router, &election->timer, 0);
	timer_set(router, &election->announcement, 0);
	state_drop(router, &election->saved);
	election->rpa->elections[election->iface->vif] = NULL;
	free(election);
}

void rpa_free(struct router *router, struct rpa *rpa)
{
	for_each_election(election, router, rpa)
		free_election(router, election);
	timer_set(router, &rpa->hold, 0);
	state_drop(router, &rpa->saved);
	rpf_put(router, rpa->rpf);
	free(rpa);
}

/* As if it had no route any more */
void rpa_resign(struct router *router, struct rpa *rpa)
{
	rpa->metric = NO_PATH;
	for_each_election(election, router, rpa)
		df_set_metric(router, election, NO_PATH);
}

void rpa_remove_link(struct router *router, struct rpa *rpa, int vif)
{
	if (rpa->elections[vif])
		free_election(router, rpa->elections[vif]);
	if (rpa->upstream_vif == vif) {
		rpa->upstream_vif = NO_VIF;
		flows_touch_rpf(router, rpa->rpf);
	}
	router->bidir->stale = true;
}

/* A provider's link and one that only static routes name are outside the PIM domain. */
static bool has_election(const struct rpa *rpa, const struct iface *iface)
{
	return !(rpa->is_root && iface->vif == rpa->upstream_vif) && !iface->config->proxy_upstream &&
	       !iface->config->implied;
}

static struct df_election *add_election(struct router *router, struct rpa *rpa, struct iface *iface)
{
	struct df_election *election = router_alloc(router, sizeof(*election));

	if (!election) {
		timer_lower(router, &router->bidir->remap, router->now + RETRY_MS);
		return NULL;
	}
	*election = (struct df_election){
		.rpa = rpa, .iface = iface, .metric = NO_PATH,
		.timer.expire = df_timer_expired, .announcement.expire = df_announcement_due,
	};
	rpa->elections[iface->vif] = election;
	router->bidir->stale = true;
	return election;
}

void rpa_review_link(struct router *router, struct rpa *rpa, struct iface *iface)
{
	struct df_election *election = rpa->elections[iface->vif] ?: add_election(router, rpa, iface);
	bool takes_part = has_election(rpa, iface);

	if (!election)
		return;
	/* Section 3.5.3.2 */
	df_set_metric(router, election, takes_part && iface->vif != rpa->upstream_vif ? rpa->metric : NO_PATH);
	if (takes_part && election->state == DF_NONE)
		df_begin(router, election);
	else if (!takes_part)
		df_end(router, election);
}

/* An address of ours lies on a link too, unless it is a loopback's (section 3.3.1). */
static int link_of_own_address(const struct router *router, const union pim_addr *address)
{
	for_each_vif(vif, router->vifs) {
		const struct iface *iface = router->ifaces[vif];
		const struct link_address *own = iface_owns(iface, address) ?
						 iface_subnet_of(router, iface, address) : NULL;

		if (own && own->subnet.bits < router->addr_len * 8 && !iface->link.loopback)
			return vif;
	}
	return NO_VIF;
}

/* The usual phantom RP: an unused address in the subnet of a device without PIM */
static bool is_on_other_device(struct router *router, const struct rpf *rpf)
{
	char name[IFNAMSIZ] = {};

	if (!rpf->on_subnet || rpf->vif != NO_VIF)
		return false;
	/* An interface that has lost its carrier keeps its route. */
	platform_device_problem(router, rpf->ifindex, name);
	return !config_interface(router->config, name) &&
	       (!strcmp(name, "lo") || !config_pattern(router->config, name));
}

/* Section 3.5.2.6: the next hop leaves the DF, which may have died. */
static void doubt_df(struct router *router, struct rpa *rpa)
{
	struct df_election *election = upstream_election(rpa);
	union pim_addr was = rpa->next_hop;

	rpa->next_hop = rpa->rpf->neighbor ? rpa->rpf->neighbor->address : addr_any;
	if (knows_df(election) && election->state == DF_LOSE && addr_equal(&was, &election->df.address) &&
	    !addr_equal(&was, &rpa->next_hop))
		df_begin(router, election);
}

void rpa_follow_route(struct router *router, struct rpa *rpa)
{
	const struct rpf *rpf = rpa->rpf;
	int vif = rpf->local ? link_of_own_address(router, &rpf->address) : rpf->vif;
	bool is_root = rpf->local || rpf->connected || is_on_other_device(router, rpf);

	if (vif != rpa->upstream_vif || is_root != rpa->is_root) {
		flows_touch_rpf(router, rpf);
		router->bidir->stale = true;
	}
	rpa->upstream_vif = vif;
	rpa->is_root = is_root;
	if (!is_root && vif == NO_VIF)
		rpa->metric = NO_PATH;
	else if (router->drained_at)
		rpa->metric = (u64)HANDICAP_PREFERENCE << 32;
	else
		rpa->metric = (u64)rpf->preference << 32 | rpf->metric;
	for_each_vif(link, router->vifs)
		rpa_review_link(router, rpa, router->ifaces[link]);
	doubt_df(router, rpa);
	depth_review(router, rpa);
}
