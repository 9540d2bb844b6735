// SPDX-License-Identifier: GPL-2.0
#include <netinet/in.h>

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

/* Without the privilege to force it, the system's limit applies. */
void socket_set_receive_buffer(int fd, int bytes)
{
	if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof(bytes)))
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof(bytes));
}
