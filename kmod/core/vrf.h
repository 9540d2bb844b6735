/* SPDX-License-Identifier: GPL-2.0 */
/* What the module keeps for each VRF, the default one included. */
#ifndef PACKPIM_VRF_H
#define PACKPIM_VRF_H

#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/refcount.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "uapi/packpim.h"

/* Written under packpim_vrf.lock, read with READ_ONCE(). */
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

/* From the first command that names it, until its device or its namespace goes */
struct packpim_vrf {
	struct mutex lock;		/* every command, and the session's life */
	struct packpim_session *session;	/* set under the RTNL too; hooks use RCU */
	struct net *net;
	int ifindex;			/* of its device; like @table, zero for the default */
	u32 table;
	bool gone;
	refcount_t references;
	struct rcu_head rcu;
	struct delayed_work expiry;	/* looks after a session that lingers */
	struct packpim_settings settings;
	struct packpim_counters __percpu *counters;
	struct packpim_counters cleared;	/* their sums when they were last cleared */
};

static inline void packpim_count_many(struct packpim_vrf *vrf, int counter, unsigned int count)
{
	this_cpu_add(vrf->counters->values[counter], count);
}

static inline void packpim_count(struct packpim_vrf *vrf, int counter)
{
	packpim_count_many(vrf, counter, 1);
}

#endif
