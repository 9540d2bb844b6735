// SPDX-License-Identifier: GPL-2.0
/* Finds what a device offers to PIM, or says in a few words why it cannot work. */
#include "daemon/daemon.h"
#include "linux/routes.h"

#define IPV4_LEAST_MTU 68
#define IPV6_LEAST_MTU 1280

const char *const survey_no_address = "has no address";
const char *const survey_no_device = "does not exist";
const char *const survey_family_off = "is left out of this address family by a 'family' line";

static const char tentative[] = "has a tentative link-local address: duplicate address detection is running";

/* As any session has it for a moment, or in a family that it does not use */
bool survey_is_passing(const char *problem)
{
	return problem == survey_no_address || problem == tentative;
}

const char *survey_family(const struct router *router, const struct iface_config *config)
{
	return config_has_family(router->config->family, router->addr_len) &&
	       config_has_family(config->family, router->addr_len) ? NULL : survey_family_off;
}

/* What stops both families */
const char *survey_device(struct daemon *daemon, const struct device *device)
{
	static const char *const enslaved[] = {
		[MASTER_NONE] = "is not in this agent's VRF",
		[MASTER_VRF] = "is in a VRF that this agent does not serve",
		[MASTER_BRIDGE] = "is a port of a bridge: enable the bridge instead",
		[MASTER_BOND] = "is a port of a bond: enable the bond instead",
		[MASTER_OTHER] = "is a port of another device: enable that instead",
	};

	if (!device->ifindex)
		return survey_no_device;
	if (device->ifindex == daemon->vrf.ifindex)
		return "is the VRF's own device, whose addresses count without this line";
	if (!device_is_in(device, daemon->vrf.ifindex))
		return enslaved[device->master];
	/* As a second interface on that LAN, it would send each packet back there. */
	if (device->vrrp && links_find(daemon, device->lower))
		return "is a VRRP device, and is served as part of the interface below it";
	if (!(device->flags & IFF_UP))
		return "is down";
	if (!(device->flags & IFF_RUNNING))
		return "is down: it has no carrier";
	if (!(device->flags & (IFF_MULTICAST | IFF_LOOPBACK)))
		return "lacks the MULTICAST flag: run 'ip link set NAME multicast on'";
	return NULL;
}

static const char *family_problem(const struct device *device, unsigned int addr_len)
{
	if (addr_len == 4)
		return device->mtu < IPV4_LEAST_MTU ? "has an MTU below 68, too small for IPv4" : NULL;
	if (device->mtu < IPV6_LEAST_MTU)
		return "has an MTU below 1280, too small for IPv6";
	return device->ipv6_disabled ? "has IPv6 disabled: see the sysctl disable_ipv6" : NULL;
}

/* PIM speaks from the first IPv4 address, or from a link-local IPv6 one, and stays with it. */
static void choose_primary(struct link_info *info, unsigned int addr_len,
			   const union pim_addr *present)
{
	bool has_host_only = false, has_subnet = false;

	array_for_each(own, &info->addresses) {
		bool link_local = addr_is_link_local(&own->address, addr_len);

		if ((addr_len == 4 || link_local) &&
		    (pim_addr_is_zero(&info->primary) || addr_equal(&own->address, present)))
			info->primary = own->address;
		if (own->subnet.bits == addr_len * 8)
			has_host_only = true;
		else if (!link_local)
			has_subnet = true;
	}
	info->point_to_point |= has_host_only && !has_subnet;
}

static int add_uppers(struct stack *stack, struct link_info *info)
{
	struct daemon *daemon = stack->daemon;

	array_for_each(upper, &daemon->uppers) {
		int *slot, err;

		if (upper->lower != info->ifindex ||
		    (!upper->vrrp && links_find(daemon, upper->ifindex)))
			continue;
		slot = array_push(&info->uppers);
		if (!slot)
			return -ENOMEM;
		*slot = upper->ifindex;
		err = device_read_addresses(&daemon->rtnl, upper->ifindex, stack->router->addr_len,
					    info, NULL);
		if (err)
			return err;
	}
	return 0;
}

static int list_ipv6_addresses(const struct link_info *ipv6, struct link_info *info)
{
	array_for_each(own, &ipv6->addresses) {
		union pim_addr *slot = array_push(&info->ipv6_addresses);

		if (!slot)
			return -ENOMEM;
		*slot = own->address;
	}
	return 0;
}

/* Neighbours may route IPv4 through them, even if IPv6 multicast is left out. */
static int add_ipv6_addresses(struct daemon *daemon, const struct link *link, struct link_info *info)
{
	struct link_info ipv6 = { .ifindex = info->ifindex };
	int err;

	if (link->ifaces[1])
		return list_ipv6_addresses(&link->ifaces[1]->link, info);
	if (link->problems[1] != survey_family_off || link->config->passive)
		return 0;
	err = device_read_addresses(&daemon->rtnl, info->ifindex, 16, &ipv6, NULL) ?:
	      list_ipv6_addresses(&ipv6, info);
	link_info_free(&ipv6);
	return err;
}

/* Returns 1 if the link is meant to carry IPv4, and not simply a link of an IPv6 network. */
static int carries_ipv4(struct daemon *daemon, struct link *link, const struct link_info *info)
{
	bool only_link_local = info->ipv6_addresses.count;
	int found;

	array_for_each(address, &info->ipv6_addresses)
		only_link_local &= addr_is_link_local(address, 16);
	if (only_link_local || info->addresses.count || link->problems[1] == survey_family_off)
		return 1;
	/* Asked once. From then on, changes.c hears of the first route. */
	if (link->ipv4_routes == ROUTES_UNKNOWN) {
		found = routes_use_device(&daemon->rtnl, info->ifindex);
		if (found < 0)
			return found;
		link->ipv4_routes = found ? ROUTES_SEEN : ROUTES_NONE;
	}
	return link->ipv4_routes == ROUTES_SEEN;
}

