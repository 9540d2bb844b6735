// SPDX-License-Identifier: GPL-2.0
/*
 * The continuity counters of an MPEG transport stream (ISO/IEC 13818-1 section 2.4.3.3).
 * Its packets need not end with the datagrams: by default, ffmpeg's do not.
 */
#include "health.h"

#define SYNC_BYTE	0x47
#define NULL_PID	0x1fff
#define PROBATION	3
#define PID_PROBES	8
#define PORT_TIME	2000000000ULL

/* A slot of ts->pids has the PID plus one, above the counter. */
#define COUNTER_BITS	4
#define COUNTER_MASK	0x0f

bool ts_is_valid(const struct ts_stream *ts)
{
	return ts->datagrams == PROBATION;
}

/* The counters begin anew, if the stream is the one on @port. */
void ts_restart(struct ts_stream *ts, __u16 port)
{
	if (port != ts->port)
		return;
	memset(ts->pids, 0, sizeof(ts->pids));
	ts->in_step = false;
}

/* NULL if there are too many PIDs */
static __u32 *slot_of(struct ts_stream *ts, unsigned int pid)
{
	for (unsigned int i = 0; i < PID_PROBES; i++) {
		__u32 *slot = &ts->pids[((pid * 40503 >> 8) + i) % HEALTH_PIDS];

		if (!*slot || *slot >> COUNTER_BITS == pid + 1)
			return slot;
	}
	return NULL;
}

/* Only a packet with a payload advances the counter, and it may be sent twice. */
static void see_head(struct ts_stream *ts, const __u8 *head)
{
	unsigned int pid = (head[1] & 0x1f) << 8 | head[2], step;
	bool damaged = head[1] & 0x80, has_payload = head[3] & 0x10;
	bool discontinuity = head[3] & 0x20 && head[4] && head[5] & 0x80;
	__u32 *slot;

	if (damaged || pid == NULL_PID || (!has_payload && !discontinuity))
		return;
	slot = slot_of(ts, pid);
	if (!slot)
		return;
	step = (head[3] - *slot) & COUNTER_MASK;
	if (*slot && step > 1 && !discontinuity && ts_is_valid(ts)) {
		ts->missing += step - 1;
		ts->errors++;
	}
	*slot = (pid + 1) << COUNTER_BITS | (head[3] & COUNTER_MASK);
}

/* Whether packets begin at @at. The adaptation field control is never zero. */
static bool begins_at(const struct health_datagram *datagram, unsigned int at)
{
	for (; at < datagram->len; at += TS_PACKET_LEN) {
		if (datagram->data[at] != SYNC_BYTE ||
		    (at + 3 < datagram->len && !(datagram->data[at + 3] & 0x30)))
			return false;
	}
	return true;
}

/* One sync byte could be chance, unless its packet fills the datagram. Negative without any. */
static int find_beginning(const struct health_datagram *datagram)
{
	unsigned int len = datagram->len;

	if (len == TS_PACKET_LEN && begins_at(datagram, 0))
		return 0;
	for (unsigned int at = 0; at < TS_PACKET_LEN && at + 2 * TS_PACKET_LEN <= len; at++) {
		if (begins_at(datagram, at))
			return at;
	}
	return -1;
}

/* Of the current packet's head, whatever lies in these bytes */
static void take(struct ts_stream *ts, const __u8 *data, unsigned int len)
{
	unsigned int lacking = ts->at < TS_HEAD_LEN ? TS_HEAD_LEN - ts->at : 0;

	if (lacking)
		memcpy(ts->head + ts->at, data, len < lacking ? len : lacking);
	if (lacking && len >= lacking)
		see_head(ts, ts->head);
	ts->at = (ts->at + len) % TS_PACKET_LEN;
}

/* Returns where to go on in the datagram, or a negative number if it is no part of a stream. */
static int keep_in_step(struct ts_stream *ts, const struct health_datagram *datagram)
{
	unsigned int rest = (TS_PACKET_LEN - ts->at) % TS_PACKET_LEN;
	int at;

	if (ts->in_step && begins_at(datagram, rest)) {
		ts->datagrams += !ts_is_valid(ts) && rest < datagram->len;
		return 0;
	}
	at = find_beginning(datagram);
	ts->in_step = at >= 0;
	ts->at = 0;
	if (ts_is_valid(ts))
		return at;
	/* The counters that were noted on probation were none. */
	if (ts->datagrams)
		memset(ts->pids, 0, sizeof(ts->pids));
	ts->datagrams = ts->in_step;
	return at;
}

void ts_see(struct ts_stream *ts, const struct health_datagram *datagram)
{
	unsigned int len;
	int at;

	if (!datagram->whole)
		return;
	if (datagram->port != ts->port) {
		if ((ts->datagrams && datagram->now_ns - ts->heard_ns < PORT_TIME) ||
		    find_beginning(datagram) < 0)
			return;
		ts->port = datagram->port;
		ts_restart(ts, ts->port);
	}
	at = keep_in_step(ts, datagram);
	if (at < 0)
		return;
	ts->heard_ns = datagram->now_ns;
	if (datagram->len > ts->per_datagram)
		ts->per_datagram = datagram->len;
	for (unsigned int left = datagram->len - at; left; left -= len, at += len) {
		len = TS_PACKET_LEN - ts->at;
		len = len < left ? len : left;
		take(ts, datagram->data + at, len);
	}
}
