// SPDX-License-Identifier: GPL-2.0
/* Register formats (RFC 7761 sections 4.9.3 and 4.9.4, RFC 9465) and the packets inside. */
#include <netinet/in.h>

#include "register/encode.h"

#define UDP_HEADER_LEN	8
#define ECN_MASK	3

size_t register_record_len(unsigned int addr_len)
{
	return wire_group_len(addr_len) + wire_unicast_len(addr_len);
}

/* The body of a Register-Stop, and each record of the packed messages */
void register_put_record(struct writer *w, const union pim_addr *source,
			 const union pim_addr *group)
{
	wire_put_group(w, group);
	wire_put_unicast(w, source);
}

static size_t ipv4_header_len(const u8 *ip)
{
	return (ip[0] & 0x0f) * 4;
}

static void set_ipv4_checksum(u8 *ip)
{
	wire_set16(ip + 10, 0);
	wire_set16(ip + 10, pim_checksum(ip, ipv4_header_len(ip), 0, NULL, NULL));
}

void register_encode_null(struct writer *w, const union pim_addr *source,
			  const union pim_addr *group)
{
	u8 *ip = w->data + WIRE_REGISTER_LEN;

	wire_begin_message(w, WIRE_REGISTER, 0);
	wire_put32(w, WIRE_REGISTER_NULL);
	if (w->addr_len == 4) {
		wire_put32(w, 0x45000000 | 20);
		wire_put32(w, 0);
		wire_put32(w, 1 << 24 | WIRE_PROTOCOL << 16);
	} else {
		wire_put32(w, 0x60000000);
		wire_put32(w, WIRE_HEADER_LEN << 16 | WIRE_PROTOCOL << 8 | 1);
	}
	wire_put_addr(w, source);
	wire_put_addr(w, group);
	if (w->addr_len == 4) {
		set_ipv4_checksum(ip);
		return;
	}
	wire_put32(w, 0);
	wire_set16(ip + 42, pim_checksum(ip + 40, WIRE_HEADER_LEN, WIRE_PROTOCOL, source, group));
}

static bool has_whole_header(const u8 *ip, size_t len, unsigned int addr_len)
{
	return len >= wire_ip_header_len(addr_len) &&
	       (addr_len == 16 || (ipv4_header_len(ip) >= 20 && ipv4_header_len(ip) <= len));
}

bool register_read_packet(const u8 *ip, size_t len, unsigned int addr_len,
			  struct data_packet *packet)
{
	const u8 *addresses = ip + (addr_len == 4 ? 12 : 8);

	if (!has_whole_header(ip, len, addr_len) || len > PACKPIM_MAX_MESSAGE - WIRE_REGISTER_LEN)
		return false;
	packet->source = addr_from(addresses, addr_len);
	packet->group = addr_from(addresses + addr_len, addr_len);
	packet->tos = addr_len == 4 ? ip[1] : wire_get16(ip) >> 4;
	return true;
}

/*
 * A packet from a virtual device may still carry only the sum of its
 * pseudo-header, for a network card to finish. No card will see it in here.
 */
static void finish_udp_checksum(u8 *ip, size_t len, unsigned int addr_len)
{
	bool ipv4 = addr_len == 4;
	size_t header = ipv4 ? ipv4_header_len(ip) : 40;
	u8 *udp = ip + header, pseudo[36] = { 0, IPPROTO_UDP };

	if (ip[ipv4 ? 9 : 6] != IPPROTO_UDP || (ipv4 && wire_get16(ip + 6) & 0x3fff) ||
	    len < header + UDP_HEADER_LEN)
		return;
	wire_set16(pseudo + 2, len - header);
	memcpy(pseudo + 4, ip + (ipv4 ? 12 : 8), 2 * addr_len);
	if ((wire_get16(udp + 6) ^ pim_checksum(pseudo, sizeof(pseudo), 0, NULL, NULL)) == 0xffff)
		wire_set16(udp + 6, pim_checksum(udp, len - header, 0, NULL, NULL) ?: 0xffff);
}

/* @ip has passed register_read_packet(). The kernel has checked its TTL but not lowered it. */
void register_encode(struct writer *w, const u8 *ip, size_t len)
{
	u8 *copy = w->data + WIRE_REGISTER_LEN;

	wire_begin_message(w, WIRE_REGISTER, 0);
	wire_put32(w, 0);
	wire_put_bytes(w, ip, len);
	copy[w->addr_len == 4 ? 8 : 7]--;
	if (w->addr_len == 4)
		set_ipv4_checksum(copy);
	finish_udp_checksum(copy, len, w->addr_len);
}

/* Takes over the outer ECN bits and keeps the inner DSCP (RFC 7761 section 4.4.2). */
void register_decapsulate(struct writer *w, const u8 *ip, size_t len, u8 outer_tos)
{
	unsigned int shift = w->addr_len == 4 ? 0 : 4;
	u8 *byte = &w->data[1];

	w->len = 0;
	wire_put_bytes(w, ip, len);
	/* RFC 6040 section 4.2: marks pass only between ECN-capable headers. */
	if (!(outer_tos & ECN_MASK) || !(*byte >> shift & ECN_MASK) ||
	    (*byte >> shift & ECN_MASK) == ECN_MASK || !has_whole_header(ip, len, w->addr_len))
		return;
	*byte = (*byte & ~(ECN_MASK << shift)) | (outer_tos & ECN_MASK) << shift;
	if (w->addr_len == 4)
		set_ipv4_checksum(w->data);
}
