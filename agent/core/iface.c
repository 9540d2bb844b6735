// SPDX-License-Identifier: GPL-2.0
#include "core/assert.h"
#include "core/bulk.h"
#include "core/join_prune.h"
#include "core/membership.h"

/* IPv4 allows links that are too small for PIM's records. The kernel fragments there. */
#define LEAST_MTU 256

struct iface *iface_by_ifindex(const struct router *router, int ifindex)
{
	for_each_vif(vif, router->vifs) {
		if (router->ifaces[vif]->link.ifindex == ifindex)
			return router->ifaces[vif];
	}
	return NULL;
}

bool iface_owns(const struct iface *iface, const union pim_addr *addr)
{
	array_for_each(own, &iface->link.addresses) {
		if (addr_equal(&own->address, addr))
			return true;
	}
	return false;
}

const struct link_address *iface_subnet_of(const struct router *router, const struct iface *iface,
					   const union pim_addr *addr)
{
	array_for_each(own, &iface->link.addresses) {
		if (prefix_contains(&own->subnet, addr, router->addr_len))
			return own;
	}
	return NULL;
}

/* Prefers the subnet of @near, since the whole domain has a route to a source. */
const union pim_addr *iface_routable_address(const struct router *router,
					     const struct iface *iface, const union pim_addr *near)
{
	const struct link_address *best = iface_subnet_of(router, iface, near);

	if (best && !addr_is_link_local(&best->address, router->addr_len))
		return &best->address;
	array_for_each(own, &iface->link.addresses) {
		if (!addr_is_link_local(&own->address, router->addr_len))
			return &own->address;
	}
	return NULL;
}

bool iface_is_boundary(const struct router *router, const struct iface *iface,
		       const union pim_addr *group)
{
	return rules_match(&iface->config->boundaries, group, router->addr_len);
}

/* The longest message that leaves unfragmented */
size_t iface_room(const struct router *router, const struct iface *iface)
{
	return min_u64(max_u64(iface->link.mtu, LEAST_MTU) - ip_header_len(router->addr_len),
		       PACKPIM_MAX_MESSAGE);
}

/* A Hello goes first to a router that would otherwise ignore us (RFC 7761 section 4.3.1). */
int iface_send(struct router *router, struct iface *iface, const u8 *data, size_t len)
{
	if (iface->triggered_hello.when)
		hello_send(router, iface);
	return hello_multicast(router, iface, data, len);
}

static void apply_boundaries(struct router *router, struct iface *iface)
{
	router->bounded_vifs &= ~BIT(iface->vif);
	if (iface->config->boundaries.count)
		router->bounded_vifs |= BIT(iface->vif);
}

/* Takes over link->addresses if it succeeds. */
struct iface *iface_add(struct router *router, int vif, const struct iface_config *config,
			struct link_info *link)
{
	struct iface *iface = router_alloc(router, sizeof(*iface));

	if (!iface)
		return NULL;
	iface->vif = vif;
	iface->config = config;
	iface->link = *link;
	*link = (struct link_info){};
	iface->up_since = router->now;
	STAILQ_INIT(&iface->bulk);
	if (!router->vifs)
		router->enabled_at = router->now;
	router->ifaces[vif] = iface;
	router->vifs |= BIT(vif);

	apply_boundaries(router, iface);
	neighbors_elect(router, iface);
	hello_start(router, iface);
	querier_start(router, iface);
	rpf_invalidate_all(router);
	interest_apply_static(router, iface);
	flows_settle(router);
	return iface;
}

static bool same_addresses(const struct link_info *a, const struct link_info *b)
{
	if (a->addresses.count != b->addresses.count || a->point_to_point != b->point_to_point ||
	    !addr_equal(&a->ipv6_link_local, &b->ipv6_link_local))
		return false;
	for (size_t i = 0; i < a->addresses.count; i++) {
		const struct link_address *x = &a->addresses.items[i], *y = &b->addresses.items[i];

		if (!addr_equal(&x->address, &y->address) || !prefix_equal(&x->subnet, &y->subnet))
			return false;
	}
	return true;
}

