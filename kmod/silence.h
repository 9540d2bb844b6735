/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_SILENCE_H
#define PACKPIM_SILENCE_H

#include <linux/ktime.h>
#include <linux/spinlock.h>

/* Packets that came one way, while their copies did not come on the watched interface */
struct packpim_silence {
	ktime_t heard_at;		/* zero until a copy has come */
	ktime_t first_missed_at;
	ktime_t last_missed_at;
	unsigned int missed;
};

/* The same for all flows that are watched on one interface */
struct packpim_link_silence {
	spinlock_t lock;		/* the other two */
	struct packpim_silence all;
	const struct packpim_silence *last;	/* only compared */
};

struct packpim_patience {
	u16 ms;
	u8 packets;			/* zero: the least, and the other flows count too */
};

struct packpim_family;

void packpim_silence_hear(struct packpim_family *family, struct packpim_silence *silence, int vif);
bool packpim_silence_miss(struct packpim_family *family, struct packpim_silence *silence, int vif,
			  struct packpim_patience patience);

#endif
