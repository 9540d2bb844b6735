/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of a session share. */
#ifndef PACKPIM_FAMILY_H
#define PACKPIM_FAMILY_H

#include <linux/mroute_base.h>
#include <linux/netfilter.h>
#include <linux/rhashtable-types.h>
#include <linux/rtnetlink.h>
#include <linux/xarray.h>

#include "../events/queue.h"

struct packpim_rate {
	unsigned long second_ends;
	u32 messages;
};

/* The refusals that the agent has been told of in this second */
struct packpim_refusals {
	unsigned long second_ends;
	unsigned int count;
	u32 hashes[64];
};

/* What is kept for each vif */
struct packpim_link {
	struct packpim_rate rates[PACKPIM_CLASSES];
	unsigned int silent_flows;	/* see armed/lan.c */
};

/* The output route that a vif's groups share; see mfib/output.c. */
struct packpim_vif_route {
	struct dst_entry __rcu *route;
	u32 generation;
};

/* The vifs beyond ipmr's; see mfib/extra.c. All arrays begin with vif 0. */
struct packpim_extra {
	int end;			/* no vif from here on has a device */
	struct xarray by_ifindex;
	struct {
		struct net_device __rcu *dev;
		netdevice_tracker tracker;
	} vifs[PACKPIM_MAX_VIFS];
	struct packpim_vif_route routes[PACKPIM_MAX_VIFS];
	struct packpim_link links[PACKPIM_MAX_VIFS];
};

/* See mfib/record.h. */
struct packpim_records {
	struct rhashtable table;
	/* For walks. Its lock covers both, and each record's entry, watch and mirror. */
	struct xarray all ____cacheline_aligned_in_smp;
};

/* See mfib/mirror.c. */
struct packpim_mirror {
	struct list_head link;		/* in packpim_net.mirrors */
	struct mutex lock;		/* these three */
	bool running;
	bool written;
	const struct task_struct *writer;
	struct delayed_work work;
	bool waiting;			/* under the records' lock, like the next two */
	unsigned long first_change;
	unsigned long last_change;
};

/* See mfib/vifstats.c. */
struct packpim_vif_count {
	unsigned long packets[2], bytes[2];	/* in and out */
};

struct packpim_vif_counts {
	bool due;
	struct packpim_vif_count vifs[MAXVIFS];
};

struct packpim_vif_stats {
	struct packpim_vif_counts __percpu *counts;
	struct delayed_work adder ____cacheline_aligned_in_smp;
	struct packpim_vif_count added[MAXVIFS];
};

struct packpim_family;

enum packpim_hold_kind { PACKPIM_HOLD_REGISTERS, PACKPIM_HOLD_DATA, PACKPIM_HOLD_KINDS };

/* Consumes a packet that has waited. It runs as the receive path does. */
typedef void packpim_pass_fn(struct packpim_family *family, struct sk_buff *skb);

/* Packets that wait for the agent's word; see armed/hold.c. */
struct packpim_holds {
	spinlock_t lock;		/* all of this, and each record's holds */
	struct list_head waiting;	/* oldest first */
	struct list_head released;
	struct packpim_held {
		u32 flows, bytes, connections;
		packpim_pass_fn *pass;
	} kinds[PACKPIM_HOLD_KINDS];
	struct delayed_work drainer;
};

/* One address family of a session. It is unused if @socket is NULL. */
struct packpim_family {
	/* What each packet reads */
	struct packpim_session *session;
	struct packpim_commons *commons;
	unsigned int addr_len;
	struct mr_table *table;		/* lives as long as the namespace */
	struct packpim_extra *extra;	/* from its first use until the session ends */
	int (*okfn)(struct net *net, struct sock *sk, struct sk_buff *skb);
	struct packpim_vif_route routes[MAXVIFS];
	struct packpim_vif_stats vif_stats;
	struct packpim_records records;

	struct packpim_mirror mirror;
	struct delayed_work sampler;	/* see mfib/meter.c */
	struct packpim_holds holds;
	struct {
		unsigned int rules;
		atomic_t borrowed ____cacheline_aligned_in_smp;
	} kept;				/* see armed/keep.c */
	DECLARE_BITMAP(told_vifs, PACKPIM_MAX_VIFS);	/* see armed/away.c */

	struct socket *socket;
	int dscp;			/* what the socket is set to, or -1 */
	int fragment;			/* likewise */
	spinlock_t receive_lock;	/* keeps messages in order; the rates, @refusals */
	struct packpim_rate rates[PACKPIM_CLASSES];	/* of what is no vif */
	struct packpim_refusals refusals;
	struct packpim_link links[MAXVIFS];

	/* Under packpim_vrf.lock */
	struct packpim_boundaries __rcu *boundaries;
	struct packpim_bidir __rcu *bidir;	/* replaced under @receive_lock too */
	u8 thresholds[PACKPIM_MAX_VIFS];	/* see mfib/threshold.c; the hook reads them too */
	struct packpim_tracer *tracer;	/* see hook/trace.c */
	struct socket *table_socket;	/* see mfib/mroute.c, also for the next two */
	bool owns_static;
	bool holding;
	int upstream;			/* an ifindex, which the hook reads too; see pim/host.c */
	DECLARE_BITMAP(upstream_vifs, PACKPIM_MAX_VIFS);	/* likewise */
	DECLARE_BITMAP(host_vifs, PACKPIM_MAX_VIFS);	/* likewise; these have PIM too */
	void *memo;
	unsigned int memo_len;
	struct file *state;		/* or NULL */
	struct xarray listeners;	/* see pim/listeners.c */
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
	bool health_events;
	struct file *state;		/* the agent's own, beside each family's; or NULL */
	unsigned long lingers_until;
	struct packpim_queue queue;
	struct packpim_family ipv4, ipv6;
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

static inline struct packpim_extra *packpim_extra(const struct packpim_family *family)
{
	return smp_load_acquire(&family->extra);	/* pairs with packpim_extra_prepare() */
}

/* One more than the highest vif that may have a device */
static inline int packpim_vif_end(const struct packpim_family *family)
{
	const struct packpim_extra *extra = packpim_extra(family);

	return max(extra ? READ_ONCE(extra->end) : 0, MAXVIFS);
}

/* An extra @vif has come from a request, which has prepared for it. */
static inline struct packpim_link *packpim_link(struct packpim_family *family, unsigned int vif)
{
	return vif < MAXVIFS ? &family->links[vif] : &packpim_extra(family)->links[vif];
}

static inline struct net_device *packpim_vif_dev(const struct packpim_family *family,
						 unsigned int vif)
{
	const struct packpim_extra *extra;

	if (likely(vif < MAXVIFS))
		return rcu_dereference_rtnl(family->table->vif_table[vif].dev);
	extra = packpim_extra(family);
	return extra && vif < PACKPIM_MAX_VIFS ? rcu_dereference_rtnl(extra->vifs[vif].dev) : NULL;
}

static inline int packpim_find_extra_vif(const struct packpim_family *family, int ifindex)
{
	struct packpim_extra *extra = packpim_extra(family);
	void *vif = extra ? xa_load(&extra->by_ifindex, ifindex) : NULL;

	return vif ? xa_to_value(vif) : -1;
}

/* An interface is enabled by being a vif. Returns its number, or -1. */
static inline int packpim_find_vif(const struct packpim_family *family, int ifindex)
{
	const struct mr_table *table = family->table;
	int vif = packpim_find_extra_vif(family, ifindex);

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
