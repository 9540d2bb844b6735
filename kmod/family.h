/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of a session share. */
#ifndef PACKPIM_FAMILY_H
#define PACKPIM_FAMILY_H

#include <linux/mroute_base.h>
#include <linux/netfilter.h>
#include <linux/rhashtable-types.h>
#include <linux/siphash.h>

#include "queue.h"
#include "refusal.h"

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
	spinlock_t receive_lock;	/* keeps messages in order; @rates, @refusals */
	struct packpim_rate rates[MAXVIFS + 1][PACKPIM_CLASSES];
	struct packpim_refusals refusals;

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
	char name[PACKPIM_MAX_AGENT_NAME + 1];
	struct packpim_queue queue;
	struct packpim_family ipv4, ipv6;
	siphash_key_t backoff_key;
	u64 *backoffs;
};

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
