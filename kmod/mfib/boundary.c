// SPDX-License-Identifier: GPL-2.0
/*
 * The flows that may not cross an interface. The agent keeps its own entries
 * and messages off it, but other routers' Registers pass through as unicast,
 * and the sources of a BIDIR group have no entries.
 */
#include <linux/sort.h>
#include <net/ipv6.h>

#include "../codec/wire.h"
#include "mfib.h"

struct prefixes {
	u16 group_bits;
	u16 source_bits;
	struct in6_addr group;		/* an IPv4 one fills the first word */
	struct in6_addr source;
};

struct packpim_boundaries {
	struct rcu_head rcu;
	DECLARE_BITMAP(vifs, PACKPIM_MAX_VIFS);	/* that some item has */
	unsigned int count;
	struct boundary {
		struct prefixes flows;
		u32 end;		/* of the items with these lengths */
		u32 rank;
		bool permits;
		bool holds[2];		/* inward, and outward */
		DECLARE_BITMAP(vifs, PACKPIM_MAX_VIFS);
	} items[];			/* sorted by their prefixes */
};

static const struct nla_policy boundary_policy[] = {
	[PACKPIM_A_BOUNDARY_GROUP] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_BOUNDARY_PREFIX_LENGTH] = NLA_POLICY_MAX(NLA_U8, 128),
	[PACKPIM_A_BOUNDARY_VIFS] = PACKPIM_VIFS_POLICY,
	[PACKPIM_A_BOUNDARY_SOURCE] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_BOUNDARY_SOURCE_LENGTH] = NLA_POLICY_MAX(NLA_U8, 128),
	[PACKPIM_A_BOUNDARY_RANK] = { .type = NLA_U32 },
	[PACKPIM_A_BOUNDARY_PERMIT] = { .type = NLA_FLAG },
	[PACKPIM_A_BOUNDARY_OUTWARD] = NLA_POLICY_MAX(NLA_U8, 1),
};

const struct nla_policy packpim_bound_policy[] = {
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
	[PACKPIM_A_BOUNDARY] = NLA_POLICY_NESTED(boundary_policy),
};

static int compare_prefixes(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct prefixes));
}

static struct prefixes prefixes_of(const struct packpim_flow *flow, u16 group_bits, u16 source_bits)
{
	struct prefixes key = { group_bits, source_bits };

	ipv6_addr_prefix(&key.group, (const void *)&flow->group, group_bits);
	ipv6_addr_prefix(&key.source, (const void *)&flow->source, source_bits);
	return key;
}

/* The first from @low on that is not below @key */
static const struct boundary *seek(const struct packpim_boundaries *list, unsigned int low,
				   const struct prefixes *key)
{
	unsigned int high = list->items[low].end;

	while (low < high) {
		unsigned int middle = low + (high - low) / 2;

		if (compare_prefixes(&list->items[middle], key) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return &list->items[low];
}

/* Needs RCU. */
bool packpim_is_bounded(const struct packpim_family *family, const struct packpim_flow *flow,
			int vif, bool outward)
{
	const struct packpim_boundaries *list = rcu_dereference(family->boundaries);
	const struct boundary *item, *first = NULL;

	if (!list || !test_bit(vif, list->vifs))
		return false;
	for (unsigned int i = 0; i < list->count; i = list->items[i].end) {
		const struct prefixes *like = &list->items[i].flows;
		struct prefixes key = prefixes_of(flow, like->group_bits, like->source_bits);

		for (item = seek(list, i, &key);
		     item < list->items + list->count && !compare_prefixes(item, &key); item++) {
			if (item->holds[outward] && test_bit(vif, item->vifs) &&
			    (!first || item->rank < first->rank))
				first = item;
		}
	}
	return first && !first->permits;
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
static bool is_stopped(struct sk_buff *skb, int offset, const struct net_device *dev, bool ipv4,
		       bool outward)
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
	if (vif < 0 || !packpim_is_bounded(family, &inner, vif, outward))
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
	       (is_stopped(skb, offset, state->in, ipv4, false) ||
		is_stopped(skb, offset, state->out, ipv4, true));
}

static bool is_prefix(const struct packpim_family *family, const struct nlattr *address,
		      unsigned int bits)
{
	return address ? nla_len(address) == family->addr_len && bits <= family->addr_len * 8 :
			 !bits;
}

static int read_boundary(struct genl_info *info, const struct packpim_family *family,
			 const struct nlattr *nest, struct boundary *boundary)
{
	struct nlattr *attrs[PACKPIM_A_BOUNDARY_MAX + 1];
	int err = nla_parse_nested(attrs, PACKPIM_A_BOUNDARY_MAX, nest, NULL, info->extack);
	unsigned int group_bits, source_bits = 0;
	struct packpim_flow flow = {};

	if (err)
		return err;
	for (int type = 1; type <= PACKPIM_A_BOUNDARY_VIFS; type++) {
		if (NL_REQ_ATTR_CHECK(info->extack, nest, attrs, type))
			return -EINVAL;
	}
	packpim_request_address(attrs[PACKPIM_A_BOUNDARY_GROUP], &flow.group);
	group_bits = nla_get_u8(attrs[PACKPIM_A_BOUNDARY_PREFIX_LENGTH]);
	if (attrs[PACKPIM_A_BOUNDARY_SOURCE])
		packpim_request_address(attrs[PACKPIM_A_BOUNDARY_SOURCE], &flow.source);
	if (attrs[PACKPIM_A_BOUNDARY_SOURCE_LENGTH])
		source_bits = nla_get_u8(attrs[PACKPIM_A_BOUNDARY_SOURCE_LENGTH]);
	boundary->flows = prefixes_of(&flow, group_bits, source_bits);
	packpim_request_vifs(boundary->vifs, attrs[PACKPIM_A_BOUNDARY_VIFS]);
	if (attrs[PACKPIM_A_BOUNDARY_RANK])
		boundary->rank = nla_get_u32(attrs[PACKPIM_A_BOUNDARY_RANK]);
	boundary->permits = nla_get_flag(attrs[PACKPIM_A_BOUNDARY_PERMIT]);
	for (int outward = 0; outward < 2; outward++)
		boundary->holds[outward] = !attrs[PACKPIM_A_BOUNDARY_OUTWARD] ||
					   nla_get_u8(attrs[PACKPIM_A_BOUNDARY_OUTWARD]) == outward;
	if (is_prefix(family, attrs[PACKPIM_A_BOUNDARY_GROUP], group_bits) &&
	    is_prefix(family, attrs[PACKPIM_A_BOUNDARY_SOURCE], source_bits))
		return 0;
	NL_SET_ERR_MSG_ATTR(info->extack, nest, "not a prefix of this family");
	return -EINVAL;
}

static void make_searchable(struct packpim_boundaries *list)
{
	sort(list->items, list->count, sizeof(*list->items), compare_prefixes, NULL);
	for (unsigned int i = list->count; i--;) {
		struct boundary *item = &list->items[i], *next = item + 1;
		bool alike = i + 1 < list->count &&
			     item->flows.group_bits == next->flows.group_bits &&
			     item->flows.source_bits == next->flows.source_bits;

		item->end = alike ? next->end : i + 1;
		bitmap_or(list->vifs, list->vifs, item->vifs, PACKPIM_MAX_VIFS);
	}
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
