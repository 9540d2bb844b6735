// SPDX-License-Identifier: GPL-2.0
/* Takes over what an earlier agent has left in the kernel. */
#include "daemon/daemon.h"
#include "linux/entries.h"

struct estate {
	struct recollection kept;
	ARRAY(struct inherited_entry) entries;
	bool incomplete;
};

static int vif_of(const struct estate *estate, int ifindex)
{
	for (int vif = 0; ifindex && vif < MAX_VIFS; vif++) {
		if (estate->kept.ifindexes[vif] == ifindex)
			return vif;
	}
	return NO_VIF;
}

static void note_entry(const union pim_addr *source, const union pim_addr *group, void *context)
{
	struct estate *estate = context;
	struct inherited_entry *entry = array_push(&estate->entries);

	estate->incomplete |= !entry;
	if (entry)
		*entry = (struct inherited_entry){ .source = *source, .group = *group };
}

/* An entry may still name the vif of a device that is gone, and the next interface would get it. */
static int read_entries(struct stack *stack, struct estate *estate)
{
	struct session *session = &stack->daemon->session;
	vifs_t alive = NO_VIFS;
	size_t kept = 0;
	int err = 0;

	for (int vif = 0; vif < MAX_VIFS; vif++)
		alive |= vifs_if(estate->kept.ifindexes[vif], vif_bit(vif));
	array_for_each(listed, &estate->entries) {
		struct session_flow flow = { stack->router->addr_len, &listed->source, &listed->group };
		struct inherited_entry *entry = &estate->entries.items[kept];

		err = session_recall_entry(session, flow, entry);
		if (err == -ENOENT)
			continue;
		if (!err && (!vifs_has(alive, entry->iif) || vifs_any(entry->oifs & ~alive))) {
			entry->iif = vifs_has(alive, entry->iif) ? entry->iif : REGISTER_VIF;
			entry->oifs &= alive;
			err = session_set_entry(session, flow, entry->iif, &entry->oifs);
		}
		if (err)
			return err;
		kept++;
	}
	estate->entries.count = kept;
	return session_flush(session);
}

static int read_estate(struct stack *stack, struct estate *estate)
{
	unsigned int addr_len = stack->router->addr_len;
	struct daemon *daemon = stack->daemon;
	int err = session_recall(&daemon->session, addr_len, &estate->kept);

	if (!err && estate->kept.has_memo && estate->kept.has_far_vifs && !HAS_FAR_VIFS) {
		daemon->ending = END_TO_WIDEN;
		return -E2BIG;
	}
	/* Without a memo, what is there has not been forwarding for us. */
	err = err ?: mroute_inherit(&stack->mroute, estate->kept.has_memo ? estate->kept.ifindexes :
									    NULL);
	if (!err && daemon->vrf.ifindex)
		err = vrf_add_register_device(&daemon->rtnl, &daemon->vrf, stack->register_name,
					      addr_len);
	if (err || !estate->kept.has_memo)
		return err;
	stack->router->restoring = true;
	if (vif_of(estate, LOOPBACK_IFINDEX) != NO_VIF)
		links_want_loopback(daemon);
	err = entries_list(&daemon->rtnl, addr_len, daemon->vrf.table, note_entry, estate);
	return err ?: estate->incomplete ? -ENOMEM : read_entries(stack, estate);
}

static int adopt(struct stack *stack, const struct estate *estate)
{
	struct daemon *daemon = stack->daemon;
	int err;

	/* An interface may have been refused for want of the vif that is now free. */
	if (mroute_drop_unclaimed(&stack->mroute)) {
		for (struct link *link = daemon->links; link->config; link++)
			link->dirty = true;
		daemon->links_dirty = true;
	}
	err = router_adopt(stack->router, estate->kept.memo, estate->kept.memo_len,
			   estate->entries.items, estate->entries.count);
	if (!err && estate->entries.count)
		log_line("%s: adopted %zu forwarding entries",
			 addr_family_name(stack->router->addr_len), estate->entries.count);
	return err;
}

/* Also brings the interfaces up, each on the vif that it had. */
int daemon_inherit(struct daemon *daemon)
{
	struct estate *estates = calloc(FAMILIES, sizeof(*estates));
	int err = 0;

	if (!estates)
		return -ENOMEM;
	for_each_stack(stack, daemon)
		err = err ?: read_estate(stack, &estates[stack - daemon->stacks]);
	if (!err) {
		links_sync(daemon);
		for_each_stack(stack, daemon)
			err = err ?: adopt(stack, &estates[stack - daemon->stacks]);
		err = err ?: session_sweep(&daemon->session);
	}
	for (int family = 0; family < FAMILIES; family++)
		array_free(&estates[family].entries);
	free(estates);
	return err;
}
