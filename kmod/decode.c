// SPDX-License-Identifier: GPL-2.0
/*
 * One walk over a message serves twice: first without a consumer, to validate
 * all of it, and then to hand out its records.
 *
 * The first error sticks and empties the input, and reads past the end yield
 * zeros. So a reader needs no check of its own, and every loop ends.
 */
#ifdef __KERNEL__
#include <linux/string.h>
#else
#include <string.h>
#endif

#include "decode.h"
#include "wire.h"

struct walk {
	const struct pim_message *message;
	const __u8 *at;
	unsigned int left;
	unsigned int addr_len;
	int error;			/* a counter, or CONSUMER_FULL */
	unsigned int index;
	unsigned int start;
	pim_record_fn *take;
	void *context;
	struct pim_record record;
};

#define CONSUMER_FULL	(-1)

static void require(struct walk *w, bool condition, int error)
{
	if (condition || w->error)
		return;
	w->error = error;
	w->left = 0;
}

static const __u8 *skip(struct walk *w, unsigned int len)
{
	static const __u8 zeros[40];
	const __u8 *start = w->at;

	if (len > w->left) {
		require(w, false, PACKPIM_A_COUNTER_BAD_LENGTH);
		return zeros;
	}
	w->at += len;
	w->left -= len;
	return start;
}

static __u8 read8(struct walk *w)
{
	return *skip(w, 1);
}

static __u16 read16(struct walk *w)
{
	const __u8 *p = skip(w, 2);

	return p[0] << 8 | p[1];
}

static __u32 read32(struct walk *w)
{
	__u32 high = read16(w);

	return high << 16 | read16(w);
}

static void read_addr(struct walk *w, union pim_addr *addr, unsigned int len)
{
	*addr = (union pim_addr){};
	if (len == 4)
		memcpy(addr, skip(w, 4), 4);
	else
		memcpy(addr, skip(w, 16), 16);
}

/* Confines reading to the next @len bytes; leave() takes the result. */
static unsigned int enter(struct walk *w, unsigned int len)
{
	unsigned int rest;

	require(w, len <= w->left, PACKPIM_A_COUNTER_BAD_LENGTH);
	if (w->error)
		return 0;
	rest = w->left - len;
	w->left = len;
	return rest;
}

static void leave(struct walk *w, unsigned int rest)
{
	require(w, !w->left, PACKPIM_A_COUNTER_BAD_LENGTH);
	if (!w->error)
		w->left = rest;
}

static void emit(struct walk *w, __u8 type)
{
	struct pim_record *record = &w->record;

	if (w->take && !w->error && w->index >= w->start) {
		record->type = type;
		record->flags &= ~PACKPIM_FLAG_FIRST;
		if (!w->index)
			record->flags |= PACKPIM_FLAG_FIRST;
		if (w->index + 1 == w->message->records)
			record->flags |= PACKPIM_FLAG_LAST;
		require(w, w->take(w->context, record), CONSUMER_FULL);
	}
	if (!w->error)
		w->index++;
}

/* RFC 7761 section 4.9.1. Returns the length of the address. */
static unsigned int read_any_family(struct walk *w)
{
	unsigned int encoding = read16(w);

	if (encoding == WIRE_FAMILY_IPV4 << 8)
		return 4;
	require(w, encoding == WIRE_FAMILY_IPV6 << 8, PACKPIM_A_COUNTER_BAD_FAMILY);
	return 16;
}

static void read_family(struct walk *w)
{
	require(w, read_any_family(w) == w->addr_len, PACKPIM_A_COUNTER_BAD_FAMILY);
}

static void read_host(struct walk *w, union pim_addr *addr, bool may_be_zero)
{
	read_addr(w, addr, w->addr_len);
	require(w, pim_addr_is_unicast(addr, w->addr_len) ||
		(may_be_zero && pim_addr_is_zero(addr)), PACKPIM_A_COUNTER_BAD_SOURCE);
}

static void read_unicast(struct walk *w, union pim_addr *addr, bool may_be_zero)
{
	read_family(w);
	read_host(w, addr, may_be_zero);
}

