/* SPDX-License-Identifier: GPL-2.0 */
/* Auto-RP's two messages, which have one format (section 4). */
#ifndef PACKPIM_AUTORP_MESSAGE_H
#define PACKPIM_AUTORP_MESSAGE_H

#include "tree/auto_rps.h"

enum autorp_type { AUTORP_ANNOUNCEMENT = 1, AUTORP_MAPPING = 2 };

#define AUTORP_HEADER_LEN	8
#define AUTORP_ITEM_LEN		6	/* of an RP, and of each of its ranges */
/* The longest that we make: one RP, with as many ranges as it can count */
#define AUTORP_MAX_OWN_LEN	(AUTORP_HEADER_LEN + (1 + UINT8_MAX) * AUTORP_ITEM_LEN)

/* Of a message that has passed autorp_check() */
struct autorp_reader {
	const u8 *at;
	unsigned int rps_left;
	unsigned int ranges_left;
	struct auto_range range;
	bool usable;			/* @range is of groups, and its RP can be one */
	bool speaks_pim2;
};

static inline enum autorp_type autorp_type(const u8 *message)
{
	return message[0] & 0x0f;
}

static inline u16 autorp_holdtime(const u8 *message)
{
	return wire_get16(message + 2);
}

static inline union pim_addr autorp_destination(const u8 *message)
{
	return auto_rp_group(autorp_type(message) == AUTORP_MAPPING ? CISCO_RP_DISCOVERY : CISCO_RP_ANNOUNCE);
}

const char *autorp_check(const struct packet *packet);
bool autorp_read(struct autorp_reader *reader);
size_t autorp_confine(u8 *out, const u8 *message, const struct rules *boundaries);
size_t autorp_encode(u8 *out, size_t *len, enum autorp_type type, u16 holdtime,
		     const struct auto_range *ranges, size_t count);

#define for_each_listed(it, message)								\
	for (struct autorp_reader it = { .at = (message) + AUTORP_HEADER_LEN, .rps_left = (message)[1] }; \
	     autorp_read(&it);)

#endif
