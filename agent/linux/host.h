/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_LINUX_HOST_H
#define PACKPIM_LINUX_HOST_H

#include "base/platform.h"

int host_read(unsigned int addr_len, int ifindex, const char *name, struct host_state *state);

#endif
