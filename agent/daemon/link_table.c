// SPDX-License-Identifier: GPL-2.0
/* The set of links: finding one, those to be read again, and what a reload makes of them. */
#include "daemon/daemon.h"

struct link *links_find(struct daemon *daemon, int ifindex)
{
	struct link *link;

	LIST_FOREACH(link, &daemon->links->by_ifindex[(u32)ifindex % MAX_VIFS], by_ifindex) {
		if (link->ifindex == ifindex)
			break;
	}
	return link;
}

void links_set_ifindex(struct daemon *daemon, struct link *link, int ifindex)
{
	if (link->ifindex)
		LIST_REMOVE(link, by_ifindex);
	link->ifindex = ifindex;
	if (ifindex)
		LIST_INSERT_HEAD(&daemon->links->by_ifindex[(u32)ifindex % MAX_VIFS], link, by_ifindex);
}

void links_set_unnumbered(struct daemon *daemon, struct link *link, bool unnumbered)
{
	if (link->unnumbered && !unnumbered)
		LIST_REMOVE(link, among_unnumbered);
	if (!link->unnumbered && unnumbered)
		LIST_INSERT_HEAD(&daemon->links->unnumbered, link, among_unnumbered);
	link->unnumbered = unnumbered;
	if (!unnumbered)
		link->ipv4_routes = ROUTES_UNKNOWN;
}

/* @link may be NULL. */
void links_mark(struct daemon *daemon, struct link *link)
{
	if (!link || link->dirty)
		return;
	link->dirty = true;
	TAILQ_INSERT_TAIL(&daemon->links->dirty, link, among_dirty);
	daemon->links->dirty_count++;
	daemon->links_dirty = true;
}

void links_unmark(struct daemon *daemon, struct link *link)
{
	if (!link->dirty)
		return;
	link->dirty = false;
	TAILQ_REMOVE(&daemon->links->dirty, link, among_dirty);
	daemon->links->dirty_count--;
}

void links_mark_all(struct daemon *daemon)
{
	for_each_link(link, daemon)
		links_mark(daemon, link);
	daemon->links->matches_known = false;
	daemon->links_dirty = true;
}

static void link_free(struct link *link)
{
	if (link)
		free(link->own);
	free(link);
}

static struct iface_config *instance_of(const struct iface_config *pattern, const char *name)
{
	struct iface_config *own = malloc(sizeof(*own));

	if (own)
		config_instantiate(own, pattern, name);
	return own;
}

/* Others keep their positions, since a listing may be under way. */
static struct link **vacant_position(struct links *links)
{
	while (links->first_vacant < links->all.count && links->all.items[links->first_vacant])
		links->first_vacant++;
	return links->first_vacant < links->all.count ? &links->all.items[links->first_vacant] :
							array_push(&links->all);
}

/* One that no line names. Returns NULL for want of memory. */
struct link *links_add(struct daemon *daemon, enum link_origin origin, const struct iface_config *options,
		       const char *name)
{
	struct link *link = calloc(1, sizeof(*link)), **slot;

	if (link)
		link->own = instance_of(options, name);
	slot = link && link->own ? vacant_position(daemon->links) : NULL;
	if (!slot) {
		link_free(link);
		return NULL;
	}
	*slot = link;
	link->position = slot - daemon->links->all.items;
	link->origin = origin;
	link->config = link->own;
	links_mark(daemon, link);
	return link;
}

void links_remove(struct daemon *daemon, struct link *link, bool say_goodbye)
{
	struct links *links = daemon->links;

	links_release(daemon, link, say_goodbye);
	links_unmark(daemon, link);
	links->all.items[link->position] = NULL;
	links->first_vacant = min_u64(links->first_vacant, link->position);
	link_free(link);
}

/* The link that runs the device now, whatever line it has that from */
static struct link *predecessor(struct daemon *daemon, const struct iface_config *wanted)
{
	const struct iface_config *former = config_interface(daemon->config, wanted->name);
	struct device device;

	if (!daemon->links->all.count)
		return NULL;
	if (former)
		return daemon->links->all.items[former - daemon->config->interfaces.items];
	device_read(&daemon->rtnl, wanted->name, &device);
	platform_poll(daemon->stacks[0].router);
	return links_find(daemon, device.ifindex);
}

static bool keeps_its_line(const struct link *link, const struct config *config)
{
	return link->origin == LINK_NAMED && config_interface(config, link->config->name);
}

