/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_REGISTER_ENCODE_H
#define PACKPIM_REGISTER_ENCODE_H

#include "base/writer.h"

size_t register_record_len(unsigned int addr_len);
void register_put_record(struct writer *w, const union pim_addr *source,
			 const union pim_addr *group);
void register_encode_stop(struct writer *w, const union pim_addr *source,
			  const union pim_addr *group, bool can_pack);
void register_encode_data(struct writer *w, const u8 *packet, size_t len);
void register_encode_null(struct writer *w, const union pim_addr *source,
			  const union pim_addr *group);

#endif
