// SPDX-License-Identifier: GPL-2.0
/* The formats of RFC 3618 section 12. */
#include "msdp/message.h"

#define COUNT_AT		3
#define RP_AT			4
#define ENTRY_BITS_AT		3
#define ENTRY_GROUP_AT		4
#define ENTRY_SOURCE_AT		8

#define IPV4_HEADER_LEN		20
#define IPV4_CHECKSUM_AT	10
#define IPV4_SOURCE_AT		12
#define IPV4_GROUP_AT		16

static size_t ip_header_len(const u8 *packet)
{
	return (packet[0] & 0x0f) * 4;
}

static bool is_packet_of(const u8 *entry, const u8 *packet, size_t len)
{
	return len >= IPV4_HEADER_LEN && len <= PACKPIM_MAX_MESSAGE && packet[0] >> 4 == 4 &&
	       ip_header_len(packet) >= IPV4_HEADER_LEN && ip_header_len(packet) <= len &&
	       wire_get16(packet + 2) == len &&
	       !pim_checksum(packet, ip_header_len(packet), 0, NULL, NULL) &&
	       !memcmp(packet + IPV4_SOURCE_AT, entry + ENTRY_SOURCE_AT, 4) &&
	       !memcmp(packet + IPV4_GROUP_AT, entry + ENTRY_GROUP_AT, 4);
}

static enum msdp_fault decode_source_active(const u8 *bytes, size_t len, struct msdp_message *message)
{
	size_t control_len;

	if (len < MSDP_SA_HEADER_LEN)
		return MSDP_BAD_FORMAT;
	message->entry_count = bytes[COUNT_AT];
	message->rp = addr_from(bytes + RP_AT, 4);
	message->entries = bytes + MSDP_SA_HEADER_LEN;
	control_len = MSDP_SA_HEADER_LEN + message->entry_count * MSDP_ENTRY_LEN;
	if (len < control_len)
		return MSDP_BAD_FORMAT;
	if (!pim_addr_is_unicast(&message->rp, 4))
		return MSDP_BAD_RP;
	if (len == control_len)
		return MSDP_SOUND;
	message->data = bytes + control_len;
	message->data_len = len - control_len;
	return message->entry_count &&
	       is_packet_of(message->data - MSDP_ENTRY_LEN, message->data, message->data_len) ?
	       MSDP_SOUND : MSDP_BAD_DATA;
}

/* @bytes has a header, and is as long as that says. */
enum msdp_fault msdp_decode(const u8 *bytes, struct msdp_message *message)
{
	size_t len = msdp_message_len(bytes);

	*message = (struct msdp_message){ .type = bytes[0] };
	if (len < MSDP_HEADER_LEN)
		return MSDP_BAD_FORMAT;
	if (bytes[0] == MSDP_SOURCE_ACTIVE)
		return decode_source_active(bytes, len, message);
	if (bytes[0] == MSDP_KEEPALIVE)
		return len == MSDP_HEADER_LEN ? MSDP_SOUND : MSDP_BAD_FORMAT;
	return MSDP_BAD_TYPE;
}

/* Returns whether it names one source, as it must. */
bool msdp_decode_entry(const struct msdp_message *message, unsigned int nth, struct pim_record *entry)
{
	const u8 *at = message->entries + nth * MSDP_ENTRY_LEN;

	*entry = (struct pim_record){
		.type = PACKPIM_EVENT_TYPE_SOURCE_ACTIVE,
		.group = addr_from(at + ENTRY_GROUP_AT, 4),
		.source = addr_from(at + ENTRY_SOURCE_AT, 4),
		.router = message->rp,
		.router_len = 4,
	};
	return at[ENTRY_BITS_AT] == 32;
}

static void put_header(u8 *bytes, enum msdp_type type, size_t len)
{
	bytes[0] = type;
	wire_set16(bytes + 1, len);
}

void msdp_encode_keepalive(u8 *bytes)
{
	put_header(bytes, MSDP_KEEPALIVE, MSDP_HEADER_LEN);
}

/* Without entries yet. The caller has room for whatever it appends. */
void msdp_encode_source_active(u8 *bytes, const union pim_addr *rp)
{
	put_header(bytes, MSDP_SOURCE_ACTIVE, MSDP_SA_HEADER_LEN);
	bytes[COUNT_AT] = 0;
	memcpy(bytes + RP_AT, rp, 4);
}

bool msdp_takes_entry(const u8 *bytes, const union pim_addr *rp, size_t max_len)
{
	return !memcmp(bytes + RP_AT, rp, 4) && bytes[COUNT_AT] < UINT8_MAX &&
	       msdp_message_len(bytes) + MSDP_ENTRY_LEN <= max_len;
}

/* Returns where the new bytes go. */
static u8 *lengthen(u8 *bytes, size_t more)
{
	size_t len = msdp_message_len(bytes);

	put_header(bytes, MSDP_SOURCE_ACTIVE, len + more);
	return bytes + len;
}

void msdp_append_entry(u8 *bytes, const union pim_addr *source, const union pim_addr *group)
{
	u8 *entry = memset(lengthen(bytes, MSDP_ENTRY_LEN), 0, MSDP_ENTRY_LEN);

	entry[ENTRY_BITS_AT] = 32;
	memcpy(entry + ENTRY_GROUP_AT, group, 4);
	memcpy(entry + ENTRY_SOURCE_AT, source, 4);
	bytes[COUNT_AT]++;
}

/* A packet that is @forwarded loses a hop, so that it cannot circle among the peers for ever. */
void msdp_append_data(u8 *bytes, const u8 *packet, size_t len, bool forwarded)
{
	u8 *copy = memcpy(lengthen(bytes, len), packet, len);

	if (!forwarded)
		return;
	copy[IPV4_TTL_AT]--;
	wire_set16(copy + IPV4_CHECKSUM_AT, 0);
	wire_set16(copy + IPV4_CHECKSUM_AT, pim_checksum(copy, ip_header_len(copy), 0, NULL, NULL));
}
