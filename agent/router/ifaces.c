// SPDX-License-Identifier: GPL-2.0
/* The life of an interface, through every part that has state on it. */
#include "router/internal.h"

static void apply_boundaries(struct router *router, struct iface *iface)
{
	vifs_t before = router->bounded_vifs;

	vifs_remove(&router->bounded_vifs, iface->vif);
	if (iface->config->filter.count && vifs_has(router->vifs, iface->vif))
		vifs_add(&router->bounded_vifs, iface->vif);
	router->boundaries_changed |= vifs_has(before | router->bounded_vifs, iface->vif);
}

static void apply_failover(struct router *router, struct iface *iface)
{
	bool up = vifs_has(router->vifs, iface->vif);
	bool yields = up && (iface->config->standby || iface->config->bfd);

	vifs_remove(&router->standby_vifs, iface->vif);
	vifs_add(&router->standby_vifs, up && iface->config->standby ? iface->vif : NO_VIF);
	roles_review(router);
	if (yields != vifs_has(router->yielding_vifs, iface->vif)) {
		router->yielding_vifs ^= vif_bit(iface->vif);
		router->must_remember = true;
	}
}

static void apply_static_routes(struct router *router, const struct iface *iface)
{
	vifs_remove(&router->static_vifs, iface->vif);
	if (iface->config->static_routes.count)
		router->static_vifs |= vif_bit(iface->vif) & router->vifs;
	roles_review(router);
}

static void apply_foreign_sources(struct router *router, struct iface *iface)
{
	vifs_remove(&router->foreign_vifs, iface->vif);
	if (iface->config->foreign_sources.count)
		router->foreign_vifs |= vif_bit(iface->vif) & router->vifs;
}

/* @old is NULL for a new interface. After a reload, router_configure() tells the flows. */
static void apply_host(struct router *router, struct iface *iface, const struct iface_config *old)
{
	if (iface->config->proxy_upstream && old && !old->proxy_upstream)
		membership_flush(router, iface);
	proxy_configure(router, iface, old);
	if (iface->config->proxy_upstream && !old)
		upstreams_review(router);
}

/* What a limit has refused on the link need not wait for its sender's next turn. */
static void retry_refused(struct router *router, struct timer *timer)
{
	struct iface *iface = container_of(timer, struct iface, retry);
	bool waits = membership_retry(router, iface);

	if (join_retry(router, iface) || waits)
		iface_retry_later(router, iface);
}

static void iface_free(struct router *router, struct iface *iface)
{
	parts_remove_iface(router, iface);
	bulk_free(iface);
	link_info_free(&iface->link);
	free(iface);
}

/* Takes over @link's arrays if it succeeds. */
struct iface *router_add_iface(struct router *router, int vif, const struct iface_config *config,
			       struct link_info *link)
{
	struct iface *iface = router_alloc(router, sizeof(*iface));

	if (!iface)
		return NULL;
	if (!parts_add_iface(router, iface)) {
		iface_free(router, iface);
		return NULL;
	}
	iface->vif = vif;
	iface->config = config;
	iface->link = *link;
	*link = (struct link_info){};
	iface->up_since = router->now;
	iface->drained = router->drained_at;
	iface->retry.expire = retry_refused;
	if (!vifs_any(router->vifs))
		router->enabled_at = router->now;
	router->ifaces[vif] = iface;
	LIST_INSERT_HEAD(&router->ifaces_by_ifindex[(u32)iface->link.ifindex % MAX_VIFS], iface,
			 by_ifindex);
	vifs_add(&router->vifs, vif);

	apply_boundaries(router, iface);
	apply_failover(router, iface);
	apply_foreign_sources(router, iface);
	apply_static_routes(router, iface);
	platform_set_threshold(router, vif, config->ttl_threshold);
	apply_host(router, iface, NULL);
	neighbors_elect(router, iface);
	hello_start(router, iface);
	bfd_configure_iface(router, iface);
	membership_start_querier(router, iface);
	rpf_invalidate_all(router);
	membership_apply_static(router, iface);
	bidir_review_iface(router, iface);
	if (config->in_static_route)
		static_routes_review(router);
	flows_settle(router);
	return iface;
}

