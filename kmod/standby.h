/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_STANDBY_H
#define PACKPIM_STANDBY_H

#include "entry.h"
#include "rule.h"

void packpim_standby_hear(struct packpim_family *family, struct packpim_rule *rule, int vif);
void packpim_standby_check(struct packpim_family *family, struct packpim_rule *rule,
			   struct packpim_entry *entry, const struct packpim_report *arrival);

#endif
