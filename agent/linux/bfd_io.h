/* SPDX-License-Identifier: GPL-2.0 */
/* BFD's sockets. None of them takes the UDP port, which another daemon may want at any time. */
#ifndef PACKPIM_LINUX_BFD_IO_H
#define PACKPIM_LINUX_BFD_IO_H

#include "bfd/bfd.h"

/* These return a descriptor or -errno. */
int bfd_io_open(unsigned int addr_len, int vrf);
int bfd_io_open_tap(unsigned int addr_len, int ifindex);

/* To an address of ours, from a neighbour's. Returns zero or -errno. */
int bfd_io_loop_back(int fd, unsigned int addr_len, const struct packet *packet);
bool bfd_io_vrf_loops_back(const union pim_addr *own, unsigned int addr_len);

/* These return false if nothing waits. The packet is valid until the next call. */
bool bfd_io_receive(int fd, unsigned int addr_len, struct bfd_input *input);
bool bfd_io_overhear(int tap, unsigned int addr_len, struct bfd_input *input);

bool bfd_io_port_is_taken(void);

#endif