/* Takes over link->addresses. RFC 7761 section 4.3.1 says what to announce. */
void iface_update(struct router *router, struct iface *iface, struct link_info *link)
{
	bool renumbered = !addr_equal(&iface->link.primary, &link->primary);
	bool changed = !same_addresses(&iface->link, link);

	if (renumbered) {
		iface_drain(router, iface);
		hello_goodbye(router, iface);
	}
	array_free(&iface->link.addresses);
	iface->link = *link;
	*link = (struct link_info){};

	if (renumbered) {
		iface->generation_id = router_random(router);
		neighbors_elect(router, iface);
		querier_start(router, iface);
		flows_touch_link(router, iface);
	}
	if (renumbered || changed) {
		hello_send(router, iface);
		rpf_invalidate_link(router, iface);
	}
	flows_settle(router);
}

static bool hello_differs(const struct iface_config *a, const struct iface_config *b)
{
	return a->passive != b->passive || a->dr_priority != b->dr_priority ||
	       a->hello_interval != b->hello_interval ||
	       a->propagation_delay_ms != b->propagation_delay_ms ||
	       a->override_interval_ms != b->override_interval_ms;
}

static bool queries_differ(const struct iface_config *a, const struct iface_config *b)
{
	return a->igmp_version != b->igmp_version || a->mld_version != b->mld_version ||
	       a->query_interval != b->query_interval || a->robustness != b->robustness;
}

void iface_configure(struct router *router, struct iface *iface, const struct iface_config *config)
{
	const struct iface_config *old = iface->config;
	bool new_boundaries = !rules_equal(&old->boundaries, &config->boundaries);
	bool new_joins = !rules_equal(&old->joins, &config->joins);

	if (config->passive && !old->passive)
		hello_goodbye(router, iface);
	iface->config = config;
	neighbors_expel(router, iface, false);
	neighbors_elect(router, iface);
	if (hello_differs(old, config)) {
		hello_send(router, iface);
		hello_restart_period(router, iface);
	}
	if (queries_differ(old, config) || new_boundaries)
		querier_start(router, iface);
	if (new_boundaries) {
		apply_boundaries(router, iface);
		flows_touch_link(router, iface);
		rpf_touch_link(router, iface, false);
	}
	if (new_joins)
		interest_apply_static(router, iface);
}

/* Ends everything downstream of the interface, which queues cancels and prunes. */
void iface_withdraw(struct router *router, struct iface *iface)
{
	struct port *port;

	membership_flush(router, iface);
	LIST_FOREACH(port, &iface->ports, by_iface)
		port_withdraw(router, port);
	flows_settle(router);
}

/* Sends all that is queued, without pacing. */
void iface_drain(struct router *router, struct iface *iface)
{
	assert_send_all(router, iface);
	join_prune_flush(router, iface);
	bulk_send_all(router, iface);
}

void iface_remove(struct router *router, struct iface *iface, bool say_goodbye)
{
	iface_withdraw(router, iface);
	router->vifs &= ~BIT(iface->vif);
	router->dr_vifs &= ~BIT(iface->vif);
	router->bounded_vifs &= ~BIT(iface->vif);
	rpf_forget_link(router, iface);
	flows_settle(router);
	if (say_goodbye) {
		iface_drain(router, iface);
		hello_goodbye(router, iface);
	}
	neighbors_expel(router, iface, true);

	timer_set(router, &iface->hello_timer, 0);
	timer_set(router, &iface->triggered_hello, 0);
	timer_set(router, &iface->querier.timer, 0);
	timer_set(router, &iface->pfm_sync, 0);
	timer_set(router, &iface->ahead.timer, 0);
	assert_queues_free(iface);
	bulk_free(iface);
	array_free(&iface->joins);
	array_free(&iface->link.addresses);
	router->ifaces[iface->vif] = NULL;
	free(iface);
}
