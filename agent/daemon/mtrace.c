// SPDX-License-Identifier: GPL-2.0
/* Mtrace2's socket, one for each family. */
#include <netinet/in.h>
#include <time.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "linux/socket.h"
#include "mtrace/mtrace.h"

#define PACKETS_PER_TURN	16
#define GTSM_TTL		255
#define NTP_EPOCH		32384

static void readable(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct stack *stack = container_of(watcher, struct stack, mtrace);
	static u8 buffer[MTRACE_MAX_LEN + 1];
	struct socket_input input;

	daemon_clock(stack->daemon);
	for (int i = 0; i < PACKETS_PER_TURN && socket_receive(watcher->fd, buffer, sizeof(buffer), &input); i++)
		mtrace_receive(stack->router, &(struct mtrace_input){ input.packet, input.ttl });
}

static int set_options(int fd, unsigned int addr_len)
{
	if (addr_len == 4)
		return socket_set_int(fd, IPPROTO_IP, IP_RECVTTL, 1) ?:
		       socket_set_int(fd, IPPROTO_IP, IP_TTL, GTSM_TTL) ?:
		       socket_set_int(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DO);
	return socket_set_int(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1) ?:
	       socket_set_int(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, GTSM_TTL);
}

/* Each VRF's agent has the port. */
static int open_socket(unsigned int addr_len, int vrf)
{
	int fd = socket_open(addr_family(addr_len), SOCK_DGRAM, 0, vrf);

	return fd < 0 ? fd : socket_or_error(fd, socket_prepare_raw(fd, addr_len) ?:
		set_options(fd, addr_len) ?: socket_set_int(fd, SOL_SOCKET, SO_REUSEADDR, 1) ?:
		socket_bind(fd, &addr_any, addr_len, MTRACE_PORT));
}

void mtrace_listen(struct stack *stack, bool on)
{
	struct daemon *daemon = stack->daemon;
	int fd;

	if (on == ev_is_active(&stack->mtrace))
		return;
	if (!on) {
		ev_io_stop(daemon->loop, &stack->mtrace);
		close(stack->mtrace.fd);
		return;
	}
	fd = open_socket(stack->router->addr_len, daemon->vrf.ifindex);
	if (fd < 0) {
		log_line("%s: cannot answer traces on UDP port %u: %s",
			 addr_family_name(stack->router->addr_len), MTRACE_PORT, strerror(-fd));
		return;
	}
	ev_io_init(&stack->mtrace, readable, fd, EV_READ);
	ev_io_start(daemon->loop, &stack->mtrace);
}

int platform_mtrace_send(struct router *router, const struct packet *packet)
{
	const struct stack *stack = router->platform;

	return ev_is_active(&stack->mtrace) ? socket_send(stack->mtrace.fd, router->addr_len, packet) :
					      -ENOTCONN;
}

u32 platform_ntp_time(const struct router *router)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (u32)(now.tv_sec + NTP_EPOCH) << 16 | (u32)(((u64)now.tv_nsec << 16) / 1000000000);
}
