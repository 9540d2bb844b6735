// SPDX-License-Identifier: GPL-2.0
/* Keeps the routers' interfaces in step with the configuration and the system's devices. */
#include "daemon/daemon.h"
#include "linux/device.h"

#define RETRY_MS 500

static const char no_slot[] = "refused: the kernel routes multicast on at most 31 interfaces";
static const char no_address[] = "has no address";

struct link *links_create(const struct config *config)
{
	struct link *links = calloc(config->interfaces.count + 1, sizeof(*links));

	for (size_t i = 0; links && i < config->interfaces.count; i++)
		links[i] = (struct link){ .config = &config->interfaces.items[i], .dirty = true };
	return links;
}

static void set_problem(const struct stack *stack, struct link *link, const char *problem)
{
	size_t family = stack - stack->daemon->stacks;

	/* A link that is simply not used in one family is nothing to report. */
	if (problem != link->problems[family] && (problem != no_address || link->ifaces[family]))
		log_limited("%s: %s: %s", link->config->name,
			    addr_family_name(stack->router->addr_len), problem ?: "is up");
	link->problems[family] = problem;
}

static void disable(struct stack *stack, struct link *link, bool say_goodbye)
{
	struct daemon *daemon = stack->daemon;
	size_t family = stack - daemon->stacks;
	struct iface *iface = link->ifaces[family];
	int vif;

	if (!iface)
		return;
	vif = iface->vif;
	router_remove_iface(stack->router, iface, say_goodbye);
	mroute_delete_vif(&stack->mroute, vif);
	link->ifaces[family] = NULL;

	for (struct link *other = daemon->links; other->config; other++) {
		other->dirty |= other->problems[family] == no_slot;
		daemon->links_dirty |= other->dirty;
	}
}

/* Returns -errno if it is worth trying again. */
static int enable(struct stack *stack, struct link *link, struct link_info *info)
{
	vifs_t vacant = ~(stack->router->vifs | BIT(REGISTER_VIF));
	size_t family = stack - stack->daemon->stacks;
	int vif = mroute_choose_vif(&stack->mroute, vacant, info->ifindex);
	int err = vif != NO_VIF ? mroute_add_vif(&stack->mroute, vif, info->ifindex) : 0;

	if (vif == NO_VIF || err == -ERANGE) {
		set_problem(stack, link, err ? "refused: ip6mr takes no ifindex above 65535" : no_slot);
		return 0;
	}
	if (err) {
		set_problem(stack, link, strerrordesc_np(-err));
		return err;
	}
	link->ifaces[family] = router_add_iface(stack->router, vif, link->config, info);
	if (!link->ifaces[family]) {
		mroute_delete_vif(&stack->mroute, vif);
		return -ENOMEM;
	}
	set_problem(stack, link, NULL);
	return 0;
}

static const char *device_problem(const struct device *device)
{
	if (!device->ifindex)
		return "does not exist";
	if (!(device->flags & IFF_UP) || !(device->flags & IFF_RUNNING))
		return "is down";
	if (!(device->flags & IFF_MULTICAST))
		return "lacks the MULTICAST flag: run 'ip link set NAME multicast on'";
	return NULL;
}

static const char *address_problem(const struct link_info *info)
{
	if (!pim_addr_is_zero(&info->primary))
		return NULL;
	return info->addresses.count ? "has no usable link-local address" : no_address;
}

static int sync_family(struct stack *stack, struct link *link, const struct device *device,
		       union pim_addr *ipv6_link_local)
{
	struct iface *iface = link->ifaces[stack - stack->daemon->stacks];
	const char *problem = device_problem(device);
	struct link_info info = {};
	int err = 0;

	if (!problem) {
		err = device_read_addresses(&stack->daemon->rtnl, device, stack->router->addr_len,
					    iface ? &iface->link.primary : &addr_any, &info);
		problem = address_problem(&info);
	}
	if (stack->router->addr_len == 16)
		*ipv6_link_local = info.primary;
	info.ipv6_link_local = *ipv6_link_local;

	if (!err && problem) {
		set_problem(stack, link, problem);
		disable(stack, link, device->flags & IFF_RUNNING);
	} else if (!err && iface) {
		router_update_iface(stack->router, iface, &info);
	} else if (!err) {
		err = enable(stack, link, &info);
	}
	array_free(&info.addresses);
	return err;
}

static void release(struct daemon *daemon, struct link *link, bool say_goodbye)
{
	for_each_stack(stack, daemon)
		disable(stack, link, say_goodbye);
	link->ifindex = 0;
	link->interrupted = false;
}

static int sync_link(struct daemon *daemon, struct link *link)
{
	union pim_addr ipv6_link_local = {};
	struct device device;
	int err = device_read(&daemon->rtnl, link->config->name, &device);

	if (err)
		return err;
	if (link->interrupted || link->ifindex != device.ifindex) {
		for_each_stack(stack, daemon) {
			if (link->ifaces[stack - daemon->stacks])
				set_problem(stack, link, device_problem(&device) ?: "was down");
		}
		release(daemon, link, false);
	}
	/* The device may just have been renamed from another configured name. */
	for (struct link *other = daemon->links; device.ifindex && other->config; other++) {
		if (other != link && other->ifindex == device.ifindex)
			release(daemon, other, true);
	}
	link->ifindex = device.ifindex;

	/* IPv6 first, because IPv4's Hello lists its link-local address. */
	for (int family = FAMILIES - 1; family >= 0 && !err; family--) {
		if (daemon->stacks[family].router)
			err = sync_family(&daemon->stacks[family], link, &device, &ipv6_link_local);
	}
	return err;
}

static int sync_loopback(struct stack *stack)
{
	struct router *router = stack->router;
	struct link_info info;
	int err = device_read_addresses(&stack->daemon->rtnl,
					&(struct device){ .ifindex = LOOPBACK_IFINDEX },
					router->addr_len, &addr_any, &info);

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
	array_free(&info.addresses);
	return err;
}

void links_sync(struct daemon *daemon)
{
	msec_t now = daemon_clock(daemon);
	bool failed = false;

	if (!daemon->links_dirty || now < daemon->links_retry_at)
		return;
	daemon->links_dirty = false;
	for_each_stack(stack, daemon)
		failed |= daemon->loopback_dirty && sync_loopback(stack);
	daemon->loopback_dirty = failed;
	for (struct link *link = daemon->links; link->config; link++) {
		link->dirty = link->dirty && sync_link(daemon, link);
		failed |= link->dirty;
	}
	daemon->links_dirty |= failed;
	daemon->links_retry_at = failed ? now + RETRY_MS : 0;
}

/* Links that stay keep their interfaces, which the routers then configure anew. */
void links_replace(struct daemon *daemon, struct link *links, const struct config *config)
{
	for (struct link *old = daemon->links; old->config; old++) {
		const struct iface_config *kept = config_interface(config, old->config->name);

		if (!kept) {
			release(daemon, old, true);
			continue;
		}
		links[kept - config->interfaces.items] = *old;
		links[kept - config->interfaces.items].config = kept;
		links[kept - config->interfaces.items].dirty = true;
	}
	free(daemon->links);
	daemon->links = links;
	daemon->links_dirty = true;
}
