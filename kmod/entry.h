/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_ENTRY_H
#define PACKPIM_ENTRY_H

#include "family.h"

static inline bool packpim_entry_sends(const struct mr_mfc *entry, int vif)
{
	return READ_ONCE(entry->mfc_un.res.ttls[vif]) < U8_MAX;
}

struct mr_mfc *packpim_entry_find(struct packpim_family *family, const struct packpim_flow *flow);
void packpim_entry_switch(struct mr_mfc *entry, int vif, bool on);
void packpim_entry_update(struct packpim_family *family, const struct packpim_flow *flow,
			  unsigned int in_vif, u32 out_vifs);

#endif
