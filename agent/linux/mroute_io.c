// SPDX-License-Identifier: GPL-2.0
/* Packets on the routing socket: IGMP and MLD. */
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include <linux/mroute.h>
#include <linux/mroute6.h>

#include "linux/mroute.h"

#define MLD_V2_REPORT		143
#define MRD_SOLICITATION	152

static int prepare_mld(int fd)
{
	static const u8 router_alert[] = { 0, 0, IP6OPT_ROUTER_ALERT, 2, 0, 0, IP6OPT_PADN, 0 };
	struct icmp6_filter filter;

	ICMP6_FILTER_SETBLOCKALL(&filter);
	ICMP6_FILTER_SETPASS(MLD_LISTENER_QUERY, &filter);
	ICMP6_FILTER_SETPASS(MLD_LISTENER_REPORT, &filter);
	ICMP6_FILTER_SETPASS(MLD_LISTENER_REDUCTION, &filter);
	ICMP6_FILTER_SETPASS(MLD_V2_REPORT, &filter);
	ICMP6_FILTER_SETPASS(MRD_SOLICITATION, &filter);
	return socket_set(fd, IPPROTO_ICMPV6, ICMP6_FILTER, &filter, sizeof(filter)) ?:
	       socket_set(fd, IPPROTO_IPV6, IPV6_HOPOPTS, router_alert, sizeof(router_alert)) ?:
	       socket_set_int(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1) ?:
	       socket_set_int(fd, IPPROTO_IPV6, IPV6_RECVHOPOPTS, 1);
}

int mroute_prepare_io(const struct mroute *mroute)
{
	static const u8 router_alert[] = { IPOPT_RA, 4, 0, 0 };
	int fd = mroute->fd;

	socket_set_receive_buffer(fd, 16 << 20);
	socket_set_int(fd, SOL_SOCKET, SO_SNDBUFFORCE, 4 << 20);
	return socket_set_int(fd, SOL_SOCKET, SO_RXQ_OVFL, 1) ?:
	       socket_prepare_raw(fd, mroute->addr_len) ?:
	       (mroute->addr_len == 16 ? prepare_mld(fd) :
		socket_set(fd, IPPROTO_IP, IP_OPTIONS, router_alert, sizeof(router_alert)));
}

/* Returns whether it is IGMP, and then strips the IP header. */
static bool take_igmp(struct socket_input *input)
{
	struct packet *packet = &input->packet;
	const struct igmpmsg *upcall = (const void *)packet->data;
	const struct iphdr *ip = (const void *)packet->data;

	if (packet->len < sizeof(*ip))
		return false;
	packet->source.words[0] = ip->saddr;
	packet->destination.words[0] = ip->daddr;
	input->ttl = ip->ttl;
	if (!upcall->im_mbz || packet->len < ip->ihl * 4U)
		return false;
	packet->data += ip->ihl * 4;
	packet->len -= ip->ihl * 4;
	return true;
}

static bool is_mld(const struct packet *packet)
{
	const struct mrt6msg *upcall = (const void *)packet->data;

	return packet->len >= 2 && upcall->im6_mbz;
}

/* Returns false if nothing waits. The packet is valid until the next call. */
bool mroute_receive(struct mroute *mroute, struct mroute_input *input)
{
	static u64 buffer[(1 << 16) / sizeof(u64) + 16];
	struct socket_input *got = &input->got;

	if (!socket_receive(mroute->fd, buffer, sizeof(buffer), got))
		return false;
	input->lost_before = got->drops ? got->drops - mroute->drops : 0;
	mroute->drops += input->lost_before;
	input->is_membership = mroute->addr_len == 4 ? take_igmp(got) : is_mld(&got->packet);
	return true;
}
