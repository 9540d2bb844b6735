/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_KEEP_H
#define PACKPIM_KEEP_H

#include <linux/timer.h>

#include "hold.h"

/* Whatever one flow's rule keeps: its lock, its room and its timer */
struct packpim_keeper {
	spinlock_t lock;		/* the whole rule */
	struct packpim_family *family;
	struct packpim_record *record;
	struct timer_list timer;
	u32 bytes;
	u32 borrowed;			/* of those, from what all flows share */
	bool ended;
};

/* Packets that have waited. None that comes later overtakes them, on any CPU. */
struct packpim_outbox {
	struct sk_buff_head packets;
	unsigned int senders;		/* of packets that are ahead of those */
};

bool packpim_keeper_charge(struct packpim_keeper *keeper, u32 bytes);
void packpim_keeper_refund(struct packpim_keeper *keeper, u32 bytes);
void packpim_keeper_wake_in(struct packpim_keeper *keeper, ktime_t delay);
struct sk_buff *packpim_keep(struct packpim_keeper *keeper, struct sk_buff *skb, u16 target);
struct sk_buff *packpim_kept_take(struct packpim_keeper *keeper, struct sk_buff_head *packets);
void packpim_kept_drop(struct packpim_keeper *keeper, struct sk_buff_head *packets);
void packpim_kept_send(struct packpim_keeper *keeper, struct sk_buff *skb);
bool packpim_outbox_take(struct packpim_keeper *keeper, struct packpim_outbox *outbox,
			 struct sk_buff *skb, u16 target);
void packpim_outbox_run(struct packpim_keeper *keeper, struct packpim_outbox *outbox,
			bool has_sent, unsigned int quota);

#endif