static void read_multicast(struct walk *w)
{
	read_addr(w, &w->record.group, w->addr_len);
	require(w, pim_addr_is_multicast(&w->record.group, w->addr_len),
		PACKPIM_A_COUNTER_BAD_GROUP);
}

static void read_group(struct walk *w)
{
	read_family(w);
	require(w, !(read8(w) & WIRE_GROUP_BIDIR), PACKPIM_A_COUNTER_BAD_GROUP);
	require(w, read8(w) == w->addr_len * 8, PACKPIM_A_COUNTER_BAD_GROUP);
	read_multicast(w);
}

/* IPv4 routers list IPv6 addresses too, for routes with IPv6 next hops. */
static void read_address_list(struct walk *w)
{
	struct pim_record *record = &w->record;
	unsigned int first_len = 0;

	while (w->left) {
		record->router_len = read_any_family(w);
		first_len = first_len ?: record->router_len;
		require(w, record->router_len == first_len, PACKPIM_A_COUNTER_BAD_FAMILY);
		read_addr(w, &record->router, record->router_len);
		emit(w, PACKPIM_EVENT_TYPE_HELLO_ADDRESS);
	}
	record->router_len = 0;
}

/* RFC 7761 section 4.9.2, RFC 9466 section 4.1 */
static void walk_hello(struct walk *w)
{
	struct pim_record hello = {};

	while (w->left) {
		unsigned int option = read16(w);
		unsigned int rest = enter(w, read16(w));

		switch (option) {
		case WIRE_OPTION_HOLDTIME:
			hello.has |= PIM_HAS_HOLDTIME;
			hello.holdtime = read16(w);
			break;
		case WIRE_OPTION_PRUNE_DELAY:
			hello.has |= PIM_HAS_PRUNE_DELAY;
			hello.propagation_delay = read16(w);
			if (hello.propagation_delay & WIRE_DELAY_TRACKING)
				hello.flags |= PACKPIM_FLAG_TRACKING;
			hello.propagation_delay &= ~WIRE_DELAY_TRACKING;
			hello.override_interval = read16(w);
			break;
		case WIRE_OPTION_DR_PRIORITY:
			hello.has |= PIM_HAS_DR_PRIORITY;
			hello.dr_priority = read32(w);
			break;
		case WIRE_OPTION_GENERATION_ID:
			hello.has |= PIM_HAS_GENERATION_ID;
			hello.generation_id = read32(w);
			break;
		case WIRE_OPTION_ADDRESS_LIST:
			read_address_list(w);
			break;
		case WIRE_OPTION_PACKED_ASSERT:
			/* With a value it is some other format, and so unknown. */
			if (!w->left)
				hello.flags |= PACKPIM_FLAG_CAN_PACK;
			skip(w, w->left);
			break;
		default:
			skip(w, w->left);
		}
		leave(w, rest);
	}
	w->record = hello;
	emit(w, PACKPIM_EVENT_TYPE_HELLO);
}

static void walk_source_list(struct walk *w, unsigned int count, __u8 type)
{
	while (count-- && !w->error) {
		bool wildcard, rpt;
		__u8 bits;

		read_family(w);
		bits = read8(w);
		wildcard = bits & WIRE_SOURCE_WILDCARD;
		rpt = bits & WIRE_SOURCE_RPT;
		require(w, rpt || !wildcard, PACKPIM_A_COUNTER_BAD_FIELD);
		require(w, read8(w) == w->addr_len * 8, PACKPIM_A_COUNTER_BAD_SOURCE);
		read_host(w, &w->record.source, wildcard);
		w->record.flags = (wildcard ? PACKPIM_FLAG_WILDCARD : 0) |
				  (rpt ? PACKPIM_FLAG_RPT : 0);
		emit(w, type);
	}
}

/* RFC 7761 section 4.9.5 */
static void walk_join_prune(struct walk *w)
{
	unsigned int groups;

	read_unicast(w, &w->record.router, true);
	w->record.router_len = w->addr_len;
	skip(w, 1);
	groups = read8(w);
	w->record.has = PIM_HAS_HOLDTIME;
	w->record.holdtime = read16(w);

	while (groups-- && !w->error) {
		unsigned int joins, prunes;

		read_group(w);
		joins = read16(w);
		prunes = read16(w);
		walk_source_list(w, joins, PACKPIM_EVENT_TYPE_JOIN);
		walk_source_list(w, prunes, PACKPIM_EVENT_TYPE_PRUNE);
	}
}

