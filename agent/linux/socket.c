// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <linux/pkt_sched.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <unistd.h>

#include "linux/socket.h"

/* Fills a struct sockaddr_in or sockaddr_in6, and returns its length. */
size_t socket_address(void *storage, const union pim_addr *addr, unsigned int addr_len)
{
	struct sockaddr_in6 *in6 = storage;
	struct sockaddr_in *in = storage;

	if (addr_len == 4) {
		*in = (struct sockaddr_in){ .sin_family = AF_INET, .sin_addr = { addr->words[0] } };
		return sizeof(*in);
	}
	*in6 = (struct sockaddr_in6){ .sin6_family = AF_INET6 };
	memcpy(&in6->sin6_addr, addr, 16);
	return sizeof(*in6);
}

/* Returns a descriptor that does not block, or -errno. @vrf is an ifindex, or zero. */
int socket_open(int domain, int type, int protocol, int vrf)
{
	int fd = socket(domain, type | SOCK_CLOEXEC | SOCK_NONBLOCK, protocol);

	if (fd < 0)
		return -errno;
	if (!vrf)
		return fd;
	return socket_or_error(fd, socket_set_int(fd, SOL_SOCKET, SO_BINDTOIFINDEX, vrf));
}

int socket_bind(int fd, const union pim_addr *addr, unsigned int addr_len, u16 port)
{
	struct sockaddr_in6 address;
	size_t len = socket_address(&address, addr, addr_len);

	address.sin6_port = htons(port);
	return bind(fd, (struct sockaddr *)&address, len) ? -errno : 0;
}

/* Returns @fd, or closes it and returns @err. */
int socket_or_error(int fd, int err)
{
	if (err)
		close(fd);
	return err ?: fd;
}

int socket_set(int fd, int level, int option, const void *value, size_t len)
{
	return setsockopt(fd, level, option, value, len) ? -errno : 0;
}

int socket_set_int(int fd, int level, int option, int value)
{
	return socket_set(fd, level, option, &value, sizeof(value));
}

/* Without the privilege to force it, the system's limit applies. */
void socket_set_receive_buffer(int fd, int bytes)
{
	if (socket_set_int(fd, SOL_SOCKET, SO_RCVBUFFORCE, bytes))
		socket_set_int(fd, SOL_SOCKET, SO_RCVBUF, bytes);
}

/* The priority is that of the kernel's own reports, for queues and VLANs. IP_TOS resets it. */
int socket_prepare_raw(int fd, unsigned int addr_len)
{
	bool ipv4 = addr_len == 4;
	int level = ipv4 ? IPPROTO_IP : IPPROTO_IPV6;

	return socket_set_int(fd, level, ipv4 ? IP_PKTINFO : IPV6_RECVPKTINFO, 1) ?:
	       socket_set_int(fd, level, ipv4 ? IP_TOS : IPV6_TCLASS, IPTOS_PREC_INTERNETCONTROL) ?:
	       socket_set_int(fd, SOL_SOCKET, SO_PRIORITY, TC_PRIO_CONTROL);
}

int socket_send(int fd, unsigned int addr_len, const struct packet *packet)
{
	u64 control[CMSG_SPACE(sizeof(struct in6_pktinfo)) / sizeof(u64)] = {};
	struct iovec vector = { (void *)packet->data, packet->len };
	struct cmsghdr *c = (struct cmsghdr *)control;
	bool ipv4 = addr_len == 4;
	struct in_pktinfo from4 = { packet->ifindex, { packet->source.words[0] }, {} };
	struct in6_pktinfo from6 = { .ipi6_ifindex = packet->ifindex };
	size_t from_len = ipv4 ? sizeof(from4) : sizeof(from6);
	struct sockaddr_in6 to;
	struct msghdr header = {
		.msg_name = &to,
		.msg_namelen = socket_address(&to, &packet->destination, addr_len),
		.msg_iov = &vector, .msg_iovlen = 1,
		.msg_control = control, .msg_controllen = CMSG_SPACE(from_len),
	};

	/* At the same place in either family */
	to.sin6_port = htons(packet->port);
	memcpy(&from6.ipi6_addr, &packet->source, 16);
	c->cmsg_level = ipv4 ? IPPROTO_IP : IPPROTO_IPV6;
	c->cmsg_type = ipv4 ? IP_PKTINFO : IPV6_PKTINFO;
	c->cmsg_len = CMSG_LEN(from_len);
	memcpy(CMSG_DATA(c), ipv4 ? (void *)&from4 : &from6, from_len);
	return sendmsg(fd, &header, 0) < 0 ? -errno : 0;
}

static bool has_router_alert(const u8 *options, size_t len)
{
	for (size_t at = 2; at + 1 < len; at += options[at] ? options[at + 1] + 2 : 1) {
		if (options[at] == IP6OPT_ROUTER_ALERT)
			return true;
	}
	return false;
}

static void read_ancillary(const struct cmsghdr *c, struct socket_input *input)
{
	struct packet *packet = &input->packet;
	const void *data = CMSG_DATA(c);

	if (c->cmsg_level == IPPROTO_IP && c->cmsg_type == IP_PKTINFO) {
		const struct in_pktinfo *info = data;

		packet->ifindex = info->ipi_ifindex;
		packet->destination = addr_from(&info->ipi_addr, 4);
	} else if (c->cmsg_level == IPPROTO_IPV6 && c->cmsg_type == IPV6_PKTINFO) {
		const struct in6_pktinfo *info = data;

		packet->ifindex = info->ipi6_ifindex;
		packet->destination = addr_from(&info->ipi6_addr, 16);
	} else if ((c->cmsg_level == IPPROTO_IP && c->cmsg_type == IP_TTL) ||
		   (c->cmsg_level == IPPROTO_IPV6 && c->cmsg_type == IPV6_HOPLIMIT)) {
		input->ttl = *(const int *)data;
	} else if (c->cmsg_level == IPPROTO_IPV6 && c->cmsg_type == IPV6_HOPOPTS) {
		input->router_alert = has_router_alert(data, c->cmsg_len - CMSG_LEN(0));
	} else if (c->cmsg_level == SOL_SOCKET && c->cmsg_type == SO_RXQ_OVFL) {
		input->drops = *(const u32 *)data;
	}
}

/* Returns false if nothing waits. */
bool socket_receive(int fd, void *buffer, size_t size, struct socket_input *input)
{
	static u64 control[512];
	struct iovec vector = { buffer, size };
	struct sockaddr_in6 from = {};
	struct msghdr header = {
		.msg_name = &from, .msg_namelen = sizeof(from),
		.msg_iov = &vector, .msg_iovlen = 1,
		.msg_control = control, .msg_controllen = sizeof(control),
	};
	ssize_t len = recvmsg(fd, &header, 0);

	if (len < 0)
		return false;
	*input = (struct socket_input){ .packet = { .data = buffer, .len = len } };
	if (from.sin6_family == AF_INET6)
		input->packet.source = addr_from(&from.sin6_addr, 16);
	else if (from.sin6_family == AF_INET)
		input->packet.source = addr_from(&((struct sockaddr_in *)&from)->sin_addr, 4);
	for (struct cmsghdr *c = CMSG_FIRSTHDR(&header); c; c = CMSG_NXTHDR(&header, c))
		read_ancillary(c, input);
	return true;
}
