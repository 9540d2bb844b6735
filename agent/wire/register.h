/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_WIRE_REGISTER_H
#define PACKPIM_WIRE_REGISTER_H

#include "wire/writer.h"

/* The header of a data packet on its way into or out of a Register. */
struct data_packet {
	union pim_addr source;
	union pim_addr group;
	u8 tos;
};

size_t flow_record_len(unsigned int addr_len);
void put_flow_record(struct writer *w, const union pim_addr *source, const union pim_addr *group);
void encode_null_register(struct writer *w, const union pim_addr *source,
			  const union pim_addr *group);
bool read_data_packet(const u8 *ip, size_t len, unsigned int addr_len, struct data_packet *packet);
void encode_register(struct writer *w, const u8 *ip, size_t len);
void decapsulate(struct writer *w, const u8 *ip, size_t len, u8 outer_tos);

#endif
