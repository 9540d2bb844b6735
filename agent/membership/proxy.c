// SPDX-License-Identifier: GPL-2.0
/*
 * The membership database of RFC 4605 section 4.1, for one link. It merges what
 * the flows wish for (proxy_wish.c) with the link's `host-join` lines (proxy_link.c).
 */
#include "base/duetree.h"
#include "membership/proxy.h"

/* Hosts and routers that answer a restart at all have done so by then. */
#define RELEARNING_MS 3500
#define RETRY_MS 500

static int by_group(const struct proxy_group *a, const struct proxy_group *b)
{
	return addr_compare(&a->address, &b->address);
}

static int by_source(const struct proxy_source *a, const struct proxy_source *b)
{
	return addr_compare(&a->address, &b->address);
}

DEFINE_TREE(proxy_groups, proxy_group, by_group)

/* Sources have no deadlines. */
#undef RB_AUGMENT
#define RB_AUGMENT(item) ((void)(item))
DEFINE_TREE(proxy_sources, proxy_source, by_source)

struct proxy_group *proxy_find(struct proxy *proxy, const union pim_addr *address)
{
	return RB_FIND(proxy_groups, &proxy->groups, &(struct proxy_group){ .address = *address });
}

struct proxy_group *proxy_group_after(struct proxy *proxy, const union pim_addr *address)
{
	struct proxy_group key = { .address = *address };

	return TREE_AFTER(proxy_groups, &proxy->groups, &key, by_group);
}

static msec_t earliest(const struct router *router, const struct proxy *proxy)
{
	return due_time(router, due_tree_earliest(RB_ROOT(&proxy->groups)));
}

/* One whose deadline has passed, or NULL */
struct proxy_group *proxy_group_due(const struct router *router, struct proxy *proxy)
{
	msec_t when = earliest(router, proxy);

	return when && when <= router->now ? due_tree_first(RB_ROOT(&proxy->groups)) : NULL;
}

struct proxy_source *proxy_find_source(struct proxy_group *group, const union pim_addr *address)
{
	return RB_FIND(proxy_sources, &group->sources, &(struct proxy_source){ .address = *address });
}

struct proxy_source *proxy_next_source(struct proxy_group *group, struct proxy_source *source)
{
	return source ? RB_NEXT(proxy_sources, &group->sources, source) :
			RB_MIN(proxy_sources, &group->sources);
}

static void free_source_if_idle(struct proxy_group *group, struct proxy_source *source)
{
	if (source->wish || source->joined || source->reports_left)
		return;
	RB_REMOVE(proxy_sources, &group->sources, source);
	free(source);
}

/* One more State-Change Report has been sent. */
void proxy_change_reported(struct proxy_group *group)
{
	struct proxy_source *source, *next;

	group->owed = false;
	group->reports_left -= !!group->reports_left;
	LIST_FOREACH_SAFE(source, &group->changed, by_change, next) {
		if (--source->reports_left)
			continue;
		LIST_REMOVE(source, by_change);
		free_source_if_idle(group, source);
	}
}

/* Makes it a change to INCLUDE mode without sources. */
void proxy_end_record(struct proxy_group *group)
{
	for (struct proxy_source *source; (source = RB_ROOT(&group->sources));) {
		RB_REMOVE(proxy_sources, &group->sources, source);
		free(source);
	}
	LIST_INIT(&group->changed);
	group->included = 0;
	group->excluding = false;
	group->wished = false;
	group->joined = false;
	group->reports_left = 1;
}

static void free_group(struct proxy *proxy, struct proxy_group *group)
{
	proxy_end_record(group);
	due_tree_set(group, due_at(0));
	RB_REMOVE(proxy_groups, &proxy->groups, group);
	free(group);
}

void proxy_free_groups(struct proxy *proxy)
{
	while (!RB_EMPTY(&proxy->groups))
		free_group(proxy, RB_ROOT(&proxy->groups));
}

