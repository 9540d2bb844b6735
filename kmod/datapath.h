/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_DATAPATH_H
#define PACKPIM_DATAPATH_H

#include "family.h"

bool packpim_datapath_owns(const struct nf_hook_entry *entry);
int packpim_datapath_hook(struct packpim_family *family);
void packpim_datapath_unhook(struct packpim_family *family);
void packpim_datapath_resume(struct packpim_family *family, struct sk_buff *skb);

#endif
