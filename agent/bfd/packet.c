// SPDX-License-Identifier: GPL-2.0
#include <bsd/sys/endian.h>
#include <netinet/in.h>

#include "bfd/packet.h"

#define VERSION			1
#define UDP_LEN			8
#define CONTROL_LEN		24
#define LEAST_AUTHENTICATION	2

static u16 add_bytes(u64 sum, const u8 *data, size_t len)
{
	for (size_t i = 0; i < len; i++)
		sum += i & 1 ? data[i] : data[i] << 8;
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum;
}

static u16 pseudo_header_sum(const struct packet *packet, unsigned int addr_len, size_t len)
{
	return add_bytes(add_bytes(IPPROTO_UDP + len, packet->source.bytes, addr_len),
			 packet->destination.bytes, addr_len);
}

/* Over a virtual link, a sum that was left to the hardware arrives unfinished. */
static bool is_summed(const struct packet *packet, unsigned int addr_len, size_t len)
{
	u16 given = wire_get16(packet->data + 6), start = pseudo_header_sum(packet, addr_len, len);

	if (!given)
		return addr_len == 4;
	return given == start || add_bytes(start, packet->data, len) == 0xffff;
}

/* The checks of RFC 5880 section 6.8.6 and RFC 5881 section 5 that need no session */
enum bfd_fault bfd_decode(const struct bfd_input *input, unsigned int addr_len,
			  struct bfd_control *control)
{
	const struct packet *packet = &input->packet;
	size_t len = packet->len < BFD_DATAGRAM_LEN ? 0 : wire_get16(packet->data + 4);
	const u8 *at;

	if (input->ttl != BFD_TTL)
		return BFD_BAD_TTL;
	if (len < BFD_DATAGRAM_LEN || len > packet->len)
		return BFD_BAD_LENGTH;
	if (!input->outgoing && !is_summed(packet, addr_len, len))
		return BFD_BAD_CHECKSUM;
	at = packet->data + UDP_LEN;
	if (at[0] >> 5 != VERSION)
		return BFD_BAD_VERSION;
	*control = (struct bfd_control){
		.diagnostic = at[0] & 0x1f,
		.state = at[1] >> 6,
		.flags = at[1] & 0x3f,
		.multiplier = at[2],
		.my_discriminator = be32dec(at + 4),
		.your_discriminator = be32dec(at + 8),
		.desired_tx_us = be32dec(at + 12),
		.required_rx_us = be32dec(at + 16),
	};
	if (at[3] < CONTROL_LEN + (control->flags & BFD_AUTHENTICATED ? LEAST_AUTHENTICATION : 0) ||
	    at[3] > len - UDP_LEN)
		return BFD_BAD_LENGTH;
	if (!control->multiplier || control->flags & BFD_MULTIPOINT)
		return BFD_BAD_FIELD;
	if (!control->my_discriminator || (!control->your_discriminator && control->state > BFD_DOWN))
		return BFD_BAD_DISCRIMINATOR;
	return BFD_SOUND;
}

/* Fills BFD_DATAGRAM_LEN bytes. @packet gives the addresses. We loop no Echo packets back. */
void bfd_encode(u8 *datagram, const struct packet *packet, unsigned int addr_len, u16 source_port,
		const struct bfd_control *control)
{
	u16 sum = pseudo_header_sum(packet, addr_len, BFD_DATAGRAM_LEN);
	u8 *at = datagram + UDP_LEN;

	memset(datagram, 0, BFD_DATAGRAM_LEN);
	wire_set16(datagram, source_port);
	wire_set16(datagram + 2, BFD_PORT);
	wire_set16(datagram + 4, BFD_DATAGRAM_LEN);
	at[0] = VERSION << 5 | control->diagnostic;
	at[1] = control->state << 6 | control->flags;
	at[2] = control->multiplier;
	at[3] = CONTROL_LEN;
	be32enc(at + 4, control->my_discriminator);
	be32enc(at + 8, control->your_discriminator);
	be32enc(at + 12, control->desired_tx_us);
	be32enc(at + 16, control->required_rx_us);
	sum = ~add_bytes(sum, datagram, BFD_DATAGRAM_LEN);
	wire_set16(datagram + 6, sum ?: 0xffff);
}