void proxy_schedule(struct router *router, struct proxy *proxy)
{
	msec_t when = deadline_earlier(earliest(router, proxy), proxy->sweep_at);

	when = deadline_earlier(when, proxy->refresh_at);
	if (proxy->lacks_joins)
		when = deadline_earlier(when, router->now + RETRY_MS);
	timer_set(router, &proxy->timer, when ? max_u64(when, proxy->paced_until) : 0);
}

/* Frees a group of which nothing is left to be said. */
void proxy_schedule_group(struct router *router, struct proxy *proxy, struct proxy_group *group)
{
	if (group->excluding || !RB_EMPTY(&group->sources) || due_runs(group->change_at))
		due_tree_set(group, due_earlier(group->change_at, group->answer_at));
	else
		free_group(proxy, group);
	proxy_schedule(router, proxy);
}

static void change_mode(const struct router *router, const struct proxy *proxy, struct proxy_group *group)
{
	group->reports_left = proxy_robustness(proxy);
	due_lower(&group->change_at, router->now);
}

static void change_source(const struct router *router, const struct proxy *proxy, struct proxy_group *group,
			  struct proxy_source *source)
{
	if (!source->reports_left)
		LIST_INSERT_HEAD(&group->changed, source, by_change);
	source->reports_left = proxy_robustness(proxy);
	due_lower(&group->change_at, router->now);
}

static struct proxy_group *add_group(struct router *router, struct proxy *proxy, const union pim_addr *address)
{
	struct proxy_group *group = router_alloc(router, sizeof(*group));

	if (group) {
		group->address = *address;
		RB_INSERT(proxy_groups, &proxy->groups, group);
	}
	return group;
}

static struct proxy_source *add_source(struct router *router, struct proxy_group *group,
				       const union pim_addr *address)
{
	struct proxy_source *source = router_alloc(router, sizeof(*source));

	if (source) {
		source->address = *address;
		RB_INSERT(proxy_sources, &group->sources, source);
	}
	return source;
}

/* Who has changed their mind about a source, or with a zero one about the group */
struct change {
	const union pim_addr *source;
	const union pim_addr *group;
	enum wish wish;
	bool by_host_join;
};

/* Returns false without memory. */
static bool set_source(struct router *router, struct proxy *proxy, struct proxy_group *group,
		       const struct change *change)
{
	struct proxy_source *source = proxy_find_source(group, change->source);
	bool was_wanted;

	if (!source && !change->wish)
		return true;
	source = source ?: add_source(router, group, change->source);
	if (!source)
		return false;
	was_wanted = proxy_wants(group, source);
	group->included -= proxy_includes(source);
	if (change->by_host_join)
		source->joined = change->wish;
	else
		source->wish = change->wish;
	group->included += proxy_includes(source);
	if (proxy_wants(group, source) != was_wanted && proxy_version(router, proxy->iface) == GMP_LATEST)
		change_source(router, proxy, group, source);
	free_source_if_idle(group, source);
	return true;
}

/* Returns whether the record as a whole has to be reported. A `host-join` excludes no source. */
static bool set_group(struct proxy_group *group, const struct change *change)
{
	bool was_excluding = group->excluding, was_joined = group->joined;

	if (change->by_host_join)
		group->joined = change->wish;
	else
		group->wished = change->wish;
	group->excluding = group->joined || group->wished;
	return group->excluding != was_excluding || group->joined != was_joined;
}

static bool apply(struct router *router, struct proxy *proxy, const struct change *change)
{
	struct proxy_group *group = proxy_find(proxy, change->group);
	bool was_member, new_mode = false, done = true;

	if (!group && change->wish)
		group = add_group(router, proxy, change->group);
	if (!group)
		return !change->wish;

	was_member = proxy_is_member(group);
	if (pim_addr_is_zero(change->source))
		new_mode = set_group(group, change);
	else
		done = set_source(router, proxy, group, change);
	/* The older versions can only tell that a record begins or ends. */
	if (proxy_version(router, proxy->iface) == GMP_LATEST ? new_mode : proxy_is_member(group) != was_member)
		change_mode(router, proxy, group);
	proxy_schedule_group(router, proxy, group);
	return done;
}

