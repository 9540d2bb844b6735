// SPDX-License-Identifier: GPL-2.0
#include <linux/rtnetlink.h>

#include "linux/entries.h"

struct listing {
	u32 table;
	entry_fn *take;
	void *context;
};

/* An entry that is still unresolved has no counts. */
static void read_entry(const struct nlmsghdr *message, void *context)
{
	const struct listing *listing = context;
	const struct nlattr *attrs[RTA_MAX + 1];
	union pim_addr source = {}, group = {};

	netlink_index_message(message, sizeof(struct rtmsg), attrs, RTA_MAX);
	if (netlink_u32(attrs[RTA_TABLE], 0) != listing->table || !attrs[RTA_MFC_STATS])
		return;
	netlink_addr(attrs[RTA_SRC], &source);
	netlink_addr(attrs[RTA_DST], &group);
	listing->take(&source, &group, listing->context);
}

int entries_list(struct netlink *rtnl, unsigned int addr_len, u32 table, entry_fn *take,
		 void *context)
{
	u32 default_table = addr_len == 4 ? RT_TABLE_DEFAULT : RT_TABLE_MAIN, buffer[16];
	struct listing listing = { table ?: default_table, take, context };
	struct nlmsghdr *request = netlink_begin(buffer, RTM_GETROUTE, NLM_F_DUMP);
	struct rtmsg *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));

	header->rtm_family = addr_len == 4 ? RTNL_FAMILY_IPMR : RTNL_FAMILY_IP6MR;
	mnl_attr_put_u32(request, RTA_TABLE, listing.table);
	return netlink_request(rtnl, request, read_entry, &listing);
}
