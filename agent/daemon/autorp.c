// SPDX-License-Identifier: GPL-2.0
/* Auto-RP's sockets: one for each link, since a socket can join only a few groups. */
#include <netinet/in.h>
#include <unistd.h>

#include "autorp/autorp.h"
#include "daemon/daemon.h"
#include "linux/capability.h"
#include "linux/socket.h"

#define PACKETS_PER_TURN	16
#define BUFFER_BYTES		(1 << 20)

struct autorp_socket {
	ev_io watcher;
	struct stack *stack;
	int ifindex;
};

static void readable(struct ev_loop *loop, ev_io *watcher, int events)
{
	const struct autorp_socket *socket = container_of(watcher, struct autorp_socket, watcher);
	static u8 buffer[PACKPIM_MAX_MESSAGE];
	struct socket_input input;

	daemon_clock(socket->stack->daemon);
	for (int left = PACKETS_PER_TURN; left && socket_receive(watcher->fd, buffer, sizeof(buffer), &input); left--) {
		input.packet.ifindex = socket->ifindex;
		input.packet.ttl = input.ttl;
		autorp_receive(socket->stack->router, &input.packet);
	}
}

static int join(int fd, int ifindex, u8 which)
{
	struct ip_mreqn request = { { auto_rp_group(which).words[0] }, .imr_ifindex = ifindex };

	return socket_set(fd, IPPROTO_IP, IP_ADD_MEMBERSHIP, &request, sizeof(request));
}

/* A relayed message keeps its sender's address, and may have to be fragmented. */
static int prepare(int fd, int ifindex)
{
	socket_set_receive_buffer(fd, BUFFER_BYTES);
	socket_set_int(fd, SOL_SOCKET, SO_SNDBUFFORCE, BUFFER_BYTES);
	return socket_prepare_raw(fd, 4) ?: socket_set_int(fd, SOL_SOCKET, SO_REUSEADDR, 1) ?:
	       socket_set_int(fd, IPPROTO_IP, IP_RECVTTL, 1) ?:
	       socket_set_int(fd, IPPROTO_IP, IP_TRANSPARENT, 1) ?:
	       socket_set_int(fd, IPPROTO_IP, IP_MULTICAST_LOOP, 0) ?:
	       socket_set_int(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT) ?:
	       capability_bind(fd, &addr_any, AUTORP_PORT) ?:
	       join(fd, ifindex, CISCO_RP_ANNOUNCE) ?: join(fd, ifindex, CISCO_RP_DISCOVERY);
}

int platform_autorp_open(struct router *router, int ifindex, struct autorp_socket **opened)
{
	int fd = socket_open(AF_INET, SOCK_DGRAM, 0, ifindex);
	struct autorp_socket *socket;

	fd = fd < 0 ? fd : socket_or_error(fd, prepare(fd, ifindex));
	if (fd < 0)
		return fd;
	socket = calloc(1, sizeof(*socket));
	if (!socket)
		return socket_or_error(fd, -ENOMEM);
	socket->stack = router->platform;
	socket->ifindex = ifindex;
	ev_io_init(&socket->watcher, readable, fd, EV_READ);
	ev_io_start(socket->stack->daemon->loop, &socket->watcher);
	*opened = socket;
	return 0;
}

void platform_autorp_close(struct router *router, struct autorp_socket *socket)
{
	ev_io_stop(socket->stack->daemon->loop, &socket->watcher);
	close(socket->watcher.fd);
	free(socket);
}

int platform_autorp_send(struct router *router, struct autorp_socket *socket, const struct packet *packet)
{
	return socket_set_int(socket->watcher.fd, IPPROTO_IP, IP_MULTICAST_TTL, packet->ttl) ?:
	       socket_send(socket->watcher.fd, 4, packet);
}
