/* SPDX-License-Identifier: GPL-2.0 */
/* Mtrace2 (RFC 8487): its messages, which packpimctl reads too, and the router's part. */
#ifndef PACKPIM_MTRACE_MTRACE_H
#define PACKPIM_MTRACE_MTRACE_H

#include "base/protocol.h"

#define MTRACE_PORT		33435
#define MTRACE_MAX_HOPS		255
#define MTRACE_MAX_LEN		9000
#define MTRACE_NO_COUNT		UINT64_MAX
#define MTRACE_GROUP_STATE	255

enum mtrace_type {
	MTRACE_QUERY = 1, MTRACE_REQUEST, MTRACE_REPLY, MTRACE_STANDARD, MTRACE_AUGMENTED,
	MTRACE_EXTENDED,
};

enum mtrace_code {
	MTRACE_NO_ERROR, MTRACE_WRONG_IF, MTRACE_PRUNE_SENT, MTRACE_PRUNE_RCVD, MTRACE_SCOPED,
	MTRACE_NO_ROUTE, MTRACE_WRONG_LAST_HOP, MTRACE_NOT_FORWARDING, MTRACE_REACHED_RP,
	MTRACE_RPF_IF, MTRACE_NO_MULTICAST, MTRACE_INFO_HIDDEN, MTRACE_REACHED_GW,
	MTRACE_UNKNOWN_QUERY, MTRACE_FATAL_ERROR = 0x80, MTRACE_NO_SPACE, MTRACE_ADMIN_PROHIB = 0x83,
};

/* A group or a source that is not asked about is zero, in either family. */
struct mtrace_header {
	u8 type;
	u8 hops;
	union pim_addr group;
	union pim_addr source;
	union pim_addr client;
	u16 id;
	u16 port;
};

/* A Standard Response Block */
struct mtrace_block {
	u32 arrival;			/* NTP's middle bits: 65,536 a second */
	union pim_addr incoming;	/* in IPv6, the router's address */
	union pim_addr outgoing;	/* in IPv4 only */
	union pim_addr upstream;
	u32 incoming_id, outgoing_id;	/* in IPv6 only */
	u64 interface_packets;		/* both counts of the interfaces */
	u64 packets;
	u16 multicast_protocol;
	u8 ttl;
	u8 source_bits;
	u8 code;
};

struct mtrace_message {
	struct mtrace_header header;
	const u8 *data;
	size_t len;
	unsigned int addr_len;
	size_t query_len;		/* with its Extended Query Blocks */
	bool unknown_query;		/* one of those must not be passed on */
	unsigned int returned;		/* blocks that earlier Replies have had */
	unsigned int count;
	u16 blocks[MTRACE_MAX_HOPS];	/* where each Standard Response Block is */
};

/* A datagram for MTRACE_PORT */
struct mtrace_input {
	struct packet packet;
	u8 ttl;
};

/* message.c */
const char *mtrace_decode(struct mtrace_message *message, const u8 *data, size_t len,
			  unsigned int addr_len);
struct mtrace_block mtrace_block_at(const struct mtrace_message *message, unsigned int n);
size_t mtrace_block_len(unsigned int addr_len);
void mtrace_put_header(struct writer *out, const struct mtrace_header *header);
void mtrace_put_block(struct writer *out, const struct mtrace_block *block);
void mtrace_put_returned(struct writer *out, unsigned int count);

/* mtrace.c */
extern const struct protocol mtrace_protocol;

void mtrace_receive(struct router *router, const struct mtrace_input *input);
const char *mtrace_begin(struct router *router, struct mtrace_header header);

#endif
