// SPDX-License-Identifier: GPL-2.0
/* Registers and Register-Stops, classic and packed */
#include "walk.h"

/* The dummy header of a Null-Register (RFC 7761 section 4.9.3) */
static void check_null_header(struct walk *w, const __u8 *ip, unsigned int len)
{
	const struct pim_record *record = &w->record;
	__u16 residue = 0;

	if (w->addr_len == 4 && (ip[10] || ip[11])) {
		unsigned int header_len = (ip[0] & 0x0f) * 4;

		residue = pim_checksum(ip, header_len <= len ? header_len : len, 0, NULL, NULL);
	} else if (w->addr_len == 16 && len >= 40 + WIRE_HEADER_LEN && ip[6] == WIRE_PROTOCOL &&
		   (ip[4] || ip[5])) {
		residue = pim_checksum(ip + 40, WIRE_HEADER_LEN, WIRE_PROTOCOL,
				       &record->source, &record->group);
	}
	walk_require(w, !residue, PACKPIM_A_COUNTER_BAD_CHECKSUM);
}

void walk_register(struct walk *w)
{
	bool null = walk_u32(w) & WIRE_REGISTER_NULL;
	bool ipv4 = w->addr_len == 4;
	unsigned int len = w->left, inner_len;
	const __u8 *ip = walk_skip(w, ipv4 ? 12 : 8);

	walk_require(w, ip[0] >> 4 == (ipv4 ? 4 : 6), PACKPIM_A_COUNTER_BAD_FAMILY);
	walk_host(w, &w->record.source, w->addr_len, false);
	walk_multicast(w, w->addr_len);
	if (w->error)
		return;

	if (null) {
		walk_skip(w, w->left);
		check_null_header(w, ip, len);
		walk_emit(w, PACKPIM_EVENT_TYPE_NULL_REGISTER);
		return;
	}
	inner_len = ipv4 ? ip[2] << 8 | ip[3] : 40 + (ip[4] << 8 | ip[5]);
	walk_require(w, inner_len >= 20 && inner_len <= len, PACKPIM_A_COUNTER_BAD_LENGTH);
	walk_skip(w, inner_len - (ipv4 ? 20 : 40));
	w->record.payload = ip;
	w->record.payload_len = inner_len;
	walk_emit(w, PACKPIM_EVENT_TYPE_REGISTER);
}

/* RFC 7761 section 4.9.4, and each record of RFC 9465 */
void walk_flow_record(struct walk *w, __u8 type)
{
	walk_group(w);
	walk_unicast(w, &w->record.source, type == PACKPIM_EVENT_TYPE_REGISTER_STOP);
	walk_emit(w, type);
}

void walk_packed_register(struct walk *w, __u8 subtype)
{
	bool stop = subtype == WIRE_SUBTYPE_STOP;

	walk_require(w, stop || subtype == WIRE_SUBTYPE_NULL, PACKPIM_A_COUNTER_BAD_TYPE);
	w->record.format = PACKPIM_FORMAT_SIMPLE;
	w->record.flags = stop ? PACKPIM_FLAG_CAN_PACK : 0;
	while (walk_has_more(w))
		walk_flow_record(w, stop ? PACKPIM_EVENT_TYPE_REGISTER_STOP :
					   PACKPIM_EVENT_TYPE_NULL_REGISTER);
}
