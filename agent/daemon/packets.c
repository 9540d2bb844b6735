// SPDX-License-Identifier: GPL-2.0
/* Hands what arrives on a routing socket to the router. */
#include "daemon/daemon.h"
#include "membership/membership.h"

#define PACKETS_PER_TURN 64

static bool is_all_routers(const union pim_addr *addr, unsigned int addr_len)
{
	static const union pim_addr all_routers4 = { .bytes = { 224, 0, 0, 2 } };
	static const union pim_addr all_routers6 = { .bytes = { 0xff, 2, [15] = 2 } };

	return addr_equal(addr, addr_len == 4 ? &all_routers4 : &all_routers6);
}

/* RFC 9776 sections 4.1.12 and 4.2.15, RFC 9777 section 7.4, RFC 4286 section 4.4 */
static enum gmp_fault check_header(const struct router *router, const struct iface *iface,
				   const struct socket_input *input)
{
	const union pim_addr *from = &input->packet.source, *to = &input->packet.destination;
	unsigned int addr_len = router->addr_len;
	bool upstream = iface->config->proxy_upstream, multicast = pim_addr_is_multicast(to, addr_len);
	bool only_host = upstream || (vifs_has(router->host_vifs, iface->vif) && !iface->config->igmp);

	/* The kernel answers an IGMP query whatever its TTL, so a provider's may well be wrong. */
	if (input->ttl != 1 && !(only_host && multicast && addr_len == 4))
		return GMP_BAD_TTL;
	if (addr_len == 16 && !input->router_alert)
		return GMP_NO_ROUTER_ALERT;
	if (addr_len == 16 && !addr_is_link_local(from, 16) && !pim_addr_is_zero(from))
		return GMP_NOT_LINK_LOCAL;
	if (gmp_is_solicitation(input->packet.data, input->packet.len, addr_len))
		return is_all_routers(to, addr_len) ? GMP_SOUND : GMP_BAD_DESTINATION;
	if (multicast)
		return GMP_SOUND;
	/* A report that the querier has not heard must not suppress ours. */
	if (upstream && !gmp_is_query(input->packet.data, input->packet.len, addr_len))
		return GMP_BAD_DESTINATION;
	if (!iface_owns(iface, to) && !addr_equal(to, &iface->link.primary))
		return GMP_BAD_DESTINATION;
	/* Unicast can come from afar, with a TTL that has just run down to 1. */
	return addr_len == 16 || pim_addr_is_zero(from) || iface_subnet_of(router, iface, from) ?
	       GMP_SOUND : GMP_OFF_LINK;
}

static void take_membership(struct router *router, struct iface *iface,
			    const struct socket_input *input)
{
	enum gmp_fault fault = check_header(router, iface, input);
	const struct packet *packet = &input->packet;

	if (fault)
		membership_refuse(router, iface, &packet->source, fault);
	else
		membership_receive(router, iface, &packet->source, packet->data, packet->len);
}

static void take_packet(struct router *router, const struct mroute_input *input)
{
	const struct packet *packet = &input->got.packet;
	struct iface *iface = iface_by_ifindex(router, packet->ifindex);

	router->counters[UPCALLS_LOST] += input->lost_before;
	if (input->lost_before)
		log_limited("the %s routing socket has lost %u packets; the next one came on %s from %s",
			    addr_family_name(router->addr_len), input->lost_before,
			    iface ? iface_name(iface) : "another interface",
			    router_text(router, &packet->source));
	if (input->is_membership && iface)
		take_membership(router, iface, &input->got);
}

void packets_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct stack *stack = container_of(watcher, struct stack, readable);
	struct mroute_input input;

	daemon_clock(stack->daemon);
	for (int i = 0; i < PACKETS_PER_TURN && mroute_receive(&stack->mroute, &input); i++)
		take_packet(stack->router, &input);
}
