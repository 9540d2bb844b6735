// SPDX-License-Identifier: GPL-2.0
/* RTP (RFC 3550) and MPEG-TS, on payloads that are made here. */
#include "kmod/codec/health.h"
#include "selftests/world/check.h"

#define MS		1000000ULL
#define PCMU		0
#define DYNAMIC		96

static struct health health;
static u64 now;

static void see(u16 port, const u8 *data, size_t len)
{
	health_see(&health, &(struct health_datagram){ data, len, true, port, now });
}

static void begin(void)
{
	health = (struct health){};
	now = 1000 * MS;
}

static void put_rtp(u8 *at, u32 ssrc, u8 type, u16 number, u32 timestamp)
{
	memcpy(at, (u8[]){ 0x80, type, number >> 8, number }, 4);
	memcpy(at + 4, (u32[]){ htobe32(timestamp), htobe32(ssrc) }, 8);
}

static void see_rtp(u32 ssrc, u8 type, u16 number, u32 timestamp)
{
	u8 packet[20] = {};

	put_rtp(packet, ssrc, type, number, timestamp);
	see(5004, packet, sizeof(packet));
}

static void sequence_numbers(void **state)
{
	static const struct {
		u16 numbers[12];	/* up to a 9 */
		u64 lost, reordered;
	} cases[] = {
		{ { 1, 2, 3, 4, 9 }, 0, 0 },
		{ { 65533, 65534, 65535, 0, 2, 9 }, 1, 0 },
		{ { 1, 3, 5, 6, 9 }, 2, 0 },			/* within the probation */
		{ { 1, 2, 3, 5, 4, 6, 9 }, 0, 1 },
		{ { 1, 2, 3, 3, 5, 5, 2, 9 }, 1, 0 },		/* duplicates */
		{ { 11, 12, 13, 10, 14, 9 }, 0, 0 },		/* from before the beginning */
		{ { 1, 2, 3, 2003, 2002, 9 }, 1998, 1 },
		{ { 1, 2, 3, 30000, 4, 5, 9 }, 0, 0 },		/* a stray */
		{ { 1, 2, 3, 30000, 30001, 30003, 9 }, 1, 0 },	/* a restart */
		{ { 501, 502, 503, 1, 2, 3, 5, 9 }, 1, 0 },
	};

	for_each_case(it, cases) {
		struct health_summary summary;

		begin();
		for (const u16 *number = it->numbers; *number != 9; number++)
			see_rtp(7, PCMU, *number, 0);
		summary = health_summarize(&health);
		check_row(it, cases, summary.payload == PACKPIM_PAYLOAD_RTP && summary.lost == it->lost &&
				     summary.reordered == it->reordered);
	}
}

static void new_ssrcs_come_and_go(void **state)
{
	begin();
	for (u32 ssrc = 1; ssrc < 20; ssrc++) {
		for (u16 n = 0; n < 100; n++, now += 20 * MS) {
			if (n != 50)
				see_rtp(ssrc, PCMU, ssrc * 999 + n, 160 * n);
			see_rtp(100, PCMU, ssrc * 100 + n, 160 * (ssrc * 100 + n));
		}
	}
	assert_int_equal(health_summarize(&health).lost, 19);
	assert_int_equal(health_summarize(&health).jitter_ns, 0);
}

/* Every other packet is 4 ms late, so each difference is 4 ms. */
static void jitter_with_any_clock(void **state)
{
	static const struct {
		u8 type;
		u32 rate;
		bool known;
	} cases[] = {
		{ PCMU, 8000, true }, { 6, 16000, true }, { 10, 44100, true }, { 33, 90000, true },
		{ DYNAMIC, 90000, true }, { DYNAMIC, 48000, true }, { DYNAMIC, 96000, true },
		{ DYNAMIC, 1000, false },
	};

	for_each_case(it, cases) {
		struct health_summary summary;

		begin();
		for (u32 n = 0; n < 500; n++) {
			now = (1000 + 20 * n + 4 * (n % 2)) * MS;
			see_rtp(7, it->type, n, UINT32_MAX - it->rate + it->rate / 50 * n);
		}
		summary = health_summarize(&health);
		check_row(it, cases, summary.has_jitter == it->known);
		check_row(it, cases, !it->known || (summary.jitter_ns > 3990000 && summary.jitter_ns < 4010000));
	}
}

