/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_LINUX_SOCKET_H
#define PACKPIM_LINUX_SOCKET_H

#include "base/addr.h"

size_t socket_address(void *storage, const union pim_addr *addr, unsigned int addr_len);
void socket_set_receive_buffer(int fd, int bytes);

#endif
