// SPDX-License-Identifier: GPL-2.0
/*
 * The membership database of RFC 4605 section 4.1. It is merged from the flows
 * and not from the hosts' records, so Joins count too, and lost elections do not.
 */
#include "base/duetree.h"
#include "membership/proxy.h"
#include "tree/ports.h"

/* Hosts and routers that answer a restart at all have done so by then. */
#define RELEARNING_MS 3500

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
	if (source->wish || source->reports_left)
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
	group->reports_left = 1;
}

static void free_group(struct proxy *proxy, struct proxy_group *group)
{
	proxy_end_record(group);
	due_tree_set(group, due_at(0));
	RB_REMOVE(proxy_groups, &proxy->groups, group);
	free(group);
}

void proxy_schedule(struct router *router, struct proxy *proxy)
{
	msec_t when = deadline_earlier(earliest(router, proxy), proxy->sweep_at);

	timer_set(router, &proxy->timer, when ? max_u64(when, proxy->paced_until) : 0);
}

/* Frees a group of which nothing is left to be said. */
void proxy_schedule_group(struct router *router, struct proxy_group *group)
{
	struct proxy *proxy = &router->membership->proxy;

	if (group->excluding || !RB_EMPTY(&group->sources) || due_runs(group->change_at))
		due_tree_set(group, due_earlier(group->change_at, group->answer_at));
	else
		free_group(proxy, group);
	proxy_schedule(router, proxy);
}

static void change_mode(const struct router *router, struct proxy_group *group)
{
	group->reports_left = proxy_robustness(&router->membership->proxy);
	due_lower(&group->change_at, router->now);
}

static void change_source(const struct router *router, struct proxy_group *group,
			  struct proxy_source *source)
{
	if (!source->reports_left)
		LIST_INSERT_HEAD(&group->changed, source, by_change);
	source->reports_left = proxy_robustness(&router->membership->proxy);
	due_lower(&group->change_at, router->now);
}

static struct proxy_group *add_group(struct router *router, const union pim_addr *address)
{
	struct proxy_group *group = router_alloc(router, sizeof(*group));

	if (group) {
		group->address = *address;
		RB_INSERT(proxy_groups, &router->membership->proxy.groups, group);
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

/* Returns false without memory. */
static bool set_source(struct router *router, struct proxy_group *group, const struct flow *flow,
		       enum wish wish)
{
	struct proxy_source *source = proxy_find_source(group, &flow->source);
	bool was_wanted;

	if (!source && !wish)
		return true;
	source = source ?: add_source(router, group, &flow->source);
	if (!source)
		return false;
	was_wanted = proxy_wants(group, source);
	group->included += (wish == WISH_INCLUDE) - (source->wish == WISH_INCLUDE);
	source->wish = wish;
	if (proxy_wants(group, source) != was_wanted && proxy_version(router) == GMP_LATEST)
		change_source(router, group, source);
	free_source_if_idle(group, source);
	return true;
}

/* With PFM there is no shared tree, so the macros say nothing of a group's members. */
static bool serves_members(const struct router *router, const struct flow *star)
{
	for (const struct port *port = star->ports; port; port = port->next) {
		bool ours = vifs_has(router->dr_vifs, port->vif) || vifs_has(router->standby_vifs, port->vif);

		if (port_has_members(port) &&
		    (port->hands_over || (ours && port->vif != router->upstream_vif)))
			return true;
	}
	return false;
}

static bool is_declined(const struct flow *flow)
{
	for (const struct port *port = flow->ports; port; port = port->next) {
		if (port->local & LOCAL_EXCLUDE || port->rpt_state == RPT_PRUNE)
			return true;
	}
	return false;
}

/* Registers only pass on what comes anyway, and a `join` upstream sends data the other way. */
static bool holds_below(const struct router *router, const struct macros *m, enum macro what)
{
	for_each_vif_item(item, &m->vifs.list) {
		if (item->flags & what && item->vif != REGISTER_VIF && item->vif != router->upstream_vif)
			return true;
	}
	return false;
}

static enum wish wish_of(const struct router *router, const struct flow *flow,
			 const struct macros *m)
{
	if (iface_denial(router, router->membership->proxy.iface, DIRECTION_IN, &flow->source, &flow->group))
		return WISH_NONE;
	if (flow_is_star(flow) && flow->mode == GROUP_PFM)
		return serves_members(router, flow) ? WISH_INCLUDE : WISH_NONE;
	if (flow_is_star(flow))
		return holds_below(router, m, INHERITED_OLIST) || (m->joins && !m->join_desired) ?
		       WISH_INCLUDE : WISH_NONE;
	if (!rpf_may_be_upstream(router, flow->rpf))
		return WISH_NONE;
	if (holds_below(router, m, IMMEDIATE_OLIST | ROLE_HANDOVER | ROLE_STANDBY))
		return WISH_INCLUDE;
	return flow->rp && !holds_below(router, m, WANTED) && is_declined(flow) ?
	       WISH_EXCLUDE : WISH_NONE;
}

/* Without @macros, the flow is about to be freed. */
void proxy_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	enum wish wish = macros ? wish_of(router, flow, macros) : WISH_NONE;
	struct proxy *proxy = &router->membership->proxy;
	struct proxy_group *group = proxy_find(proxy, &flow->group);
	bool was_member, was_excluding;

	if (!group && wish) {
		group = add_group(router, &flow->group);
		flow->unsynced |= !group;
	}
	if (!group)
		return;

	was_member = proxy_is_member(group);
	was_excluding = group->excluding;
	if (flow_is_star(flow))
		group->excluding = wish;
	else
		flow->unsynced |= !set_source(router, group, flow, wish);
	/* The older versions can only tell that a record begins or ends. */
	if (proxy_version(router) == GMP_LATEST ? group->excluding != was_excluding :
						  proxy_is_member(group) != was_member)
		change_mode(router, group);
	proxy_schedule_group(router, group);
}

/*
 * The module has kept back a record of the kernel's, so we owe one in its place: once, since
 * the kernel repeats its own. Without memory, the provider times the group out.
 */
static void owe_change(struct router *router, struct proxy *proxy, const struct pim_record *event)
{
	struct proxy_group *group = proxy_find(proxy, &event->group) ?:
				    add_group(router, &event->group);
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
	proxy_schedule_group(router, group);
}

/* One of the module's events about the kernel's own reports. @iface may be NULL. */
void proxy_hear_kernel(struct router *router, const struct iface *iface,
		       const struct pim_record *event)
{
	struct proxy *proxy = &router->membership->proxy;
	struct proxy_group *group;

	if (!iface || iface != proxy->iface)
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
		proxy_schedule_group(router, group);
	}
}

