/* SPDX-License-Identifier: GPL-2.0 */
/* TCP over IPv4, with signatures (RFC 2385). Nothing blocks, and errors are -errno. */
#ifndef PACKPIM_LINUX_TCP_H
#define PACKPIM_LINUX_TCP_H

#include "base/addr.h"

int tcp_open(const union pim_addr *own, u16 port, int vrf);
int tcp_set_password(int fd, const union pim_addr *peer, const char *password);
int tcp_set_dscp(int fd, int dscp);
int tcp_connect(int fd, const union pim_addr *peer, u16 port);
int tcp_accept(int listener, int vrf, union pim_addr *peer);
int tcp_error(int fd);

#endif
