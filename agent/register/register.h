/* SPDX-License-Identifier: GPL-2.0 */
/* Registers: RFC 7761 section 4.4 and RFC 9465. */
#ifndef PACKPIM_REGISTER_REGISTER_H
#define PACKPIM_REGISTER_REGISTER_H

#include "tree/macros.h"
#include "tree/saved.h"

/* A member of an anycast-RP set, for those who list them */
struct member_status {
	size_t next;
	const struct rpf *rpf;
	bool answered;			/* with a Register-Stop, for any flow */
};

extern const struct protocol register_protocol;

void register_configure(struct router *router);
void register_add_rp(struct router *router, struct rp *rp);
void register_remove_rp(struct router *router, struct rp *rp);

void register_receive(struct router *router, const struct event *event);
void register_receive_stop(struct router *router, const struct event *event);
void register_relay(struct router *router, const struct flow *flow, const u8 *data, size_t len);
void register_share_external(struct router *router, const struct pim_record *record);
void register_restore(struct router *router, struct flow *flow, const struct saved_port *saved);
void register_rp_changed(struct router *router, struct flow *flow);
void register_run_timer(struct router *router, struct flow *flow);
bool register_review(struct router *router, struct flow *flow, const struct macros *macros);
void register_plan(struct router *router, struct flow *flow, const struct macros *macros);

struct denial register_denial(const struct router *router, const struct flow *flow);
bool register_packs(const struct router *router, const struct rp *rp);
void register_send_probes(struct router *router);
bool register_next_member(const struct router *router, const struct flow *flow,
			  struct member_status *status);

#endif
