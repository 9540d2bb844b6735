// SPDX-License-Identifier: GPL-2.0
/* The module's decoder. The first byte chooses the family and the destination. */
#include "selftests/fuzz/fuzz.h"

struct tally {
	const struct pim_message *message;
	unsigned int room;
	unsigned int last;
};

/* An agent relays these bytes unread, so they have to be a message without a flaw. */
static void check_tlvs(const struct pim_message *message, const struct pim_record *record)
{
	struct pim_message relayed = *message;
	u8 *copy;

	if (!record->payload_len)
		return;
	relayed.len = record->payload + record->payload_len - message->data;
	copy = must_alloc(relayed.len);
	relayed.data = memcpy(copy, message->data, relayed.len);
	pim_fill_checksum(&relayed, copy);
	REQUIRE(!pim_validate(&relayed) && relayed.records == message->records);
	/* An empty TLV of type zero that has come to stand last reads as padding. */
	REQUIRE(!(relayed.flaws & ~BIT(PACKPIM_A_COUNTER_PADDING)) && relayed.padding % 4 == 0);
	free(copy);
}

static bool take(void *context, const struct pim_record *record)
{
	struct tally *tally = context;
	const struct pim_message *message = tally->message;

	if (!tally->room--)
		return false;
	REQUIRE(pim_addr_is_zero(&record->group) ||
		pim_addr_is_multicast(&record->group, message->addr_len));
	REQUIRE(!record->payload_len || (record->payload >= message->data &&
		record->payload + record->payload_len <= message->data + message->len));
	REQUIRE(pim_addr_is_zero(&record->source) ||
		pim_addr_is_unicast(&record->source, message->addr_len));
	REQUIRE(!(record->flags & PACKPIM_FLAG_WILDCARD) || record->flags & PACKPIM_FLAG_RPT);
	REQUIRE(!(record->has & PIM_HAS_PREFIX_LEN) || record->prefix_len <= message->addr_len * 8);
	REQUIRE(!(record->has & PIM_HAS_FRAGMENT) || record->hash_len <= message->addr_len * 8);
	if (record->type == PACKPIM_EVENT_TYPE_PFM)
		check_tlvs(message, record);
	tally->last += !!(record->flags & PACKPIM_FLAG_LAST);
	return true;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	struct pim_message message = { .len = len - 1 };
	struct tally tally = { .message = &message };
	u8 *copy;

	if (len < 2)
		return 0;
	copy = must_alloc(message.len);
	message.data = memcpy(copy, data + 1, message.len);
	message.addr_len = addr_parse(data[0] & 1 ? "fe80::1" : "192.0.2.1", &message.sender);
	addr_parse(data[0] & 1 ? "ff02::d" : "224.0.0.13", &message.destination);
	if (data[0] & 2)
		message.destination = message.sender;
	if (message.len >= WIRE_HEADER_LEN && !(data[0] & 4))
		pim_fill_checksum(&message, copy);

	/* In batches, as the module does it: every record comes, and only one is the last. */
	if (!pim_validate(&message)) {
		REQUIRE(message.flaws || !(message.skipped || message.padding));
		if (message.flaws)
			pim_scrub(&message, copy);
		for (unsigned int done = 0, next; done < message.records; done = next) {
			tally.room = 1 + (data[0] >> 3);
			next = pim_unpack(&message, done, take, &tally);
			REQUIRE(next > done && next <= message.records);
		}
		REQUIRE(tally.last == !!message.records);
	}
	free(copy);
	return 0;
}
