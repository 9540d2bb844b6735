// SPDX-License-Identifier: GPL-2.0
/* A link's groups and their sources, and the one timer that serves them all. */
#include "base/duetree.h"
#include "membership/internal.h"

static int by_group(const struct member_group *a, const struct member_group *b)
{
	return addr_compare(&a->address, &b->address);
}

static int by_source(const struct member_source *a, const struct member_source *b)
{
	return addr_compare(&a->address, &b->address);
}

DEFINE_TREE(member_groups, member_group, by_group)
DEFINE_TREE(member_sources, member_source, by_source)

struct member_group *membership_group_after(struct iface *iface, const union pim_addr *address)
{
	struct member_group key = { .address = *address };

	return TREE_AFTER(member_groups, &iface->members->groups, &key, by_group);
}

struct member_source *membership_source_after(struct member_group *group,
					      const union pim_addr *address)
{
	struct member_source key = { .address = *address };

	return TREE_AFTER(member_sources, &group->sources, &key, by_source);
}

struct member_source *membership_next_source(struct member_group *group,
					     struct member_source *source)
{
	return source ? RB_NEXT(member_sources, &group->sources, source) :
			RB_MIN(member_sources, &group->sources);
}

struct member_group *membership_find(struct iface *iface, const union pim_addr *address)
{
	struct member_group key;

	key.address = *address;
	return RB_FIND(member_groups, &iface->members->groups, &key);
}

struct member_source *membership_find_source(struct member_group *group,
					     const union pim_addr *address)
{
	struct member_source key;

	key.address = *address;
	return RB_FIND(member_sources, &group->sources, &key);
}

struct member_group *membership_group_due(struct iface *iface)
{
	return due_tree_first(RB_ROOT(&iface->members->groups));
}

struct member_source *membership_source_due(struct member_group *group)
{
	return due_tree_first(RB_ROOT(&group->sources));
}

static void schedule(struct router *router, struct member_group *group, struct due due)
{
	struct member_link *link = group->iface->members;

	/* Unconditionally: the timer stops itself when it expires. */
	due_tree_set(group, due);
	timer_set(router, &link->timer, due_time(router, RB_ROOT(&link->groups)->node.earliest));
}

static void reschedule(struct router *router, struct member_group *group)
{
	struct due due = due_earlier(group->expires, group->query_at);

	for (size_t i = 0; i < ARRAY_SIZE(group->old_hosts_until); i++)
		due = due_earlier(due, group->old_hosts_until[i]);
	schedule(router, group, due_earlier(due, due_tree_earliest(RB_ROOT(&group->sources))));
}

/* @timer is one of the group's. A @when of zero stops it. */
void membership_set_timer(struct router *router, struct member_group *group, struct due *timer,
			  msec_t when)
{
	*timer = due_at(when);
	reschedule(router, group);
}

void membership_set_source_timer(struct router *router, struct member_group *group,
				 struct member_source *source, msec_t when)
{
	due_tree_set(source, due_at(when));
	reschedule(router, group);
}

void membership_insert_group(struct member_group *group)
{
	RB_INSERT(member_groups, &group->iface->members->groups, group);
}

void membership_remove_group(struct router *router, struct member_group *group)
{
	schedule(router, group, due_at(0));
	RB_REMOVE(member_groups, &group->iface->members->groups, group);
}

void membership_insert_source(struct member_group *group, struct member_source *source)
{
	RB_INSERT(member_sources, &group->sources, source);
}

void membership_remove_source(struct router *router, struct member_group *group,
			      struct member_source *source)
{
	membership_set_source_timer(router, group, source, 0);
	RB_REMOVE(member_sources, &group->sources, source);
}
