/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A red-black tree whose nodes also know the earliest deadline beneath them, so
 * that one timer serves all items. An item has a DUE_NODE() @node and a @due.
 * Every tree of a file that includes this has to be of this kind.
 */
#ifndef PACKPIM_BASE_DUETREE_H
#define PACKPIM_BASE_DUETREE_H

#include "base/due.h"

#define due_tree_earliest(root) ((root) ? (root)->node.earliest : (struct due){})

/* Returns whether the earliest deadline of the subtree has changed. */
#define due_tree_sum_up(item) ({							\
	typeof(item) __item = (item);							\
	struct due __old = __item->node.earliest, __new = __item->due;			\
											\
	if (RB_LEFT(__item, node))							\
		__new = due_earlier(__new, RB_LEFT(__item, node)->node.earliest);	\
	if (RB_RIGHT(__item, node))							\
		__new = due_earlier(__new, RB_RIGHT(__item, node)->node.earliest);	\
	__item->node.earliest = __new;							\
	__new.ms != __old.ms;								\
})

/* An item comes and goes without a deadline, so only its rotations and its successor matter. */
#undef RB_AUGMENT
#define RB_AUGMENT(item) due_tree_sum_up(item)

/* Returns whether the earliest deadline of the whole tree has changed. */
#define due_tree_set(item, when) ({			\
	typeof(item) __at = (item);			\
							\
	__at->due = (when);				\
	while (__at && due_tree_sum_up(__at))		\
		__at = RB_PARENT(__at, node);		\
	!__at;						\
})

/* The first item, in the tree's order, of those that have its earliest deadline */
#define due_tree_first(root) ({								\
	typeof(root) __at = (root);							\
	u32 __ms = __at->node.earliest.ms;						\
											\
	for (;;) {									\
		if (due_tree_earliest(RB_LEFT(__at, node)).ms == __ms)			\
			__at = RB_LEFT(__at, node);					\
		else if (__at->due.ms != __ms)						\
			__at = RB_RIGHT(__at, node);					\
		else									\
			break;								\
	}										\
	__at;										\
})

#endif
