/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_REPORTS_H
#define PACKPIM_REPORTS_H

#include <linux/list.h>
#include <linux/spinlock.h>

#include "../core/flow.h"

/* A data packet that the agent should know of. */
struct packpim_report {
	struct packpim_flow flow;
	int ifindex;
	u8 type;
	u8 addr_len;
	u8 ttl;
};

struct packpim_lane {
	spinlock_t lock;		/* changes of the other fields */
	struct list_head chunks;
	u32 count;
};

/* Any CPU adds. Only the holder of packpim_vrf.lock calls the other functions. */
struct packpim_reports {
	struct packpim_lane __percpu *duplicates;
	struct packpim_lane others ____cacheline_aligned_in_smp;
	struct list_head collected;	/* chunks that have left their lanes */
	u32 collected_count;
};

int packpim_reports_init(struct packpim_reports *reports);
void packpim_reports_destroy(struct packpim_reports *reports);
bool packpim_reports_add(struct packpim_reports *reports, const struct packpim_report *report);
bool packpim_reports_have_spare_room(const struct packpim_reports *reports);
u32 packpim_reports_count(const struct packpim_reports *reports);
void packpim_reports_take(struct packpim_reports *reports,
			  bool (*take)(void *context, const struct packpim_report *report),
			  void *context);

#endif