/* Returns the RPT bit. */
static bool read_metric(struct walk *w)
{
	__u32 word = read32(w);

	w->record.flags = word & WIRE_ASSERT_RPT ? PACKPIM_FLAG_RPT : 0;
	w->record.preference = word & ~WIRE_ASSERT_RPT;
	w->record.metric = read32(w);
	return word & WIRE_ASSERT_RPT;
}

static unsigned int read_count(struct walk *w)
{
	return read32(w) >> 16;
}

/* RFC 7761 section 4.9.6 */
static void walk_assert_record(struct walk *w)
{
	read_group(w);
	read_unicast(w, &w->record.source, true);
	require(w, read_metric(w) || !pim_addr_is_zero(&w->record.source),
		PACKPIM_A_COUNTER_BAD_SOURCE);
	emit(w, PACKPIM_EVENT_TYPE_ASSERT);
}

/* RFC 9466 section 4.4.1 */
static void walk_source_aggregate(struct walk *w)
{
	unsigned int groups;

	read_unicast(w, &w->record.source, false);
	for (groups = read_count(w); groups && !w->error; groups--) {
		read_group(w);
		emit(w, PACKPIM_EVENT_TYPE_ASSERT);
	}
}

/* RFC 9466 section 4.4.2 */
static void walk_rp_aggregate(struct walk *w)
{
	unsigned int groups, sources;

	for (groups = read_count(w); groups && !w->error; groups--) {
		read_group(w);
		sources = read_count(w);
		if (!sources) {
			w->record.source = (union pim_addr){};
			emit(w, PACKPIM_EVENT_TYPE_ASSERT);
		}
		while (sources-- && !w->error) {
			read_unicast(w, &w->record.source, true);
			emit(w, PACKPIM_EVENT_TYPE_ASSERT);
		}
	}
}

static void walk_assert(struct walk *w, __u8 flags)
{
	bool aggregated = flags & WIRE_ASSERT_AGGREGATED;

	if (!(flags & WIRE_ASSERT_PACKED)) {
		walk_assert_record(w);
		return;
	}

	w->record.format = aggregated ? PACKPIM_FORMAT_AGGREGATED : PACKPIM_FORMAT_SIMPLE;
	require(w, !read8(w), PACKPIM_A_COUNTER_BAD_FIELD);
	skip(w, 3);
	while (w->left) {
		if (!aggregated)
			walk_assert_record(w);
		else if (read_metric(w))
			walk_rp_aggregate(w);
		else
			walk_source_aggregate(w);
	}
}

/* The dummy header of a Null-Register (RFC 7761 section 4.9.3) */
static void check_null_header(struct walk *w, const __u8 *ip, unsigned int len)
{
	const struct pim_record *record = &w->record;
	__u16 residue = 0;

	if (w->addr_len == 4 && (ip[10] || ip[11])) {
		unsigned int header_len = (ip[0] & 0x0f) * 4;

		residue = pim_checksum(ip, header_len <= len ? header_len : len, 0, NULL, NULL);
	} else if (w->addr_len == 16 && len >= 40 + WIRE_HEADER_LEN && ip[6] == WIRE_PROTOCOL) {
		residue = pim_checksum(ip + 40, WIRE_HEADER_LEN, WIRE_PROTOCOL,
				       &record->source, &record->group);
	}
	require(w, !residue, PACKPIM_A_COUNTER_BAD_CHECKSUM);
}

