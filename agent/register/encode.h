/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_REGISTER_ENCODE_H
#define PACKPIM_REGISTER_ENCODE_H

#include "base/writer.h"

/* The header of a data packet on its way into or out of a Register. */
struct data_packet {
	union pim_addr source;
	union pim_addr group;
	u8 tos;
};

size_t register_record_len(unsigned int addr_len);
void register_put_record(struct writer *w, const union pim_addr *source,
			 const union pim_addr *group);
void register_encode_null(struct writer *w, const union pim_addr *source,
			  const union pim_addr *group);
bool register_read_packet(const u8 *ip, size_t len, unsigned int addr_len,
			  struct data_packet *packet);
void register_encode(struct writer *w, const u8 *ip, size_t len);
void register_decapsulate(struct writer *w, const u8 *ip, size_t len, u8 outer_tos);

#endif