/* Two PIDs and null packets. The first PID has no payload in every tenth. */
static void make_stream(u8 *stream, unsigned int packets)
{
	u8 counters[3] = {};

	for (unsigned int n = 0; n < packets; n++) {
		u8 *packet = memset(stream + n * TS_PACKET_LEN, n, TS_PACKET_LEN);
		u16 pid = n % 3 == 2 ? 0x1fff : 0x100 + n % 3;
		bool empty = !(n % 30);

		counters[n % 3] += !empty;
		memcpy(packet, (u8[]){ 0x47, pid >> 8, pid, (empty ? 0x20 : 0x10) | (counters[n % 3] & 15), 183, 0 }, 6);
	}
}

static void continuity_however_it_is_cut(void **state)
{
	static const u32 payloads[] = { PACKPIM_PAYLOAD_MPEGTS, PACKPIM_PAYLOAD_RTP_MPEGTS };
	static const struct {
		unsigned int size;
		bool in_rtp;
		u64 missing;		/* with the tenth datagram lost */
	} cases[] = {
		{ 7 * 188, false, 5 }, { 7 * 188, true, 5 }, { 188, false, 1 }, { 1472, false, 5 }, { 565, false, 1 },
	};
	static u8 stream[2000 * TS_PACKET_LEN], packet[1500];

	make_stream(stream, 2000);
	for_each_case(it, cases) {
		for (unsigned int loses = 0; loses < 2; loses++) {
			begin();
			for (unsigned int n = 0, head = 12 * it->in_rtp; n < 250; n++) {
				put_rtp(packet, 7, 33, n, 0);
				memcpy(packet + head, stream + n * it->size, it->size);
				if (n != 9 || !loses)
					see(5004, packet, head + it->size);
			}
			check_row(it, cases, health_summarize(&health).payload == payloads[it->in_rtp]);
			check_row(it, cases, health.ts.missing == loses * it->missing);
		}
	}
}

static void what_a_stream_may_do(void **state)
{
	static u8 stream[70 * TS_PACKET_LEN];

	begin();
	make_stream(stream, 70);
	for (int n = 0; n < 30; n++)
		see(1, stream + n * TS_PACKET_LEN, TS_PACKET_LEN);
	/* A packet twice, another port, and a discontinuity that is announced */
	see(1, stream + 28 * TS_PACKET_LEN, TS_PACKET_LEN);
	see(2, stream + 40 * TS_PACKET_LEN, TS_PACKET_LEN);
	stream[60 * TS_PACKET_LEN + 5] = 0x80;
	see(1, stream + 60 * TS_PACKET_LEN, TS_PACKET_LEN);
	see(1, stream + 63 * TS_PACKET_LEN, TS_PACKET_LEN);
	assert_true(ts_is_valid(&health.ts));
	assert_int_equal(health.ts.errors, 0);
}

static void other_payloads_are_unknown(void **state)
{
	struct router dice = {};
	u8 packet[1316];

	begin();
	for (int n = 0; n < 10000; n++, now += MS) {
		for (size_t i = 0; i < sizeof(packet); i++)
			packet[i] = n < 100 ? 'G' : n < 200 ? 0x80 : i < 400 || n % 100 ? router_random(&dice) : 0;
		see(1, packet, n % 2 ? sizeof(packet) : router_random(&dice) % 400);
	}
	assert_int_equal(health_summarize(&health).payload, PACKPIM_PAYLOAD_UNKNOWN);
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(sequence_numbers),
		TEST(new_ssrcs_come_and_go),
		TEST(jitter_with_any_clock),
		TEST(continuity_however_it_is_cut),
		TEST(what_a_stream_may_do),
		TEST(other_payloads_are_unknown),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
