// SPDX-License-Identifier: GPL-2.0
/* Takes over what an earlier agent has left in the kernel. */
#include "daemon/daemon.h"
#include "linux/entries.h"

struct inheritance {
	struct kept_family kept;
	struct shared_memory state;
	ARRAY(struct inherited_entry) entries;
	bool incomplete;
};

static void note_entry(const union pim_addr *source, const union pim_addr *group, void *context)
{
	struct inheritance *left = context;
	struct inherited_entry *entry = array_push(&left->entries);

	left->incomplete |= !entry;
	if (entry)
		*entry = (struct inherited_entry){ .source = *source, .group = *group };
}

/* It may still name the vif of a device that is gone, and the next interface would get it. */
static int read_entry(struct stack *stack, const int *ifindexes, struct inherited_entry *entry)
{
	struct session_flow flow = { stack->router->addr_len, &entry->source, &entry->group };
	struct session *session = &stack->daemon->session;
	struct vif_buffer found, alive;
	int err = session_get_entry(session, flow, &entry->iif, vif_buffer_begin(&found),
				       &entry->stats);

	if (err)
		return err;
	vif_buffer_begin(&alive);
	for_each_vif_item(oif, &found.list) {
		if (ifindexes[oif->vif])
			vif_list_append(&alive.list, oif->vif, oif->flags);
	}
	if (!ifindexes[entry->iif] || alive.list.count < found.list.count) {
		entry->iif = ifindexes[entry->iif] ? entry->iif : REGISTER_VIF;
		err = session_set_entry(session, flow, entry->iif, &alive.list);
	}
	return err ?: vif_list_keep(&entry->oifs, &alive.list) ? 0 : -ENOMEM;
}

static int read_health(struct stack *stack, struct inherited_entry *entries, size_t count)
{
	struct flow_measure flows[PACKPIM_MAX_MEASURES];
	int err;

	for (size_t i = 0; i < count; i++)
		flows[i] = (struct flow_measure){ .source = entries[i].source, .group = entries[i].group };
	err = platform_measure(stack->router, flows, count);
	for (size_t i = 0; i < count; i++) {
		entries[i].silent = flows[i].silent;
		entries[i].losing = flows[i].losing;
	}
	return err;
}

static int read_entries(struct stack *stack, struct inheritance *left)
{
	struct daemon *daemon = stack->daemon;
	int err = entries_list(&daemon->rtnl, stack->router->addr_len, daemon->vrf.table, note_entry,
			       left);

	err = err ?: left->incomplete ? -ENOMEM : 0;
	for (size_t i = 0; !err && i < left->entries.count;) {
		err = read_entry(stack, left->kept.ifindexes, &left->entries.items[i]);
		if (err == -ENOENT) {
			left->entries.items[i] = left->entries.items[--left->entries.count];
			err = 0;
		} else {
			i++;
		}
	}
	for (size_t i = 0; !err && i < left->entries.count; i += PACKPIM_MAX_MEASURES)
		err = read_health(stack, left->entries.items + i,
				  min_u64(left->entries.count - i, PACKPIM_MAX_MEASURES));
	return err ?: session_flush(&daemon->session);
}

static int read_kernel(struct stack *stack, struct inheritance *left)
{
	unsigned int addr_len = stack->router->addr_len;
	struct daemon *daemon = stack->daemon;
	int err = session_get_restart_state(&daemon->session, addr_len, &left->kept);

	if (!err && left->kept.state_fd >= 0)
		err = shared_read(&left->state, left->kept.state_fd);
	err = err ?: mroute_inherit(&stack->mroute, left->kept.forwards ? left->kept.ifindexes : NULL);
	if (!err && daemon->vrf.ifindex)
		err = vrf_add_register_device(&daemon->rtnl, &daemon->vrf, stack->register_name,
					      addr_len);
	if (err || !left->kept.forwards)
		return err;
	stack->router->restoring = true;
	for (int vif = 0; vif < MAX_VIFS; vif++) {
		if (left->kept.ifindexes[vif] == LOOPBACK_IFINDEX)
			links_want_loopback(daemon);
	}
	return read_entries(stack, left);
}

static int restore(struct stack *stack, const struct inheritance *left)
{
	struct daemon *daemon = stack->daemon;
	int warm;

	/* An interface may have been refused for want of the vif that is now free. */
	if (mroute_drop_unclaimed(&stack->mroute))
		links_mark_all(daemon);
	warm = router_restore(stack->router, left->state.base, left->state.size, left->entries.items,
			      left->entries.count);
	if (warm >= 0 && left->entries.count)
		log_line("%s: adopted %zu forwarding entries%s", addr_family_name(stack->router->addr_len),
			 left->entries.count,
			 warm ? "" : ", but no usable restart state: the rest is learned anew");
	return warm < 0 ? warm : 0;
}

/* Also brings the interfaces up, each on the vif that it had. */
int daemon_inherit(struct daemon *daemon)
{
	struct inheritance left[FAMILIES] = {};
	int err = 0;

	for_each_stack(stack, daemon)
		err = err ?: read_kernel(stack, &left[stack - daemon->stacks]);
	if (!err) {
		links_sync(daemon);
		for_each_stack(stack, daemon)
			err = err ?: restore(stack, &left[stack - daemon->stacks]);
		err = err ?: session_sweep(&daemon->session);
	}
	for (int family = 0; family < FAMILIES; family++) {
		array_for_each(entry, &left[family].entries)
			vif_list_free(&entry->oifs);
		array_free(&left[family].entries);
		shared_close(&left[family].state);
	}
	return err;
}
