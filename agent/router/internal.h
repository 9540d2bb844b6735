/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_ROUTER_INTERNAL_H
#define PACKPIM_ROUTER_INTERNAL_H

#include "assert/assert.h"
#include "autorp/autorp.h"
#include "bfd/bfd.h"
#include "bidir/bidir.h"
#include "bsr/bsr.h"
#include "dense/dense.h"
#include "health/health.h"
#include "join/join.h"
#include "link/bulk.h"
#include "membership/membership.h"
#include "msdp/msdp.h"
#include "mtrace/mtrace.h"
#include "pfm/pfm.h"
#include "register/register.h"
#include "router/router.h"
#include "tree/forwarding.h"
#include "tree/handover.h"
#include "tree/inherit.h"
#include "tree/mode.h"
#include "tree/rule.h"
#include "tree/static_route.h"
#include "tree/switchover.h"
#include "tree/upstreams.h"

/* parts.c. Each removal copes with an addition that has failed. */
extern const struct mode router_modes[];

bool parts_create(struct router *router);
void parts_destroy(struct router *router);
bool parts_add_iface(struct router *router, struct iface *iface);
void parts_remove_iface(struct router *router, struct iface *iface);
void parts_restore(struct router *router);

/* drain.c */
void drain_restore(struct router *router);

/* ifaces.c */
void router_configure_iface(struct router *router, struct iface *iface,
			    const struct iface_config *config);
void router_limits_raised(struct router *router, struct iface *iface);
void router_withdraw_iface(struct router *router, struct iface *iface);
void router_flush_iface(struct router *router, struct iface *iface);

/* news.c */
void router_hear(struct router *router, const struct news *news);

/* refusals.c */
void router_log_module_refusal(const struct router *router, const struct event *event);
void router_refuse_stranger(struct router *router, const struct event *event);
void router_refuse_link(struct router *router, const struct event *event);

/* settle.c */
void router_run_flow_timers(struct router *router, struct flow *flow);
void router_settle(struct router *router);

/* router.c */
void router_sync_boundaries(struct router *router);

#endif
