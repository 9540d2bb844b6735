/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_REGISTER_INTERNAL_H
#define PACKPIM_REGISTER_INTERNAL_H

#include "register/encode.h"
#include "register/register.h"

#define REGISTER_PROBE_TIME	SECONDS(5)
#define REGISTER_FORMATS	2

enum register_counter {
	REGISTER_RX, REGISTER_TX, NULL_RX, NULL_PACKED_RX, NULL_RECORDS_RX,
	NULL_PACKED_RECORDS_RX, NULL_TX, NULL_PACKED_TX, NULL_RECORDS_TX, NULL_PACKED_RECORDS_TX,
	STOP_RX, STOP_PACKED_RX, STOP_RECORDS_RX, STOP_PACKED_RECORDS_RX, STOP_TX,
	STOP_PACKED_TX, STOP_RECORDS_TX, STOP_PACKED_RECORDS_TX, DROP_NOT_RP,
	DROP_REGISTER_DENIED, DROP_STOP_NOT_FROM_RP, DROP_REGISTER_UNSENT,
	REGISTER_COUNTERS
};

/* The answer to the packed message that is being received */
struct stop_batch {
	size_t records;
	size_t room;
	struct writer message;
};

struct registers {
	struct stop_batch stops;
	LIST_HEAD(, register_peer) probing;	/* the RPs for which probes wait */
	u64 counters[REGISTER_COUNTERS];
};

/* A Null-Register record that waits for company */
struct probe {
	union pim_addr from;
	union pim_addr group;
	union pim_addr source;
};

/* What a DR keeps about an RP */
struct register_peer {
	const struct rp *rp;
	bool can_pack;			/* its last Register-Stop had the P bit */
	struct timer packed_probe;	/* Packed_Register_Probe_Time */
	struct probe unanswered;
	msec_t probe_at;		/* the Register-Stop Timer that its flows share */
	ARRAY(struct probe) probes;
	LIST_ENTRY(register_peer) probing;
	size_t probes_sent;
	msec_t probes_due;
};

/* dr.c and rp.c */
void register_plan_tunnel(struct router *router, struct flow *flow, const struct macros *macros);
void register_plan_senders(struct router *router, struct flow *flow, const struct macros *macros);

/* path.c */
size_t register_room(struct router *router, const union pim_addr *peer);
int register_send(struct router *router, const struct writer *message, const union pim_addr *from,
		  const union pim_addr *to);
bool register_source_address(struct router *router, const struct flow *flow, union pim_addr *from);

/* probe.c */
void register_queue_probe(struct router *router, const struct flow *flow);
void register_suspect_downgrade(struct router *router, const struct flow *flow);
void register_learn_capability(struct router *router, const struct rp *rp, bool can_pack);

#endif
