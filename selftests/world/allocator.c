// SPDX-License-Identifier: GPL-2.0
/* Linked with --wrap, to make the core's allocations fail. */
#include "selftests/world/world.h"

unsigned int failing_allocations;

void *__real_calloc(size_t count, size_t size);
void *__real_reallocarray(void *memory, size_t count, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_reallocarray(void *memory, size_t count, size_t size);

static bool fails(void)
{
	static unsigned int calls;

	if (!failing_allocations)
		calls = 0;
	return failing_allocations && ++calls % failing_allocations == 0;
}

void *__wrap_calloc(size_t count, size_t size)
{
	return fails() ? NULL : __real_calloc(count, size);
}

void *__wrap_reallocarray(void *memory, size_t count, size_t size)
{
	return fails() ? NULL : __real_reallocarray(memory, count, size);
}

void *must_alloc(size_t size)
{
	void *memory = __real_calloc(1, size);

	REQUIRE(memory);
	return memory;
}
