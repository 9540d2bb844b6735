/* SPDX-License-Identifier: GPL-2.0 */
/* Registers: RFC 7761 section 4.4 and RFC 9465. */
#ifndef PACKPIM_CORE_REGISTER_H
#define PACKPIM_CORE_REGISTER_H

#include "core/macros.h"

#define REGISTER_PROBE_TIME SECONDS(5)

/* A Null-Register record that waits for company */
struct probe {
	union pim_addr from;
	union pim_addr group;
	union pim_addr source;
};

/* An RP, for as long as a flow maps to it */
struct rp {
	LIST_ENTRY(rp) link;
	struct rpf *rpf;
	u32 users;
	bool can_pack;			/* its last Register-Stop had the P bit */
	struct timer packed_probe;	/* Packed_Register_Probe_Time */
	struct probe unanswered;
	msec_t probe_at;		/* the Register-Stop Timer that its flows share */
	ARRAY(struct probe) probes;
	size_t probes_sent;
	msec_t probes_due;
};

/* rp.c */
struct rp *rp_find(const struct router *router, const union pim_addr *address);
struct rp *rp_get(struct router *router, const union pim_addr *address);
void rp_put(struct router *router, struct rp *rp);
size_t register_room(struct router *router, const union pim_addr *peer);
int register_send(struct router *router, const struct writer *message, const union pim_addr *from,
		  const union pim_addr *to);

/* register_dr.c */
bool register_review(struct router *router, struct flow *flow, const struct macros *macros);
void register_receive_stop(struct router *router, const struct event *event);
void register_rp_changed(struct router *router, struct flow *flow);
void register_run_timer(struct router *router, struct flow *flow);
void register_encapsulate(struct router *router, const u8 *ip, size_t len);

/* register_probe.c */
bool register_source_address(struct router *router, const struct flow *flow, union pim_addr *from);
bool register_packs(const struct router *router, const struct rp *rp);
void register_queue_probe(struct router *router, const struct flow *flow);
void register_send_probes(struct router *router);
void register_suspect_downgrade(struct router *router, const struct flow *flow);
void register_learn_capability(struct router *router, struct rp *rp, bool can_pack);

/* register_rp.c */
struct stop_batch *register_stops_create(unsigned int addr_len);
void register_receive(struct router *router, const struct event *event);

#endif
