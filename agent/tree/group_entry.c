// SPDX-License-Identifier: GPL-2.0
/* The one entry of a group whose mode has none for its sources. It lists the ways down. */
#include "tree/forwarding.h"
#include "tree/mode.h"
#include "tree/static_route.h"
#include "tree/stopped.h"

/* Also for a group that has just left such a mode */
void forwarding_sync_group(struct router *router, struct flow *star, const struct macros *m)
{
	int iif = m->rpf_vif == NO_VIF ? REGISTER_VIF : m->rpf_vif, err;
	struct vif_buffer oifs;

	if (router->stopping)
		return;
	if (!flow_mode(router, star)->by_group || !macros_any(m, WANTED)) {
		forwarding_remove(router, star);
		return;
	}
	vif_buffer_begin(&oifs);
	for_each_vif_item(item, &m->vifs.list)
		vif_list_append(&oifs.list, item->vif, OIF_FORWARDS);
	star->entry.stale |= iif != star->iif || oifs.list.count != star->oifs.count ||
			     memcmp(oifs.room, star->oifs.items, oifs.list.count * sizeof(*oifs.room));
	if (!star->entry.stale)
		return;
	if (router->stopped)
		stopped_note(router, star, &oifs.list);
	err = vif_list_keep(&star->oifs, &oifs.list) ?
	      platform_set_entry(router, &star->source, &star->group, iif, &star->oifs) : -ENOMEM;
	if (err) {
		router->counters[KERNEL_ERRORS]++;
		log_limited("cannot update %s in the kernel: %s", flow_text(router, star).text, strerror(-err));
		star->unsynced = true;
		return;
	}
	star->iif = iif;
	star->entry.stale = false;
}

/* The module shows us none of its data, which could keep it alive. */
void forwarding_end_source(struct router *router, struct flow *flow)
{
	if (flow->static_vif || flow->ports)
		static_route_end(router, flow);
	due_stop(&flow->keepalive_at);
	flow->keepalive = false;
	flow_free_idle_ports(router, flow);
	forwarding_remove(router, flow);
}

/* An earlier agent's. Returns false if nothing that has been restored wants it. */
bool forwarding_inherit_group(struct router *router, const struct inherited_entry *entry)
{
	struct flow *star = flow_find(router, &addr_any, &entry->group);

	if (!star)
		return false;
	star->iif = entry->iif;
	star->entry.stale = true;
	return true;
}
