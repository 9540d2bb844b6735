// SPDX-License-Identifier: GPL-2.0
/* The BIDIR ranges and their trees. hook/bidir.c forwards by them. */
#include "../codec/wire.h"
#include "bidir.h"

/* A router forwards no sooner than 150 ms after its first Offer (RFC 5015 section 3.6). */
#define PATIENCE_MS 50

static const struct nla_policy tree_policy[] = {
	[PACKPIM_A_TREE_RP] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_TREE_DF_VIFS] = PACKPIM_VIFS_POLICY,
	[PACKPIM_A_TREE_UPSTREAM_VIF] = NLA_POLICY_RANGE(NLA_U16, 1, PACKPIM_MAX_VIFS - 1),
	[PACKPIM_A_TREE_DEPTH] = { .type = NLA_U16 },
};

static const struct nla_policy range_policy[] = {
	[PACKPIM_A_RANGE_FIRST] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_RANGE_TREE] = NLA_POLICY_MAX(NLA_U8, PACKPIM_MAX_TREES - 1),
};

const struct nla_policy packpim_bidir_policy[] = {
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
	[PACKPIM_A_TREE] = NLA_POLICY_NESTED(tree_policy),
	[PACKPIM_A_RANGE] = NLA_POLICY_NESTED(range_policy),
};

static struct packpim_tree *find_tree(const struct packpim_bidir *bidir, const union pim_addr *rp)
{
	for (unsigned int i = 0; bidir && i < bidir->tree_count; i++) {
		if (!memcmp(&bidir->trees[i].rp, rp, sizeof(*rp)))
			return &bidir->trees[i];
	}
	return NULL;
}

static bool take_record(void *copy, const struct pim_record *record)
{
	*(struct pim_record *)copy = *record;
	return true;
}

/* Whether the link may get a second DF, or the sender's depth does not fit its side of us */
static bool threatens_loop(const struct packpim_tree *tree, const struct pim_record *record,
			   int vif)
{
	bool is_offer = record->type == PACKPIM_EVENT_TYPE_DF_OFFER;

	if (vif == tree->upstream.vif)
		return !is_offer && record->depth && record->depth >= tree->depth;
	return !is_offer || record->preference < WIRE_DF_INFINITE ||
	       (record->depth && record->depth <= tree->depth);
}

/* A valid message of the DF election. Where no agent answers it, the others go on without us. */
void packpim_bidir_hear(struct packpim_family *family, struct packpim_message *message, int vif)
{
	struct packpim_queue *queue = &family->session->queue;
	struct pim_record record = {};
	struct packpim_tree *tree;

	lockdep_assert_held(&family->receive_lock);
	pim_unpack(&message->pim, 0, take_record, &record);
	tree = find_tree(rcu_dereference(family->bidir), &record.router);
	if (!tree)
		return;
	if (test_bit(vif, tree->open) && threatens_loop(tree, &record, vif) &&
	    (!READ_ONCE(queue->agent.portid) || packpim_queue_is_ignored(queue, PATIENCE_MS))) {
		clear_bit(vif, tree->open);
		__set_bit(vif, tree->yielded);
	}
	if (test_bit(vif, tree->yielded))
		message->flags = PACKPIM_FLAG_YIELDED;
}

/* Takes over @bidir, which may be NULL. The agent may not know yet what has been yielded. */
static void replace(struct packpim_family *family, struct packpim_bidir *bidir)
{
	struct packpim_bidir *old = rcu_dereference_protected(family->bidir, true);

	spin_lock_bh(&family->receive_lock);
	for (unsigned int i = 0; bidir && i < bidir->tree_count; i++) {
		struct packpim_tree *tree = &bidir->trees[i], *was = find_tree(old, &tree->rp);

		if (was && bitmap_and(tree->yielded, was->yielded, tree->open, PACKPIM_MAX_VIFS))
			bitmap_andnot(tree->open, tree->open, tree->yielded, PACKPIM_MAX_VIFS);
	}
	rcu_assign_pointer(family->bidir, bidir);
	spin_unlock_bh(&family->receive_lock);
	if (old)
		kvfree_rcu(old, rcu);
}

