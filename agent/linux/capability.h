/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_LINUX_CAPABILITY_H
#define PACKPIM_LINUX_CAPABILITY_H

#include <sys/capability.h>

#include "base/addr.h"

int capability_drop_others(void);
int capability_set(cap_value_t capability, cap_flag_value_t value);
int capability_bind(int fd, const union pim_addr *own, u16 port);

#endif
