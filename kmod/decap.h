/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_DECAP_H
#define PACKPIM_DECAP_H

#include "packet.h"
#include "codec/wire.h"

/* As much of a data Register as the agent gets to see */
#define PACKPIM_REGISTER_HEAD (WIRE_REGISTER_LEN + 40)

/* In place of a counter: the Register has been dealt with, and the agent need not know. */
#define PACKPIM_DECAP_QUIET (-1)

bool packpim_decap_wants(const struct packpim_family *family, const struct sk_buff *skb);
int packpim_decap(struct packpim_family *family, struct sk_buff *skb,
		  struct packpim_message *head);
void packpim_decap_resume(struct packpim_family *family, struct sk_buff *skb);

/* A raw socket gets IPv4's header, but not IPv6's. */
static inline int packpim_pim_offset(const struct packpim_family *family, const struct sk_buff *skb)
{
	return packpim_is_ipv4(family) ? ip_hdrlen(skb) : 0;
}

#endif
