/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_MRULE_H
#define PACKPIM_MRULE_H

#include "family.h"

const struct mr_table *packpim_chosen_table(const struct packpim_family *family,
					    const struct sk_buff *skb,
					    const struct net_device *dev);

#endif
