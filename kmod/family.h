/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of a session share. */
#ifndef PACKPIM_FAMILY_H
#define PACKPIM_FAMILY_H

#include <linux/mroute_base.h>
#include <linux/netfilter.h>
#include <linux/rtnetlink.h>
#include <linux/siphash.h>
#include <linux/xarray.h>
#include <net/dst_cache.h>

#include "queue.h"
#include "silence.h"
#include "refusal.h"

struct packpim_rate {
	unsigned long second_ends;
	u32 messages;
};

/* What is kept for each vif */
struct packpim_link {
	struct packpim_rate rates[PACKPIM_CLASSES];
	struct packpim_link_silence silence;
};

/* The vifs beyond ipmr's; see far.c. */
struct packpim_far {
	int end;			/* no vif from here on has a device */
	struct xarray by_ifindex;
	struct packpim_map entries;	/* see entry.h */
	struct {
		struct net_device __rcu *dev;
		netdevice_tracker tracker;
		struct dst_cache route;	/* for IPv6; the only field that ipmr's vifs use */
		struct packpim_link link;
	} vifs[PACKPIM_MAX_VIFS];
};

struct packpim_family;

/* Packets that wait for the agent's word; see hold.c. */
struct packpim_holds {
	struct packpim_map map;
	u32 bytes;			/* under the map's lock */
	u32 connections;		/* likewise */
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
	struct packpim_far *far;	/* from its first use until the session ends */
	atomic_t armed;			/* no flow needs a second look while this is zero */
	int (*okfn)(struct net *net, struct sock *sk, struct sk_buff *skb);

	struct socket *socket;
	int dscp;			/* what the socket is set to, or -1 */
	int fragment;			/* likewise */
	/* Keeps messages in order; the rates, @refusals. Away from what each packet reads. */
	spinlock_t receive_lock ____cacheline_aligned_in_smp;
	struct packpim_rate rates[PACKPIM_CLASSES];	/* of what is no vif */
	struct packpim_refusals refusals;

	struct packpim_map watches;
	struct packpim_map rules;
	struct packpim_holds new_flows;
	struct packpim_holds registers;
	struct packpim_link links[MAXVIFS];
	DECLARE_BITMAP(told_vifs, PACKPIM_MAX_VIFS);	/* see away.c */

	/* Under packpim_vrf.lock */
	unsigned int handovers;		/* rules that have a part in one; the hook reads it too */
	struct packpim_boundaries __rcu *boundaries;
	struct packpim_tracer *tracer;	/* see trace.c */
	struct socket *sweeper;		/* see keeper.c */
	bool keeping;
	int upstream;			/* an ifindex, which the hook reads too; see host.c */
	void *memo;
	unsigned int memo_len;
	DECLARE_BITMAP(yield_vifs, PACKPIM_MAX_VIFS);	/* the hook reads it too */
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
	u32 answer_ms;			/* zero if the agent has promised nothing */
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

static inline struct packpim_far *packpim_far(const struct packpim_family *family)
{
	return smp_load_acquire(&family->far);	/* pairs with packpim_far_prepare() */
}

/* One more than the highest vif that may have a device */
static inline int packpim_vif_end(const struct packpim_family *family)
{
	const struct packpim_far *far = packpim_far(family);

	return max(far ? READ_ONCE(far->end) : 0, MAXVIFS);
}

/* A far @vif has come from a request, which has prepared for it. */
static inline struct packpim_link *packpim_link(struct packpim_family *family, unsigned int vif)
{
	return vif < MAXVIFS ? &family->links[vif] : &packpim_far(family)->vifs[vif].link;
}

static inline struct net_device *packpim_vif_dev(const struct packpim_family *family,
						 unsigned int vif)
{
	const struct packpim_far *far = packpim_far(family);

	if (vif < MAXVIFS)
		return rcu_dereference_rtnl(family->table->vif_table[vif].dev);
	return far && vif < PACKPIM_MAX_VIFS ? rcu_dereference_rtnl(far->vifs[vif].dev) : NULL;
}

static inline int packpim_find_far_vif(const struct packpim_family *family, int ifindex)
{
	struct packpim_far *far = packpim_far(family);
	void *vif = far ? xa_load(&far->by_ifindex, ifindex) : NULL;

	return vif ? xa_to_value(vif) : -1;
}

/* An interface is enabled by being a vif. Returns its number, or -1. */
static inline int packpim_find_vif(const struct packpim_family *family, int ifindex)
{
	const struct mr_table *table = family->table;
	int vif = packpim_find_far_vif(family, ifindex);

	if (vif >= 0)
		return vif;
	for (vif = READ_ONCE(table->maxvif) - 1; vif >= 0; vif--) {
		const struct net_device *dev = rcu_dereference(table->vif_table[vif].dev);

		if (dev && dev->ifindex == ifindex)
			break;
	}
	return vif;
}

/* Tells the agent what the module has done on @vif. False if it cannot, for now. */
static inline bool packpim_report_on(const struct packpim_family *family, u8 type,
				     const struct packpim_report *packet, int vif)
{
	const struct net_device *dev = packpim_vif_dev(family, vif);
	struct packpim_report report = *packet;

	report.type = type;
	report.addr_len = family->addr_len;
	report.ifindex = dev ? dev->ifindex : 0;
	return dev && packpim_queue_report(&family->session->queue, &report);
}

#endif
