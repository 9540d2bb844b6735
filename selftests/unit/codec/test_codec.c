// SPDX-License-Identifier: GPL-2.0
/* The codec against bytes written out from the RFCs' figures, and against itself. */
#include "assert/encode.h"
#include "pfm/encode.h"
#include "register/encode.h"
#include "selftests/world/check.h"

#define G1	"01000020 e8000001 "
#define G2	"01000020 e8000002 "
#define S1	"0100 c0000201 "
#define S2	"0100 c0000202 "
#define S0	"0100 00000000 "
#define BIDIR	"01008020 e8000002 "
#define G6	"02000080 ff3e0000 00000000 00000000 00000002 "
#define S6	"0200 20010db8 00000000 00000000 00000001 "
#define JOIN_S1	"01000420 c0000201 "
#define JOIN_G1	"01000020 e8000001 00010000 01000420 c0000201 "
#define ONE	"00010000 "
#define METRIC	"0000006e 00000014 "
#define RPT_METRIC "8000006e 00000014 "
#define BSR	"12341e40" S1
#define RANGE	"01000008 ef000000 "
#define RP	S2 "0096c000 "
#define MAX_RECORDS 600

static struct writer w;
static u8 bytes[PACKPIM_MAX_MESSAGE];
static struct pim_record decoded[MAX_RECORDS];
static size_t decoded_count;
static struct pim_message message;

static size_t from_hex(const char *hex)
{
	size_t len = 0;
	int used;

	for (; sscanf(hex, " %2hhx%n", &bytes[len], &used) == 1; hex += used)
		len++;
	return len;
}

static bool keep(void *context, const struct pim_record *record)
{
	decoded[decoded_count++] = *record;
	return true;
}

static int decode(u8 *data, size_t len, unsigned int addr_len)
{
	bool unicast = data[0] == 0x21 || data[0] == 0x22 || data[0] == 0x28 || data[0] == 0x2d;
	int error;

	message = (struct pim_message){ .data = data, .len = len, .addr_len = addr_len };
	addr_parse(addr_len == 4 ? "192.0.2.9" : "fe80::9", &message.sender);
	addr_parse(addr_len == 4 ? "224.0.0.13" : "ff02::d", &message.destination);
	message.destination = unicast ? message.sender : message.destination;
	pim_fill_checksum(&message, data);
	decoded_count = 0;
	error = pim_validate(&message);
	if (error)
		return error;
	if (message.flaws)
		pim_scrub(&message, data);
	assert_int_equal(pim_unpack(&message, 0, keep, NULL), message.records);
	return 0;
}

static void expect_written(const char *hex)
{
	assert_int_equal(w.len, from_hex(hex));
	assert_memory_equal(w.data, bytes, w.len);
}

static struct assert_record record_of(const char *source, const char *group, bool rpt)
{
	struct assert_record record = { .preference = 110, .metric = 20, .rpt = rpt };

	w.addr_len = addr_parse(source, &record.source);
	addr_parse(group, &record.group);
	return record;
}

static void expect_decoded(const struct assert_record *records, size_t count)
{
	assert_int_equal(decode(w.data, w.len, w.addr_len), 0);
	assert_int_equal(decoded_count, count);
	for (size_t i = 0; i < count; i++) {
		assert_memory_equal(&decoded[i].group, &records[i].group, 16);
		assert_memory_equal(&decoded[i].source, &records[i].source, 16);
		assert_int_equal(!!(decoded[i].flags & PACKPIM_FLAG_RPT), records[i].rpt);
		assert_int_equal(decoded[i].preference, records[i].preference);
		assert_int_equal(decoded[i].metric, records[i].metric);
	}
}

static void expect_asserts(enum packpim_format format, const struct assert_record *records,
			   size_t count, const char *hex)
{
	assert_int_equal(assert_encode(&w, format, records, count, 1400), count);
	expect_written(hex);
	expect_decoded(records, count);
}

