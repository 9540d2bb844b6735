/* SPDX-License-Identifier: GPL-2.0 */
/* Memory that outlives the process for as long as somebody holds its file. */
#ifndef PACKPIM_LINUX_SHARED_H
#define PACKPIM_LINUX_SHARED_H

#include "base/types.h"

struct shared_memory {
	int fd;				/* zero if it is closed */
	void *base;			/* NULL while it is empty */
	size_t size;
};

int shared_create(struct shared_memory *shared, const char *name);
int shared_read(struct shared_memory *shared, int fd);
void *shared_grow(struct shared_memory *shared, size_t size);
void shared_close(struct shared_memory *shared);

#endif
