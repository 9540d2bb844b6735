/* SPDX-License-Identifier: GPL-2.0 */
/* Reads the kernel's forwarding entries. */
#ifndef PACKPIM_LINUX_ENTRIES_H
#define PACKPIM_LINUX_ENTRIES_H

#include "base/platform.h"
#include "linux/netlink.h"

/* An interface that has lost its vif is not listed. */
struct kernel_entry {
	union pim_addr source;
	union pim_addr group;
	int in_ifindex;
	int out_ifindexes[IPMR_VIFS];
	size_t out_count;
	struct entry_stats stats;
};

typedef void entry_fn(const struct kernel_entry *entry, void *context);

/* A @table of zero is the default one. */
int entries_stats(struct netlink *rtnl, unsigned int addr_len, u32 table,
		  const union pim_addr *source, const union pim_addr *group,
		  struct entry_stats *stats);
int entries_list(struct netlink *rtnl, unsigned int addr_len, u32 table, entry_fn *take,
		 void *context);

#endif
