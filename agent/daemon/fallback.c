// SPDX-License-Identifier: GPL-2.0
/*
 * The last good configuration file stays with the module, for as long as flows go on without an
 * agent. The next agent takes it if its own file is broken, or was never confirmed.
 */
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include "daemon/daemon.h"

enum part { PATH, GOOD, UNCONFIRMED, PARTS };

/* Its parts follow it. */
struct header {
	u32 lens[PARTS];
	u32 has_unconfirmed;
};

static int write_file(struct daemon *daemon, int fd)
{
	const struct configs *configs = &daemon->configs;
	const struct config *good = configs->confirmed ?: daemon->config;
	const struct config *unconfirmed = configs->confirmed ? daemon->config : configs->undone;
	struct header header = {
		{ strlen(daemon->config_path), good->file_len, unconfirmed ? unconfirmed->file_len : 0 },
		!!unconfirmed,
	};
	struct iovec parts[] = {
		{ &header, sizeof(header) }, { (char *)daemon->config_path, header.lens[PATH] },
		{ good->file, good->file_len }, { unconfirmed ? unconfirmed->file : NULL, header.lens[UNCONFIRMED] },
	};
	ssize_t len = sizeof(header) + header.lens[PATH] + header.lens[GOOD] + header.lens[UNCONFIRMED];

	return writev(fd, parts, ARRAY_SIZE(parts)) == len ? 0 : -ENOMEM;
}

void fallback_keep(struct daemon *daemon)
{
	int fd, err;

	if (!daemon->links)
		return;
	fd = memfd_create("packpim-config", MFD_CLOEXEC);
	err = fd < 0 ? -errno : write_file(daemon, fd) ?: session_keep_file(&daemon->session, fd);
	if (err)
		log_line("cannot leave the configuration with the module: %s", strerror(-err));
	if (fd >= 0)
		close(fd);
}

static int open_file(const char *vrf)
{
	struct module module = { .vrf = *vrf ? if_nametoindex(vrf) : 0 };
	int fd = *vrf && !module.vrf ? -ENODEV : module_open(&module) ?: module_get_file(&module);

	netlink_close(&module.netlink);
	return fd;
}

static bool is(const char *part, size_t len, const char *bytes, size_t bytes_len)
{
	return len == bytes_len && !memcmp(part, bytes, len);
}

static struct config *take_from(const struct shared_memory *file, const char *path, const struct config *own)
{
	const struct header *header = file->base;
	const char *at = (const char *)(header + 1), *good;
	struct config_error error;

	if (file->size < sizeof(*header) || file->size != sizeof(*header) + header->lens[PATH] +
							  header->lens[GOOD] + header->lens[UNCONFIRMED] ||
	    !is(at, header->lens[PATH], path, strlen(path)))
		return NULL;
	good = at + header->lens[PATH];
	if (own && !(header->has_unconfirmed &&
		     is(good + header->lens[GOOD], header->lens[UNCONFIRMED], own->file, own->file_len)))
		return NULL;
	return config_parse(path, good, header->lens[GOOD], &error);
}

/* At the start. daemon->config is the file's, or NULL after @error. */
void fallback_consider(struct daemon *daemon, const char *vrf, const struct config_error *error)
{
	struct configs *configs = &daemon->configs;
	struct shared_memory file = {};
	struct config *good = NULL;
	int fd = open_file(vrf);

	if (fd >= 0 && !shared_read(&file, fd))
		good = take_from(&file, daemon->config_path, daemon->config);
	shared_close(&file);
	if (!good)
		return;
	snprintf(configs->problem.text, sizeof(configs->problem.text),
		 "RUNNING ON THE LAST GOOD CONFIGURATION, which a stop or a reboot loses: %.600s",
		 daemon->config ? "the reload of this file was not confirmed" : error->text);
	log_line("%s", configs->problem.text);
	configs->undone = daemon->config;
	daemon->config = good;
}
