/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_FLOW_H
#define PACKPIM_FLOW_H

#include "../codec/addr.h"

struct packpim_flow {
	union pim_addr group;
	union pim_addr source;
};

#endif
