// SPDX-License-Identifier: GPL-2.0
/* Keeps the routers' interfaces in step with the configuration and the system's devices. */
#include "daemon/daemon.h"

#define RETRY_MS 500

static const char no_slot[] = "refused: there are too many interfaces";
static const char twice[] = "is another name of an interface that is configured already";

struct link *links_create(const struct config *config)
{
	/* With room for lo, and an empty one that ends the list */
	struct link *links = calloc(config->interfaces.count + 2, sizeof(*links));

	for (size_t i = 0; links && i < config->interfaces.count; i++)
		links[i] = (struct link){ .config = &config->interfaces.items[i], .dirty = true };
	return links;
}

struct link *links_find(struct daemon *daemon, int ifindex)
{
	for (struct link *link = daemon->links; ifindex && link->config; link++) {
		if (link->ifindex == ifindex)
			return link;
	}
	return NULL;
}

/* @link may be NULL. */
void links_mark(struct daemon *daemon, struct link *link)
{
	if (!link)
		return;
	link->dirty = true;
	daemon->links_dirty = true;
}

/* Has the interface start afresh. */
void links_interrupt(struct daemon *daemon, int ifindex)
{
	struct link *link = links_find(daemon, ifindex);

	if (link)
		link->interrupted = true;
	links_mark(daemon, link);
}

static void mark_unnumbered(struct daemon *daemon)
{
	for (struct link *link = daemon->links; link->config; link++) {
		if (link->unnumbered)
			links_mark(daemon, link);
	}
}

static void set_problem(const struct stack *stack, struct link *link, const char *problem)
{
	size_t family = stack - stack->daemon->stacks;
	/* A link that is simply not used in one family is nothing to report. IPv4 is seen last. */
	bool unused = problem == survey_family_off ||
		      (problem == survey_no_address && !link->ifaces[family] &&
		       (family ? !survey_family(stack->daemon->stacks[0].router, link->config) :
				 !!link->ifaces[1]));

	if (problem != link->problems[family] && !unused && log_allowed(&link->log_limit))
		log_line("%s: %s: %s", link->config->name,
			 addr_family_name(stack->router->addr_len), problem ?: "is up");
	link->problems[family] = problem;
	link->has_worked[family] |= !problem;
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
	/* Entries that move to another interface do so while this one still is a vif. */
	session_flush(&daemon->session);
	mroute_delete_vif(&stack->mroute, vif);
	link->ifaces[family] = NULL;
	/* Both have waited for the kernel, and many links may go in one turn. */
	platform_poll(stack->router);

	for (struct link *other = daemon->links; other->config; other++) {
		other->dirty |= other->problems[family] == no_slot;
		daemon->links_dirty |= other->dirty;
	}
}

/* A configured interface comes before lo. */
static vifs_t vacant_vifs(struct stack *stack)
{
	struct link *loopback = links_find(stack->daemon, LOOPBACK_IFINDEX);

	if (!vifs_any(~(stack->router->vifs | vif_bit(REGISTER_VIF))) && loopback &&
	    loopback->config == &stack->daemon->loopback &&
	    loopback->ifaces[stack - stack->daemon->stacks]) {
		disable(stack, loopback, false);
		set_problem(stack, loopback, no_slot);
	}
	return ~(stack->router->vifs | vif_bit(REGISTER_VIF));
}

static bool listens_as_router(const struct stack *stack, const struct link *link)
{
	return !link->config->proxy_upstream && !config_is_mute(link->config, stack->router->addr_len);
}

