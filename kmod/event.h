/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_EVENT_H
#define PACKPIM_EVENT_H

#include <linux/types.h>

struct packpim_queue;
struct sk_buff;

/* What a monitor's copy of a batch may have in addition */
#define PACKPIM_VRF_ROOM nla_total_size(sizeof(u32))

struct sk_buff *packpim_batch_alloc(struct packpim_queue *queue);
void packpim_batch_fill(struct packpim_queue *queue, struct sk_buff *skb);

#endif