static void walk_register(struct walk *w)
{
	bool null = read32(w) & WIRE_REGISTER_NULL;
	bool ipv4 = w->addr_len == 4;
	unsigned int len = w->left, inner_len;
	const __u8 *ip = skip(w, ipv4 ? 12 : 8);

	require(w, ip[0] >> 4 == (ipv4 ? 4 : 6), PACKPIM_A_COUNTER_BAD_FAMILY);
	read_host(w, &w->record.source, false);
	read_multicast(w);
	skip(w, w->left);
	if (w->error)
		return;

	if (null) {
		check_null_header(w, ip, len);
		emit(w, PACKPIM_EVENT_TYPE_NULL_REGISTER);
		return;
	}
	inner_len = ipv4 ? ip[2] << 8 | ip[3] : 40 + (ip[4] << 8 | ip[5]);
	require(w, inner_len >= 20 && inner_len <= len, PACKPIM_A_COUNTER_BAD_LENGTH);
	w->record.payload = ip;
	w->record.payload_len = inner_len;
	emit(w, PACKPIM_EVENT_TYPE_REGISTER);
}

/* RFC 7761 section 4.9.4, and each record of RFC 9465 */
static void walk_flow_record(struct walk *w, __u8 type)
{
	read_group(w);
	read_unicast(w, &w->record.source, type == PACKPIM_EVENT_TYPE_REGISTER_STOP);
	emit(w, type);
}

static void walk_packed_register(struct walk *w, __u8 subtype)
{
	bool stop = subtype == WIRE_SUBTYPE_STOP;

	require(w, stop || subtype == WIRE_SUBTYPE_NULL, PACKPIM_A_COUNTER_BAD_TYPE);
	w->record.format = PACKPIM_FORMAT_SIMPLE;
	w->record.flags = stop ? PACKPIM_FLAG_CAN_PACK : 0;
	while (w->left)
		walk_flow_record(w, stop ? PACKPIM_EVENT_TYPE_REGISTER_STOP :
					   PACKPIM_EVENT_TYPE_NULL_REGISTER);
}

/* RFC 8364 section 4.1 */
static void walk_announced_sources(struct walk *w)
{
	unsigned int sources;

	read_group(w);
	sources = read16(w);
	w->record.has = PIM_HAS_HOLDTIME;
	w->record.holdtime = read16(w);
	while (sources-- && !w->error) {
		read_unicast(w, &w->record.source, false);
		emit(w, PACKPIM_EVENT_TYPE_PFM_SOURCE);
	}
}

/* RFC 8364 section 3.1 */
static void walk_pfm(struct walk *w, __u8 flags)
{
	struct pim_record *record = &w->record;

	read_unicast(w, &record->router, false);
	record->router_len = w->addr_len;
	require(w, w->left, PACKPIM_A_COUNTER_BAD_LENGTH);
	record->flags = flags & WIRE_PFM_NO_FORWARD ? PACKPIM_FLAG_NO_FORWARD : 0;
	record->payload = w->at;
	record->payload_len = w->left;
	emit(w, PACKPIM_EVENT_TYPE_PFM);
	record->payload_len = 0;

	while (w->left) {
		unsigned int type = read16(w) & ~WIRE_TLV_TRANSITIVE;
		unsigned int rest = enter(w, read16(w));

		if (type == WIRE_TLV_SOURCES)
			walk_announced_sources(w);
		else
			skip(w, w->left);
		leave(w, rest);
	}
}

static void walk_message(struct walk *w, const struct pim_message *message)
{
	__u8 type, flags;

	w->message = message;
	w->at = message->data;
	w->left = message->len;
	w->addr_len = message->addr_len;
	type = read8(w) & 0x0f;
	flags = read8(w);
	skip(w, 2);

	switch (type) {
	case WIRE_HELLO:
		walk_hello(w);
		break;
	case WIRE_REGISTER:
		walk_register(w);
		break;
	case WIRE_REGISTER_STOP:
		w->record.flags = flags & WIRE_STOP_CAN_PACK ? PACKPIM_FLAG_CAN_PACK : 0;
		walk_flow_record(w, PACKPIM_EVENT_TYPE_REGISTER_STOP);
		break;
	case WIRE_JOIN_PRUNE:
		walk_join_prune(w);
		break;
	case WIRE_ASSERT:
		walk_assert(w, flags);
		break;
	case WIRE_PFM:
		walk_pfm(w, flags);
		break;
	case WIRE_PACKED_REGISTER:
		walk_packed_register(w, flags & WIRE_SUBTYPE_MASK);
		break;
	}
	leave(w, 0);
}

