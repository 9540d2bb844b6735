/* SPDX-License-Identifier: GPL-2.0 */
/* What data does to a flow (RFC 7761 section 4.2), and the flow's entry in the kernel. */
#ifndef PACKPIM_TREE_FORWARDING_H
#define PACKPIM_TREE_FORWARDING_H

#include "tree/macros.h"

static inline msec_t keepalive_period(const struct router *router, const union pim_addr *group)
{
	return SECONDS(rules_longest_match(&router->config->keepalive_periods, group, router->addr_len)->value);
}

void forwarding_receive(struct router *router, struct iface *iface, const struct event *event);
void forwarding_see_old_duplicate(struct router *router, struct flow *flow, struct iface *iface,
				  u8 ttl);
void forwarding_receive_failover(struct router *router, struct iface *iface,
				 const struct pim_record *record);
void forwarding_keep_alive(struct router *router, struct flow *flow, msec_t period);
void forwarding_release(struct router *router, struct flow *flow, const struct pim_record *record);
void forwarding_count_desertion(struct router *router, struct flow *flow, bool foreseen);
void forwarding_note_ttl(struct flow *flow, int vif, u8 ttl);
void forwarding_sample(struct router *router, struct flow *flow);
bool forwarding_is_silent(struct router *router, const struct flow *flow);
void forwarding_run_timers(struct router *router, struct flow *flow);
void forwarding_sync(struct router *router, struct flow *flow, const struct macros *macros);
bool forwarding_drop_oif(struct router *router, struct flow *flow, int vif);
void forwarding_forget(struct flow *flow);
void forwarding_rewrite(struct router *router, struct flow *flow);
void forwarding_rearm(struct router *router, struct flow *flow);
void forwarding_remove(struct router *router, struct flow *flow);

/* group_entry.c */
void forwarding_sync_group(struct router *router, struct flow *star, const struct macros *m);
void forwarding_end_source(struct router *router, struct flow *flow);
bool forwarding_inherit_group(struct router *router, const struct inherited_entry *entry);

#endif
