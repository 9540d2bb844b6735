/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_ENCAP_H
#define PACKPIM_ENCAP_H

#include "rule.h"

void packpim_encap(struct packpim_family *family, struct packpim_rule *rule, struct sk_buff *data);
void packpim_encap_copy(struct packpim_family *family, const struct packpim_rule *rule,
			struct sk_buff *data, int vif, int in_vif);

#endif