#define same_items(a, b) \
	((a)->count == (b)->count && \
	 (!(a)->count || !memcmp((a)->items, (b)->items, (a)->count * sizeof(*(a)->items))))

static bool same_addresses(const struct link_info *a, const struct link_info *b)
{
	if (a->addresses.count != b->addresses.count || a->point_to_point != b->point_to_point ||
	    a->borrowed != b->borrowed || !same_items(&a->ipv6_addresses, &b->ipv6_addresses))
		return false;
	for (size_t i = 0; i < a->addresses.count; i++) {
		const struct link_address *x = &a->addresses.items[i], *y = &b->addresses.items[i];

		if (!addr_equal(&x->address, &y->address) || !prefix_equal(&x->subnet, &y->subnet))
			return false;
	}
	return true;
}

/* Takes over @link's arrays. RFC 7761 section 4.3.1 says what to announce. */
void router_update_iface(struct router *router, struct iface *iface, struct link_info *link)
{
	bool renumbered = !addr_equal(&iface->link.primary, &link->primary);
	bool changed = !same_addresses(&iface->link, link);
	bool restacked = !same_items(&iface->link.uppers, &link->uppers);

	if (renumbered) {
		router_flush_iface(router, iface);
		hello_goodbye(router, iface);
	}
	link_info_free(&iface->link);
	iface->link = *link;
	*link = (struct link_info){};

	if (renumbered) {
		hello_new_generation(router, iface);
		bfd_renumbered(router, iface);
		membership_start_querier(router, iface);
		flows_touch_link(router, iface);
	}
	if (renumbered || changed) {
		forwarder_review(router, iface);
		neighbors_elect(router, iface);
		hello_send(router, iface);
		rpf_invalidate_link(router, iface);
		bidir_review_iface(router, iface);
	}
	if (restacked) {
		rpf_invalidate_link(router, iface);
		rpf_invalidate_link(router, NULL);
	}
	flows_settle(router);
}

/* A snooping switch has to learn of us on another port. Some go by Hellos alone. */
void router_iface_moved(struct router *router, struct iface *iface)
{
	hello_send(router, iface);
	membership_moved(router, iface);
}

static bool hello_differs(const struct iface_config *a, const struct iface_config *b)
{
	return a->passive != b->passive || a->dr_priority != b->dr_priority ||
	       a->hello_interval != b->hello_interval || a->hello_holdtime != b->hello_holdtime ||
	       a->propagation_delay_ms != b->propagation_delay_ms ||
	       a->override_interval_ms != b->override_interval_ms;
}

static bool queries_differ(const struct iface_config *a, const struct iface_config *b)
{
	return a->igmp_version != b->igmp_version || a->mld_version != b->mld_version ||
	       a->igmp != b->igmp || a->mld != b->mld || a->one_host != b->one_host ||
	       a->query_interval != b->query_interval || a->robustness != b->robustness ||
	       a->fast_leave != b->fast_leave || a->proxy_upstream != b->proxy_upstream;
}

static void invalidate_all_of(struct router *router, const struct rules *sources)
{
	array_for_each(rule, sources) {
		rpf_invalidate(router, &rule->prefix);
		router_step(router);
	}
}

