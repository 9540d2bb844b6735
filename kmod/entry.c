// SPDX-License-Identifier: GPL-2.0
/*
 * Changes an entry in place. ipmr's own update blanks the outgoing
 * list first, and a packet that another CPU forwards just then goes nowhere.
 */
#include <linux/mroute.h>
#include <linux/mroute6.h>
#include <linux/slab.h>

#include "entry.h"

/* Needs RCU. */
struct mr_mfc *packpim_entry_find(struct packpim_family *family, const struct packpim_flow *flow)
{
	struct mfc_cache_cmp_arg key4 = {
		.mfc_mcastgrp = flow->group.words[0],
		.mfc_origin = flow->source.words[0],
	};
	struct mfc6_cache_cmp_arg key6;

	if (packpim_is_ipv4(family))
		return mr_mfc_find(family->table, &key4);
	memcpy(&key6.mf6c_mcastgrp, &flow->group, 16);
	memcpy(&key6.mf6c_origin, &flow->source, 16);
	return mr_mfc_find(family->table, &key6);
}

/* An interface that stays in the list is within its bounds and set at every moment. */
static void set_outgoing(const struct packpim_family *family, struct mr_mfc *entry, u32 vifs)
{
	int end = max(fls(vifs), entry->mfc_un.res.maxvif);

	for (int vif = 0; vif < end; vif++) {
		if (!packpim_vif_dev(family, vif))
			vifs &= ~BIT(vif);
		WRITE_ONCE(entry->mfc_un.res.ttls[vif], vifs & BIT(vif) ? 1 : U8_MAX);
	}
	WRITE_ONCE(entry->mfc_un.res.minvif, vifs ? __ffs(vifs) : MAXVIFS);
	WRITE_ONCE(entry->mfc_un.res.maxvif, fls(vifs));
}

/* Under the map's lock. Takes @spare if the flow has none yet. */
static struct packpim_far_entry *get_far(struct packpim_family *family,
					 const struct packpim_flow *flow,
					 struct packpim_far_entry **spare)
{
	struct packpim_far_entry *far = packpim_far_entry_find(family, flow);

	if (far || !*spare)
		return far;
	(*spare)->slot.flow = *flow;
	if (!packpim_map_insert(&family->far->entries, &(*spare)->slot))
		swap(far, *spare);
	return far;
}

static bool switch_far(struct packpim_family *family, const struct packpim_flow *flow,
		       struct packpim_entry *entry, int vif, bool on)
{
	struct packpim_far_entry *spare = NULL;

	if (on && !entry->far)
		spare = kzalloc(sizeof(*spare), GFP_ATOMIC | __GFP_NOWARN);
	spin_lock_bh(&family->far->entries.lock);
	entry->far = get_far(family, flow, &spare);
	if (entry->far)
		assign_bit(vif, entry->far->out_vifs, on);
	spin_unlock_bh(&family->far->entries.lock);
	kfree(spare);
	return entry->far || !on;
}

/*
 * For the hook, which cannot wait for the RTNL. An update that crosses this comes from
 * an agent that will hear of it, and then sets the entry again. False without memory.
 */
bool packpim_entry_switch(struct packpim_family *family, const struct packpim_flow *flow,
			  struct packpim_entry *entry, int vif, bool on)
{
	struct mr_mfc *mfc = entry->mfc;

	if (vif >= MAXVIFS)
		return switch_far(family, flow, entry, vif, on);
	WRITE_ONCE(mfc->mfc_un.res.ttls[vif], on ? 1 : U8_MAX);
	if (on && vif < READ_ONCE(mfc->mfc_un.res.minvif))
		WRITE_ONCE(mfc->mfc_un.res.minvif, vif);
	if (on && vif >= READ_ONCE(mfc->mfc_un.res.maxvif))
		WRITE_ONCE(mfc->mfc_un.res.maxvif, vif + 1);
	return true;
}