static void rfc_9466_figures(void **state)
{
	struct assert_record by_source[] = {
		record_of("192.0.2.1", "232.0.0.1", false),
		record_of("192.0.2.1", "232.0.0.2", false),
	}, by_rp[] = {
		record_of("0.0.0.0", "232.0.0.1", true),
		record_of("0.0.0.0", "232.0.0.2", true),
		record_of("192.0.2.2", "232.0.0.2", true),
	}, ipv6;

	expect_asserts(PACKPIM_FORMAT_CLASSIC, by_source, 1, "25000000" G1 S1 METRIC);
	expect_asserts(PACKPIM_FORMAT_SIMPLE, by_source, 2,
		       "25010000 00000000" G1 S1 METRIC G2 S1 METRIC);
	expect_asserts(PACKPIM_FORMAT_AGGREGATED, by_source, 2,
		       "25030000 00000000" METRIC S1 "00020000" G1 G2);
	expect_asserts(PACKPIM_FORMAT_AGGREGATED, by_rp, 3,
		       "25030000 00000000" RPT_METRIC "00020000" G1 "00000000" G2 "00020000" S0 S2);
	ipv6 = record_of("2001:db8::1", "ff3e::2", false);
	expect_asserts(PACKPIM_FORMAT_AGGREGATED, &ipv6, 1,
		       "25030000 00000000" METRIC "0200 20010db8 00000000 00000000 00000001"
		       ONE "02000080 ff3e0000 00000000 00000000 00000002");
}

static void other_figures(void **state)
{
	struct assert_record one = record_of("192.0.2.1", "232.0.0.1", false);
	struct assert_record two = record_of("192.0.2.2", "232.0.0.2", false);
	struct pfm_message pfm = { .w = &w, .room = 1400 };
	struct join_prune jp = { .w = &w, .room = 1400 };

	pfm_begin(&pfm, &two.source, true);
	pfm_add_source(&pfm, &one.source, &one.group, 210);
	pfm_add_source(&pfm, &one.source, &two.group, 0);
	pfm_add_source(&pfm, &two.source, &one.group, 210);
	expect_written("2c800000" S2 "80010018" G1 "000200d2" S1 S2 "80010012" G2 "00010000" S1);

	join_prune_begin(&jp, WIRE_JOIN_PRUNE, &two.source, 210);
	join_prune_add(&jp, &one.group, &two.source, TREE_SHARED, true);
	join_prune_add(&jp, &one.group, &one.source, TREE_RPT, false);
	expect_written("23000000" S2 "000100d2" G1 "00010001 01000720 c0000202 01000520 c0000201");

	register_encode_null(&w, &one.source, &one.group);
	expect_written("21000000 40000000 45000014 00000000 01670f81 c0000201 e8000001");
}