/* Both return false without memory. */
bool proxy_set_wish(struct router *router, struct proxy *proxy, const struct flow *flow, enum wish wish)
{
	return apply(router, proxy, &(struct change){ &flow->source, &flow->group, wish, false });
}

bool proxy_set_joined(struct router *router, struct proxy *proxy, const union pim_addr *source,
		      const union pim_addr *group, bool joined)
{
	return apply(router, proxy, &(struct change){ source, group, joined ? WISH_INCLUDE : WISH_NONE, true });
}

/*
 * The module has kept back a record of the kernel's, so we owe one in its place: once, since
 * the kernel repeats its own. Without memory, the provider times the group out.
 */
static void owe_change(struct router *router, struct proxy *proxy, const struct pim_record *event)
{
	struct proxy_group *group = proxy_find(proxy, &event->group) ?:
				    add_group(router, proxy, &event->group);
	struct proxy_source *source = NULL;

	if (!group)
		return;
	if (!pim_addr_is_zero(&event->source))
		source = proxy_find_source(group, &event->source) ?:
			 add_source(router, group, &event->source);
	if (!source) {
		group->reports_left = group->reports_left ?: 1;
	} else if (!source->reports_left) {
		source->reports_left = 1;
		LIST_INSERT_HEAD(&group->changed, source, by_change);
	}
	group->owed = true;
	/* After a cold start, we do not yet know all that the members want. */
	due_lower(&group->change_at, max_u64(router->now, proxy->iface->up_since + RELEARNING_MS));
	proxy_schedule_group(router, proxy, group);
}

/* One of the module's events about the kernel's own reports. @iface may be NULL. */
void proxy_hear_kernel(struct router *router, const struct iface *iface,
		       const struct pim_record *event)
{
	struct proxy *proxy = iface ? &iface->members->proxy : NULL;
	struct proxy_group *group;

	if (!proxy || !proxy->iface)
		return;
	proxy->kernel_read_at = 0;
	if (event->type == PACKPIM_EVENT_TYPE_HOST_LEAVE) {
		owe_change(router, proxy, event);
		return;
	}
	/* A router that tracks hosts may take the kernel's answer for all that this host wants. */
	group = proxy_find(proxy, &event->group);
	if (group) {
		due_lower(&group->answer_at, router->now);
		proxy_schedule_group(router, proxy, group);
	}
}

/* As membership_next(), for what is asked upstream */
bool proxy_next(const struct router *router, struct iface *iface, struct member *member)
{
	struct proxy *proxy = &iface->members->proxy;
	struct proxy_group *group = proxy_find(proxy, &member->group);
	struct proxy_source key = { .address = member->source }, *source = NULL;

	if (group)
		source = TREE_AFTER(proxy_sources, &group->sources, &key, by_source);
	while (source && !proxy_lists(group, source))
		source = proxy_next_source(group, source);
	if (!source)
		group = proxy_group_after(proxy, &member->group);
	if (!group)
		return false;
	*member = (struct member){
		.group = group->address,
		.source = source ? source->address : addr_any,
		.excluding = group->excluding,
		.version = proxy_version(router, iface) - (router->addr_len == 16),
		.expires = !source || proxy_wants(group, source) ? NEVER : 0,
	};
	return true;
}

/* Whether the link has been asked for the flow; @source may be zero. */
bool proxy_asks_for(const struct iface *iface, const union pim_addr *source, const union pim_addr *group)
{
	struct proxy_group *record = proxy_find(&iface->members->proxy, group);
	const struct proxy_source *named = record ? proxy_find_source(record, source) : NULL;

	return named ? proxy_wants(record, named) : record && record->excluding;
}

/* Likewise, but by a `host-join` */
bool proxy_has_host_join(const struct iface *iface, const union pim_addr *source,
			 const union pim_addr *group)
{
	struct proxy_group *record = proxy_find(&iface->members->proxy, group);
	const struct proxy_source *named = record ? proxy_find_source(record, source) : NULL;

	return (named && named->joined) || (record && record->joined);
}
