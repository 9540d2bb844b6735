/* SPDX-License-Identifier: GPL-2.0 */
/* A growing array. Unlike utarray it survives a failed allocation. */
#ifndef PACKPIM_BASE_ARRAY_H
#define PACKPIM_BASE_ARRAY_H

#include <stdlib.h>

#include "base/types.h"

#define ARRAY(type) struct { typeof(type) (*items); size_t count; size_t capacity; }

void *array_grow(void *items, size_t count, size_t *capacity, size_t item_size);

/* Returns the new, uninitialised item, or NULL. */
#define array_push(array) ({							\
	typeof(array) __a = (array);						\
										\
	__a->items = array_grow(__a->items, __a->count, &__a->capacity,		\
				sizeof(*__a->items));				\
	__a->count < __a->capacity ? &__a->items[__a->count++] : NULL;		\
})

#define array_free(array) do {							\
	typeof(array) __a = (array);						\
										\
	free(__a->items);							\
	*__a = (typeof(*__a)){};						\
} while (0)

#define array_for_each(item, array)						\
	for (__auto_type item = (array)->items;			\
	     item && item < (array)->items + (array)->count; item++)

#endif
