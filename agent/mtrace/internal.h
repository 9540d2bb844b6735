/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_MTRACE_INTERNAL_H
#define PACKPIM_MTRACE_INTERNAL_H

#include "mtrace/mtrace.h"
#include "tree/macros.h"

enum mtrace_counter {
	MTRACE_QUERY_RX, MTRACE_REQUEST_RX, MTRACE_REQUEST_TX, MTRACE_REPLY_TX,
	DROP_MTRACE_MALFORMED, DROP_MTRACE_DENIED, DROP_MTRACE_RATE, MTRACE_COUNTERS
};

struct mtrace {
	msec_t booked_until;		/* see take_turn() */
	struct {
		union pim_addr client;
		u16 id;
		msec_t until;
	} queries[32];
	unsigned int next_query;
	u64 counters[MTRACE_COUNTERS];
};

struct mtrace_link {
	msec_t booked_until;
};

/* What this router says of a flow */
struct hop {
	struct mtrace_block block;
	const struct iface *incoming;	/* or NULL */
	bool is_last_hop;		/* of the outgoing interface's hosts */
	bool goes_on;			/* to block.upstream */
};

/* hop.c */
struct hop mtrace_describe(struct router *router, const struct mtrace_header *header,
			   const struct iface *outgoing);
const union pim_addr *mtrace_own_address(const struct router *router, const struct iface *iface);

#endif
