// SPDX-License-Identifier: GPL-2.0
/*
 * The groups that may not cross an interface. The agent keeps its own entries
 * and messages off it, but other routers' Registers pass through as unicast.
 */
#include <net/ipv6.h>

#include "boundary.h"
#include "net.h"
#include "packet.h"
#include "codec/wire.h"

struct packpim_boundaries {
	struct rcu_head rcu;
	unsigned int count;
	struct boundary {
		struct in6_addr prefix;	/* an IPv4 one fills the first word */
		u32 bits;
		DECLARE_BITMAP(vifs, PACKPIM_MAX_VIFS);
	} items[];
};

static const struct nla_policy boundary_policy[] = {
	[PACKPIM_A_BOUNDARY_GROUP] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_BOUNDARY_PREFIX_LENGTH] = NLA_POLICY_MAX(NLA_U8, 128),
	[PACKPIM_A_BOUNDARY_VIFS] = { .type = NLA_U32 },
	[PACKPIM_A_BOUNDARY_FAR_VIFS] = PACKPIM_FAR_VIFS_POLICY,
};

const struct nla_policy packpim_bound_policy[] = {
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
	[PACKPIM_A_BOUNDARY] = NLA_POLICY_NESTED(boundary_policy),
};

/* Needs RCU. */
bool packpim_is_bounded(const struct packpim_family *family, const union pim_addr *group, int vif)
{
	const struct packpim_boundaries *list = rcu_dereference(family->boundaries);
	struct in6_addr address;

	memcpy(&address, group, sizeof(address));
	for (unsigned int i = 0; list && i < list->count; i++) {
		if (test_bit(vif, list->items[i].vifs) &&
		    ipv6_prefix_equal(&list->items[i].prefix, &address, list->items[i].bits))
			return true;
	}
	return false;
}

/* Returns where the PIM header is, or a negative number. Later fragments are no use alone. */
static int find_pim(const struct sk_buff *skb, bool ipv4)
{
	__be16 fragment;
	int offset;
	u8 next;

	if (ipv4)
		return ip_hdr(skb)->protocol == IPPROTO_PIM &&
		       !(ip_hdr(skb)->frag_off & htons(IP_OFFSET)) ? ip_hdrlen(skb) : -1;
	next = ipv6_hdr(skb)->nexthdr;
	offset = ipv6_skip_exthdr(skb, sizeof(struct ipv6hdr), &next, &fragment);
	return next == IPPROTO_PIM && !(fragment & htons(IP6_OFFSET)) ? offset : -1;
}

/* Whether the PIM message at @offset is a Register that may not cross @dev */
static bool is_stopped(struct sk_buff *skb, int offset, const struct net_device *dev, bool ipv4)
{
	struct packpim_family *family = dev ? packpim_family_at(dev, ipv4) : NULL;
	u8 head[WIRE_REGISTER_LEN + sizeof(struct ipv6hdr)] __aligned(4);
	struct packpim_flow inner;
	int vif;

	if (!family ||
	    skb_copy_bits(skb, offset, head, WIRE_REGISTER_LEN + packpim_ip_header_len(family)) ||
	    head[0] != (WIRE_VERSION << 4 | WIRE_REGISTER))
		return false;
	inner = packpim_flow_of(family, head + WIRE_REGISTER_LEN);
	vif = packpim_find_vif(family, netif_is_l3_master(dev) ? *packpim_iif_of(family, skb) :
								 dev->ifindex);
	if (vif < 0 || !packpim_is_bounded(family, &inner.group, vif))
		return false;
	packpim_family_count(family, PACKPIM_A_COUNTER_REGISTERS_BOUNDED);
	return true;
}

/* In FORWARD */
bool packpim_boundary_stops(struct sk_buff *skb, const struct nf_hook_state *state)
{
	bool ipv4 = state->pf == NFPROTO_IPV4;
	int offset = find_pim(skb, ipv4);

	return offset >= 0 && !packpim_is_bridged(skb) &&
	       (is_stopped(skb, offset, state->in, ipv4) ||
		is_stopped(skb, offset, state->out, ipv4));
}

static int read_boundary(struct genl_info *info, const struct packpim_family *family,
			 const struct nlattr *nest, struct boundary *boundary)
{
	struct nlattr *attrs[PACKPIM_A_BOUNDARY_MAX + 1];
	int err = nla_parse_nested(attrs, PACKPIM_A_BOUNDARY_MAX, nest, NULL, info->extack);

	if (err)
		return err;
	for (int type = 1; type <= PACKPIM_A_BOUNDARY_VIFS; type++) {
		if (NL_REQ_ATTR_CHECK(info->extack, nest, attrs, type))
			return -EINVAL;
	}
	boundary->bits = nla_get_u8(attrs[PACKPIM_A_BOUNDARY_PREFIX_LENGTH]);
	packpim_request_vifs(boundary->vifs, attrs[PACKPIM_A_BOUNDARY_VIFS],
			     attrs[PACKPIM_A_BOUNDARY_FAR_VIFS]);
	nla_memcpy(&boundary->prefix, attrs[PACKPIM_A_BOUNDARY_GROUP], sizeof(boundary->prefix));
	if (nla_len(attrs[PACKPIM_A_BOUNDARY_GROUP]) == family->addr_len &&
	    boundary->bits <= family->addr_len * 8)
		return 0;
	NL_SET_ERR_MSG_ATTR(info->extack, nest, "not a prefix of this family");
	return -EINVAL;
}

/* Takes over @list. */
static void replace(struct packpim_family *family, struct packpim_boundaries *list)
{
	struct packpim_boundaries *old = rcu_replace_pointer(family->boundaries, list, true);

	atomic_add(!!list - !!old, &packpim_commons(family)->bounded);
	if (old)
		kvfree_rcu(old, rcu);
}

void packpim_boundaries_clear(struct packpim_family *family)
{
	replace(family, NULL);
}

int packpim_bound(struct packpim_vrf *vrf, struct genl_info *info)
{
	struct packpim_family *family = packpim_request_named_family(info);
	struct packpim_boundaries *list;
	const struct nlattr *attr;
	unsigned int count = 0;
	int left, err = 0;

	if (!family)
		return -EINVAL;
	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left)
		count += nla_type(attr) == PACKPIM_A_BOUNDARY;
	if (!count) {
		replace(family, NULL);
		return 0;
	}

	list = kvzalloc(struct_size(list, items, count), GFP_KERNEL_ACCOUNT);
	if (!list)
		return -ENOMEM;
	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (!err && nla_type(attr) == PACKPIM_A_BOUNDARY)
			err = read_boundary(info, family, attr, &list->items[list->count++]);
	}
	if (err)
		kvfree(list);
	else
		replace(family, list);
	return err;
}
