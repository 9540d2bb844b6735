// SPDX-License-Identifier: GPL-2.0
#include "membership/gmp.h"

enum {
	IGMP_QUERY = 0x11,
	IGMP_V1_REPORT = 0x12,
	IGMP_V2_REPORT = 0x16,
	IGMP_LEAVE = 0x17,
	IGMP_V3_REPORT = 0x22,
	MRD4_ADVERTISEMENT = 0x30,
	MRD4_SOLICITATION = 0x31,
	MRD4_TERMINATION = 0x32,
	MLD_QUERY = 130,
	MLD_V1_REPORT = 131,
	MLD_DONE = 132,
	MLD_V2_REPORT = 143,
	MRD6_ADVERTISEMENT = 151,
	MRD6_SOLICITATION = 152,
	MRD6_TERMINATION = 153,
};

#define SOLICITATION_LEN	4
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

enum kind { OTHER, QUERY, OLD_REPORT, LEAVE, REPORT, SOLICITATION };

static enum kind kind_of(u8 type, unsigned int addr_len)
{
	bool ipv4 = addr_len == 4;

	if (type == (ipv4 ? IGMP_V3_REPORT : MLD_V2_REPORT))
		return REPORT;
	if (type == (ipv4 ? IGMP_QUERY : MLD_QUERY))
		return QUERY;
	if (ipv4 ? type == IGMP_V1_REPORT || type == IGMP_V2_REPORT : type == MLD_V1_REPORT)
		return OLD_REPORT;
	if (type == (ipv4 ? IGMP_LEAVE : MLD_DONE))
		return LEAVE;
	return type == (ipv4 ? MRD4_SOLICITATION : MRD6_SOLICITATION) ? SOLICITATION : OTHER;
}

bool gmp_is_query(const u8 *data, size_t len, unsigned int addr_len)
{
	return len && kind_of(data[0], addr_len) == QUERY;
}

bool gmp_is_solicitation(const u8 *data, size_t len, unsigned int addr_len)
{
	return len && kind_of(data[0], addr_len) == SOLICITATION;
}

static size_t record_len(const u8 *raw, unsigned int addr_len)
{
	return 4 + addr_len * (1 + wire_get16(raw + 2)) + raw[1] * 4;
}

static bool report_fits(const u8 *data, size_t len, unsigned int addr_len)
{
	size_t at = REPORT_HEADER_LEN;

	if (len < at)
		return false;
	for (unsigned int left = wire_get16(data + 6); left; left--) {
		if (len - at < 4 || len - at < record_len(data + at, addr_len))
			return false;
		at += record_len(data + at, addr_len);
	}
	return true;
}

/* The length tells the version (RFC 9776 section 7.1, RFC 9777 section 8.1). */
static bool query_fits(const u8 *data, size_t len, unsigned int addr_len)
{
	size_t fixed = gmp_query_len(addr_len);

	return len == short_len(addr_len) ||
	       (len >= fixed && (len - fixed) / addr_len >= wire_get16(data + fixed - 2));
}

/* Checks the framing. Anything may follow a whole message, and other types are not ours. */
enum gmp_fault gmp_check(const u8 *data, size_t len, unsigned int addr_len)
{
	bool fits;

	if (!len)
		return GMP_CUT_SHORT;
	switch (kind_of(data[0], addr_len)) {
	case OTHER:
		return GMP_SOUND;
	case REPORT:
		fits = report_fits(data, len, addr_len);
		break;
	case QUERY:
		fits = query_fits(data, len, addr_len);
		break;
	case SOLICITATION:
		fits = len >= SOLICITATION_LEN;
		break;
	default:
		fits = len >= short_len(addr_len);
	}
	if (!fits)
		return GMP_CUT_SHORT;
	/* The kernel checks the sum of ICMPv6. */
	return addr_len == 4 && pim_checksum(data, len, 0, NULL, NULL) ? GMP_BAD_CHECKSUM : GMP_SOUND;
}

static void read_query(const u8 *data, size_t len, unsigned int addr_len, struct gmp_record *query)
{
	const u8 *tail = data + short_len(addr_len);
	bool ipv4 = addr_len == 4;
	u32 code = ipv4 ? data[1] : wire_get16(data + 4);

	if (len == short_len(addr_len)) {
		query->version = ipv4 && !code ? 1 : 2;
		query->max_response_ms = ipv4 ? code * 100 : code;
		if (query->version == 1)
			query->group = addr_any;
		return;
	}
	query->version = GMP_LATEST;
	query->max_response_ms = ipv4 ? code_to_value(code, 4) * 100 : code_to_value(code, 12);
	query->suppress = tail[0] & QUERY_SUPPRESS;
	query->robustness = tail[0] & QUERY_ROBUSTNESS;
	query->interval = code_to_value(tail[1], 4);
	query->source_count = wire_get16(tail + 2);
	query->sources = tail + 4;
}

