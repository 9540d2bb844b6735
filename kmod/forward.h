/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_FORWARD_H
#define PACKPIM_FORWARD_H

#include "entry.h"

bool packpim_forward(struct packpim_family *family, const struct packpim_entry *entry,
		     struct sk_buff *skb, int in_vif);

#endif
