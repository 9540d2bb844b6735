/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_DATAPATH_H
#define PACKPIM_DATAPATH_H

#include "family.h"

unsigned int packpim_datapath_receive(struct packpim_family *family, struct sk_buff *skb,
				      const struct nf_hook_state *state);
void packpim_datapath_overhear(struct packpim_family *family, struct sk_buff *sent,
			       const struct nf_hook_state *state);
void packpim_datapath_resume(struct packpim_family *family, struct sk_buff *skb);

#endif
