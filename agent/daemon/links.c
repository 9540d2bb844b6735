// SPDX-License-Identifier: GPL-2.0
/* Keeps the routers' interfaces in step with the configuration and the system's devices. */
#include "daemon/daemon.h"

#define RETRY_MS 500

static const char no_slot[] = "refused: there are too many interfaces";
static const char was_down[] = "was down";
static const char twice[] = "is another name of an interface that is configured already";

/* Has the interface start afresh. */
void links_interrupt(struct daemon *daemon, int ifindex)
{
	struct link *link = links_find(daemon, ifindex);

	if (link)
		link->interrupted = true;
	links_mark(daemon, link);
}

/* Our IPv4 addresses have changed. @lost is one that has gone, or NULL if any may have. */
static void mark_borrowers(struct daemon *daemon, const union pim_addr *lost)
{
	struct link *link;

	LIST_FOREACH(link, &daemon->links->unnumbered, among_unnumbered) {
		if (link->ipv4_routes != ROUTES_NONE && !(lost && survey_keeps_loan(daemon->stacks[0].router, link, lost)))
			links_mark(daemon, link);
	}
}

/* Sessions come and go by the thousand, and those of one kind have the same faults. */
static bool may_log(struct link *link, size_t family, const char *problem)
{
	static struct log_refusals of_matches;

	if (link->origin != LINK_MATCHED)
		return log_allowed(&link->log_limit);
	return problem && problem != was_down && !survey_is_passing(problem) &&
	       log_refusal_allowed(&of_matches, index_hash(problem, strlen(problem)) + family);
}

static void set_problem(const struct stack *stack, struct link *link, const char *problem)
{
	size_t family = stack - stack->daemon->stacks;
	/* A link that is simply not used in one family is nothing to report. IPv4 is seen last. */
	bool unused = problem == survey_family_off ||
		      (problem == survey_no_address && !link->ifaces[family] &&
		       (family ? !survey_family(stack->daemon->stacks[0].router, link->config) :
				 !!link->ifaces[1]));

	if (problem != link->problems[family] && !unused && may_log(link, family, problem))
		log_line("%s: %s: %s", link->config->name,
			 addr_family_name(stack->router->addr_len), problem ?: "is up");
	link->problems[family] = problem;
	link->has_worked[family] |= !problem;
	stack->daemon->links->crowded[family] |= problem == no_slot;
}

/* One vif is free, so one link may have it. */
static void offer_vif(struct daemon *daemon, size_t family)
{
	bool crowded = false;

	for_each_link(link, daemon) {
		if (link->problems[family] != no_slot)
			continue;
		crowded = true;
		if (!link->dirty) {
			links_mark(daemon, link);
			return;
		}
	}
	daemon->links->crowded[family] = crowded;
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
	daemon->links->matched_vifs[family] -= link->origin == LINK_MATCHED;
	/* Both have waited for the kernel, and many links may go in one turn. */
	platform_poll(stack->router);
	if (daemon->links->crowded[family])
		offer_vif(daemon, family);
}

/* A named link finds room whenever it comes up, and any comes before lo. */
static vifs_t vacant_vifs(struct stack *stack, const struct link *link)
{
	struct daemon *daemon = stack->daemon;
	struct link *loopback = links_find(daemon, LOOPBACK_IFINDEX);
	size_t family = stack - daemon->stacks;
	vifs_t vacant;

	if (link->origin == LINK_MATCHED &&
	    daemon->links->matched_vifs[family] + daemon->config->interfaces.count >= MAX_VIFS - 1)
		return NO_VIFS;
	if (!vifs_any(~(stack->router->vifs | vif_bit(REGISTER_VIF))) && loopback &&
	    loopback->origin == LINK_LOOPBACK && loopback->ifaces[family]) {
		disable(stack, loopback, false);
		set_problem(stack, loopback, no_slot);
	}
	vacant = ~(stack->router->vifs | vif_bit(REGISTER_VIF));
	/* ip6mr has 16 bits for it, and each session takes a new one. The extra vifs have no such limit. */
	for (int vif = 0; family && link->ifindex > UINT16_MAX && vif < IPMR_VIFS; vif++)
		vifs_remove(&vacant, vif);
	return vacant;
}

static bool listens_as_router(const struct stack *stack, const struct link *link)
{
	return !link->config->proxy_upstream && !config_is_mute(link->config, stack->router->addr_len);
}

