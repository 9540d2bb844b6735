/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_LINUX_SOCKET_H
#define PACKPIM_LINUX_SOCKET_H

#include <sys/socket.h>

#include "base/platform.h"

struct socket_input {
	struct packet packet;		/* on a raw IPv4 socket from the IP header on */
	u32 drops;			/* so far, with SO_RXQ_OVFL */
	u8 ttl;				/* if the socket has asked for it */
	bool router_alert;		/* in IPv6 only */
};

size_t socket_address(void *storage, const union pim_addr *addr, unsigned int addr_len);
int socket_open(int domain, int type, int protocol, int vrf);
int socket_bind(int fd, const union pim_addr *addr, unsigned int addr_len, u16 port);
int socket_or_error(int fd, int err);
int socket_set(int fd, int level, int option, const void *value, size_t len);
int socket_set_int(int fd, int level, int option, int value);
void socket_set_receive_buffer(int fd, int bytes);
int socket_prepare_raw(int fd, unsigned int addr_len);
int socket_send(int fd, unsigned int addr_len, const struct packet *packet);
bool socket_receive(int fd, void *buffer, size_t size, struct socket_input *input);

#endif
