// SPDX-License-Identifier: GPL-2.0
/* Register formats (RFC 7761 sections 4.9.3 and 4.9.4, RFC 9465). */
#include "register/encode.h"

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

void register_encode_stop(struct writer *w, const union pim_addr *source,
			  const union pim_addr *group, bool can_pack)
{
	wire_begin_message(w, WIRE_REGISTER_STOP, can_pack ? WIRE_STOP_CAN_PACK : 0);
	register_put_record(w, source, group);
}

void register_encode_data(struct writer *w, const u8 *packet, size_t len)
{
	wire_begin_message(w, WIRE_REGISTER, 0);
	wire_put32(w, 0);
	wire_put_bytes(w, packet, len);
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
		wire_set16(ip + 10, pim_checksum(ip, 20, 0, NULL, NULL));
		return;
	}
	wire_put32(w, 0);
	wire_set16(ip + 42, pim_checksum(ip + 40, WIRE_HEADER_LEN, WIRE_PROTOCOL, source, group));
}
