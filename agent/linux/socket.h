/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_LINUX_SOCKET_H
#define PACKPIM_LINUX_SOCKET_H

#include <sys/socket.h>

#include "base/platform.h"

size_t socket_address(void *storage, const union pim_addr *addr, unsigned int addr_len);
void socket_set_receive_buffer(int fd, int bytes);
int socket_open(int domain, int type, int protocol, int vrf);
int socket_send(int fd, unsigned int addr_len, const struct packet *packet);
void socket_read_arrival(const struct cmsghdr *c, struct packet *packet, u8 *ttl);

#endif
