// SPDX-License-Identifier: GPL-2.0
/* MSDP's share of base/platform.h. Its sockets exist only while there is an `msdp-peer`. */
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "linux/tcp.h"
#include "msdp/msdp.h"

#define BYTES_PER_TURN	16384
#define LISTEN_BACKLOG	256

struct msdp_socket {
	LIST_ENTRY(msdp_socket) link;
	struct stack *stack;
	union pim_addr address;		/* the peer's; for a listener, our own */
	ev_io readable;
	ev_io writable;
};

static struct msdp_socket *find(const struct msdp_sockets *list, const union pim_addr *address)
{
	struct msdp_socket *socket;

	LIST_FOREACH(socket, list, link) {
		if (addr_equal(&socket->address, address))
			break;
	}
	return socket;
}

static void destroy(struct msdp_socket *socket)
{
	if (!socket)
		return;
	ev_io_stop(socket->stack->daemon->loop, &socket->readable);
	ev_io_stop(socket->stack->daemon->loop, &socket->writable);
	close(socket->readable.fd);
	LIST_REMOVE(socket, link);
	free(socket);
}

/* The router may close the socket, so nothing of it is used afterwards. */
static void connection_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
	const struct msdp_socket *socket = container_of(watcher, struct msdp_socket, readable);
	struct stack *stack = socket->stack;
	union pim_addr address = socket->address;
	u8 bytes[BYTES_PER_TURN];
	ssize_t len;

	daemon_clock(stack->daemon);
	len = read(watcher->fd, bytes, sizeof(bytes));
	if (len > 0)
		msdp_receive(stack->router, &address, bytes, len);
	else if (!len || errno != EAGAIN)
		msdp_closed(stack->router, &address, len ? -errno : 0);
	session_flush_published(&stack->daemon->session);
}

static void established(struct msdp_socket *socket)
{
	union pim_addr address = socket->address;

	ev_io_start(socket->stack->daemon->loop, &socket->readable);
	msdp_connected(socket->stack->router, &address);
}

static void connection_writable(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct msdp_socket *socket = container_of(watcher, struct msdp_socket, writable);
	bool connecting = !ev_is_active(&socket->readable);
	int err = connecting ? tcp_error(watcher->fd) : 0;
	union pim_addr address = socket->address;

	daemon_clock(socket->stack->daemon);
	ev_io_stop(loop, watcher);
	if (err)
		msdp_closed(socket->stack->router, &address, err);
	else if (connecting)
		established(socket);
	else
		msdp_writable(socket->stack->router, &address);
}

/* Takes over @fd, and closes it if there is no memory. */
static struct msdp_socket *create(struct stack *stack, struct msdp_sockets *list, int fd,
				  const union pim_addr *address)
{
	struct msdp_socket *socket = calloc(1, sizeof(*socket));

	if (!socket) {
		close(fd);
		return NULL;
	}
	socket->stack = stack;
	socket->address = *address;
	ev_io_init(&socket->readable, connection_readable, fd, EV_READ);
	ev_io_init(&socket->writable, connection_writable, fd, EV_WRITE);
	LIST_INSERT_HEAD(list, socket, link);
	/* Only a preference: the connection works without it. */
	tcp_set_dscp(fd, stack->daemon->config->dscp);
	return socket;
}

static void listener_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
	const struct msdp_socket *listener = container_of(watcher, struct msdp_socket, readable);
	struct stack *stack = listener->stack;
	struct msdp_socket *socket = NULL;
	union pim_addr address;
	int fd = tcp_accept(watcher->fd, stack->daemon->vrf.ifindex, &address);

	if (fd < 0)
		return;
	daemon_clock(stack->daemon);
	if (msdp_accept(stack->router, &address, &listener->address))
		socket = create(stack, &stack->msdp_connections, fd, &address);
	else
		close(fd);
	if (socket)
		established(socket);
}

/* Every key is set before the first connection can come. */
static int open_listener(struct stack *stack, const union pim_addr *own,
			 const struct peer_config *peers, size_t count)
{
	int fd = tcp_open(own, MSDP_PORT, stack->daemon->vrf.ifindex), err = 0;
	struct msdp_socket *listener = fd < 0 ? NULL : create(stack, &stack->msdp_listeners, fd, own);

	if (!listener)
		return fd < 0 ? fd : -ENOMEM;
	for (const struct peer_config *peer = peers; peer < peers + count && !err; peer++) {
		if (addr_equal(&peer->source, own))
			err = tcp_set_password(fd, &peer->address, peer->password);
	}
	if (!err && listen(fd, LISTEN_BACKLOG))
		err = -errno;
	if (err) {
		destroy(listener);
		return err;
	}
	ev_set_cb(&listener->readable, listener_readable);
	ev_io_start(stack->daemon->loop, &listener->readable);
	return 0;
}

int platform_msdp_listen(struct router *router, const struct peer_config *peers, size_t count)
{
	struct stack *stack = router->platform;
	struct msdp_socket *listener, *next;
	int err = 0;

	LIST_FOREACH_SAFE(listener, &stack->msdp_listeners, link, next)
		destroy(listener);
	for (size_t i = 0; i < count; i++) {
		if (msdp_listens_for(&peers[i]) && !find(&stack->msdp_listeners, &peers[i].source))
			err = open_listener(stack, &peers[i].source, peers, count) ?: err;
	}
	return err;
}

int platform_msdp_connect(struct router *router, const struct peer_config *peer)
{
	struct stack *stack = router->platform;
	int fd = tcp_open(&peer->source, 0, stack->daemon->vrf.ifindex), err;
	struct msdp_socket *socket = fd < 0 ? NULL : create(stack, &stack->msdp_connections, fd,
							    &peer->address);

	if (!socket)
		return fd < 0 ? fd : -ENOMEM;
	err = tcp_set_password(fd, &peer->address, peer->password) ?:
	      tcp_connect(fd, &peer->address, MSDP_PORT);
	if (err)
		destroy(socket);
	else
		ev_io_start(stack->daemon->loop, &socket->writable);
	return err;
}

int platform_msdp_write(struct router *router, const union pim_addr *peer, const u8 *bytes,
			size_t len)
{
	struct stack *stack = router->platform;
	struct msdp_socket *socket = find(&stack->msdp_connections, peer);
	ssize_t taken = send(socket->writable.fd, bytes, len, MSG_NOSIGNAL);

	if (taken < 0 && errno != EAGAIN)
		return -errno;
	if (taken < (ssize_t)len)
		ev_io_start(stack->daemon->loop, &socket->writable);
	return taken < 0 ? 0 : taken;
}

void platform_msdp_close(struct router *router, const union pim_addr *peer)
{
	const struct stack *stack = router->platform;

	destroy(find(&stack->msdp_connections, peer));
}
