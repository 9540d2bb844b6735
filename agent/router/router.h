/* SPDX-License-Identifier: GPL-2.0 */
/* A whole router for one address family: it creates the parts and hands each event to its owner. */
#ifndef PACKPIM_ROUTER_ROUTER_H
#define PACKPIM_ROUTER_ROUTER_H

#include "link/iface.h"

struct router *router_create(unsigned int addr_len, const struct config *config, void *platform,
			     u64 seed, msec_t now);
void router_configure(struct router *router, const struct config *config);
void router_stop(struct router *router);
void router_destroy(struct router *router);

void router_event(struct router *router, const struct event *event);
msec_t router_run(struct router *router);
bool router_counters(struct router *router, size_t part, struct counters *counters);

/* drain.c */
enum drain_duty { DUTY_NONE, DUTY_MOVING, DUTY_MEMBERS, DUTY_JOINED, DUTY_SOURCE, DUTY_RP };
struct flow;
struct macros;

void router_drain(struct router *router, bool drain, bool lasts);
bool router_hands_over(struct router *router);
enum drain_duty drain_duty(const struct router *router, const struct flow *flow,
			   const struct macros *macros, int vif);

/* restart.c. Set router->restoring before the interfaces are added. */
int router_restore(struct router *router, void *state, size_t size,
		   const struct inherited_entry *entries, size_t count);
void router_rearm(struct router *router);

/* ifaces.c */
struct iface *router_add_iface(struct router *router, int vif, const struct iface_config *config,
			       struct link_info *link);
void router_update_iface(struct router *router, struct iface *iface, struct link_info *link);
void router_iface_moved(struct router *router, struct iface *iface);
void router_remove_iface(struct router *router, struct iface *iface, bool say_goodbye);

#endif
