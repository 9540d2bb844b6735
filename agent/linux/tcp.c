// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "linux/capability.h"
#include "linux/socket.h"
#include "linux/tcp.h"

static struct sockaddr_in endpoint(const union pim_addr *address, u16 port)
{
	struct sockaddr_in in;

	socket_address(&in, address, 4);
	in.sin_port = htons(port);
	return in;
}

/*
 * With a @port it is for listening, and @own may be given to the router later.
 * Under tcp_l3mdev_accept, all VRFs share their ports with the default one.
 */
int tcp_open(const union pim_addr *own, u16 port, int vrf)
{
	int fd = socket_open(AF_INET, SOCK_STREAM, 0, vrf), err;

	if (fd < 0)
		return fd;
	err = socket_set_int(fd, SOL_SOCKET, SO_REUSEADDR, !!port) ?:
	      socket_set_int(fd, SOL_SOCKET, SO_REUSEPORT, !!port) ?:
	      socket_set_int(fd, IPPROTO_IP, IP_FREEBIND, !!port) ?:
	      socket_set_int(fd, IPPROTO_TCP, TCP_NODELAY, 1) ?: capability_bind(fd, own, port);
	return socket_or_error(fd, err);
}

/* An empty one is none. */
int tcp_set_password(int fd, const union pim_addr *peer, const char *password)
{
	struct tcp_md5sig key = { .tcpm_keylen = strnlen(password, TCP_MD5SIG_MAXKEYLEN) };

	if (!key.tcpm_keylen)
		return 0;
	socket_address(&key.tcpm_addr, peer, 4);
	memcpy(key.tcpm_key, password, key.tcpm_keylen);
	return socket_set(fd, IPPROTO_TCP, TCP_MD5SIG, &key, sizeof(key));
}

int tcp_set_dscp(int fd, int dscp)
{
	return socket_set_int(fd, IPPROTO_IP, IP_TOS, dscp << 2);
}

/* Once @fd is writable, tcp_error() tells the outcome. */
int tcp_connect(int fd, const union pim_addr *peer, u16 port)
{
	struct sockaddr_in in = endpoint(peer, port);

	return connect(fd, (struct sockaddr *)&in, sizeof(in)) && errno != EINPROGRESS ? -errno : 0;
}

static bool is_in_vrf(int fd, int vrf)
{
	int ifindex = 0;
	socklen_t len = sizeof(ifindex);

	return !getsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &ifindex, &len) && ifindex == vrf;
}

/* Under tcp_l3mdev_accept, the default VRF gets the connections of any that does not listen. */
int tcp_accept(int listener, int vrf, union pim_addr *peer)
{
	struct sockaddr_in in = {};
	socklen_t len = sizeof(in);
	int fd = accept4(listener, (struct sockaddr *)&in, &len, SOCK_CLOEXEC | SOCK_NONBLOCK);

	if (fd < 0)
		return -errno;
	if (!is_in_vrf(fd, vrf)) {
		close(fd);
		return -EXDEV;
	}
	*peer = addr_from(&in.sin_addr, 4);
	return fd;
}

int tcp_error(int fd)
{
	int err = 0;
	socklen_t len = sizeof(err);

	return getsockopt(fd, SOL_SOCKET, SO_ERROR, &err, &len) ? -errno : -err;
}
