// SPDX-License-Identifier: GPL-2.0
#include "pfm/encode.h"

size_t pfm_source_tlv_len(unsigned int addr_len, size_t sources)
{
	return TLV_HEADER_LEN + wire_group_len(addr_len) + 4 + sources * wire_unicast_len(addr_len);
}

void pfm_begin(struct pfm_message *message, const union pim_addr *originator, bool no_forward)
{
	wire_begin_message(message->w, WIRE_PFM, no_forward ? WIRE_PFM_NO_FORWARD : 0);
	wire_put_unicast(message->w, originator);
	message->body = message->w->len;
}

static u8 *find_tlv(const struct pfm_message *message, const union pim_addr *group, u16 holdtime)
{
	struct writer *w = message->w;
	size_t fixed = pfm_source_tlv_len(w->addr_len, 0);

	for (u8 *tlv = w->data + message->body; tlv < w->data + w->len; tlv += pfm_tlv_len(tlv)) {
		if (wire_get16(tlv + fixed - 2) == holdtime &&
		    !memcmp(tlv + TLV_HEADER_LEN + 4, group, w->addr_len))
			return tlv;
	}
	return NULL;
}

/* Returns false if the source does not fit. Sources of one group share a TLV. */
bool pfm_add_source(struct pfm_message *message, const union pim_addr *source,
		    const union pim_addr *group, u16 holdtime)
{
	struct writer *w = message->w;
	size_t fixed = pfm_source_tlv_len(w->addr_len, 0), step = wire_unicast_len(w->addr_len);
	u8 *tlv = find_tlv(message, group, holdtime);
	size_t end, total;

	if (w->len + step + (tlv ? 0 : fixed) > message->room)
		return false;
	if (!tlv) {
		tlv = w->data + w->len;
		wire_put16(w, WIRE_TLV_TRANSITIVE | WIRE_TLV_SOURCES);
		wire_put16(w, fixed - TLV_HEADER_LEN);
		wire_put_group(w, group);
		wire_put16(w, 0);
		wire_put16(w, holdtime);
	}

	end = tlv - w->data + pfm_tlv_len(tlv);
	total = w->len + step;
	memmove(w->data + end + step, w->data + end, w->len - end);
	w->len = end;
	wire_put_unicast(w, source);
	w->len = total;
	wire_set16(tlv + 2, wire_get16(tlv + 2) + step);
	wire_set16(tlv + fixed - 4, wire_get16(tlv + fixed - 4) + 1);
	return true;
}
