/* SPDX-License-Identifier: GPL-2.0 */
/* Red-black trees: no choice of addresses can make a look-up slow. */
#ifndef PACKPIM_BASE_RBTREE_H
#define PACKPIM_BASE_RBTREE_H

#include <bsd/sys/tree.h>

/* libbsd's own RB_GENERATE_STATIC() needs an __unused that it does not define. */
#define DEFINE_TREE(name, type, compare) \
	RB_GENERATE_INTERNAL(name, type, node, compare, __attribute__((unused)) static)

/* The first node above @key, so that a walk can resume after the tree has changed */
#define TREE_AFTER(name, head, key, compare) ({					\
	typeof(key) __key = (key), __found = RB_NFIND(name, head, __key);	\
										\
	__found && !compare(__found, __key) ? RB_NEXT(name, head, __found) : __found; \
})

#endif
