/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_SESSION_H
#define PACKPIM_SESSION_H

#include <linux/mroute_base.h>
#include <linux/mutex.h>
#include <linux/netfilter.h>
#include <linux/rhashtable-types.h>
#include <linux/siphash.h>

#include "queue.h"

/* Written under packpim_net.lock, read with READ_ONCE(). */
struct packpim_settings {
	u32 dscp;
	u32 hold_us;
	u32 queue_bytes;
	u32 message_rate;
	u32 pending_flows;
};

/* All that a namespace without an agent costs. */
struct packpim_net {
	struct mutex lock;		/* every command, and the session's life */
	struct packpim_session *session;
	struct packpim_settings settings;
	atomic_long_t counters[__PACKPIM_A_COUNTER_MAX];
};

struct packpim_rate {
	unsigned long second_ends;
	u32 messages;
};

/* One address family of a session. It is unused if @socket is NULL. */
struct packpim_family {
	struct packpim_session *session;
	unsigned int addr_len;
	struct mr_table *table;		/* lives as long as the namespace */

	struct socket *socket;
	int dscp;			/* what the socket is set to, or -1 */
	int fragment;			/* likewise */
	spinlock_t receive_lock;	/* keeps messages in order; @rates */
	struct packpim_rate rates[MAXVIFS + 1][PACKPIM_CLASSES];

	struct nf_hook_ops hook;
	spinlock_t watch_lock;		/* changes to @watches */
	struct rhashtable watches;
};

/*
 * An attached agent. Its netlink socket pins the namespace, and the session
 * ends before that socket lets go, so @net needs no reference.
 */
struct packpim_session {
	struct net *net;
	struct packpim_net *shared;
	u32 portid;
	char name[PACKPIM_MAX_AGENT_NAME + 1];
	struct packpim_queue queue;
	struct packpim_family ipv4, ipv6;
	siphash_key_t backoff_key;
	u64 *backoffs;
};

struct packpim_net *packpim_net(const struct net *net);
int packpim_session_start(struct net *net, u32 portid, const char *name);
void packpim_session_end(struct packpim_net *shared);

static inline void packpim_count(const struct packpim_session *session, int counter)
{
	atomic_long_inc(&session->shared->counters[counter]);
}

/* An interface is enabled by being a vif. Returns its number, or -1. */
static inline int packpim_find_vif(const struct packpim_family *family, int ifindex)
{
	const struct mr_table *table = family->table;
	int vif;

	for (vif = READ_ONCE(table->maxvif) - 1; vif >= 0; vif--) {
		const struct net_device *dev = rcu_dereference(table->vif_table[vif].dev);

		if (dev && dev->ifindex == ifindex)
			break;
	}
	return vif;
}

#endif
