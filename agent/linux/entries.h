/* SPDX-License-Identifier: GPL-2.0 */
/* Lists the flows that have a forwarding entry. */
#ifndef PACKPIM_LINUX_ENTRIES_H
#define PACKPIM_LINUX_ENTRIES_H

#include "base/platform.h"
#include "linux/netlink.h"

typedef void entry_fn(const union pim_addr *source, const union pim_addr *group, void *context);

/* A @table of zero is the default one. @take must make no netlink request. */
int entries_list(struct netlink *rtnl, unsigned int addr_len, u32 table, entry_fn *take,
		 void *context);

#endif