static __u64 add_words(const __u8 *data, unsigned int len)
{
	__u64 sum = 0;

	for (; len > 1; data += 2, len -= 2)
		sum += data[0] << 8 | data[1];
	return len ? sum + (data[0] << 8) : sum;
}

/* The Internet checksum, with an IPv6 pseudo-header if @source6 is given. */
__u16 pim_checksum(const __u8 *data, unsigned int len, unsigned int protocol,
		   const union pim_addr *source6, const union pim_addr *destination6)
{
	__u64 sum = add_words(data, len);

	if (source6)
		sum += add_words(source6->bytes, 16) + add_words(destination6->bytes, 16) +
		       len + protocol;
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return ~sum;
}

static __u16 checksum_over(const struct pim_message *message, unsigned int len)
{
	return pim_checksum(message->data, len, WIRE_PROTOCOL,
			    message->addr_len == 16 ? &message->sender : NULL,
			    &message->destination);
}

static unsigned int checksummed_len(const struct pim_message *message)
{
	if ((message->data[0] & 0x0f) == WIRE_REGISTER && message->len > WIRE_REGISTER_LEN)
		return WIRE_REGISTER_LEN;
	return message->len;
}

/* @data is message->data, writable and at least a header long. */
void pim_fill_checksum(const struct pim_message *message, __u8 *data)
{
	__u16 sum;

	data[2] = 0;
	data[3] = 0;
	sum = checksum_over(message, checksummed_len(message));
	data[2] = sum >> 8;
	data[3] = sum;
}

/* RFC 7761 section 4.9 */
static int check_addresses(const struct pim_message *message)
{
	static const union pim_addr all_routers4 = { .bytes = { 224, 0, 0, 13 } };
	static const union pim_addr all_routers6 = { .bytes = { 0xff, 2, [15] = 13 } };
	const __u8 *sender = message->sender.bytes;
	bool ipv4 = message->addr_len == 4;

	switch (message->data[0] & 0x0f) {
	case WIRE_REGISTER:
	case WIRE_REGISTER_STOP:
	case WIRE_PACKED_REGISTER:
		if (!pim_addr_is_unicast(&message->destination, message->addr_len))
			return PACKPIM_A_COUNTER_BAD_DESTINATION;
		break;
	case WIRE_HELLO:
	case WIRE_JOIN_PRUNE:
	case WIRE_ASSERT:
	case WIRE_PFM:
		if (memcmp(&message->destination, ipv4 ? &all_routers4 : &all_routers6, 16))
			return PACKPIM_A_COUNTER_BAD_DESTINATION;
		if (!ipv4 && (sender[0] != 0xfe || (sender[1] & 0xc0) != 0x80))
			return PACKPIM_A_COUNTER_BAD_SENDER;
		break;
	default:
		return PACKPIM_A_COUNTER_BAD_TYPE;
	}
	if (!pim_addr_is_unicast(&message->sender, message->addr_len))
		return PACKPIM_A_COUNTER_BAD_SENDER;
	return 0;
}

/* Returns zero, or the counter that names what is wrong with the message. */
int pim_validate(struct pim_message *message)
{
	struct walk w = {};
	int error;

	if (message->len < WIRE_HEADER_LEN || message->len > PACKPIM_MAX_MESSAGE)
		return PACKPIM_A_COUNTER_BAD_LENGTH;
	if (message->data[0] >> 4 != WIRE_VERSION)
		return PACKPIM_A_COUNTER_BAD_VERSION;
	/* A Register may be summed either way (RFC 7761 section 4.9.3). */
	if (checksum_over(message, checksummed_len(message)) &&
	    checksum_over(message, message->len))
		return PACKPIM_A_COUNTER_BAD_CHECKSUM;
	error = check_addresses(message);
	if (error)
		return error;

	walk_message(&w, message);
	message->records = w.index;
	return w.error;
}

/*
 * Hands the records of a validated message to @take, from number @start on.
 * Returns the number of the first one that was not taken.
 */
unsigned int pim_unpack(const struct pim_message *message, unsigned int start,
			pim_record_fn *take, void *context)
{
	struct walk w = { .start = start, .take = take, .context = context };

	walk_message(&w, message);
	return w.index;
}
