/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_ARRIVAL_H
#define PACKPIM_ARRIVAL_H

#include "packet.h"

/* A packet on an enabled interface */
struct packpim_arrival {
	struct packpim_report report __aligned(SIPHASH_ALIGNMENT);
	struct sk_buff *skb;
	int vif;
	bool skip_rp_filter;		/* the route to its source need not lead this way */
};

/* Keeps the packet from ipmr, but not from this machine's own sockets. */
static inline unsigned int packpim_deliver_only(const struct packpim_family *family,
						struct sk_buff *skb)
{
	packpim_mark_forwarded(family, skb);
	return NF_ACCEPT;
}

void packpim_pass_on(const struct packpim_family *family, struct sk_buff *skb,
		     unsigned int verdict);
void packpim_arrival_report_if_own(struct packpim_family *family, struct packpim_arrival *arrival);
unsigned int packpim_arrival_route(struct packpim_family *family, struct mr_mfc *entry,
				   struct packpim_arrival *arrival);

#endif
