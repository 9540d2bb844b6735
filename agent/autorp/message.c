// SPDX-License-Identifier: GPL-2.0
#include "autorp/message.h"
#include "tree/mapping.h"

#define VERSION		1
#define PIM_VERSIONS	3
#define ONLY_PIM1	1
#define ONLY_PIM2	2
/* Leaves room for a tunnel's headers. */
#define USUAL_LEN	1280

/* Where the fields of an RP lie, and of a range */
enum { RP_VERSION = 4, RP_COUNT = 5 };
enum { RANGE_FLAGS, RANGE_BITS, RANGE_ADDRESS };

/* Returns what is wrong, or NULL. Bytes behind the last RP are no fault. */
const char *autorp_check(const struct packet *packet)
{
	const u8 *data = packet->data;
	size_t at = AUTORP_HEADER_LEN;
	union pim_addr group;

	if (packet->len < at)
		return "is cut short";
	if (data[0] >> 4 != VERSION)
		return "has an unknown version";
	if (autorp_type(data) != AUTORP_ANNOUNCEMENT && autorp_type(data) != AUTORP_MAPPING)
		return "has an unknown type";
	group = autorp_destination(data);
	if (!addr_equal(&packet->destination, &group))
		return "was not sent to the group of its type";

	for (unsigned int rps = data[1]; rps; rps--) {
		size_t end = at + AUTORP_ITEM_LEN;

		end += end <= packet->len ? data[at + RP_COUNT] * AUTORP_ITEM_LEN : 0;
		if (end > packet->len)
			return "is cut short";
		for (at += AUTORP_ITEM_LEN; at < end; at += AUTORP_ITEM_LEN) {
			if (data[at + RANGE_BITS] > 32)
				return "has a mask of over 32 bits";
		}
	}
	return NULL;
}

static struct prefix groups_at(const u8 *item)
{
	union pim_addr address = addr_from(item + RANGE_ADDRESS, 4);

	return prefix_of(&address, 4, item[RANGE_BITS]);
}

/* Steps to the next range. Returns false behind the last. */
bool autorp_read(struct autorp_reader *reader)
{
	struct auto_range *range = &reader->range;

	for (; !reader->ranges_left; reader->at += AUTORP_ITEM_LEN) {
		if (!reader->rps_left)
			return false;
		reader->rps_left--;
		range->rp = addr_from(reader->at, 4);
		reader->speaks_pim2 = (reader->at[RP_VERSION] & PIM_VERSIONS) != ONLY_PIM1;
		reader->ranges_left = reader->at[RP_COUNT];
	}
	range->groups = groups_at(reader->at);
	range->flags = reader->at[RANGE_FLAGS] & (AUTO_NEGATIVE | AUTO_BIDIR);
	reader->usable = reader->speaks_pim2 && mapping_may_be_rp(&range->rp, 4) &&
			 range->groups.bits >= 4 && pim_addr_is_multicast(&range->groups.addr, 4);
	reader->at += AUTORP_ITEM_LEN;
	reader->ranges_left--;
	return true;
}

/*
 * Copies a sound message without the ranges that lie within @boundaries, and without RPs that
 * have none left. @out may be @message. Returns the length.
 */
size_t autorp_confine(u8 *out, const u8 *message, const struct rules *boundaries)
{
	const u8 *item = message + AUTORP_HEADER_LEN;
	size_t len = AUTORP_HEADER_LEN;
	unsigned int rps = message[1];

	memmove(out, message, len);
	for (out[1] = 0; rps; rps--) {
		const u8 *end = item + (1 + item[RP_COUNT]) * AUTORP_ITEM_LEN;
		u8 *rp = memmove(out + len, item, AUTORP_ITEM_LEN);
		size_t kept = 0;

		for (item += AUTORP_ITEM_LEN; item < end; item += AUTORP_ITEM_LEN) {
			struct prefix groups = groups_at(item);

			if (!rules_covering(boundaries, &groups.addr, 4, groups.bits))
				memmove(rp + ++kept * AUTORP_ITEM_LEN, item, AUTORP_ITEM_LEN);
		}
		rp[RP_COUNT] = kept;
		len += kept ? (1 + kept) * AUTORP_ITEM_LEN : 0;
		out[1] += !!kept;
	}
	return len;
}

static void put_rp(u8 *item, const struct auto_range *ranges, size_t count)
{
	memcpy(item, &ranges->rp, 4);
	item[RP_VERSION] = ONLY_PIM2;
	item[RP_COUNT] = count;
	for (size_t i = 0; i < count; i++) {
		item += AUTORP_ITEM_LEN;
		item[RANGE_FLAGS] = ranges[i].flags;
		item[RANGE_BITS] = ranges[i].groups.bits;
		memcpy(item + RANGE_ADDRESS, &ranges[i].groups.addr, 4);
	}
}

/*
 * Makes one message of the first of @ranges, which are in the order of their RPs, and returns how
 * many it has taken. An announcement has one RP. FRR takes what a message has of an RP for all
 * of its ranges, so those stay together for as long as the count allows.
 */
size_t autorp_encode(u8 *out, size_t *len, enum autorp_type type, u16 holdtime,
		     const struct auto_range *ranges, size_t count)
{
	size_t taken = 0;

	memset(out, 0, AUTORP_HEADER_LEN);
	out[0] = VERSION << 4 | type;
	wire_set16(out + 2, holdtime);
	*len = AUTORP_HEADER_LEN;
	while (taken < count) {
		const struct auto_range *first = ranges + taken;
		size_t same = 1, size;

		while (same < min_u64(count - taken, UINT8_MAX) && addr_equal(&first[same].rp, &first->rp))
			same++;
		size = (1 + same) * AUTORP_ITEM_LEN;
		if (taken && (type == AUTORP_ANNOUNCEMENT || *len + size > USUAL_LEN))
			break;
		put_rp(out + *len, first, same);
		*len += size;
		out[1]++;
		taken += same;
	}
	return taken;
}