static const struct row {
	const char *hex;
	struct {
		int error;
		size_t records;
		u8 last_type;
		u32 last_flags;
	} is;
} rows[] = {
#define OK(count, type, flags)	{ 0, count, PACKPIM_EVENT_TYPE_##type, flags }
#define BAD(reason)		{ .error = PACKPIM_A_COUNTER_BAD_##reason }
	{ "20000000 00010002 0069 00280000",		OK(1, HELLO, PACKPIM_FLAG_CAN_PACK) },
	{ "20000000 00280001 01 fde90001 00",		OK(1, HELLO, 0) },
	{ "20000000 0018000c" S1 S2,			OK(3, HELLO, 0) },
	{ "20000000 00180018" S6 S1,			OK(3, HELLO, 0) },
	{ "25000000 01000120 e8000001" S1 METRIC,	OK(1, ASSERT, 0) },
	{ "25fe0000" G1 S1 METRIC,			OK(1, ASSERT, 0) },
	{ "25fd0000 00ffffff" G1 S0 RPT_METRIC,		OK(1, ASSERT, PACKPIM_FLAG_RPT) },
	{ "25030000 00000000" METRIC S1 "0001ffff" G1,	OK(1, ASSERT, 0) },
	{ "22010000" G1 S0,				OK(1, REGISTER_STOP, PACKPIM_FLAG_CAN_PACK) },
	{ "2d0f0000" G1 S1 G2 S2,			OK(2, NULL_REGISTER, 0) },
	{ "2d100000" G1 S1 G2 S0,			OK(2, REGISTER_STOP, PACKPIM_FLAG_CAN_PACK) },
	{ "21000000 40000000 45000014 00000000 01670000 c0000201 e8000001",
							OK(1, NULL_REGISTER, 0) },
	{ "2c000000" S1 "00070000 00010012" G1 "00010000" S2,	OK(2, PFM_SOURCE, 0) },
	{ "24800000" BSR,				OK(1, BOOTSTRAP, PACKPIM_FLAG_NO_FORWARD) },
	{ "24000000" BSR RANGE "03020000" RP RP RANGE "00000000", OK(4, BOOTSTRAP_RP, 0) },
	{ "24000000" BSR "01008008 ef000000 01010000" RP, OK(2, BOOTSTRAP_RP, PACKPIM_FLAG_BIDIR) },
	{ "28000000 02c00096" S2 RANGE G1,		OK(2, CANDIDATE_RP, 0) },
	{ "28000000 00c00096" S2,			OK(1, CANDIDATE_RP, 0) },
	{ "24000000 12342140" S1,			BAD(FIELD) },
	{ "24000000 12341e40" S0 RANGE "01010000" RP,	BAD(SOURCE) },
	{ "24000000 12341e40" S6,			BAD(FAMILY) },
	{ "24000000" BSR "01000103 e0000000 00000000",	BAD(GROUP) },
	{ "24000000" BSR RANGE "01020000" RP RP,	BAD(LENGTH) },
	{ "24000000" BSR RANGE "02020000" RP S2,	BAD(LENGTH) },
	{ "28000000 02c00096" S2 RANGE,			BAD(LENGTH) },
	{ "28000000 01c00096" S0 RANGE,			BAD(SOURCE) },
	{ "15000000" G1 S1 METRIC,			BAD(VERSION) },
	{ "2b000000",					BAD(TYPE) },
	{ "2d200000" G1 S1,				BAD(TYPE) },
	{ "25000000 01010020 e8000001" S1 METRIC,	BAD(FAMILY) },
	{ "25010000" G1 S1 METRIC,			BAD(FIELD) },
	{ "25030000 00000000" RPT_METRIC "00010000" G1 "ffff0000" S1, BAD(LENGTH) },
	{ "23000000" S1 "000200d2" G1 "00000000",	BAD(LENGTH) },
	{ "21000000 40000000 45000014 00000000 01670001 c0000201 e8000001", BAD(CHECKSUM) },
	{ "21000000 00000000 45000015 00000000 01110000 c0000201 e8000001", BAD(LENGTH) },
	{ "2c000000" S1,				BAD(LENGTH) },
	{ "2c000000" S0 "80090000",			BAD(SOURCE) },
	{ "2c000000" S1 "80090000 80090002 00",		BAD(LENGTH) },
	{ "20000000 00010002 0069 00130004 0000",	BAD(LENGTH) },
	{ "25010000 00000000" G1 S1 METRIC BIDIR S1,	BAD(LENGTH) },
	{ "2d000000" G1 S1 "03000020 e8000001" S1,	BAD(FAMILY) },
	{ "23000000" S1 "000200d2" JOIN_G1 G2 ONE "01010420 c0000201 0000", BAD(LENGTH) },
};

static void what_is_accepted_and_why_not(void **state)
{
	for_each_case(row, rows) {
		check_row(row, rows, decode(bytes, from_hex(row->hex), 4) == row->is.error);
		check_row(row, rows, decoded_count == row->is.records);
		if (row->is.error)
			continue;
		check_row(row, rows, !message.flaws);
		check_row(row, rows, decoded[0].flags & PACKPIM_FLAG_FIRST);
		check_row(row, rows, decoded[decoded_count - 1].type == row->is.last_type);
		check_row(row, rows, (decoded[decoded_count - 1].flags & ~PACKPIM_FLAG_FIRST) ==
				     (row->is.last_flags | PACKPIM_FLAG_LAST));
	}
}

