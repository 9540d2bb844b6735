// SPDX-License-Identifier: GPL-2.0
/* Packets on the routing socket: IGMP and MLD. */
#include <errno.h>
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include <linux/mroute.h>
#include <linux/mroute6.h>
#include <linux/pkt_sched.h>

#include "linux/mroute.h"
#include "linux/socket.h"

#define MLD_V2_REPORT		143
#define MRD_SOLICITATION	152

int mroute_option(const struct mroute *mroute, int option4, int option6, const void *value,
		  size_t len)
{
	bool ipv4 = mroute->addr_len == 4;

	return setsockopt(mroute->fd, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, ipv4 ? option4 : option6,
			  value, len) ? -errno : 0;
}

static int set_int(const struct mroute *mroute, int option4, int option6, int value)
{
	return mroute_option(mroute, option4, option6, &value, sizeof(value));
}

static int prepare_mld(const struct mroute *mroute)
{
	static const u8 router_alert[] = { 0, 0, IP6OPT_ROUTER_ALERT, 2, 0, 0, IP6OPT_PADN, 0 };
	struct icmp6_filter filter;

	ICMP6_FILTER_SETBLOCKALL(&filter);
	ICMP6_FILTER_SETPASS(MLD_LISTENER_QUERY, &filter);
	ICMP6_FILTER_SETPASS(MLD_LISTENER_REPORT, &filter);
	ICMP6_FILTER_SETPASS(MLD_LISTENER_REDUCTION, &filter);
	ICMP6_FILTER_SETPASS(MLD_V2_REPORT, &filter);
	ICMP6_FILTER_SETPASS(MRD_SOLICITATION, &filter);
	if (setsockopt(mroute->fd, IPPROTO_ICMPV6, ICMP6_FILTER, &filter, sizeof(filter)))
		return -errno;
	return mroute_option(mroute, 0, IPV6_HOPOPTS, router_alert, sizeof(router_alert)) ?:
	       set_int(mroute, 0, IPV6_RECVHOPLIMIT, 1) ?: set_int(mroute, 0, IPV6_RECVHOPOPTS, 1);
}

/* As the kernel's own reports have it, for queues and a VLAN's priority. IP_TOS resets it. */
static int set_priority(const struct mroute *mroute)
{
	int priority = TC_PRIO_CONTROL;

	return setsockopt(mroute->fd, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority)) ? -errno : 0;
}

int mroute_prepare_io(const struct mroute *mroute)
{
	static const u8 router_alert[] = { IPOPT_RA, 4, 0, 0 };
	int on = 1, bytes = 4 << 20;

	socket_set_receive_buffer(mroute->fd, 16 << 20);
	setsockopt(mroute->fd, SOL_SOCKET, SO_SNDBUFFORCE, &bytes, sizeof(bytes));
	if (setsockopt(mroute->fd, SOL_SOCKET, SO_RXQ_OVFL, &on, sizeof(on)))
		return -errno;
	return set_int(mroute, IP_PKTINFO, IPV6_RECVPKTINFO, 1) ?:
	       set_int(mroute, IP_TOS, IPV6_TCLASS, IPTOS_PREC_INTERNETCONTROL) ?:
	       set_priority(mroute) ?:
	       (mroute->addr_len == 16 ? prepare_mld(mroute) :
		mroute_option(mroute, IP_OPTIONS, 0, router_alert, sizeof(router_alert)));
}

static bool has_router_alert(const u8 *options, size_t len)
{
	for (size_t at = 2; at + 1 < len; at += options[at] ? options[at + 1] + 2 : 1) {
		if (options[at] == IP6OPT_ROUTER_ALERT)
			return true;
	}
	return false;
}

static void read_ancillary(struct mroute *mroute, struct msghdr *header, struct mroute_input *input)
{
	for (struct cmsghdr *c = CMSG_FIRSTHDR(header); c; c = CMSG_NXTHDR(header, c)) {
		const void *data = CMSG_DATA(c);

		if (c->cmsg_level == SOL_SOCKET && c->cmsg_type == SO_RXQ_OVFL) {
			input->lost_before = *(const u32 *)data - mroute->drops;
			mroute->drops += input->lost_before;
		} else if (c->cmsg_type == IPV6_HOPOPTS) {
			input->router_alert = has_router_alert(data, c->cmsg_len - CMSG_LEN(0));
		} else {
			socket_read_arrival(c, &input->packet, &input->ttl);
		}
	}
}

static void set_input(struct mroute_input *input, enum mroute_input_kind kind, size_t header_len)
{
	if (input->packet.len < header_len)
		return;
	input->kind = kind;
	input->packet.data += header_len;
	input->packet.len -= header_len;
}

/* The kernel's upcalls say nothing that the module has not said. */
static void classify4(struct mroute_input *input)
{
	const struct igmpmsg *upcall = (const void *)input->packet.data;
	const struct iphdr *ip = (const void *)upcall;

	if (input->packet.len < sizeof(*ip))
		return;
	input->packet.source.words[0] = ip->saddr;
	input->packet.destination.words[0] = ip->daddr;
	input->ttl = ip->ttl;
	if (upcall->im_mbz)
		set_input(input, MROUTE_MEMBERSHIP, ip->ihl * 4);
}

static void classify6(struct mroute_input *input, const struct sockaddr_in6 *from)
{
	const struct mrt6msg *upcall = (const void *)input->packet.data;

	input->packet.source = addr_from(&from->sin6_addr, 16);
	if (upcall->im6_mbz)
		set_input(input, MROUTE_MEMBERSHIP, 0);
}

/* Returns false if nothing waits. The packet is valid until the next call. */
bool mroute_receive(struct mroute *mroute, struct mroute_input *input)
{
	static u64 buffer[(1 << 16) / sizeof(u64) + 16], control[512];
	struct iovec vector = { buffer, sizeof(buffer) };
	struct sockaddr_in6 from = {};
	struct msghdr header = {
		.msg_name = &from, .msg_namelen = sizeof(from),
		.msg_iov = &vector, .msg_iovlen = 1,
		.msg_control = control, .msg_controllen = sizeof(control),
	};
	ssize_t len = recvmsg(mroute->fd, &header, 0);

	if (len < 0)
		return false;
	*input = (struct mroute_input){ .packet = { .data = (u8 *)buffer, .len = len } };
	read_ancillary(mroute, &header, input);
	if (mroute->addr_len == 4)
		classify4(input);
	else if (len >= 2)
		classify6(input, &from);
	return true;
}
