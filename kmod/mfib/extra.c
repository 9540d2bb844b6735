// SPDX-License-Identifier: GPL-2.0
/* The vifs beyond ipmr's 32. They change under the RTNL, and are read under RCU. */
#include <linux/inetdevice.h>
#include <net/l3mdev.h>

#include "mfib.h"

const struct nla_policy packpim_extra_policy[] = {
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
	[PACKPIM_A_IFINDEX] = PACKPIM_IFINDEX_POLICY,
	[PACKPIM_A_FAR_VIF] = NLA_POLICY_RANGE(NLA_U16, MAXVIFS, PACKPIM_MAX_VIFS - 1),
};

/* For the first request that names an extra vif */
int packpim_extra_prepare(struct packpim_family *family)
{
	struct packpim_extra *extra;

	if (family->extra)
		return 0;
	extra = kvzalloc(sizeof(*extra), GFP_KERNEL_ACCOUNT);
	if (!extra)
		return -ENOMEM;
	xa_init(&extra->by_ifindex);
	smp_store_release(&family->extra, extra);	/* pairs with packpim_extra() */
	return 0;
}

/* As ipmr does. Without it, IPv4 takes in no group that this machine has not joined. */
static void count_forwarding(const struct packpim_family *family, struct net_device *dev,
			     int change)
{
	struct in_device *in_dev = packpim_is_ipv4(family) ? __in_dev_get_rtnl(dev) : NULL;

	/* A device forgets its count when it loses IPv4. */
	if (in_dev && IPV4_DEVCONF(in_dev->cnf, MC_FORWARDING) + change >= 0)
		IPV4_DEVCONF(in_dev->cnf, MC_FORWARDING) += change;
}

static int add_vif(struct packpim_family *family, int vif, int ifindex,
		   struct netlink_ext_ack *extack)
{
	struct net_device *dev = __dev_get_by_index(family->session->net, ifindex);
	struct packpim_extra *extra = family->extra;
	bool taken;
	int err;

	if (!dev || netif_is_l3_master(dev) ||
	    l3mdev_master_ifindex(dev) != packpim_vrf_ifindex(family)) {
		NL_SET_ERR_MSG(extack, "no such device in this VRF");
		return -ENODEV;
	}
	rcu_read_lock();
	taken = packpim_vif_dev(family, vif) || packpim_find_vif(family, ifindex) >= 0;
	rcu_read_unlock();
	if (taken) {
		NL_SET_ERR_MSG(extack, "the vif has a device, or the device a vif");
		return -EADDRINUSE;
	}
	err = dev_set_allmulti(dev, 1);
	if (err)
		return err;
	err = xa_insert(&extra->by_ifindex, ifindex, xa_mk_value(vif), GFP_KERNEL_ACCOUNT);
	if (err) {
		dev_set_allmulti(dev, -1);
		return err;
	}
	count_forwarding(family, dev, 1);
	netdev_hold(dev, &extra->vifs[vif].tracker, GFP_KERNEL);
	rcu_assign_pointer(extra->vifs[vif].dev, dev);
	WRITE_ONCE(extra->end, max(extra->end, vif + 1));
	return 0;
}

static void remove_vif(struct packpim_family *family, int vif)
{
	struct packpim_extra *extra = family->extra;
	struct net_device *dev = rtnl_dereference(extra->vifs[vif].dev);

	if (!dev)
		return;
	RCU_INIT_POINTER(extra->vifs[vif].dev, NULL);
	xa_erase(&extra->by_ifindex, dev->ifindex);
	while (extra->end > MAXVIFS && !rcu_access_pointer(extra->vifs[extra->end - 1].dev))
		WRITE_ONCE(extra->end, extra->end - 1);
	count_forwarding(family, dev, -1);
	dev_set_allmulti(dev, -1);
	netdev_put(dev, &extra->vifs[vif].tracker);
}

void packpim_extra_remove_all(struct packpim_family *family)
{
	ASSERT_RTNL();
	while (family->extra && family->extra->end > MAXVIFS)
		remove_vif(family, family->extra->end - 1);
}

/* The device is going, or changing its VRF. Under the RTNL, so no session can end meanwhile. */
void packpim_extra_forget(struct net_device *dev)
{
	struct packpim_vrf *vrf;
	unsigned long index;

	xa_for_each(&packpim_net(dev_net(dev))->vrfs, index, vrf) {
		if (!vrf->session)
			continue;
		packpim_for_each_family(family, vrf->session) {
			int vif = packpim_find_extra_vif(family, dev->ifindex);

			if (vif >= 0)
				remove_vif(family, vif);
		}
	}
}

/* Its vifs have been removed, and no packet can arrive any more. */
void packpim_extra_destroy(struct packpim_family *family)
{
	if (family->extra)
		xa_destroy(&family->extra->by_ifindex);
	kvfree(family->extra);
}

int packpim_set_extra_vif(struct packpim_vrf *vrf, struct genl_info *info)
{
	const struct nlattr *ifindex = info->attrs[PACKPIM_A_IFINDEX];
	const struct nlattr *vif = info->attrs[PACKPIM_A_FAR_VIF];
	struct packpim_family *family = packpim_request_named_family(info);
	int err;

	if (!family || (ifindex && GENL_REQ_ATTR_CHECK(info, PACKPIM_A_FAR_VIF)))
		return -EINVAL;
	err = ifindex ? packpim_extra_prepare(family) : 0;
	if (err || !family->extra)
		return err;

	rtnl_lock();
	if (ifindex)
		err = add_vif(family, nla_get_u16(vif), nla_get_u32(ifindex), info->extack);
	else if (vif)
		remove_vif(family, nla_get_u16(vif));
	else
		packpim_extra_remove_all(family);
	rtnl_unlock();
	return err;
}