/* Without @all, only if an earlier agent has set them */
void packpim_bidir_sweep(struct packpim_family *family, bool all)
{
	const struct packpim_bidir *bidir = rcu_dereference_protected(family->bidir, true);

	if (bidir && (all || bidir->generation != family->session->generation))
		replace(family, NULL);
}

static bool read_address(const struct packpim_family *family, const struct nlattr *nest, int type,
			 union pim_addr *address)
{
	const struct nlattr *attr = nla_find_nested(nest, type);

	if (!attr || nla_len(attr) != family->addr_len)
		return false;
	packpim_request_address(attr, address);
	return true;
}

/* These two return what is wrong, or NULL. */
static const char *read_tree(const struct packpim_family *family, struct packpim_bidir *bidir,
			     const struct nlattr *nest)
{
	const struct nlattr *upstream = nla_find_nested(nest, PACKPIM_A_TREE_UPSTREAM_VIF);
	const struct nlattr *depth = nla_find_nested(nest, PACKPIM_A_TREE_DEPTH);
	struct packpim_tree *tree = &bidir->trees[bidir->tree_count];

	if (!read_address(family, nest, PACKPIM_A_TREE_RP, &tree->rp) ||
	    find_tree(bidir, &tree->rp))
		return "each tree takes an rp of its own, in this family";
	bidir->tree_count++;
	packpim_request_vifs(tree->open, nla_find_nested(nest, PACKPIM_A_TREE_DF_VIFS));
	tree->upstream.vif = packpim_request_vif(upstream);
	tree->depth = depth ? nla_get_u16(depth) : 0;
	__set_bit(tree->upstream.vif, tree->open);
	__clear_bit(0, tree->open);
	return NULL;
}

static const char *read_range(const struct packpim_family *family, struct packpim_bidir *bidir,
			      const struct nlattr *nest, unsigned int trees)
{
	const struct nlattr *tree = nla_find_nested(nest, PACKPIM_A_RANGE_TREE);
	struct packpim_range *range = &bidir->ranges[bidir->range_count++];
	union pim_addr first;

	if (!read_address(family, nest, PACKPIM_A_RANGE_FIRST, &first))
		return "a range takes first, in this family";
	*range = packpim_range_at(&first);
	if (range > bidir->ranges && !packpim_range_is_below(range - 1, range))
		return "the ranges have to ascend";
	if (tree)
		range->tree = nla_get_u8(tree);
	return tree && range->tree >= trees ? "there is no such tree" : NULL;
}

int packpim_set_bidir(struct packpim_vrf *vrf, struct genl_info *info)
{
	struct packpim_family *family = packpim_request_named_family(info);
	unsigned int trees = 0, ranges = 0;
	struct packpim_bidir *bidir;
	const struct nlattr *attr;
	const char *fault = NULL;
	int left;

	if (!family)
		return -EINVAL;
	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		trees += nla_type(attr) == PACKPIM_A_TREE;
		ranges += nla_type(attr) == PACKPIM_A_RANGE;
	}
	if (trees > PACKPIM_MAX_TREES || ranges > PACKPIM_MAX_RANGES) {
		GENL_SET_ERR_MSG(info, "more than max-trees or max-ranges");
		return -E2BIG;
	}
	bidir = kvzalloc(struct_size(bidir, ranges, ranges) + trees * sizeof(*bidir->trees),
			 GFP_KERNEL_ACCOUNT);
	if (!bidir)
		return -ENOMEM;
	bidir->generation = family->session->generation;
	bidir->trees = (void *)(bidir->ranges + ranges);

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (nla_type(attr) == PACKPIM_A_TREE)
			fault = read_tree(family, bidir, attr);
		else if (nla_type(attr) == PACKPIM_A_RANGE)
			fault = read_range(family, bidir, attr, trees);
		if (fault) {
			NL_SET_BAD_ATTR(info->extack, attr);
			info->extack->_msg = fault;
			break;
		}
	}
	if (!fault)
		replace(family, trees ? bidir : NULL);
	if (fault || !trees)
		kvfree(bidir);
	return fault ? -EINVAL : 0;
}
