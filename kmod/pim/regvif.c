// SPDX-License-Identifier: GPL-2.0
/* The register vif, on which only the packets of accepted Registers may arrive. */
#include <linux/if_arp.h>
#include <linux/netdevice.h>
#include <net/l3mdev.h>

#include "pim.h"

/*
 * ipmr decapsulates every Register, whoever sent it and for whichever RP, and
 * marks the result PACKET_HOST. It has to go before reassembly mixes it with ours.
 */
static rx_handler_result_t filter(struct sk_buff **pskb)
{
	if ((*pskb)->pkt_type == PACKET_MULTICAST)
		return RX_HANDLER_PASS;
	consume_skb(*pskb);
	return RX_HANDLER_CONSUMED;
}

static void set_filter(struct net_device *dev, bool on)
{
	bool guarded = rcu_access_pointer(dev->rx_handler) == filter;

	if (on && !guarded && netdev_rx_handler_register(dev, filter, NULL))
		netdev_warn(dev, "packpim cannot filter Registers: the device is enslaved\n");
	else if (!on && guarded)
		netdev_rx_handler_unregister(dev);
}

static struct net_device *register_dev(const struct packpim_family *family)
{
	return packpim_vif_dev(family, READ_ONCE(family->table->mroute_reg_vif_num));
}

/* Under the RTNL, when a session begins and ends */
void packpim_regvif_guard(struct packpim_family *family, bool on)
{
	struct net_device *dev = register_dev(family);

	if (dev)
		set_filter(dev, on);
}

/* The device is not in its table yet, but ipmr has named it after that. */
static bool is_named_for(const struct net_device *dev, const struct packpim_family *family)
{
	const char *stem = packpim_is_ipv4(family) ? "pimreg" : "pim6reg";
	size_t len = str_has_prefix(dev->name, stem);
	u32 table = 0;

	if (!len || (dev->name[len] && kstrtou32(dev->name + len, 10, &table)))
		return false;
	return table == family->session->vrf->table;
}

/* Under the RTNL */
void packpim_regvif_appeared(struct net_device *dev)
{
	const struct packpim_vrf *vrf;
	unsigned long index;

	if (dev->type != ARPHRD_PIMREG || dev->rtnl_link_ops)
		return;
	xa_for_each(&packpim_net(dev_net(dev))->vrfs, index, vrf) {
		if (!vrf->session)
			continue;
		packpim_for_each_family(family, vrf->session) {
			if (is_named_for(dev, family))
				set_filter(dev, true);
		}
	}
}

/*
 * Consumes @skb, whose data is an IP packet. Needs RCU, with bottom halves off. Only a
 * call @nested in the receive path uses the CPU's backlog: before Linux 6.5 that may
 * wait for ksoftirqd, and a task could overflow it meanwhile.
 */
int packpim_regvif_deliver(struct packpim_family *family, struct sk_buff *skb, bool nested)
{
	skb->dev = register_dev(family);
	/* Until the device is enslaved, the packet would arrive in the default VRF. */
	if (!skb->dev || l3mdev_master_ifindex_rcu(skb->dev) != packpim_vrf_ifindex(family)) {
		kfree_skb(skb);
		return -ENODEV;
	}
	skb_reset_mac_header(skb);
	skb->protocol = htons(packpim_is_ipv4(family) ? ETH_P_IP : ETH_P_IPV6);
	skb->pkt_type = PACKET_MULTICAST;
	if (nested)
		netif_rx(skb);
	else
		netif_receive_skb(skb);
	return 0;
}

int packpim_regvif_inject(struct packpim_family *family, const void *packet, unsigned int len)
{
	struct sk_buff *skb = __netdev_alloc_skb(NULL, len, GFP_KERNEL | __GFP_NOWARN);
	int err;

	if (!skb)
		return -ENOMEM;
	skb_put_data(skb, packet, len);
	local_bh_disable();
	rcu_read_lock();
	err = packpim_regvif_deliver(family, skb, false);
	rcu_read_unlock();
	local_bh_enable();
	return err;
}