/* Each message decodes as its healthy twin does. */
static const struct odd_row {
	const char *head, *odd, *healthy;
	struct {
		unsigned int skipped;
		int flaw;
	} is;
} odd_rows[] = {
#define FOR(count, reason)	{ count, PACKPIM_A_COUNTER_BAD_##reason }
#define PADDED			{ 0, PACKPIM_A_COUNTER_PADDING }
#define HOLD			"00010002 0069 "
#define SOURCES			"80010012" G1 "000100d2" S1
	{ "20000000", "00130002 0001" HOLD, HOLD, FOR(1, LENGTH) },
	{ "20000000", HOLD "00010004 00000000", HOLD, FOR(1, LENGTH) },
	{ "20000000", "00020000 00140008 00000001 00000001" HOLD, HOLD, FOR(2, LENGTH) },
	{ "20000000", "0018000c" S0 S1 HOLD, "00180006" S1 HOLD, FOR(1, SOURCE) },
	{ "20000000", "0018000a" S1 "0700abcd" HOLD, "00180006" S1 HOLD, FOR(1, FAMILY) },
	{ "20000000", HOLD "0000", HOLD, PADDED },

	{ "23000000" S2, "000200d2" BIDIR "00010001" JOIN_S1 JOIN_S1 JOIN_G1,
	  "000100d2" JOIN_G1, FOR(2, GROUP) },
	{ "23000000" S2, "000200d2" JOIN_G1 "01000004 e0000000" ONE "01000720 c0000202",
	  "000100d2" JOIN_G1, FOR(1, GROUP) },
	{ "23000000" S2, "000200d2" G6 ONE JOIN_S1 JOIN_G1, "000100d2" JOIN_G1, FOR(1, FAMILY) },
	{ "23000000" S2, "000200d2 01000004 e0000000 00000000" JOIN_G1, "000100d2" JOIN_G1,
	  FOR(0, GROUP) },
	{ "23000000" S2, "000100d2" G1 "00020000 01000620 c0000202" JOIN_S1,
	  "000100d2" JOIN_G1, FOR(1, FIELD) },
	{ "23000000" S2, "000100d2" G1 "00010001 01000418 c0000200" JOIN_S1,
	  "000100d2" G1 "00000001" JOIN_S1, FOR(1, SOURCE) },
	{ "23000000" S2, "000100d2" G1 "00020000 01010420 c0000202 0001aa 4502bbbb" JOIN_S1,
	  "000100d2" JOIN_G1, FOR(1, FAMILY) },
	{ "23000000" S2, "000100d2" JOIN_G1 "abcdef", "000100d2" JOIN_G1, PADDED },
	{ "23000000", S6 "000200d2" JOIN_G1 JOIN_G1, S2 "000000d2", FOR(2, FAMILY) },

	{ "25000000", G1 S1 METRIC "0000", G1 S1 METRIC, PADDED },
	{ "25000000", G1 S1 METRIC G2 S1 METRIC, G1 S1 METRIC, PADDED },
	{ "25", "000000" BIDIR S1 METRIC, "010000 00000000", FOR(1, GROUP) },
	{ "25010000 00000000", G2 S0 METRIC G1 S1 METRIC, G1 S1 METRIC, FOR(1, SOURCE) },
	{ "25010000 00000000", G1 S1 METRIC G6 S6 METRIC, G1 S1 METRIC, FOR(1, FAMILY) },
	{ "25010000 00000000", G1 S1 METRIC "000000", G1 S1 METRIC, PADDED },
	{ "25030000 00000000" METRIC, S0 "00020000" G1 G2 METRIC S1 ONE G1, S1 ONE G1,
	  FOR(2, SOURCE) },
	{ "25030000 00000000" METRIC S1, "00020000 01000020 c0000201" G1, ONE G1, FOR(1, GROUP) },
	{ "25030000 00000000" METRIC S1, ONE G1 "00000000 00000000 00000000 00000000 00000000",
	  ONE G1, PADDED },
	{ "25030000 00000000" RPT_METRIC,
	  "00030000" BIDIR "00020000" S1 S2 BIDIR "00000000" G1 "00000000", ONE G1 "00000000",
	  FOR(3, GROUP) },
	{ "25030000 00000000" RPT_METRIC ONE G1, "00020000 0100 ffffffff" S1, ONE S1,
	  FOR(1, SOURCE) },

	{ "28000000", "02c00096" S2 "01000021 ef000000" RANGE, "01c00096" S2 RANGE, FOR(1, GROUP) },
	{ "28000000 01c00096" S2 RANGE, "abcd", "", PADDED },

	{ "22000000" G1 S1, "ffff", "", PADDED },
	{ "2d000000", G1 S0 G1 S1, G1 S1, FOR(1, SOURCE) },
	{ "2d100000", G1 S1 BIDIR S1, G1 S1, FOR(1, GROUP) },
	{ "2d100000" G1 S1, "00", "", PADDED },
	{ "21000000 00000000 45000014 00000000 01110000 c0000201 e8000001", "0000", "", PADDED },

	{ "2c000000" S2, "80010012" G2 "000100d2" S0 SOURCES, SOURCES, FOR(1, SOURCE) },
	{ "2c000000" S2, "80010018" G1 "000200d2" S0 S1 "80090001 aa", SOURCES "80090001 aa",
	  FOR(1, SOURCE) },
	{ "2c000000" S2, "80010024" G1 "000200d2" S6 S1, SOURCES, FOR(1, FAMILY) },
	{ "2c000000" S2, SOURCES "80010012" BIDIR "000100d2" S1, SOURCES, FOR(1, GROUP) },
	{ "2c000000" S2, "80010012" G2 "000200d2" S1 SOURCES, SOURCES, FOR(1, LENGTH) },
	{ "2c000000" S2, "80010000" SOURCES, SOURCES, FOR(1, LENGTH) },
	{ "2c000000" S2, "80010014" G1 "000100d2" S1 "0000", SOURCES, FOR(1, LENGTH) },
	{ "2c000000" S2, SOURCES "00000000 00", SOURCES, PADDED },
};

