// SPDX-License-Identifier: GPL-2.0
/*
 * `metrics-listen`. The agent only opens the socket. A packpimctl without capabilities
 * serves it and asks the agent as any client does, so no HTTP client can hold the agent up.
 */
#include <fcntl.h>
#include <limits.h>
#include <netinet/in.h>
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "linux/capability.h"
#include "linux/socket.h"

#define RETRY_SECONDS	5
#define SERVER		"packpimctl"

/* Outside a VRF the address may come later. */
static int bind_in(int vrf, const union pim_addr *address, unsigned int addr_len, u16 port)
{
	int fd = socket_open(addr_family(addr_len), SOCK_STREAM, 0, vrf);

	return fd < 0 ? fd : socket_or_error(fd, socket_set_int(fd, SOL_SOCKET, SO_REUSEADDR, 1) ?:
		socket_set_int(fd, IPPROTO_IP, IP_FREEBIND, !vrf) ?:
		(addr_len == 16 ? socket_set_int(fd, IPPROTO_IPV6, IPV6_V6ONLY, 0) : 0) ?:
		socket_bind(fd, address, addr_len, port) ?: (listen(fd, SOMAXCONN) ? -errno : 0));
}

/* In the agent's VRF only if the address is there, since a router is mostly managed from outside. */
static int open_listener(const struct daemon *daemon, const struct rule *line)
{
	const union pim_addr *address = &line->address.addr;
	unsigned int addr_len = line->address.addr_len ?: daemon->stacks[1].router ? 16 : 4;
	int fd = -EADDRNOTAVAIL;

	capability_set(CAP_NET_BIND_SERVICE, CAP_SET);
	if (daemon->vrf.ifindex && !pim_addr_is_zero(address))
		fd = bind_in(daemon->vrf.ifindex, address, addr_len, line->value);
	if (fd == -EADDRNOTAVAIL)
		fd = bind_in(0, address, addr_len, line->value);
	capability_set(CAP_NET_BIND_SERVICE, CAP_CLEAR);
	return fd;
}

/* The one beside this program is of the same version. */
static const char *find_server(char *path, size_t size)
{
	ssize_t len = readlink("/proc/self/exe", path, size - sizeof(SERVER));
	char *slash = len > 0 ? memrchr(path, '/', len) : NULL;

	if (slash)
		memcpy(slash + 1, SERVER, sizeof(SERVER));
	return slash && !access(path, X_OK) ? path : SERVER;
}

static int spawn_server(struct daemon *daemon, int listener, pid_t *pid)
{
	char *vrf = *daemon->config->vrf ? daemon->config->vrf : "default", path[PATH_MAX];
	char *arguments[6] = { SERVER, "--vrf", vrf, "--serve-metrics", daemon->name, NULL };
	posix_spawn_file_actions_t files;
	posix_spawnattr_t attributes;
	sigset_t none;
	int err;

	sigemptyset(&none);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &none);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
	posix_spawn_file_actions_init(&files);
	err = posix_spawn_file_actions_adddup2(&files, listener, STDIN_FILENO) ?:
	      posix_spawnp(pid, find_server(path, sizeof(path)), &files, &attributes, arguments, environ);
	posix_spawn_file_actions_destroy(&files);
	posix_spawnattr_destroy(&attributes);
	return -err;
}

static void retry_due(struct ev_loop *loop, ev_timer *timer, int events)
{
	metrics_sync(ev_userdata(loop));
}

static void fail(struct daemon *daemon, const char *what, const char *why)
{
	struct metrics *metrics = &daemon->metrics;
	char before[sizeof(metrics->problem)];

	memcpy(before, metrics->problem, sizeof(before));
	snprintf(metrics->problem, sizeof(metrics->problem), "metrics-listen: %s: %s", what, why);
	if (strcmp(before, metrics->problem))
		log_limited("%s", metrics->problem);
	ev_timer_init(&metrics->retry, retry_due, RETRY_SECONDS, 0);
	ev_timer_start(daemon->loop, &metrics->retry);
}

static void server_ended(struct ev_loop *loop, ev_child *watcher, int events)
{
	ev_child_stop(loop, watcher);
	fail(ev_userdata(loop), "the server has ended", "see the log");
}

static void start(struct daemon *daemon, const struct rule *line)
{
	struct metrics *metrics = &daemon->metrics;
	int listener = open_listener(daemon, line), err;
	pid_t pid = 0;

	if (listener < 0) {
		fail(daemon, "cannot listen", strerror(-listener));
		return;
	}
	err = spawn_server(daemon, listener, &pid);
	close(listener);
	if (err) {
		fail(daemon, "cannot run " SERVER, strerror(-err));
		return;
	}
	metrics->line = *line;
	metrics->problem[0] = '\0';
	ev_child_init(&metrics->server, server_ended, pid, 0);
	ev_child_start(daemon->loop, &metrics->server);
}

/* The port is free when this returns. */
void metrics_stop(struct daemon *daemon)
{
	struct metrics *metrics = &daemon->metrics;

	ev_timer_stop(daemon->loop, &metrics->retry);
	/* libev has reaped one whose end is pending. */
	if (ev_is_active(&metrics->server) && !ev_is_pending(&metrics->server) &&
	    !kill(metrics->server.pid, SIGKILL))
		waitpid(metrics->server.pid, NULL, 0);
	ev_child_stop(daemon->loop, &metrics->server);
}

void metrics_sync(struct daemon *daemon)
{
	const struct rules *lines = &daemon->config->metrics_listen;
	struct metrics *metrics = &daemon->metrics;

	if (lines->count && ev_is_active(&metrics->server) && lines->items->value == metrics->line.value &&
	    prefix_equal(&lines->items->address, &metrics->line.address))
		return;
	metrics_stop(daemon);
	if (lines->count)
		start(daemon, lines->items);
	else
		metrics->problem[0] = '\0';
}
