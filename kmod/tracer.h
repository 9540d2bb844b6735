/* SPDX-License-Identifier: GPL-2.0 */
/* Between trace.c, which keeps the traces, and tracer.c, which fills them. */
#ifndef PACKPIM_TRACER_H
#define PACKPIM_TRACER_H

#include <linux/netdevice.h>

#include "family.h"

#define PACKPIM_STAGES		(PACKPIM_STAGE_FAILED + 1)
#define PACKPIM_TRACER_HOOKS	6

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

/* From a family's first trace on. It is hooked in only while @traces is not empty. */
struct packpim_tracer {
	struct packpim_family *family;
	struct mutex lock;		/* all below; the hooks read @traces under RCU */
	struct list_head traces;	/* oldest first */
	struct delayed_work expiry;
	struct nf_hook_ops hooks[PACKPIM_TRACER_HOOKS];
	struct packet_type tap;
	unsigned long tap_removed;	/* an RCU cookie */
};

int packpim_tracer_hook(struct packpim_tracer *tracer);
void packpim_tracer_unhook(struct packpim_tracer *tracer);
bool packpim_tracer_has_company(const struct packpim_tracer *tracer);

#endif
