// SPDX-License-Identifier: GPL-2.0
/* Sequence numbers and jitter of RTP (RFC 3550 section 6.4.1, appendices A.1 and A.8). */
#include "health.h"

#define HEADER_LEN	12
#define PROBATION	3
#define PROBATION_STEP	32
#define MAX_DROPOUT	3000
#define SECOND		1000000000ULL
#define CLOCK_TIME	(3 * SECOND)

/* Nanoseconds a tick, times 256 */
#define TICK(rate)	(256 * SECOND / (rate))

enum { HZ_8000 = 1, HZ_11025, HZ_16000, HZ_22050, HZ_44100, HZ_90000, HZ_48000, HZ_96000, CLOCKS };

static const __u32 ticks[CLOCKS] = {
	0, TICK(8000), TICK(11025), TICK(16000), TICK(22050), TICK(44100), TICK(90000), TICK(48000),
	TICK(96000),
};

/* RFC 3551 section 6 */
static __u8 clock_of(__u8 payload_type)
{
	switch (payload_type) {
	case 0: case 3 ... 5: case 7 ... 9: case 12: case 13: case 15: case 18:
		return HZ_8000;
	case 6:
		return HZ_16000;
	case 10: case 11:
		return HZ_44100;
	case 16:
		return HZ_11025;
	case 17:
		return HZ_22050;
	case 14: case 25: case 26: case 28: case 31 ... 34:
		return HZ_90000;
	}
	return 0;
}

static __u16 get16(const __u8 *at)
{
	return at[0] << 8 | at[1];
}

static __u32 get32(const __u8 *at)
{
	return (__u32)get16(at) << 16 | get16(at + 2);
}

/* Positive if the packets have come further apart than their timestamps are */
static __s64 drift(__u64 elapsed_ns, __s32 elapsed_ticks, __u8 clock)
{
	return (__s64)elapsed_ns - (__s64)elapsed_ticks * ticks[clock] / 256;
}

static __u64 magnitude(__s64 value)
{
	return value < 0 ? -(__u64)value : (__u64)value;
}

/* Only signalling names a dynamic payload type's clock. It is the one that keeps our time. */
static void find_clock(struct rtp_stream *stream, __u32 timestamp, __u64 now)
{
	__u64 elapsed = now - stream->clock_began_ns;

	if (elapsed < CLOCK_TIME)
		return;
	for (int clock = 1; clock < CLOCKS; clock++) {
		if (magnitude(drift(elapsed, timestamp - stream->clock_began, clock)) <
		    elapsed / 32)
			stream->clock = clock;
	}
	stream->clock_began_ns = now;
	stream->clock_began = timestamp;
}

static void follow_time(struct rtp_stream *stream, __u32 timestamp, __u64 now)
{
	__u64 step = magnitude(drift(now - stream->heard_ns, timestamp - stream->timestamp,
				     stream->clock));

	/* A longer step is a splice or a restart. */
	if (stream->clock && step < 2 * SECOND)
		stream->jitter_ns += (__s32)(step - stream->jitter_ns) / 16;
	if (!stream->clock)
		find_clock(stream, timestamp, now);
	stream->timestamp = timestamp;
	stream->heard_ns = now;
}

/* Returns whether it was set before. */
static bool mark(struct rtp_stream *stream, __u16 number, bool seen)
{
	__u64 *word = &stream->seen[number % RTP_WINDOW / 64], bit = 1ULL << number % 64;
	bool before = *word & bit;

	*word = seen ? *word | bit : *word & ~bit;
	return before;
}

static void begin_run(struct rtp_stream *stream, __u16 number)
{
	stream->highest = number;
	stream->span = 0;
	mark(stream, number, true);
}

static void advance(struct rtp_stream *stream, __u16 ahead)
{
	for (unsigned int i = 1; i < ahead && i < RTP_WINDOW; i++)
		mark(stream, stream->highest + ahead - i, false);
	stream->highest += ahead;
	stream->span = stream->span + ahead < RTP_WINDOW ? stream->span + ahead : RTP_WINDOW - 1;
	mark(stream, stream->highest, true);
}

/* Returns whether the packet is the newest. Unlike in the RFC, a duplicate hides no loss. */
static bool follow_number(struct health *health, struct rtp_stream *stream, __u16 number)
{
	__u16 ahead = number - stream->highest, behind = -ahead;
	bool confirms = stream->has_jumped && number == stream->behind_jump;

	stream->has_jumped = false;
	if (behind < RTP_WINDOW) {
		health->reordered += behind <= stream->span && !mark(stream, number, true);
		return false;
	}
	if (ahead < MAX_DROPOUT) {
		health->missing += ahead - 1;
		advance(stream, ahead);
	} else if (confirms) {
		begin_run(stream, number);
		ts_restart(&health->ts, stream->port);
	} else {
		stream->has_jumped = true;
		stream->behind_jump = number + 1;
	}
	return !stream->has_jumped;
}

