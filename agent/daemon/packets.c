// SPDX-License-Identifier: GPL-2.0
/* Hands what arrives on a routing socket to the router. */
#include "daemon/daemon.h"
#include "membership/membership.h"

#define PACKETS_PER_TURN 64

static void take_packet(struct router *router, const struct mroute_input *input)
{
	const struct packet *packet = &input->packet;
	struct iface *iface = iface_by_ifindex(router, packet->ifindex);

	router->counters[UPCALLS_LOST] += input->lost_before;
	if (input->kind == MROUTE_MEMBERSHIP && iface)
		membership_receive(router, iface, &packet->source, packet->data, packet->len);
	else if (input->kind == MROUTE_BAD_MEMBERSHIP && iface)
		membership_count_malformed(router);
}

void packets_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct stack *stack = container_of(watcher, struct stack, readable);
	struct mroute_input input;

	daemon_clock(stack->daemon);
	for (int i = 0; i < PACKETS_PER_TURN && mroute_receive(&stack->mroute, &input); i++)
		take_packet(stack->router, &input);
}