static int decode_parts(u8 *data, const char *head, const char *body)
{
	size_t len = from_hex(head);

	memcpy(data, bytes, len);
	memcpy(data + len, bytes, from_hex(body));
	return decode(data, len + from_hex(body), 4);
}

static bool same_record(const struct pim_record *a, const struct pim_record *b)
{
	return a->type == b->type && a->flags == b->flags && a->has == b->has &&
	       a->holdtime == b->holdtime && a->metric == b->metric &&
	       addr_equal(&a->group, &b->group) && addr_equal(&a->source, &b->source) &&
	       addr_equal(&a->router, &b->router) && a->payload_len == b->payload_len &&
	       (!a->payload_len || !memcmp(a->payload, b->payload, a->payload_len));
}

static void an_odd_part_costs_only_itself(void **state)
{
	for_each_case(row, odd_rows) {
		struct pim_record expected[4];
		u8 healthy[128], odd[128];
		size_t count;

		check_row(row, odd_rows, !decode_parts(healthy, row->head, row->healthy));
		check_row(row, odd_rows, !message.flaws && !message.skipped);
		count = decoded_count;
		memcpy(expected, decoded, sizeof(expected));

		check_row(row, odd_rows, !decode_parts(odd, row->head, row->odd));
		check_row(row, odd_rows, message.flaws == BIT(row->is.flaw));
		check_row(row, odd_rows, message.skipped == row->is.skipped);
		check_row(row, odd_rows, decoded_count == count);
		for (size_t i = 0; i < count; i++)
			check_row(row, odd_rows, same_record(&decoded[i], &expected[i]));
	}
}

