/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of a session share. */
#ifndef PACKPIM_FAMILY_H
#define PACKPIM_FAMILY_H

#include <linux/mroute_base.h>
#include <linux/netfilter.h>
#include <linux/rtnetlink.h>
#include <linux/siphash.h>

#include "queue.h"
#include "silence.h"
#include "refusal.h"

struct packpim_rate {
	unsigned long second_ends;
	u32 messages;
};

struct packpim_family;

/* Packets that wait for the agent's word; see hold.c. */
struct packpim_holds {
	struct packpim_map map;
	u32 bytes;			/* under the map's lock */
	struct list_head released;	/* likewise; these are not in the map's own list */
	struct delayed_work drainer;
	struct packpim_family *family;
	void (*pass)(struct packpim_family *family, struct sk_buff *skb);
};

/* One address family of a session. It is unused if @socket is NULL. */
struct packpim_family {
	struct packpim_session *session;
	unsigned int addr_len;
	struct mr_table *table;		/* lives as long as the namespace */
	atomic_t armed;			/* no flow needs a second look while this is zero */
	int (*okfn)(struct net *net, struct sock *sk, struct sk_buff *skb);

	struct socket *socket;
	int dscp;			/* what the socket is set to, or -1 */
	int fragment;			/* likewise */
	/* Keeps messages in order; @rates, @refusals. Away from what each packet reads. */
	spinlock_t receive_lock ____cacheline_aligned_in_smp;
	struct packpim_rate rates[MAXVIFS + 1][PACKPIM_CLASSES];
	struct packpim_refusals refusals;

	struct nf_hook_ops hook;	/* in the default VRF; the others share one */
	struct packpim_map watches;
	struct packpim_map rules;
	struct packpim_holds new_flows;
	struct packpim_holds registers;
	struct packpim_link_silence silences[MAXVIFS];

	/* Under packpim_vrf.lock */
	unsigned int handovers;		/* rules that need the hook of handover.c */
	struct packpim_boundaries __rcu *boundaries;
	struct packpim_tracer *tracer;	/* see trace.c */
	struct socket *sweeper;		/* see keeper.c */
	bool keeping;
	void *memo;
	unsigned int memo_len;
	u32 yield_vifs;			/* the hook reads it too */
};

/*
 * An attached agent, or what it has left for the next one. The session ends
 * before its namespace does, so @net needs no reference.
 */
struct packpim_session {
	struct net *net;
	struct packpim_vrf *vrf;
	char name[PACKPIM_MAX_AGENT_NAME + 1];
	u32 features;
	u32 generation;			/* counts the agents */
	u32 linger_ms;
	unsigned long lingers_until;
	struct packpim_queue queue;
	struct packpim_family ipv4, ipv6;
	siphash_key_t key;
	u64 *backoffs;
	struct packpim_copies *copies;	/* from the first rule that needs it on */
};

#define packpim_for_each_family(it, session)						\
	for (struct packpim_family *(it) = &(session)->ipv4; (it) && (it)->socket;	\
	     (it) = (it) == &(session)->ipv4 ? &(session)->ipv6 : NULL)

static inline bool packpim_is_ipv4(const struct packpim_family *family)
{
	return family->addr_len == 4;
}

static inline u8 packpim_nfproto(const struct packpim_family *family)
{
	return packpim_is_ipv4(family) ? NFPROTO_IPV4 : NFPROTO_IPV6;
}

/* Zero in the default VRF */
static inline int packpim_vrf_ifindex(const struct packpim_family *family)
{
	return family->session->vrf->ifindex;
}

static inline void packpim_family_count(const struct packpim_family *family, int counter)
{
	packpim_count(family->session->vrf, counter);
}

static inline struct net_device *packpim_vif_dev(const struct packpim_family *family,
						 unsigned int vif)
{
	return vif < MAXVIFS ? rcu_dereference_rtnl(family->table->vif_table[vif].dev) : NULL;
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
