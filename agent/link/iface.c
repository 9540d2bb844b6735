// SPDX-License-Identifier: GPL-2.0
#include "link/iface.h"

/* IPv4 allows links that are too small for PIM's records. The kernel fragments there. */
#define LEAST_MTU 256

#define DEFAULT_DR_PRIORITY 1
#define RETRY_MS 1000

void link_info_free(struct link_info *link)
{
	array_free(&link->addresses);
	array_free(&link->ipv6_addresses);
	array_free(&link->uppers);
}

struct iface *iface_by_ifindex(const struct router *router, int ifindex)
{
	struct iface *iface;

	LIST_FOREACH(iface, &router->ifaces_by_ifindex[(u32)ifindex % MAX_VIFS], by_ifindex) {
		if (iface->link.ifindex == ifindex)
			break;
	}
	return iface;
}

/* For unicast only. A multicast packet arrives on the interface and on its upper devices. */
struct iface *iface_by_lan(const struct router *router, int ifindex)
{
	struct iface *iface = iface_by_ifindex(router, ifindex);

	for_each_vif(vif, vifs_if(!iface, router->vifs)) {
		array_for_each(upper, &router->ifaces[vif]->link.uppers) {
			if (*upper == ifindex)
				return router->ifaces[vif];
		}
	}
	return iface;
}

/* Without the link's subnet a DR would register none of its sources, so it gives way. */
u32 iface_dr_priority(const struct iface *iface)
{
	u32 priority = iface->config->dr_priority;

	return iface->drained || (iface->link.borrowed && priority == DEFAULT_DR_PRIORITY) ? 0 : priority;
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

/* Has router/ifaces.c look now and then whether there is room for what a limit has refused. */
void iface_retry_later(struct router *router, struct iface *iface)
{
	timer_lower(router, &iface->retry, router->now + RETRY_MS);
}

/* The longest message that leaves unfragmented */
size_t iface_room(const struct router *router, const struct iface *iface)
{
	return min_u64(max_u64(iface->link.mtu, LEAST_MTU) - wire_ip_header_len(router->addr_len),
		       PACKPIM_MAX_MESSAGE);
}

int iface_multicast(struct router *router, struct iface *iface, const u8 *data, size_t len)
{
	if (iface->config->passive || iface->link.loopback)
		return -EPERM;
	return router_send(router, &(struct packet){
		.ifindex = iface->link.ifindex,
		.source = iface->link.primary,
		.destination = link_group(router, ALL_PIM_ROUTERS),
		.data = data,
		.len = len,
	});
}

const char *iface_vif_name(const struct router *router, int vif)
{
	if (vif == REGISTER_VIF)
		return router->register_name;
	return vif == NO_VIF || !router->ifaces[vif] ? NULL : iface_name(router->ifaces[vif]);
}