/* Padding is not taken for the dummy PIM header, which would fail its checksum. */
static void a_padded_ipv6_null_register(void **state)
{
#define ADDRESSES "20010db8 00000000 00000000 00000001 ff0e0000 00000000 00000000 00000001 "
	size_t len = from_hex("21000000 40000000 60000000 00006701" ADDRESSES "00000000");

	assert_int_equal(decode(bytes, len, 16), 0);
	assert_int_equal(decoded_count, 1);
}

static void records_in_one_packet(void **state)
{
	static const size_t expected[][3] = { { 66, 181, 121 }, { 31, 71, 60 } };
	static struct assert_record records[MAX_RECORDS];

	for_each_family(addr_len) {
		world_init(&f.world, addr_len, 0);
		w.addr_len = addr_len;
		for (int kind = 0; kind < 3; kind++) {
			for (int i = 0; i < MAX_RECORDS; i++)
				records[i] = (struct assert_record){
					.group = world_group(&f.world, true, i), .rpt = kind == 2,
					.source = kind == 2 ? addr_any : world_host(&f.world, 1, 1),
				};
			assert_int_equal(assert_encode(&w, kind ? PACKPIM_FORMAT_AGGREGATED :
							PACKPIM_FORMAT_SIMPLE, records, MAX_RECORDS,
							1500 - wire_ip_header_len(addr_len)),
					 expected[addr_len == 16][kind]);
		}
	}
}

static size_t random_records(struct assert_record *records)
{
	struct world *world = &f.world;
	size_t count = 1 + world_random(world, world_random(world, 2) ? 4 : MAX_RECORDS);
	u32 sources = 1 + world_random(world, 200), groups = 1 + world_random(world, 300);

	for (size_t i = 0; i < count; i++) {
		bool rpt = !world_random(world, 3);

		records[i] = (struct assert_record){
			.group = world_group(world, false, world_random(world, groups)),
			.source = rpt && world_random(world, 2) ? addr_any :
				  world_host(world, 1, 1 + world_random(world, sources)),
			.preference = world_random(world, 2), .metric = world_random(world, 2),
			.rpt = rpt,
		};
	}
	if (world_random(world, 4))
		assert_sort(records, count);
	return count;
}

/* Every format reads back as it was written, within its room, and auto is never beaten. */
static void seeded_round_trips(void **state)
{
	static struct assert_record records[MAX_RECORDS];

	for (u64 seed = 1; seed <= 2000; seed++) {
		size_t count, room, taken[3], len[3];
		enum packpim_format best;

		world_init(&f.world, seed % 2 ? 4 : 16, seed);
		w.addr_len = f.world.addr_len;
		count = random_records(records);
		room = 128 + world_random(&f.world, 9000);
		for (int format = 0; format < 3; format++) {
			taken[format] = assert_encode(&w, format, records, count, room);
			len[format] = w.len;
			assert_in_range(w.len, 1, room);
			expect_decoded(records, taken[format]);
		}
		best = assert_smallest_format(records, count, w.addr_len, room);
		for (int format = 0; format < 3; format++)
			assert_true(taken[best] > taken[format] ||
				    (taken[best] == taken[format] && len[best] <= len[format]));
	}
}

static void keep_query(void *context, const struct gmp_record *record)
{
	*(struct gmp_record *)context = *record;
}

static void queries_and_their_floating_point_codes(void **state)
{
	struct gmp_record query = {
		.version = GMP_LATEST, .max_response_ms = 25000, .robustness = 2, .interval = 300,
	};

	w.addr_len = 4;
	gmp_encode_query(&w, &query);
	expect_written("118febde 00000000 02920000");
	assert_true(gmp_decode(w.data, w.len, 4, keep_query, &query));
	assert_int_equal(query.max_response_ms, 24800);
	assert_int_equal(query.interval, 288);
	assert_false(gmp_decode(w.data, 10, 4, keep_query, &query));
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(rfc_9466_figures),
		TEST(other_figures),
		TEST(what_is_accepted_and_why_not),
		TEST(an_odd_part_costs_only_itself),
		TEST(a_padded_ipv6_null_register),
		TEST(records_in_one_packet),
		TEST(seeded_round_trips),
		TEST(queries_and_their_floating_point_codes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