/* Much that is no RTP has its version bits. Returns whether the stream has now shown to be RTP. */
static bool follow_probation(struct health *health, struct rtp_stream *stream, __u16 number)
{
	__u16 ahead = number - stream->highest;

	if (stream->packets && ahead && ahead <= PROBATION_STEP) {
		stream->early_missing += ahead - 1;
		advance(stream, ahead);
	} else {
		stream->early_missing = 0;
		stream->packets = 0;
		begin_run(stream, number);
	}
	if (++stream->packets < PROBATION)
		return false;
	health->missing += stream->early_missing;
	health->has_rtp = true;
	ts_restart(&health->ts, stream->port);
	return true;
}

static bool is_running(const struct rtp_stream *stream, __u64 now)
{
	return stream->packets == PROBATION && now - stream->heard_ns < SECOND;
}

/* A new one takes the place of the longest unheard, but of none that runs. NULL if all do. */
static struct rtp_stream *stream_for(struct health *health, const struct health_datagram *datagram)
{
	__u32 ssrc = get32(datagram->data + 8), timestamp = get32(datagram->data + 4);
	struct rtp_stream *spare = NULL;

	for (int i = 0; i < HEALTH_STREAMS; i++) {
		struct rtp_stream *stream = &health->streams[i];

		if (stream->packets && stream->ssrc == ssrc && stream->port == datagram->port)
			return stream;
		if (!is_running(stream, datagram->now_ns) &&
		    (!spare || stream->heard_ns < spare->heard_ns))
			spare = stream;
	}
	if (spare)
		*spare = (struct rtp_stream){
			.ssrc = ssrc, .port = datagram->port,
			.clock = clock_of(datagram->data[1] & 0x7f),
			.heard_ns = datagram->now_ns, .clock_began_ns = datagram->now_ns,
			.timestamp = timestamp, .clock_began = timestamp,
		};
	return spare;
}

/* Behind the contributing sources and the extension, and without the padding */
static void see_payload(struct health *health, struct health_datagram inner)
{
	unsigned int at = HEADER_LEN + 4 * (inner.data[0] & 0x0f), padding = 0;

	if (inner.data[0] & 0x10)
		at += 4 + (at + 4 <= inner.len ? 4 * get16(inner.data + at + 2) : 0);
	if (inner.data[0] & 0x20)
		padding = inner.data[inner.len - 1];
	if (at + padding >= inner.len)
		return;
	inner.data += at;
	inner.len -= at + padding;
	ts_see(&health->ts, &inner);
}

/* RTCP has the same version, and its types here (RFC 5761 section 4). */
static bool may_be_rtp(const struct health_datagram *datagram)
{
	return datagram->len >= HEADER_LEN && datagram->data[0] >> 6 == 2 &&
	       (datagram->data[1] < 192 || datagram->data[1] > 223);
}

/* Returns whether it is a packet of an RTP stream. */
static bool see_rtp(struct health *health, const struct health_datagram *datagram)
{
	struct rtp_stream *stream = may_be_rtp(datagram) ? stream_for(health, datagram) : NULL;
	__u16 number;

	if (!stream)
		return false;
	number = get16(datagram->data + 2);
	follow_time(stream, get32(datagram->data + 4), datagram->now_ns);
	if (stream->packets < PROBATION ? follow_probation(health, stream, number) :
					  follow_number(health, stream, number))
		see_payload(health, *datagram);
	return stream->packets == PROBATION;
}

void health_see(struct health *health, const struct health_datagram *datagram)
{
	if (!see_rtp(health, datagram) && !health->has_rtp)
		ts_see(&health->ts, datagram);
}

/* The jitter is the worst of those streams that were still heard with the last. */
struct health_summary health_summarize(const struct health *health)
{
	struct health_summary summary = {
		.lost = health->missing - health->reordered, .reordered = health->reordered,
	};
	const struct rtp_stream *stream, *end = health->streams + HEALTH_STREAMS;
	__u64 last = 0;

	if (ts_is_valid(&health->ts))
		summary.payload = health->has_rtp ? PACKPIM_PAYLOAD_RTP_MPEGTS :
						    PACKPIM_PAYLOAD_MPEGTS;
	else
		summary.payload = health->has_rtp ? PACKPIM_PAYLOAD_RTP : PACKPIM_PAYLOAD_UNKNOWN;
	for (stream = health->streams; stream < end; stream++) {
		if (stream->packets == PROBATION && stream->heard_ns > last)
			last = stream->heard_ns;
	}
	for (stream = health->streams; stream < end; stream++) {
		if (stream->packets < PROBATION || !stream->clock ||
		    last - stream->heard_ns > SECOND)
			continue;
		summary.has_jitter = true;
		if (stream->jitter_ns > summary.jitter_ns)
			summary.jitter_ns = stream->jitter_ns;
	}
	return summary;
}
