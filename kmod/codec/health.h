/* SPDX-License-Identifier: GPL-2.0 */
/* Loss, order and jitter of one flow, read from its UDP payloads. Freestanding. */
#ifndef PACKPIM_CODEC_HEALTH_H
#define PACKPIM_CODEC_HEALTH_H

#include "addr.h"
#include "uapi/packpim.h"

#define HEALTH_STREAMS	4
#define HEALTH_PIDS	256
#define RTP_WINDOW	128
#define TS_PACKET_LEN	188
#define TS_HEAD_LEN	6		/* up to the adaptation field's flags */

struct health_datagram {
	const __u8 *data;
	unsigned int len;
	bool whole;			/* not just a first fragment */
	__u16 port;
	__u64 now_ns;
};

/* One SSRC on one port */
struct rtp_stream {
	__u64 heard_ns;
	__u64 clock_began_ns;		/* these two while the clock rate is unknown */
	__u32 clock_began;
	__u32 ssrc;
	__u32 timestamp;
	__u32 jitter_ns;
	__u64 seen[RTP_WINDOW / 64];	/* by sequence number */
	__u16 port;
	__u16 highest;
	__u16 behind_jump;		/* the number that would confirm a restart */
	__u8 span;			/* so many below @highest belong to this run */
	__u8 packets;			/* up to the end of its probation */
	__u8 early_missing;		/* within that */
	__u8 clock;			/* zero if unknown */
	bool has_jumped;
};

/* The flow's first transport stream. Others, on other ports, are passed over. */
struct ts_stream {
	__u64 heard_ns;
	__u64 missing;			/* TS packets */
	__u64 errors;
	__u16 port;
	__u16 per_datagram;		/* bytes, at most */
	__u8 datagrams;			/* in step, up to the end of its probation */
	__u8 at;			/* in the packet that the last datagram has begun */
	__u8 head[TS_HEAD_LEN];
	bool in_step;
	__u32 pids[HEALTH_PIDS];
};

/* It begins as zeros. */
struct health {
	struct rtp_stream streams[HEALTH_STREAMS];
	__u64 missing;			/* RTP packets, including the @reordered ones */
	__u64 reordered;
	bool has_rtp;
	struct ts_stream ts;
};

struct health_summary {
	enum packpim_payload payload;
	__u64 lost;			/* RTP packets */
	__u64 reordered;
	__u32 jitter_ns;
	bool has_jitter;
};

/* rtp.c */
void health_see(struct health *health, const struct health_datagram *datagram);
struct health_summary health_summarize(const struct health *health);

/* mpegts.c */
void ts_see(struct ts_stream *ts, const struct health_datagram *datagram);
void ts_restart(struct ts_stream *ts, __u16 port);
bool ts_is_valid(const struct ts_stream *ts);

#endif