static int set_far(struct packpim_family *family, const struct packpim_flow *flow,
		   const struct packpim_ways *ways)
{
	bool wanted = ways->far_in_vif || ways->far_out_vifs;
	struct packpim_far_entry *far, *spare = NULL;

	if (wanted && !packpim_far_entry_find(family, flow))
		spare = kzalloc(sizeof(*spare), GFP_KERNEL_ACCOUNT);
	spin_lock_bh(&family->far->entries.lock);
	far = get_far(family, flow, &spare);
	if (far && wanted) {
		for (int word = 0; word < ARRAY_SIZE(far->out_vifs); word++)
			WRITE_ONCE(far->out_vifs[word],
				   ways->far_out_vifs ? ways->far_out_vifs[word] : 0);
		WRITE_ONCE(far->in_vif, ways->far_in_vif);
	} else if (far) {
		packpim_map_remove(&family->far->entries, &far->slot);
	}
	spin_unlock_bh(&family->far->entries.lock);
	kfree(spare);
	return wanted && !far ? -ENOMEM : 0;
}

/* What "ip monitor mroute" hears of ipmr's own updates */
static void notify_listeners(struct packpim_family *family, const struct packpim_flow *flow,
			     struct mr_mfc *entry, u8 rtnl_family, unsigned int group)
{
	struct net *net = family->session->net;
	unsigned int len = family->addr_len;
	struct nlmsghdr *header = NULL;
	struct sk_buff *skb;

	if (!netlink_has_listeners(net->rtnl, group))
		return;
	skb = nlmsg_new(NLMSG_DEFAULT_SIZE, GFP_KERNEL);
	if (skb)
		header = nlmsg_put(skb, 0, 0, RTM_NEWROUTE, sizeof(struct rtmsg), 0);
	if (header)
		*(struct rtmsg *)nlmsg_data(header) = (struct rtmsg){
			.rtm_family = rtnl_family,
			.rtm_dst_len = len * 8,
			.rtm_src_len = len * 8,
			.rtm_table = family->table->id,
			.rtm_protocol = entry->mfc_flags & MFC_STATIC ? RTPROT_STATIC :
									RTPROT_MROUTED,
			.rtm_type = RTN_MULTICAST,
		};
	if (!header || nla_put_u32(skb, RTA_TABLE, family->table->id) ||
	    nla_put(skb, RTA_SRC, len, &flow->source) || nla_put(skb, RTA_DST, len, &flow->group) ||
	    mr_fill_mroute(family->table, skb, entry, nlmsg_data(header)) < 0) {
		nlmsg_free(skb);
		rtnl_set_sk_err(net, group, -ENOBUFS);
		return;
	}
	nlmsg_end(skb, header);
	rtnl_notify(skb, net, 0, group, NULL, GFP_KERNEL);
}

/* An entry that is not there stays so: the flow's next packet is reported as new. */
static void set_near(struct packpim_family *family, const struct packpim_flow *flow,
		     unsigned int in_vif, u32 out_vifs)
{
	struct net *net = family->session->net;
	bool ipv4 = packpim_is_ipv4(family);
	u8 rtnl_family = ipv4 ? RTNL_FAMILY_IPMR : RTNL_FAMILY_IP6MR;
	struct mr_mfc *entry;

	/* ipmr changes and frees entries only under the RTNL. */
	ASSERT_RTNL();
	rcu_read_lock();
	entry = packpim_entry_find(family, flow);
	rcu_read_unlock();
	if (entry) {
		set_outgoing(family, entry, out_vifs);
		WRITE_ONCE(entry->mfc_parent, in_vif);
		mr_call_mfc_notifiers(net, rtnl_family, FIB_EVENT_ENTRY_REPLACE, entry,
				      family->table->id,
				      ipv4 ? &net->ipv4.ipmr_seq : &net->ipv6.ipmr_seq);
		notify_listeners(family, flow, entry, rtnl_family,
				 ipv4 ? RTNLGRP_IPV4_MROUTE : RTNLGRP_IPV6_MROUTE);
	}
}

/* A far in-vif hides ipmr's, so it comes first and goes last. */
int packpim_entry_update(struct packpim_family *family, const struct packpim_flow *flow,
			 const struct packpim_ways *ways)
{
	int err = ways->far_in_vif ? set_far(family, flow, ways) : 0;

	if (err)
		return err;
	set_near(family, flow, ways->in_vif, ways->out_vifs);
	return family->far && !ways->far_in_vif ? set_far(family, flow, ways) : 0;
}
