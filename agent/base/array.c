// SPDX-License-Identifier: GPL-2.0
#include "base/array.h"

/* Leaves the array as it was if there is no memory. */
void *array_grow(void *items, size_t count, size_t *capacity, size_t item_size)
{
	size_t wanted = *capacity * 2 + 8;
	void *grown;

	if (count < *capacity)
		return items;
	grown = reallocarray(items, wanted, item_size);
	if (!grown)
		return items;
	*capacity = wanted;
	return grown;
}