static void walk_report(const u8 *data, unsigned int addr_len, gmp_record_fn *take, void *context)
{
	const u8 *raw = data + REPORT_HEADER_LEN;

	for (unsigned int left = wire_get16(data + 6); left; left--) {
		struct gmp_record record = {
			.version = GMP_LATEST,
			.group = addr_from(raw + 4, addr_len),
			.sources = raw + 4 + addr_len,
			.source_count = wire_get16(raw + 2),
		};

		/* Unknown types are skipped (RFC 9776 section 4.2.13). */
		if (raw[0] < GMP_IS_IN || raw[0] > GMP_BLOCK)
			record.fault = GMP_UNKNOWN_RECORD;
		else if (!pim_addr_is_multicast(&record.group, addr_len))
			record.fault = GMP_BAD_GROUP;
		else
			record.type = raw[0];
		take(context, &record);
		raw += record_len(raw, addr_len);
	}
}

/* A query, or a message of the older versions */
static struct gmp_record read_single(const u8 *data, size_t len, unsigned int addr_len)
{
	enum kind kind = kind_of(data[0], addr_len);
	struct gmp_record record = {
		.type = kind == QUERY ? GMP_QUERY : kind == LEAVE ? GMP_TO_IN : GMP_IS_EX,
		.version = data[0] == IGMP_V1_REPORT ? 1 : 2,
		.group = addr_from(data + short_len(addr_len) - addr_len, addr_len),
	};

	if (kind == QUERY)
		read_query(data, len, addr_len, &record);
	if (!pim_addr_is_multicast(&record.group, addr_len) &&
	    (kind != QUERY || !pim_addr_is_zero(&record.group)))
		record.fault = GMP_BAD_GROUP;
	return record;
}

/* Returns false for a message that fails gmp_check(), of which nothing is then taken. */
bool gmp_decode(const u8 *data, size_t len, unsigned int addr_len, gmp_record_fn *take,
		void *context)
{
	struct gmp_record record = { .type = GMP_SOLICITATION };

	if (gmp_check(data, len, addr_len))
		return false;
	switch (kind_of(data[0], addr_len)) {
	case OTHER:
		break;
	case REPORT:
		walk_report(data, addr_len, take, context);
		break;
	case SOLICITATION:
		take(context, &record);
		break;
	default:
		record = read_single(data, len, addr_len);
		take(context, &record);
	}
	return true;
}

static void begin(struct writer *w, u8 type, u8 code)
{
	w->len = 0;
	wire_put8(w, type);
	wire_put8(w, code);
	wire_put16(w, 0);
}

/* The kernel sums ICMPv6. */
static void finish(struct writer *w)
{
	if (w->addr_len == 4)
		wire_set16(w->data + 2, pim_checksum(w->data, w->len, 0, NULL, NULL));
}

void gmp_encode_query(struct writer *w, const struct gmp_record *query)
{
	bool latest = query->version == GMP_LATEST;
	u32 ms = query->max_response_ms;

	if (w->addr_len == 4) {
		u32 tenths = query->version > 1 ? ms / 100 : 0;

		begin(w, IGMP_QUERY, latest ? value_to_code(tenths, 4) : tenths);
	} else {
		begin(w, MLD_QUERY, 0);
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
	finish(w);
}

/* A report or a leave: RFC 2236 section 2, RFC 2710 section 3 */
void gmp_encode_older(struct writer *w, unsigned int version, const union pim_addr *group,
		      bool member)
{
	u8 igmp = !member ? IGMP_LEAVE : version == 1 ? IGMP_V1_REPORT : IGMP_V2_REPORT;
	u8 mld = member ? MLD_V1_REPORT : MLD_DONE;

	begin(w, w->addr_len == 4 ? igmp : mld, 0);
	if (w->addr_len == 16)
		wire_put32(w, 0);
	wire_put_addr(w, group);
	finish(w);
}

/* RFC 9776 section 4.2, RFC 9777 section 5.2 */
void gmp_begin_report(struct writer *w)
{
	begin(w, w->addr_len == 4 ? IGMP_V3_REPORT : MLD_V2_REPORT, 0);
	wire_put32(w, 0);
}

/* Returns where the record begins. */
size_t gmp_add_record(struct writer *w, enum gmp_type type, const union pim_addr *group)
{
	size_t at = w->len;

	wire_put32(w, (u32)type << 24);
	wire_put_addr(w, group);
	return at;
}

void gmp_add_source(struct writer *w, size_t record_at, const union pim_addr *source)
{
	wire_set16(w->data + record_at + 2, wire_get16(w->data + record_at + 2) + 1);
	wire_put_addr(w, source);
}

void gmp_end_report(struct writer *w, size_t records)
{
	wire_set16(w->data + 6, records);
	finish(w);
}

/* RFC 4286 section 3.2 */
void gmp_encode_advertisement(struct writer *w, u8 period, u16 query_interval, u16 robustness)
{
	begin(w, w->addr_len == 4 ? MRD4_ADVERTISEMENT : MRD6_ADVERTISEMENT, period);
	wire_put16(w, query_interval);
	wire_put16(w, robustness);
	finish(w);
}

/* RFC 4286 section 5.1. Padded, since a snooping Linux bridge drops less than eight bytes. */
void gmp_encode_termination(struct writer *w)
{
	begin(w, w->addr_len == 4 ? MRD4_TERMINATION : MRD6_TERMINATION, 0);
	wire_put32(w, 0);
	finish(w);
}