/* Returns -errno if it is worth trying again. */
static int enable(struct stack *stack, struct link *link, struct link_info *info)
{
	vifs_t vacant = vacant_vifs(stack);
	size_t family = stack - stack->daemon->stacks;
	int vif = mroute_choose_vif(&stack->mroute, vacant, info->ifindex);
	int err = vif != NO_VIF ? mroute_add_vif(&stack->mroute, vif, info->ifindex,
						 listens_as_router(stack, link)) : 0;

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

static int sync_family(struct stack *stack, struct link *link, const struct device *device,
		       const char *problem)
{
	struct iface *iface = link->ifaces[stack - stack->daemon->stacks];
	struct link_info info = {};
	int err;

	problem = survey_family(stack->router, link->config) ?: problem;
	err = problem ? 0 : survey_addresses(stack, link, device, &info, &problem);
	if (!err && problem) {
		set_problem(stack, link, problem);
		disable(stack, link, device_is_running(device) &&
				     device_is_in(device, stack->daemon->vrf.ifindex));
	} else if (!err && iface) {
		router_update_iface(stack->router, iface, &info);
		err = mroute_listen(&stack->mroute, iface->vif, device->ifindex,
				    listens_as_router(stack, link));
	} else if (!err) {
		err = enable(stack, link, &info);
		if (!err && device->inherits_ttl)
			log_limited("%s: the tunnel inherits the TTL, so Hellos cross no router: %s",
				    link->config->name, "set 'ttl 64' on it");
	}
	link_info_free(&info);
	return err;
}

/* Whether a macvlan is part of the link below it depends on which of the two are configured. */
static void mark_same_lan(struct daemon *daemon, int ifindex)
{
	array_for_each(upper, &daemon->uppers) {
		if (upper->lower == ifindex)
			links_mark(daemon, links_find(daemon, upper->ifindex));
		if (upper->ifindex == ifindex)
			links_mark(daemon, links_find(daemon, upper->lower));
	}
}

static void release(struct daemon *daemon, struct link *link, bool say_goodbye)
{
	for_each_stack(stack, daemon)
		disable(stack, link, say_goodbye);
	mark_same_lan(daemon, link->ifindex);
	link->ifindex = 0;
	link->interrupted = false;
	link->unnumbered = false;
	link->ipv4_routes = ROUTES_UNKNOWN;
}

/* Returns 1 if another configured name holds the device. It may just have lost that name. */
static int is_taken(struct daemon *daemon, const struct link *link, int ifindex)
{
	struct link *other = links_find(daemon, ifindex);
	struct device device;
	int err;

	if (!other || other == link)
		return 0;
	err = device_read(&daemon->rtnl, other->config->name, &device);
	if (err || device.ifindex == ifindex)
		return err ?: 1;
	release(daemon, other, true);
	return 0;
}

/* The carrier may have gone and come back between two looks. */
static void follow_move(struct daemon *daemon, struct link *link, const struct device *device)
{
	bool moved = link->moved || link->carrier_changes != device->carrier_changes;

	link->moved = false;
	link->carrier_changes = device->carrier_changes;
	for_each_stack(stack, daemon) {
		struct iface *iface = link->ifaces[stack - daemon->stacks];

		if (moved && iface && device_is_running(device))
			router_iface_moved(stack->router, iface);
	}
}

static int sync_link(struct daemon *daemon, struct link *link)
{
	struct device device;
	const char *problem;
	int err = device_read(&daemon->rtnl, link->config->name, &device);
	int taken = err ?: is_taken(daemon, link, device.ifindex);

	if (taken < 0)
		return taken;
	problem = taken ? twice : survey_device(daemon, &device);
	if (link->interrupted || link->ifindex != device.ifindex) {
		for_each_stack(stack, daemon) {
			if (link->ifaces[stack - daemon->stacks])
				set_problem(stack, link, problem ?: "was down");
		}
		release(daemon, link, false);
	}
	if (!taken && link->ifindex != device.ifindex)
		mark_same_lan(daemon, device.ifindex);
	link->ifindex = taken ? 0 : device.ifindex;
	follow_move(daemon, link, &device);

	/* IPv6 first, because IPv4's Hello lists its addresses. */
	for (int family = FAMILIES - 1; family >= 0 && !err; family--) {
		if (daemon->stacks[family].router)
			err = sync_family(&daemon->stacks[family], link, &device, problem);
	}
	/* They may have borrowed its address. */
	if (!link->unnumbered)
		mark_unnumbered(daemon);
	/* A reload has all links read again, and there may be a thousand. */
	platform_poll(daemon->stacks[0].router);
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
		failed |= daemon->loopback_dirty && survey_loopback(stack);
	if (daemon->loopback_dirty)
		mark_unnumbered(daemon);
	daemon->loopback_dirty = failed;
	failed |= !!uppers_read(daemon);
	for (struct link *link = daemon->links; link->config; link++) {
		link->dirty = link->dirty && sync_link(daemon, link);
		failed |= link->dirty;
	}
	daemon->links_dirty |= failed;
	daemon->links_retry_at = failed ? now + RETRY_MS : 0;
}

/* Names a device that is no interface of this family, and says why not. */
const char *links_explain(struct stack *stack, int ifindex, char *name)
{
	struct daemon *daemon = stack->daemon;
	const struct link *link = links_find(daemon, ifindex) ?:
				  links_find(daemon, uppers_lower(daemon, ifindex));
	struct device device;

	device_read_index(&daemon->rtnl, link ? link->ifindex : ifindex, &device);
	snprintf(name, IFNAMSIZ, "%s", device.ifindex ? device.name : "a device");
	if (link)
		return link->problems[stack - daemon->stacks] ?: "is starting";
	if (device.ifindex && daemon->vrf.ifindex && !device_is_in(&device, daemon->vrf.ifindex))
		return survey_device(daemon, &device);
	return device.ifindex ? "has no 'interface' line" : survey_no_device;
}

/* Links that stay keep their interfaces, which the routers then configure anew. */
void links_replace(struct daemon *daemon, struct link *links, const struct config *config)
{
	for (struct link *old = daemon->links; old->config; old++) {
		const struct iface_config *kept = config_interface(config, old->config->name);

		if (!kept && old->config == &daemon->loopback) {
			links[config->interfaces.count] = *old;
			continue;
		}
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

/* IPv4 sends through lo what a program has bound to an address of lo, unless told otherwise. */
void links_want_loopback(struct daemon *daemon)
{
	static const char text[] = "interface lo passive";
	struct link *spare = &daemon->links[daemon->config->interfaces.count];
	struct config_error error;
	struct config *config;

	if (spare->config || links_find(daemon, LOOPBACK_IFINDEX))
		return;
	config = config_parse("", text, strlen(text), &error);
	if (!config)
		return;
	/* It has no rules, and so no memory of its own. */
	daemon->loopback = config->interfaces.items[0];
	config_free(config);
	spare->config = &daemon->loopback;
	links_mark(daemon, spare);
}
