/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_MSDP_MESSAGE_H
#define PACKPIM_MSDP_MESSAGE_H

#include "base/writer.h"

#define MSDP_HEADER_LEN		3
#define MSDP_SA_HEADER_LEN	8
#define MSDP_ENTRY_LEN		12
#define MSDP_LONGEST		UINT16_MAX
#define IPV4_TTL_AT		8

enum msdp_type { MSDP_SOURCE_ACTIVE = 1, MSDP_KEEPALIVE = 4 };

enum msdp_fault {
	MSDP_SOUND,
	MSDP_BAD_FORMAT,		/* the rest of the stream cannot be trusted */
	MSDP_BAD_TYPE,
	MSDP_BAD_RP,
	MSDP_BAD_DATA,
};

struct msdp_message {
	enum msdp_type type;
	union pim_addr rp;
	unsigned int entry_count;
	const u8 *entries;
	const u8 *data;			/* a packet of the last entry, or NULL */
	size_t data_len;
};

static inline size_t msdp_message_len(const u8 *header)
{
	return wire_get16(header + 1);
}

enum msdp_fault msdp_decode(const u8 *bytes, struct msdp_message *message);
bool msdp_decode_entry(const struct msdp_message *message, unsigned int nth, struct pim_record *entry);

void msdp_encode_keepalive(u8 *bytes);
void msdp_encode_source_active(u8 *bytes, const union pim_addr *rp);
bool msdp_takes_entry(const u8 *bytes, const union pim_addr *rp, size_t max_len);
void msdp_append_entry(u8 *bytes, const union pim_addr *source, const union pim_addr *group);
void msdp_append_data(u8 *bytes, const u8 *packet, size_t len, bool forwarded);

#endif
