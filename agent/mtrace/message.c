// SPDX-License-Identifier: GPL-2.0
/* The formats of RFC 8487 section 3. */
#include "mtrace/mtrace.h"

#define SHORT_BLOCK_LEN		8
#define TRANSITIVE		0x01
#define RETURNED_BLOCKS		1
#define GROUP_STATE_IPV4	127

static u32 get32(const u8 *at)
{
	return (u32)wire_get16(at) << 16 | wire_get16(at + 2);
}

static u64 get64(const u8 *at)
{
	return (u64)get32(at) << 32 | get32(at + 4);
}

static void put64(struct writer *out, u64 value)
{
	wire_put32(out, value >> 32);
	wire_put32(out, value);
}

static size_t header_len(unsigned int addr_len)
{
	return 8 + 3 * addr_len;
}

size_t mtrace_block_len(unsigned int addr_len)
{
	return addr_len == 4 ? 52 : 80;
}

/* Returns whether it is either "none" or of its kind. */
static bool read_subject(union pim_addr *address, const u8 *at, unsigned int addr_len, bool group)
{
	*address = addr_from(at, addr_len);
	if (addr_len == 4 ? !~address->words[0] : pim_addr_is_zero(address)) {
		*address = addr_any;
		return true;
	}
	/* Section 6.1 has a group of zero for none. */
	return group ? pim_addr_is_zero(address) || pim_addr_is_multicast(address, addr_len) :
		       pim_addr_is_unicast(address, addr_len);
}

static bool may_be_client(const union pim_addr *address, unsigned int addr_len)
{
	bool loopback = addr_len == 4 ? !address->bytes[0] || address->bytes[0] == 127 :
					!addr_half(address, 0);

	return pim_addr_is_unicast(address, addr_len) && !addr_is_link_local(address, addr_len) && !loopback;
}

static const char *read_header(struct mtrace_header *header, const u8 *at, unsigned int addr_len)
{
	const u8 *end = at + header_len(addr_len);

	*header = (struct mtrace_header){
		.type = at[0], .hops = at[3], .client = addr_from(end - 4 - addr_len, addr_len),
		.id = wire_get16(end - 4), .port = wire_get16(end - 2),
	};
	if (header->type < MTRACE_QUERY || header->type > MTRACE_REPLY)
		return "an unknown type";
	if (!read_subject(&header->group, at + 4, addr_len, true) ||
	    !read_subject(&header->source, at + 4 + addr_len, addr_len, false) ||
	    (pim_addr_is_zero(&header->group) && pim_addr_is_zero(&header->source)))
		return "no valid group or source";
	return may_be_client(&header->client, addr_len) && header->port ? NULL : "no valid client";
}

static const char *read_block(struct mtrace_message *message, size_t at, size_t len)
{
	const u8 *block = message->data + at;

	if (block[0] == MTRACE_STANDARD && len == mtrace_block_len(message->addr_len) &&
	    message->header.type != MTRACE_QUERY) {
		message->blocks[message->count++] = at;
	} else if (block[0] == MTRACE_AUGMENTED && len >= SHORT_BLOCK_LEN && message->count) {
		if (wire_get16(block + 4) == RETURNED_BLOCKS)
			message->returned = wire_get16(block + 6);
	} else if (block[0] == MTRACE_EXTENDED && len >= SHORT_BLOCK_LEN && !message->count) {
		message->unknown_query |= !(block[3] & TRANSITIVE);
		message->query_len += len;
	} else {
		return "a block that is unknown or out of place";
	}
	return NULL;
}

/* Returns what is wrong with it, or NULL. @message points into @data. */
const char *mtrace_decode(struct mtrace_message *message, const u8 *data, size_t len,
			  unsigned int addr_len)
{
	size_t at = header_len(addr_len), block_len;
	const char *fault;

	if (len < at || len > MTRACE_MAX_LEN || wire_get16(data + 1) != at)
		return "a wrong length";
	*message = (struct mtrace_message){ .data = data, .addr_len = addr_len, .query_len = at };
	/* What does not fit is discarded, and the rest stands. */
	for (fault = read_header(&message->header, data, addr_len); !fault && at + 4 <= len; at += block_len) {
		block_len = wire_get16(data + at + 1);
		if (at + block_len > len)
			break;
		fault = block_len % 4 ? "a wrong length" : read_block(message, at, block_len);
	}
	message->len = at;
	return fault;
}

struct mtrace_block mtrace_block_at(const struct mtrace_message *message, unsigned int n)
{
	const u8 *at = message->data + message->blocks[n], *end = at + mtrace_block_len(message->addr_len);
	struct mtrace_block block = {
		.arrival = get32(at + 4), .interface_packets = get64(end - 32), .packets = get64(end - 16),
		.multicast_protocol = wire_get16(end - 6), .source_bits = end[-2], .code = end[-1],
	};

	if (message->addr_len == 4) {
		block.incoming = addr_from(at + 8, 4);
		block.outgoing = addr_from(at + 12, 4);
		block.upstream = addr_from(at + 16, 4);
		block.ttl = end[-4];
		block.source_bits &= GROUP_STATE_IPV4;
		if (block.source_bits == GROUP_STATE_IPV4)
			block.source_bits = MTRACE_GROUP_STATE;
	} else {
		block.incoming_id = get32(at + 8);
		block.outgoing_id = get32(at + 12);
		block.incoming = addr_from(at + 16, 16);
		block.upstream = addr_from(at + 32, 16);
	}
	return block;
}

static void begin_block(struct writer *out, enum mtrace_type type, size_t len, u8 first)
{
	wire_put8(out, type);
	wire_put16(out, len);
	wire_put8(out, first);
}

static void put_subject(struct writer *out, const union pim_addr *address)
{
	if (out->addr_len == 4 && pim_addr_is_zero(address))
		wire_put32(out, UINT32_MAX);
	else
		wire_put_addr(out, address);
}

/* Begins a message. */
void mtrace_put_header(struct writer *out, const struct mtrace_header *header)
{
	out->len = 0;
	begin_block(out, header->type, header_len(out->addr_len), header->hops);
	put_subject(out, &header->group);
	put_subject(out, &header->source);
	wire_put_addr(out, &header->client);
	wire_put16(out, header->id);
	wire_put16(out, header->port);
}

void mtrace_put_block(struct writer *out, const struct mtrace_block *block)
{
	bool ipv4 = out->addr_len == 4;

	begin_block(out, MTRACE_STANDARD, mtrace_block_len(out->addr_len), 0);
	wire_put32(out, block->arrival);
	if (!ipv4) {
		wire_put32(out, block->incoming_id);
		wire_put32(out, block->outgoing_id);
	}
	wire_put_addr(out, &block->incoming);
	if (ipv4)
		wire_put_addr(out, &block->outgoing);
	wire_put_addr(out, &block->upstream);
	put64(out, block->interface_packets);
	put64(out, block->interface_packets);
	put64(out, block->packets);
	wire_put16(out, 0);
	wire_put16(out, block->multicast_protocol);
	wire_put16(out, ipv4 ? block->ttl << 8 : 0);
	wire_put8(out, ipv4 ? block->source_bits & GROUP_STATE_IPV4 : block->source_bits);
	wire_put8(out, block->code);
}

void mtrace_put_returned(struct writer *out, unsigned int count)
{
	begin_block(out, MTRACE_AUGMENTED, SHORT_BLOCK_LEN, 0);
	wire_put16(out, RETURNED_BLOCKS);
	wire_put16(out, count);
}
