// SPDX-License-Identifier: GPL-2.0
/* The simulated module's BIDIR trees, as "set-bidir" in packpim.yaml specifies them. */
#include "selftests/world/world.h"

static struct node_tree *find_tree(struct node_trees *all, const union pim_addr *rp)
{
	for (size_t i = 0; i < all->count; i++) {
		if (addr_equal(&all->items[i].rp, rp))
			return &all->items[i];
	}
	return NULL;
}

int platform_set_bidir(struct router *router, const struct bidir_tree *trees, size_t tree_count,
		       const struct bidir_range *ranges, size_t range_count)
{
	struct node *node = router->platform;
	struct node_trees old = node->trees;

	REQUIRE(tree_count <= PACKPIM_MAX_TREES && range_count <= PACKPIM_MAX_RANGES);
	node->trees.count = tree_count;
	node->trees.stale = false;
	for (size_t i = 0; i < tree_count; i++) {
		const struct node_tree *was = find_tree(&old, &trees[i].rp);
		u32 upstream = vif_bit(trees[i].upstream_vif)[0], open = trees[i].df_vifs[0] | upstream;

		REQUIRE(!(trees[i].df_vifs[0] & upstream) && !(open & ~router->vifs[0]));
		node->trees.items[i] = (struct node_tree){
			trees[i].rp, open, upstream, was ? was->yielded & open : 0, trees[i].depth
		};
	}
	node->ranges.count = 0;
	for (size_t i = 0; i < range_count; i++) {
		REQUIRE(!i || addr_compare(&ranges[i - 1].first, &ranges[i].first) < 0);
		REQUIRE(ranges[i].tree < (int)tree_count);
		*must_push(&node->ranges) = ranges[i];
	}
	return 0;
}

/* NULL unless the group is BIDIR */
const struct node_tree *node_tree_of(const struct node *node, const union pim_addr *group)
{
	int tree = NO_TREE;

	array_for_each(range, &node->ranges)
		tree = addr_compare(&range->first, group) <= 0 ? range->tree : tree;
	return tree == NO_TREE || !node->trees.count ? NULL : &node->trees.items[tree];
}

/* The vifs that a packet leaves by */
u32 node_tree_forward(struct node *node, const struct node_tree *tree, int vif, const union pim_addr *group)
{
	u32 open = tree->open & ~tree->yielded, oifs = tree->upstream;

	array_for_each(entry, &node->entries)
		oifs |= pim_addr_is_zero(&entry->source) && addr_equal(&entry->group, group) ? entry->oifs : 0;
	return open & BIT(vif) ? oifs & open & ~BIT(vif) : 0;
}

static bool take_record(void *copy, const struct pim_record *record)
{
	*(struct pim_record *)copy = *record;
	return false;
}

/* As a PIM message arrives. Returns the flags that the module adds to its event. */
u32 node_tree_hear(struct node *node, int vif, const struct pim_message *message)
{
	struct pim_record record = {};
	struct node_tree *tree;
	bool is_offer, threatens;

	if ((message->data[0] & 0x0f) != WIRE_DF_ELECTION)
		return 0;
	pim_unpack(message, 0, take_record, &record);
	tree = find_tree(&node->trees, &record.router);
	if (!tree)
		return 0;
	is_offer = record.type == PACKPIM_EVENT_TYPE_DF_OFFER;
	if (tree->upstream == BIT(vif))
		threatens = !is_offer && record.depth && record.depth >= tree->depth;
	else
		threatens = !is_offer || record.preference < WIRE_DF_INFINITE ||
			    (record.depth && record.depth <= tree->depth);
	if (!node->router && threatens)
		tree->yielded |= tree->open & BIT(vif);
	return tree->yielded & BIT(vif) ? PACKPIM_FLAG_YIELDED : 0;
}