/* As membership_next(), for what is asked upstream */
bool proxy_next(const struct router *router, struct iface *iface, struct member *member)
{
	struct proxy *proxy = &router->membership->proxy;
	struct proxy_group *group = proxy_find(proxy, &member->group);
	struct proxy_source key = { .address = member->source }, *source = NULL;

	if (iface != proxy->iface)
		return false;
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
		.version = proxy_version(router) - (router->addr_len == 16),
		.expires = !source || proxy_wants(group, source) ? NEVER : 0,
	};
	return true;
}

/* Whether the upstream interface has been asked for the flow; @source may be zero. */
bool proxy_asks_for(const struct router *router, const union pim_addr *source,
		    const union pim_addr *group)
{
	struct proxy_group *record = proxy_find(&router->membership->proxy, group);
	const struct proxy_source *named = record ? proxy_find_source(record, source) : NULL;

	return named ? proxy_wants(record, named) : record && record->excluding;
}

/* The caller has to touch all flows. */
void proxy_start(struct router *router, struct iface *iface)
{
	struct proxy *proxy = &router->membership->proxy, before = *proxy;

	*proxy = (struct proxy){
		.iface = iface, .ifindex = iface->link.ifindex, .timer.expire = proxy_run_timer,
	};
	router->upstream_vif = iface->vif;
	/* An older querier is still there when the carrier is back, and hears no newer report. */
	if (before.ifindex == proxy->ifindex)
		memcpy(proxy->older_until, before.older_until, sizeof(before.older_until));
	programs_read(router, 0);
	proxy_assume_version(router, iface, proxy->kernel.version);
}

void proxy_stop(struct router *router, bool say_goodbye)
{
	struct proxy *proxy = &router->membership->proxy;

	if (say_goodbye)
		proxy_leave_all(router, proxy);
	while (!RB_EMPTY(&proxy->groups))
		free_group(proxy, RB_ROOT(&proxy->groups));
	timer_set(router, &proxy->timer, 0);
	array_free(&proxy->kernel.rows);
	proxy->iface = NULL;
	router->upstream_vif = NO_VIF;
}
