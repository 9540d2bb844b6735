/* SPDX-License-Identifier: GPL-2.0 */
/* What the module keeps for each network namespace. */
#ifndef PACKPIM_NET_H
#define PACKPIM_NET_H

#include <linux/atomic.h>
#include <linux/mutex.h>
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

/* All that a namespace without an agent costs. */
struct packpim_net {
	struct mutex lock;		/* every command, and the session's life */
	struct packpim_session *session;
	struct delayed_work expiry;	/* of a session that lingers */
	struct packpim_settings settings;
	atomic_long_t counters[__PACKPIM_A_COUNTER_MAX];
};

static inline void packpim_count(struct packpim_net *shared, int counter)
{
	atomic_long_inc(&shared->counters[counter]);
}

static inline void packpim_count_many(struct packpim_net *shared, int counter, unsigned int count)
{
	atomic_long_add(count, &shared->counters[counter]);
}

#endif
