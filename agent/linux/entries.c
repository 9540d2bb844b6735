// SPDX-License-Identifier: GPL-2.0
#include <linux/rtnetlink.h>
#include <unistd.h>

#include "linux/entries.h"

struct listing {
	u32 table;
	entry_fn *take;
	void *context;
};

static u32 default_table(unsigned int addr_len)
{
	return addr_len == 4 ? RT_TABLE_DEFAULT : RT_TABLE_MAIN;
}

static struct nlmsghdr *begin(void *buffer, unsigned int addr_len, u32 table, u16 flags,
			      u8 bits)
{
	struct nlmsghdr *request = netlink_begin(buffer, RTM_GETROUTE, flags);

	*(struct rtmsg *)mnl_nlmsg_put_extra_header(request, sizeof(struct rtmsg)) = (struct rtmsg){
		.rtm_family = addr_len == 4 ? RTNL_FAMILY_IPMR : RTNL_FAMILY_IP6MR,
		.rtm_src_len = bits,
		.rtm_dst_len = bits,
	};
	mnl_attr_put_u32(request, RTA_TABLE, table ?: default_table(addr_len));
	return request;
}

/* An entry that is still unresolved has none. */
static bool read_counts(const struct nlattr *const *attrs, struct entry_stats *stats)
{
	struct rta_mfc_stats counts;

	if (!attrs[RTA_MFC_STATS] || !attrs[RTA_EXPIRES])
		return false;
	memcpy(&counts, mnl_attr_get_payload(attrs[RTA_MFC_STATS]), sizeof(counts));
	stats->accepted = counts.mfcs_packets - counts.mfcs_wrong_if;
	stats->wrong_interface = counts.mfcs_wrong_if;
	/* For a multicast route, this is the time since its last use. */
	stats->idle_ms = mnl_attr_get_u64(attrs[RTA_EXPIRES]) * 1000 / sysconf(_SC_CLK_TCK);
	return true;
}

static void read_stats(const struct nlmsghdr *message, void *stats)
{
	const struct nlattr *attrs[RTA_MAX + 1];

	netlink_index_message(message, sizeof(struct rtmsg), attrs, RTA_MAX);
	read_counts(attrs, stats);
}

int entries_stats(struct netlink *rtnl, unsigned int addr_len, u32 table,
		  const union pim_addr *source, const union pim_addr *group,
		  struct entry_stats *stats)
{
	u32 buffer[32];
	struct nlmsghdr *request = begin(buffer, addr_len, table, 0, addr_len * 8);

	*stats = (struct entry_stats){};
	mnl_attr_put(request, RTA_DST, addr_len, group);
	mnl_attr_put(request, RTA_SRC, addr_len, source);
	return netlink_request(rtnl, request, read_stats, stats);
}

static void read_entry(const struct nlmsghdr *message, void *context)
{
	const struct listing *listing = context;
	const struct nlattr *attrs[RTA_MAX + 1];
	struct kernel_entry entry = {};

	netlink_index_message(message, sizeof(struct rtmsg), attrs, RTA_MAX);
	if (netlink_u32(attrs[RTA_TABLE], 0) != listing->table || !read_counts(attrs, &entry.stats))
		return;
	netlink_addr(attrs[RTA_SRC], &entry.source);
	netlink_addr(attrs[RTA_DST], &entry.group);
	entry.in_ifindex = netlink_u32(attrs[RTA_IIF], 0);
	if (attrs[RTA_MULTIPATH]) {
		const struct rtnexthop *hops = mnl_attr_get_payload(attrs[RTA_MULTIPATH]);

		entry.out_count = min_u64(mnl_attr_get_payload_len(attrs[RTA_MULTIPATH]) /
					  sizeof(*hops), IPMR_VIFS);
		for (size_t i = 0; i < entry.out_count; i++)
			entry.out_ifindexes[i] = hops[i].rtnh_ifindex;
	}
	listing->take(&entry, listing->context);
}

/* @take must make no netlink request. */
int entries_list(struct netlink *rtnl, unsigned int addr_len, u32 table, entry_fn *take,
		 void *context)
{
	struct listing listing = { table ?: default_table(addr_len), take, context };
	u32 buffer[16];

	return netlink_request(rtnl, begin(buffer, addr_len, table, NLM_F_DUMP, 0), read_entry,
			       &listing);
}
