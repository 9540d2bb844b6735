// SPDX-License-Identifier: GPL-2.0
/*
 * The groups that may not cross an interface. The agent keeps its own entries
 * and messages off it, but other routers' Registers pass through as unicast.
 */
#include <linux/bsearch.h>
#include <linux/sort.h>
#include <net/ipv6.h>

#include "../codec/wire.h"
#include "mfib.h"

#define PREFIX_LENGTHS 129

struct prefix {
	struct in6_addr address;	/* an IPv4 one fills the first word */
	u32 bits;
};

struct packpim_boundaries {
	struct rcu_head rcu;
	DECLARE_BITMAP(lengths, PREFIX_LENGTHS);	/* that some prefix has */
	unsigned int count;
	struct boundary {
		struct prefix groups;
		DECLARE_BITMAP(vifs, PACKPIM_MAX_VIFS);
	} items[];			/* sorted, and each prefix once */
};

static const struct nla_policy boundary_policy[] = {
	[PACKPIM_A_BOUNDARY_GROUP] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_BOUNDARY_PREFIX_LENGTH] = NLA_POLICY_MAX(NLA_U8, 128),
	[PACKPIM_A_BOUNDARY_VIFS] = PACKPIM_VIFS_POLICY,
};

const struct nla_policy packpim_bound_policy[] = {
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
	[PACKPIM_A_BOUNDARY] = NLA_POLICY_NESTED(boundary_policy),
};

static int compare_prefixes(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct prefix));
}

static struct prefix prefix_of(const union pim_addr *group, unsigned int bits)
{
	struct prefix prefix = { .bits = bits };

	ipv6_addr_prefix(&prefix.address, (const struct in6_addr *)group, bits);
	return prefix;
}

/* Needs RCU. */
bool packpim_is_bounded(const struct packpim_family *family, const union pim_addr *group, int vif)
{
	const struct packpim_boundaries *list = rcu_dereference(family->boundaries);
	unsigned int bits;

	if (!list)
		return false;
	for_each_set_bit(bits, list->lengths, PREFIX_LENGTHS) {
		struct prefix key = prefix_of(group, bits);
		const struct boundary *found = bsearch(&key, list->items, list->count,
						       sizeof(*found), compare_prefixes);

		if (found && test_bit(vif, found->vifs))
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
	union pim_addr group;

	if (err)
		return err;
	for (int type = 1; type <= PACKPIM_A_BOUNDARY_VIFS; type++) {
		if (NL_REQ_ATTR_CHECK(info->extack, nest, attrs, type))
			return -EINVAL;
	}
	packpim_request_address(attrs[PACKPIM_A_BOUNDARY_GROUP], &group);
	boundary->groups = prefix_of(&group, nla_get_u8(attrs[PACKPIM_A_BOUNDARY_PREFIX_LENGTH]));
	packpim_request_vifs(boundary->vifs, attrs[PACKPIM_A_BOUNDARY_VIFS]);
	if (nla_len(attrs[PACKPIM_A_BOUNDARY_GROUP]) == family->addr_len &&
	    boundary->groups.bits <= family->addr_len * 8)
		return 0;
	NL_SET_ERR_MSG_ATTR(info->extack, nest, "not a prefix of this family");
	return -EINVAL;
}

static void make_searchable(struct packpim_boundaries *list)
{
	struct boundary *last = list->items;

	sort(list->items, list->count, sizeof(*last), compare_prefixes, NULL);
	for (const struct boundary *next = last; next < list->items + list->count; next++) {
		if (compare_prefixes(last, next))
			*++last = *next;
		bitmap_or(last->vifs, last->vifs, next->vifs, PACKPIM_MAX_VIFS);
		__set_bit(last->groups.bits, list->lengths);
	}
	list->count = last - list->items + 1;
}

/* Takes over @list. */
static void replace(struct packpim_family *family, struct packpim_boundaries *list)
{
	struct packpim_boundaries *old = rcu_replace_pointer(family->boundaries, list, true);

	atomic_add(!!list - !!old, &family->commons->bounded);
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
	if (err) {
		kvfree(list);
		return err;
	}
	make_searchable(list);
	replace(family, list);
	return 0;
}