void router_configure_iface(struct router *router, struct iface *iface,
			    const struct iface_config *config)
{
	const struct iface_config *old = iface->config;
	bool new_boundaries = !rules_equal(&old->filter, &config->filter);
	bool new_joins = !rules_equal(&old->joins, &config->joins);

	if (config->passive && !old->passive)
		hello_goodbye(router, iface);
	if (!config_serves_hosts(config, router->addr_len))
		membership_goodbye(router, iface);
	iface->config = config;
	apply_foreign_sources(router, iface);
	apply_static_routes(router, iface);
	if (old->ttl_threshold != config->ttl_threshold)
		platform_set_threshold(router, iface->vif, config->ttl_threshold);
	neighbors_expel(router, iface, false);
	apply_host(router, iface, old);
	bfd_configure_iface(router, iface);
	forwarder_review(router, iface);
	neighbors_elect(router, iface);
	if (hello_differs(old, config)) {
		hello_send(router, iface);
		hello_restart_period(router, iface);
	}
	if (queries_differ(old, config) || new_boundaries)
		membership_start_querier(router, iface);
	else if (old->max_groups && (!config->max_groups || config->max_groups > old->max_groups))
		membership_ask(router, iface);
	if (new_boundaries) {
		apply_boundaries(router, iface);
		inherit_review_link(router, iface);
		flows_touch_link(router, iface);
		rpf_touch_link(router, iface, false);
		pfm_drop_unwanted(router);
		dense_touch_all(router);
		if (config->proxy_upstream)
			upstreams_review(router);
	}
	if (!rules_equal(&old->foreign_sources, &config->foreign_sources)) {
		invalidate_all_of(router, &old->foreign_sources);
		invalidate_all_of(router, &config->foreign_sources);
	}
	apply_failover(router, iface);
	if (old->standby != config->standby || old->standby_delay_ms != config->standby_delay_ms)
		flows_touch_link(router, iface);
	if (new_joins)
		membership_apply_static(router, iface);
}

static bool has_won_any(const struct iface *iface)
{
	const struct port *port;

	LIST_FOREACH(port, &iface->ports, by_iface) {
		if (port->assert_state == ASSERT_WINNER)
			return true;
	}
	return false;
}

/*
 * A new Generation ID has the neighbours repeat their Hellos and Joins (RFC 7761 sections
 * 4.3.1 and 4.5.4). It would also make the losers of our Asserts forward.
 */
void router_limits_raised(struct router *router, struct iface *iface)
{
	membership_hurry(iface);
	if (iface->retry.when)
		timer_set(router, &iface->retry, router->now);
	if (router->now >= iface->unheard_until || has_won_any(iface))
		return;
	iface->unheard_until = 0;
	hello_new_generation(router, iface);
	hello_send(router, iface);
}

static void port_withdraw(struct router *router, struct port *port)
{
	assert_withdraw(router, port);
	port->local = 0;
	port->routed = false;
	port->gives_way = false;
	join_withdraw(router, port);
	flow_touch(router, port->flow);
}

/* Ends everything downstream of the interface, which queues cancels and prunes. */
void router_withdraw_iface(struct router *router, struct iface *iface)
{
	struct port *port;

	membership_flush(router, iface);
	handover_end(router, iface);
	LIST_FOREACH(port, &iface->ports, by_iface)
		port_withdraw(router, port);
	flows_settle(router);
}

/* Sends all that is queued, without pacing. */
void router_flush_iface(struct router *router, struct iface *iface)
{
	assert_send_all(router, iface);
	join_flush(router, iface);
	bulk_send_all(router, iface);
}

void router_remove_iface(struct router *router, struct iface *iface, bool say_goodbye)
{
	bool was_upstream = vifs_has(router->upstream_vifs, iface->vif);

	proxy_stop(router, iface, say_goodbye);
	if (was_upstream && !router->stopping)
		upstreams_review(router);
	bfd_remove_iface(router, iface, say_goodbye);
	router_withdraw_iface(router, iface);
	vifs_remove(&router->vifs, iface->vif);
	LIST_REMOVE(iface, by_ifindex);
	vifs_remove(&router->dr_vifs, iface->vif);
	bidir_remove_iface(router, iface);
	apply_boundaries(router, iface);
	apply_failover(router, iface);
	apply_foreign_sources(router, iface);
	apply_static_routes(router, iface);
	if (iface->config->in_static_route)
		static_routes_review(router);
	inherit_review_link(router, iface);
	rpf_forget_link(router, iface);
	flows_settle(router);
	if (say_goodbye) {
		router_flush_iface(router, iface);
		hello_goodbye(router, iface);
		membership_goodbye(router, iface);
	}
	neighbors_expel(router, iface, true);

	hello_stop(router, iface);
	timer_set(router, &iface->retry, 0);
	router->ifaces[iface->vif] = NULL;
	iface_free(router, iface);
}
