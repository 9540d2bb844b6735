// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <netinet/in.h>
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
	int fd = socket(domain, type | SOCK_CLOEXEC | SOCK_NONBLOCK, protocol), err;

	if (fd < 0)
		return -errno;
	if (!vrf || !setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &vrf, sizeof(vrf)))
		return fd;
	err = -errno;
	close(fd);
	return err;
}

/* Without the privilege to force it, the system's limit applies. */
void socket_set_receive_buffer(int fd, int bytes)
{
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof(bytes)))
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof(bytes));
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

	memcpy(&from6.ipi6_addr, &packet->source, 16);
	c->cmsg_level = ipv4 ? IPPROTO_IP : IPPROTO_IPV6;
	c->cmsg_type = ipv4 ? IP_PKTINFO : IPV6_PKTINFO;
	c->cmsg_len = CMSG_LEN(from_len);
	memcpy(CMSG_DATA(c), ipv4 ? (void *)&from4 : &from6, from_len);
	return sendmsg(fd, &header, 0) < 0 ? -errno : 0;
}

/* Takes the interface from ancillary data, and in IPv6 the destination and the hop limit. */
void socket_read_arrival(const struct cmsghdr *c, struct packet *packet, u8 *ttl)
{
	const void *data = CMSG_DATA(c);

	if (c->cmsg_level == IPPROTO_IP && c->cmsg_type == IP_PKTINFO) {
		packet->ifindex = ((const struct in_pktinfo *)data)->ipi_ifindex;
	} else if (c->cmsg_level == IPPROTO_IPV6 && c->cmsg_type == IPV6_PKTINFO) {
		const struct in6_pktinfo *info = data;

		packet->ifindex = info->ipi6_ifindex;
		packet->destination = addr_from(&info->ipi6_addr, 16);
	} else if (c->cmsg_level == IPPROTO_IPV6 && c->cmsg_type == IPV6_HOPLIMIT) {
		*ttl = *(const int *)data;
	}
}
