/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_REGISTER_INTERNAL_H
#define PACKPIM_REGISTER_INTERNAL_H

#include "register/encode.h"
#include "register/register.h"
#include "tree/rule.h"

#define REGISTER_PROBE_TIME	SECONDS(5)
#define REGISTER_FORMATS	2

enum register_counter {
	REGISTER_RX, REGISTER_TX, NULL_RX, NULL_PACKED_RX, NULL_RECORDS_RX,
	NULL_PACKED_RECORDS_RX, NULL_TX, NULL_PACKED_TX, NULL_RECORDS_TX, NULL_PACKED_RECORDS_TX,
	STOP_RX, STOP_PACKED_RX, STOP_RECORDS_RX, STOP_PACKED_RECORDS_RX, STOP_TX,
	STOP_PACKED_TX, STOP_RECORDS_TX, STOP_PACKED_RECORDS_TX, DROP_NOT_RP,
	DROP_REGISTER_DENIED, DROP_STOP_NOT_FROM_RP, DROP_REGISTER_UNSENT,
	ANYCAST_DATA_TX, ANYCAST_NULL_TX, ANYCAST_UNANSWERED,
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
	LIST_HEAD(, register_peer) probing;	/* those for which probes wait */
	struct anycast *anycast;	/* NULL without `anycast-rp` */
	struct timer anycast_retry;	/* running: there was no memory for it */
	u64 counters[REGISTER_COUNTERS];
};

/* A Null-Register record that waits for company */
struct probe {
	union pim_addr from;
	u32 ttl;			/* zero for the usual one */
	union pim_addr group;
	union pim_addr source;
};

/* What a DR keeps about an RP, and an RP about another member of its set */
struct register_peer {
	struct rpf *rpf;
	bool answered;			/* and has not ignored a packed message since */
	bool can_pack;			/* its last Register-Stop had the P bit */
	struct timer packed_probe;	/* Packed_Register_Probe_Time */
	struct probe unanswered;
	msec_t probe_at;		/* the Register-Stop Timer that its flows share */
	ARRAY(struct probe) probes;
	LIST_ENTRY(register_peer) probing;
	size_t probes_sent;
	msec_t probes_due;
};

/* One 'anycast-rp' line. This router's own is among them. */
struct anycast_member {
	struct rpf *rp;
	struct register_peer peer;
};

/* One bit for each of anycast.members */
typedef u64 members_t;

struct anycast {
	RB_HEAD(relays, relay) relays;
	u8 ttl;				/* of the Register that is being received */
	size_t count;
	struct anycast_member members[MAX_ANYCAST_MEMBERS];
};

static inline members_t member_bit(const struct router *router, const struct anycast_member *member)
{
	return (members_t)1 << (member - router->registers->anycast->members);
}

/* The first of @set behind @member. After NULL comes the very first. */
static inline struct anycast_member *member_after(const struct router *router, members_t set,
						  const struct anycast_member *member)
{
	if (member)
		set &= -member_bit(router, member) << 1;
	return set ? &router->registers->anycast->members[__builtin_ctzll(set)] : NULL;
}

#define for_each_member(it, router, set)					\
	for (struct anycast_member *it = member_after(router, set, NULL); it;	\
	     it = member_after(router, set, it))

/* Whether other RPs are getting the flow's data from us */
static inline bool register_is_copied(const struct flow *flow)
{
	return flow->reg.relaying || flow->msdp.encapsulating;
}

/* anycast.c */
members_t anycast_set(const struct router *router, const union pim_addr *rp);
struct anycast_member *anycast_find(const struct router *router, members_t set,
				    const union pim_addr *address);
const union pim_addr *anycast_own_address(const struct router *router, members_t set);
members_t anycast_others(const struct router *router, const struct flow *flow);
bool anycast_is_from_member(const struct router *router, const union pim_addr *rp,
			    const struct event *event);
bool anycast_reaches(const struct router *router, const struct anycast_member *member,
		     const union pim_addr *source, const union pim_addr *group);
void anycast_push_probe(struct router *router, struct anycast_member *member,
			const struct probe *probe);
bool anycast_can_pack(const struct router *router, const union pim_addr *rp);
void anycast_probe(struct router *router, const struct flow *flow, u8 ttl);
void anycast_see_register(struct router *router, struct flow *flow, const struct event *event);
bool anycast_receive_stop(struct router *router, const union pim_addr *rp, const struct event *event);
void anycast_review(struct router *router, struct flow *flow, const struct macros *macros);
void anycast_destroy(struct router *router);

/* external.c */
bool external_is_registered(const struct router *router, const struct event *event);
bool external_is_wanted(struct router *router, const struct event *event);

/* relay.c */
void relay_send(struct router *router, members_t members, const union pim_addr *own, u8 ttl,
		const u8 *data, size_t len);
void relay_begin(struct router *router, struct flow *flow, u8 ttl);
void relay_stop(struct router *router, const struct pim_record *record, members_t member);
void relay_end_all(struct router *router);

/* dr.c and rp.c */
void register_plan_tunnel(struct router *router, struct flow *flow, const struct macros *macros);
void register_restore_at_rp(struct router *router, struct flow *flow, const struct saved_port *saved);
void register_plan_senders(struct router *router, struct flow *flow, const struct macros *macros);
void register_plan_copies(struct router *router, struct flow *flow, const struct macros *macros);

/* path.c */
size_t register_room(struct router *router, const union pim_addr *peer);
int register_send(struct router *router, const struct writer *message, const union pim_addr *from,
		  const union pim_addr *to, u8 ttl);
bool register_source_address(struct router *router, const struct flow *flow, union pim_addr *from);

/* probe.c */
void register_queue_probe(struct router *router, const struct flow *flow);
void register_suspect_downgrade(struct router *router, const struct flow *flow);
void register_push_probe(struct router *router, struct register_peer *peer,
			 const struct probe *probe);
void register_await_answer(struct router *router, struct register_peer *peer,
			   const struct probe *probe);
void register_learn_capability(struct router *router, struct register_peer *peer, bool can_pack);
void register_peer_clear(struct router *router, struct register_peer *peer);

#endif
