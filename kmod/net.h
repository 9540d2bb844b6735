/* SPDX-License-Identifier: GPL-2.0 */
/* What the module keeps for each network namespace. */
#ifndef PACKPIM_NET_H
#define PACKPIM_NET_H

#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/workqueue.h>

#include "uapi/packpim.h"

/* Written under packpim_net.lock, read with READ_ONCE(). */
struct packpim_settings {
	u32 dscp;
	u32 hold_us;
	u32 queue_bytes;
	u32 message_rate;
	u32 pending_flows;
	u32 pending_bytes;
	u32 path_difference_ms;
};

struct packpim_counters {
	unsigned long values[__PACKPIM_A_COUNTER_MAX];
};

/* All that a namespace without an agent costs. */
struct packpim_net {
	struct mutex lock;		/* every command, and the session's life */
	struct packpim_session *session;
	struct delayed_work expiry;	/* of a session that lingers */
	struct packpim_settings settings;
	struct packpim_counters __percpu *counters;
	struct packpim_counters cleared;	/* their sums when they were last cleared */
};

static inline void packpim_count_many(struct packpim_net *shared, int counter, unsigned int count)
{
	this_cpu_add(shared->counters->values[counter], count);
}

static inline void packpim_count(struct packpim_net *shared, int counter)
{
	packpim_count_many(shared, counter, 1);
}

#endif