static bool plan_named(struct daemon *daemon, const struct config *config, const struct iface_config *wanted,
		       struct link_plan *plan)
{
	struct link *link = predecessor(daemon, wanted);
	struct link_move *move = &plan->moves[plan->count++];

	/* A second name of one device starts afresh, and is told so. */
	if (link && (link->planned || (keeps_its_line(link, config) && strcmp(link->config->name, wanted->name))))
		link = NULL;
	*move = (struct link_move){
		.link = link ?: calloc(1, sizeof(*link)), .is_new = !link, .origin = LINK_NAMED, .config = wanted,
	};
	if (move->link)
		move->link->planned = true;
	return move->link;
}

static bool plan_unnamed(const struct config *config, struct link *link, struct link_plan *plan)
{
	const struct iface_config *pattern = link->may_match ? config_pattern(config, link->device_name) : NULL;
	struct link_move *move = &plan->moves[plan->count];

	if (link->planned || (link->origin != LINK_LOOPBACK && !pattern))
		return true;
	*move = (struct link_move){
		.link = link,
		.origin = pattern ? LINK_MATCHED : LINK_LOOPBACK,
		.own = pattern ? instance_of(pattern, link->device_name) : instance_of(link->own, "lo"),
	};
	if (move->own)
		move->own->pattern = pattern;
	move->config = move->own;
	link->planned = true;
	plan->count++;
	return move->own;
}

/* All that links_replace() needs, so that it cannot fail. The caller frees @plan in any case. */
int links_plan(struct daemon *daemon, const struct config *config, struct link_plan *plan)
{
	size_t most = config->interfaces.count + daemon->links->all.count + 1;

	*plan = (struct link_plan){
		.moves = calloc(most, sizeof(*plan->moves)), .all = calloc(most, sizeof(struct link *)),
	};
	if (!plan->moves || !plan->all)
		return -ENOMEM;
	for_each_link(link, daemon)
		link->planned = false;
	array_for_each(wanted, &config->interfaces) {
		if (!plan_named(daemon, config, wanted, plan))
			return -ENOMEM;
	}
	for_each_link(link, daemon) {
		if (!plan_unnamed(config, link, plan))
			return -ENOMEM;
	}
	return 0;
}

/* What the link had stays in @move, since its interfaces use that until they are configured anew. */
static void carry_out(struct daemon *daemon, struct link_move *move, size_t position)
{
	struct link *link = move->link;
	struct iface_config *former = link->own;

	link->own = move->own;
	link->config = move->config;
	link->origin = move->origin;
	link->position = position;
	*move = (struct link_move){ .own = former };
	for (size_t family = 0; family < FAMILIES; family++) {
		if (!link->ifaces[family])
			continue;
		link->ifaces[family]->next_config = link->config;
		daemon->links->matched_vifs[family] += link->origin == LINK_MATCHED;
	}
}

/* Links that stay keep their interfaces. Free @plan only after router_configure(). */
void links_replace(struct daemon *daemon, struct link_plan *plan)
{
	struct links *links = daemon->links;

	for_each_link(link, daemon) {
		if (!link->planned)
			links_remove(daemon, link, true);
	}
	memset(links->matched_vifs, 0, sizeof(links->matched_vifs));
	for (size_t i = 0; i < plan->count; i++) {
		plan->all[i] = plan->moves[i].link;
		carry_out(daemon, &plan->moves[i], i);
	}
	free(links->all.items);
	links->all = (typeof(links->all)){ plan->all, plan->count, plan->count };
	links->first_vacant = plan->count;
	plan->all = NULL;
	links_mark_all(daemon);
}

void links_free_plan(struct link_plan *plan)
{
	for (size_t i = 0; i < plan->count; i++) {
		if (plan->moves[i].is_new)
			link_free(plan->moves[i].link);
		free(plan->moves[i].own);
	}
	free(plan->moves);
	free(plan->all);
}

int links_create(struct daemon *daemon)
{
	struct link_plan plan;
	int err;

	daemon->links = calloc(1, sizeof(*daemon->links));
	if (!daemon->links)
		return -ENOMEM;
	TAILQ_INIT(&daemon->links->dirty);
	err = links_plan(daemon, daemon->config, &plan);
	if (!err)
		links_replace(daemon, &plan);
	links_free_plan(&plan);
	return err;
}

/* After the routers */
void links_destroy(struct daemon *daemon)
{
	if (!daemon->links)
		return;
	for_each_link(link, daemon)
		link_free(link);
	array_free(&daemon->links->all);
	free(daemon->links);
}
