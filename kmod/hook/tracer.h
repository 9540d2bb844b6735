/* SPDX-License-Identifier: GPL-2.0 */
/* Between trace.c, which keeps the traces, and tracer.c, which fills them. */
#ifndef PACKPIM_TRACER_H
#define PACKPIM_TRACER_H

#include <linux/netdevice.h>

#include "../family/net.h"

#define PACKPIM_STAGES (PACKPIM_STAGE_FAILED + 1)

/* The attributes of a trace; see packpim.yaml. */
struct packpim_findings {
	unsigned long first_seen;
	bool seen;
	bool bad_checksum;
	u8 ttl;
	u32 ifindex;
	u32 size;
	u32 table;
	u32 bridged;
	u32 bridged_admitted;
	u32 registers_in;
	u32 registers_out;
	union pim_addr source;
	union pim_addr register_from;
	int vifs;			/* that there were at the start */
	u32 (*counts)[PACKPIM_STAGES];	/* for each of them */
};

struct packpim_trace {
	struct list_head link;
	struct rcu_head rcu;
	struct packpim_flow flow;	/* a zero source stands for any */
	u32 id;
	unsigned long began;
	u32 *errors_before;		/* for each vif */
	spinlock_t lock;		/* @found */
	struct packpim_findings found;
	u32 room[];			/* for the counts and the errors */
};

/* From a family's first trace on. It sees packets only while @traces is not empty. */
struct packpim_tracer {
	struct packpim_family *family;
	struct mutex lock;		/* all below; the hooks read @traces under RCU */
	struct list_head traces;	/* oldest first */
	struct delayed_work expiry;
	struct list_head link;		/* in packpim_commons.tracers */
	struct packet_type tap;
	unsigned long stopped;		/* an RCU cookie */
};

void packpim_tracer_start(struct packpim_tracer *tracer);
void packpim_tracer_stop(struct packpim_tracer *tracer);
void packpim_tracers_look(const struct packpim_commons *commons, const struct sk_buff *skb,
			  const struct net_device *dev, enum packpim_stage stage);
void __packpim_tracers_pass(const struct packpim_commons *commons, const struct sk_buff *skb,
			    const struct nf_hook_state *state, bool behind);

/* A packet is ahead of the firewall in one of its chains, or @behind it. */
static inline void packpim_tracers_pass(const struct packpim_commons *commons,
					const struct sk_buff *skb,
					const struct nf_hook_state *state, bool behind)
{
	if (unlikely(!list_empty(&commons->tracers)))
		__packpim_tracers_pass(commons, skb, state, behind);
}

#endif
