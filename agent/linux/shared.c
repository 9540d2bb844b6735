// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "linux/shared.h"

int shared_create(struct shared_memory *shared, const char *name)
{
	*shared = (struct shared_memory){ .fd = memfd_create(name, MFD_CLOEXEC) };
	return shared->fd < 0 ? -errno : 0;
}

/* Takes over @fd. Changes do not reach the file. */
int shared_read(struct shared_memory *shared, int fd)
{
	struct stat status;
	void *base;

	*shared = (struct shared_memory){ .fd = fd };
	if (fstat(fd, &status))
		return -errno;
	base = status.st_size ? mmap(NULL, status.st_size, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0) :
				NULL;
	if (base == MAP_FAILED)
		return -errno;
	shared->base = base;
	shared->size = status.st_size;
	return 0;
}

/* The pages are allocated now, since a store into a hole could only fail with a signal. */
void *shared_grow(struct shared_memory *shared, size_t size)
{
	void *base;

	if (fallocate(shared->fd, 0, shared->size, size - shared->size))
		return NULL;
	base = shared->base ? mremap(shared->base, shared->size, size, MREMAP_MAYMOVE) :
			      mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, shared->fd, 0);
	if (base == MAP_FAILED)
		return NULL;
	shared->base = base;
	shared->size = size;
	return base;
}

void shared_close(struct shared_memory *shared)
{
	if (shared->base)
		munmap(shared->base, shared->size);
	if (shared->fd > 0)
		close(shared->fd);
	*shared = (struct shared_memory){};
}
