// SPDX-License-Identifier: GPL-2.0
#include "membership/gmp.h"

enum {
	IGMP_QUERY = 0x11,
	IGMP_V1_REPORT = 0x12,
	IGMP_V2_REPORT = 0x16,
	IGMP_LEAVE = 0x17,
	IGMP_V3_REPORT = 0x22,
	MLD_QUERY = 130,
	MLD_V1_REPORT = 131,
	MLD_DONE = 132,
	MLD_V2_REPORT = 143,
	MRD6_ADVERTISEMENT = 151,
};

#define REPORT_HEADER_LEN	8
#define QUERY_SUPPRESS		0x08
#define QUERY_ROBUSTNESS	0x07

/* The length of a message of the older versions, which ends with its group */
static size_t short_len(unsigned int addr_len)
{
	return addr_len == 4 ? 8 : 24;
}

size_t gmp_query_len(unsigned int addr_len)
{
	return short_len(addr_len) + 4;
}

/* The floating-point codes of RFC 9776 section 4.1.1 and RFC 9777 section 5.1.3 */
static u32 code_to_value(u32 code, unsigned int mantissa_bits)
{
	u32 one = BIT(mantissa_bits);

	if (code < one << 3)
		return code;
	return (one | (code & (one - 1))) << ((code >> mantissa_bits & 7) + 3);
}

static u32 value_to_code(u32 value, unsigned int mantissa_bits)
{
	u32 one = BIT(mantissa_bits), exponent = 0;

	if (value < one << 3)
		return value;
	while (value >> (exponent + 3) >= 2 * one)
		exponent++;
	return (8 | exponent) << mantissa_bits | (value >> (exponent + 3) & (one - 1));
}

/* RFC 9776 section 7.1, RFC 9777 section 8.1 */
static bool read_query(const u8 *data, size_t len, unsigned int addr_len, struct gmp_record *query)
{
	const u8 *tail = data + short_len(addr_len);
	bool ipv4 = addr_len == 4;
	u32 code = ipv4 ? data[1] : wire_get16(data + 4);

	if (len == short_len(addr_len)) {
		query->version = ipv4 && !code ? 1 : 2;
		query->max_response_ms = ipv4 ? code * 100 : code;
		if (query->version == 1)
			query->group = addr_any;
		return true;
	}
	if (len < gmp_query_len(addr_len))
		return false;
	query->version = GMP_LATEST;
	query->max_response_ms = ipv4 ? code_to_value(code, 4) * 100 : code_to_value(code, 12);
	query->suppress = tail[0] & QUERY_SUPPRESS;
	query->robustness = tail[0] & QUERY_ROBUSTNESS;
	query->interval = code_to_value(tail[1], 4);
	query->source_count = wire_get16(tail + 2);
	query->sources = tail + 4;
	return query->source_count * addr_len <= len - gmp_query_len(addr_len);
}

static bool walk_report(const u8 *data, size_t len, unsigned int addr_len, gmp_record_fn *take,
			void *context)
{
	size_t at = REPORT_HEADER_LEN;

	for (unsigned int left = wire_get16(data + 6); left; left--) {
		const u8 *raw = data + at;
		struct gmp_record record = { .version = GMP_LATEST };

		if (len - at < 4 + addr_len)
			return false;
		record.source_count = wire_get16(raw + 2);
		at += 4 + addr_len * (1 + record.source_count) + raw[1] * 4;
		if (at > len)
			return false;
		/* Unknown types are skipped (RFC 9776 section 4.2.13). */
		if (raw[0] < GMP_IS_IN || raw[0] > GMP_BLOCK)
			continue;
		record.type = raw[0];
		record.group = addr_from(raw + 4, addr_len);
		record.sources = raw + 4 + addr_len;
		if (!pim_addr_is_multicast(&record.group, addr_len))
			return false;
		if (take)
			take(context, &record);
	}
	return true;
}

/* Returns false for a malformed message, of which nothing is then taken. */
bool gmp_decode(const u8 *data, size_t len, unsigned int addr_len, gmp_record_fn *take,
		void *context)
{
	struct gmp_record record = { .version = 2 };
	bool ipv4 = addr_len == 4;

	/* The kernel checks the sum of ICMPv6. */
	if (len < REPORT_HEADER_LEN || (ipv4 && pim_checksum(data, len, 0, NULL, NULL)))
		return false;
	if (data[0] == (ipv4 ? IGMP_V3_REPORT : MLD_V2_REPORT))
		return walk_report(data, len, addr_len, NULL, NULL) &&
		       walk_report(data, len, addr_len, take, context);

	if (data[0] == (ipv4 ? IGMP_QUERY : MLD_QUERY))
		record.type = GMP_QUERY;
	else if (data[0] == (ipv4 ? IGMP_LEAVE : MLD_DONE))
		record.type = GMP_TO_IN;
	else if (ipv4 ? data[0] == IGMP_V1_REPORT || data[0] == IGMP_V2_REPORT :
			data[0] == MLD_V1_REPORT)
		record.type = GMP_IS_EX;
	else
		return true;

	if (len < short_len(addr_len))
		return false;
	if (data[0] == IGMP_V1_REPORT)
		record.version = 1;
	record.group = addr_from(data + short_len(addr_len) - addr_len, addr_len);
	if (record.type == GMP_QUERY && !read_query(data, len, addr_len, &record))
		return false;
	if (!pim_addr_is_multicast(&record.group, addr_len) &&
	    (record.type != GMP_QUERY || !pim_addr_is_zero(&record.group)))
		return false;
	take(context, &record);
	return true;
}

void gmp_encode_query(struct writer *w, const struct gmp_record *query)
{
	bool latest = query->version == GMP_LATEST;
	u32 ms = query->max_response_ms;

	w->len = 0;
	if (w->addr_len == 4) {
		wire_put8(w, IGMP_QUERY);
		wire_put8(w, latest		 ? value_to_code(ms / 100, 4) :
			     query->version == 2 ? ms / 100 :
						   0);
		wire_put16(w, 0);
	} else {
		wire_put32(w, (u32)MLD_QUERY << 24);
		wire_put32(w, (latest ? value_to_code(ms, 12) : ms) << 16);
	}
	wire_put_addr(w, &query->group);
	if (latest) {
		wire_put8(w, (query->suppress ? QUERY_SUPPRESS : 0) | query->robustness);
		wire_put8(w, value_to_code(query->interval, 4));
		wire_put16(w, query->source_count);
		if (query->source_count)
			wire_put_bytes(w, query->sources, query->source_count * w->addr_len);
	}
	if (w->addr_len == 4)
		wire_set16(w->data + 2, pim_checksum(w->data, w->len, 0, NULL, NULL));
}

/* IPv6 Multicast Router Advertisement (RFC 4286 section 3.2) */
void gmp_encode_advertisement(struct writer *w, const struct gmp_record *query, u8 period)
{
	w->len = 0;
	wire_put8(w, MRD6_ADVERTISEMENT);
	wire_put8(w, period);
	wire_put16(w, 0);
	wire_put16(w, query->interval);
	wire_put16(w, query->robustness);
}
