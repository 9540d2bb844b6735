// SPDX-License-Identifier: GPL-2.0
/* BFD's share of base/platform.h. Its sockets exist only while an interface has `bfd`. */
#include <unistd.h>

#include "daemon/daemon.h"
#include "linux/bfd_io.h"
#include "linux/socket.h"

/* More than a socket holds, so that no neighbour is judged while its packet waits */
#define PACKETS_PER_TURN	4096
#define READ_PERIOD_MS		10

struct bfd_sockets {
	ev_io raw;
	ev_io taps[MAX_VIFS];
	vifs_t tapped;
	msec_t read_at;
};

static void drain(struct stack *stack, int fd,
		  bool (*next)(int fd, unsigned int addr_len, struct bfd_input *input))
{
	struct router *router = stack->router;
	struct bfd_input input;

	for (int i = 0; i < PACKETS_PER_TURN && next(fd, router->addr_len, &input); i++)
		bfd_receive(router, &input, daemon_microseconds() / 1000);
}

/* The taps come first: if another daemon has begun to speak, the answers are for it. */
static void serve(struct stack *stack, msec_t now)
{
	struct bfd_sockets *sockets = stack->bfd;

	for_each_vif(vif, sockets->tapped)
		drain(stack, sockets->taps[vif].fd, bfd_io_overhear);
	drain(stack, sockets->raw.fd, bfd_io_receive);
	sockets->read_at = now + READ_PERIOD_MS;
	bfd_run_timers(stack->router, now);
}

static void readable(struct ev_loop *loop, ev_io *watcher, int events)
{
	serve(watcher->data, daemon_microseconds() / 1000);
}

/* One family's work holds up the other's sessions too. */
void platform_poll(struct router *router)
{
	const struct stack *busy = router->platform;

	systemd_feed_watchdog(busy->daemon);
	for_each_stack(stack, busy->daemon) {
		msec_t now = stack->bfd ? daemon_microseconds() / 1000 : 0;

		if (now && now >= deadline_earlier(stack->bfd->read_at, bfd_due(stack->router)))
			serve(stack, now);
	}
}

static int start_watching(struct stack *stack, ev_io *watcher, int fd)
{
	if (fd < 0)
		return fd;
	ev_io_init(watcher, readable, fd, EV_READ);
	watcher->data = stack;
	ev_io_start(stack->daemon->loop, watcher);
	return 0;
}

static void stop_watching(struct stack *stack, ev_io *watcher)
{
	if (!ev_is_active(watcher))
		return;
	ev_io_stop(stack->daemon->loop, watcher);
	close(watcher->fd);
}

static void close_tap(struct stack *stack, int vif)
{
	if (!stack->bfd)
		return;
	stop_watching(stack, &stack->bfd->taps[vif]);
	vifs_remove(&stack->bfd->tapped, vif);
	if (vifs_any(stack->bfd->tapped))
		return;
	stop_watching(stack, &stack->bfd->raw);
	free(stack->bfd);
	stack->bfd = NULL;
}

static int open_tap(struct stack *stack, int vif, int ifindex)
{
	unsigned int addr_len = stack->router->addr_len;
	int err = 0;

	if (!stack->bfd) {
		stack->bfd = calloc(1, sizeof(*stack->bfd));
		if (!stack->bfd)
			return -ENOMEM;
		err = start_watching(stack, &stack->bfd->raw,
				     bfd_io_open(addr_len, stack->daemon->vrf.ifindex));
	}
	err = err ?: start_watching(stack, &stack->bfd->taps[vif], bfd_io_open_tap(addr_len, ifindex));
	vifs_add(&stack->bfd->tapped, vif);
	return err;
}

int platform_bfd_listen(struct router *router, int vif, int ifindex)
{
	int err = ifindex ? open_tap(router->platform, vif, ifindex) : 0;

	if (err || !ifindex)
		close_tap(router->platform, vif);
	return err;
}

int platform_bfd_send(struct router *router, const struct packet *packet)
{
	const struct stack *stack = router->platform;

	return socket_send(stack->bfd->raw.fd, router->addr_len, packet);
}

int platform_bfd_loop_back(struct router *router, const struct packet *packet)
{
	const struct stack *stack = router->platform;

	if (stack->daemon->vrf.ifindex && !bfd_io_vrf_loops_back(&packet->destination, router->addr_len))
		return 0;
	return bfd_io_loop_back(stack->bfd->raw.fd, router->addr_len, packet);
}

bool platform_bfd_port_is_taken(struct router *router)
{
	return bfd_io_port_is_taken();
}
