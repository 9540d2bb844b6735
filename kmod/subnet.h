/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_SUBNET_H
#define PACKPIM_SUBNET_H

#include "reports.h"
#include "vrf.h"

struct packpim_subnet {
	u32 metric;
	u8 bits;
};

bool packpim_subnet_find(const struct packpim_vrf *vrf, const struct packpim_report *report,
			 struct packpim_subnet *subnet);

#endif