/* An RP address may be anycast, and a neighbour may then borrow it too. */
static bool is_rp(const struct router *router, const union pim_addr *address)
{
	array_for_each(rp, &router->config->rps) {
		if (addr_equal(&rp->address.addr, address))
			return true;
	}
	return false;
}

/* Whether it is content with what it has borrowed, whatever else has come */
bool survey_keeps_loan(const struct router *router, const struct link *link, const union pim_addr *lost)
{
	const struct iface *iface = link->ifaces[0];

	return iface && !addr_equal(&iface->link.primary, lost) && !is_rp(router, &iface->link.primary);
}

static void consider_loan(const struct router *router, const union pim_addr *address,
			  const union pim_addr *present, union pim_addr *best, int *best_rank)
{
	int rank = (is_rp(router, address) ? 1 : 3) + addr_equal(address, present);

	if (rank > *best_rank && !addr_is_link_local(address, 4)) {
		*best = *address;
		*best_rank = rank;
	}
}

/* The loopback's address, as BGP unnumbered has it, or else that of another interface */
static int borrow(const struct router *router, const union pim_addr *present,
		  struct link_info *info)
{
	struct link_address *slot;
	int rank = 0;

	array_for_each(address, &router->loopbacks)
		consider_loan(router, address, present, &info->primary, &rank);
	/* Unless none could be better */
	for_each_vif(vif, vifs_if(rank < (pim_addr_is_zero(present) ? 3 : 4), router->vifs)) {
		const struct link_info *other = &router->ifaces[vif]->link;

		if (!other->borrowed && other->ifindex != info->ifindex && !pim_addr_is_zero(&other->primary))
			consider_loan(router, &other->primary, present, &info->primary, &rank);
	}
	if (!rank)
		return 0;
	/* BGP daemons name the peer by a made-up address, such as 169.254.0.1. */
	info->point_to_point |= !info->addresses.count;
	info->borrowed = true;
	slot = array_push(&info->addresses);
	if (!slot)
		return -ENOMEM;
	*slot = (struct link_address){
		.address = info->primary, .subnet = prefix_of(&info->primary, 4, 32)
	};
	return 0;
}

static int complete_ipv4(struct stack *stack, struct link *link, const union pim_addr *present,
			 struct link_info *info, const char **problem)
{
	int result = add_ipv6_addresses(stack->daemon, link, info);

	links_set_unnumbered(stack->daemon, link, pim_addr_is_zero(&info->primary) && !info->loopback);
	if (!result && link->unnumbered)
		result = carries_ipv4(stack->daemon, link, info);
	if (result <= 0)
		return result;
	result = borrow(stack->router, present, info);
	if (!info->borrowed)
		*problem = stack->daemon->vrf.ifindex ?
			   "has no address, and there is none to borrow: add one to the VRF's device" :
			   "has no address, and there is none to borrow: add one to lo";
	return result;
}

static const char *address_problem(const struct link_info *info, unsigned int unusable)
{
	if (!pim_addr_is_zero(&info->primary))
		return NULL;
	if (info->loopback)
		return survey_no_address;
	if (unusable & UNUSABLE_TENTATIVE)
		return tentative;
	if (unusable & UNUSABLE_DUPLICATE)
		return "has a link-local address that failed duplicate address detection";
	return info->addresses.count ? "has no usable link-local address" : survey_no_address;
}

/* Sets either @info or @problem. The caller frees @info in any case. */
int survey_addresses(struct stack *stack, struct link *link, const struct device *device,
		     struct link_info *info, const char **problem)
{
	const struct iface *iface = link->ifaces[stack - stack->daemon->stacks];
	const union pim_addr *present = iface ? &iface->link.primary : &addr_any;
	unsigned int addr_len = stack->router->addr_len, unusable;
	int err;

	*info = (struct link_info){
		.ifindex = device->ifindex,
		.mtu = device->mtu,
		.point_to_point = device->flags & IFF_POINTOPOINT,
		.two_ends = device->flags & IFF_POINTOPOINT,
		.loopback = device->flags & IFF_LOOPBACK,
	};
	*problem = family_problem(device, addr_len);
	if (*problem)
		return 0;
	err = device_read_addresses(&stack->daemon->rtnl, device->ifindex, addr_len, info, &unusable);
	/* Never a virtual address: it moves to another router. */
	choose_primary(info, addr_len, present);
	err = err ?: add_uppers(stack, info);
	/* Data needs no address of ours. */
	if (config_is_mute(link->config, addr_len))
		return err;
	if (!err && addr_len == 4)
		err = complete_ipv4(stack, link, present, info, problem);
	*problem = *problem ?: address_problem(info, unusable);
	return err;
}

int survey_loopback(struct stack *stack)
{
	struct router *router = stack->router;
	struct link_info info = { .ifindex = daemon_loopback(stack->daemon) };
	int err = device_read_addresses(&stack->daemon->rtnl, info.ifindex, router->addr_len,
					&info, NULL);

	if (!err)
		router->loopbacks.count = 0;
	array_for_each(own, &info.addresses) {
		union pim_addr *slot;

		if (err || addr_is_link_local(&own->address, router->addr_len))
			continue;
		slot = array_push(&router->loopbacks);
		if (slot)
			*slot = own->address;
		else
			err = -ENOMEM;
	}
	link_info_free(&info);
	return err;
}