/* Returns -errno if it is worth trying again. */
static int enable(struct stack *stack, struct link *link, struct link_info *info)
{
	vifs_t vacant = vacant_vifs(stack, link);
	size_t family = stack - stack->daemon->stacks;
	int vif = mroute_choose_vif(&stack->mroute, vacant, info->ifindex);
	int err = vif != NO_VIF ? mroute_add_vif(&stack->mroute, vif, info->ifindex,
						 listens_as_router(stack, link)) : 0;

	if (vif == NO_VIF) {
		set_problem(stack, link, no_slot);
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
	stack->daemon->links->matched_vifs[family] += link->origin == LINK_MATCHED;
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

/* The address that unnumbered links may borrow from it, or zero */
static union pim_addr lent_by(const struct link *link)
{
	return link->ifaces[0] && !link->ifaces[0]->link.borrowed ? link->ifaces[0]->link.primary : addr_any;
}

void links_release(struct daemon *daemon, struct link *link, bool say_goodbye)
{
	union pim_addr lent = lent_by(link);

	for_each_stack(stack, daemon)
		disable(stack, link, say_goodbye);
	uppers_mark_same_lan(daemon, link->ifindex);
	links_set_ifindex(daemon, link, 0);
	links_set_unnumbered(daemon, link, false);
	link->interrupted = false;
	if (!pim_addr_is_zero(&lent))
		mark_borrowers(daemon, &lent);
}

/* Returns 1 if another configured name holds the device. It may just have lost that name. */
static int is_taken(struct daemon *daemon, const struct link *link, int ifindex)
{
	struct link *other = links_find(daemon, ifindex);
	struct device device;
	int err;

	if (!other || other == link)
		return 0;
	if (other->origin == LINK_MATCHED) {
		links_remove(daemon, other, true);
		return 0;
	}
	err = device_read(&daemon->rtnl, other->config->name, &device);
	if (err || device.ifindex == ifindex)
		return err ?: 1;
	links_release(daemon, other, true);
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

static int sync_device(struct daemon *daemon, struct link *link, const struct device *device)
{
	int taken = is_taken(daemon, link, device->ifindex), err = 0;
	union pim_addr lent = lent_by(link), lends;
	const char *problem;

	if (taken < 0)
		return taken;
	problem = taken ? twice : survey_device(daemon, device);
	if (link->interrupted || link->ifindex != device->ifindex) {
		for_each_stack(stack, daemon) {
			if (link->ifaces[stack - daemon->stacks])
				set_problem(stack, link, problem ?: was_down);
		}
		links_release(daemon, link, false);
	}
	if (!taken && link->ifindex != device->ifindex)
		uppers_mark_same_lan(daemon, device->ifindex);
	links_set_ifindex(daemon, link, taken ? 0 : device->ifindex);
	link->may_match = !taken && matches_may_take(daemon, device);
	follow_move(daemon, link, device);

	/* IPv6 first, because IPv4's Hello lists its addresses. */
	for (int family = FAMILIES - 1; family >= 0 && !err; family--) {
		if (daemon->stacks[family].router)
			err = sync_family(&daemon->stacks[family], link, device, problem);
	}
	lends = lent_by(link);
	if (!addr_equal(&lent, &lends))
		mark_borrowers(daemon, &lent);
	/* A reload has all links read again, and there may be a thousand. */
	platform_poll(daemon->stacks[0].router);
	return err;
}

/* The link may be gone afterwards, unless this fails. */
static int sync_link(struct daemon *daemon, struct link *link)
{
	bool matched = link->origin == LINK_MATCHED;
	struct device device;
	int err = matched ? device_read_index(&daemon->rtnl, link->ifindex, &device) :
			    device_read(&daemon->rtnl, link->config->name, &device);

	if (err || (matched && !matches_review(daemon, link, &device)))
		return err;
	/* A pattern may want the device that has lost this name. */
	if (link->ifindex && link->ifindex != device.ifindex)
		daemon->links->matches_known = false;
	memcpy(link->device_name, device.name, IFNAMSIZ);
	err = sync_device(daemon, link, &device);
	/* A session that has just ended is no reason to make others wait. Its notification follows. */
	return matched && err == -ENODEV ? 0 : err;
}

/* Those that are marked by now. Returns whether any has to be tried again. */
static bool sync_marked(struct daemon *daemon)
{
	struct links *links = daemon->links;
	bool failed = false;

	for (size_t left = links->dirty_count; left && links->dirty_count; left--) {
		struct link *link = TAILQ_FIRST(&links->dirty);

		links_unmark(daemon, link);
		if (sync_link(daemon, link)) {
			links_mark(daemon, link);
			failed = true;
		}
	}
	return failed;
}

void links_sync(struct daemon *daemon)
{
	msec_t now = daemon_clock(daemon);
	bool failed = false;

	if (!daemon->links_dirty || now < daemon->links_retry_at)
		return;
	for_each_stack(stack, daemon)
		failed |= daemon->loopback_dirty && survey_loopback(stack);
	if (daemon->loopback_dirty)
		mark_borrowers(daemon, NULL);
	daemon->loopback_dirty = failed;
	failed |= !!uppers_read(daemon);
	failed |= sync_marked(daemon);
	if (!daemon->links->matches_known) {
		failed |= !!matches_read(daemon);
		failed |= sync_marked(daemon);
	}
	daemon->links_dirty = failed || daemon->links->dirty_count || !daemon->links->matches_known;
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
	if (device.ifindex && config_pattern(daemon->config, device.name) && survey_device(daemon, &device))
		return survey_device(daemon, &device);
	return device.ifindex ? "has no 'interface' line" : survey_no_device;
}

/* IPv4 sends through lo what a program has bound to an address of lo, unless told otherwise. */
void links_want_loopback(struct daemon *daemon)
{
	static const char text[] = "interface lo passive";
	struct config_error error;
	struct config *config;
	struct link *link;

	if (config_interface(daemon->config, "lo") || links_find(daemon, LOOPBACK_IFINDEX))
		return;
	config = config_parse("", text, strlen(text), &error);
	if (!config)
		return;
	/* It has no rules, and so no memory of its own. */
	link = links_add(daemon, LINK_LOOPBACK, config->interfaces.items, "lo");
	config_free(config);
	if (!link)
		return;
	link->own->pattern = NULL;
	links_set_ifindex(daemon, link, LOOPBACK_IFINDEX);
}
