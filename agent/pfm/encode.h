/* SPDX-License-Identifier: GPL-2.0 */
/* Builds PFM messages of Group Source Holdtime TLVs (RFC 8364 sections 3.1 and 4.1). */
#ifndef PACKPIM_PFM_ENCODE_H
#define PACKPIM_PFM_ENCODE_H

#include "base/writer.h"

#define TLV_HEADER_LEN 4

struct pfm_message {
	struct writer *w;
	size_t room;
	size_t body;			/* where the TLVs begin */
};

size_t pfm_source_tlv_len(unsigned int addr_len, size_t sources);
void pfm_begin(struct pfm_message *message, const union pim_addr *originator, bool no_forward);
bool pfm_add_source(struct pfm_message *message, const union pim_addr *source,
		    const union pim_addr *group, u16 holdtime);

static inline int pfm_tlv_type(const u8 *tlv)
{
	return wire_get16(tlv) & ~WIRE_TLV_TRANSITIVE;
}

static inline size_t pfm_tlv_len(const u8 *tlv)
{
	return TLV_HEADER_LEN + wire_get16(tlv + 2);
}

#define pfm_for_each_tlv(tlv, first, len) \
	for (const u8 *tlv = (first); (size_t)(tlv - (first)) < (len); tlv += pfm_tlv_len(tlv))

static inline bool pfm_is_empty(const struct pfm_message *message)
{
	return message->w->len == message->body;
}

#endif
