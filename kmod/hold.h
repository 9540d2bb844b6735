/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_HOLD_H
#define PACKPIM_HOLD_H

#include "family.h"

enum packpim_hold_result {
	PACKPIM_HELD,
	PACKPIM_HOLD_NONE,		/* nothing of the flow waits */
	PACKPIM_HOLD_FULL,
};

int packpim_holds_init(struct packpim_holds *holds, struct packpim_family *family,
		       void (*pass)(struct packpim_family *family, struct sk_buff *skb));
void packpim_holds_destroy(struct packpim_holds *holds);
enum packpim_hold_result packpim_hold(struct packpim_holds *holds, const struct packpim_flow *flow,
				      struct sk_buff *skb, bool begin);
void packpim_hold_release(struct packpim_holds *holds, const struct packpim_flow *flow);
void packpim_holds_resume(struct packpim_holds *holds);
void packpim_holds_report(struct packpim_holds *holds);

#endif
