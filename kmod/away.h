/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_AWAY_H
#define PACKPIM_AWAY_H

#include "entry.h"

void packpim_away_give_way(struct packpim_family *family, const struct packpim_flow *flow,
			   struct packpim_entry *entry, int vif);
void packpim_away_end(struct packpim_session *session);

#endif
