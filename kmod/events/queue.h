/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_QUEUE_H
#define PACKPIM_QUEUE_H

#include <linux/hrtimer.h>
#include <linux/list.h>
#include <linux/siphash.h>
#include <linux/spinlock.h>

#include "../codec/decode.h"
#include "../core/vrf.h"
#include "reports.h"

/* Each class has room of its own, so that none can crowd out another. */
enum packpim_class {
	PACKPIM_CLASS_HELLO,
	PACKPIM_CLASS_RECORDS,
	PACKPIM_CLASS_REGISTER,
	PACKPIM_CLASS_REFUSAL,		/* only the first byte of a refused message */
	PACKPIM_CLASS_COPY,		/* a data packet; see encap.c */
	PACKPIM_CLASSES
};

/* A valid PIM message. It is unpacked only when the agent pulls it. */
struct packpim_message {
	struct list_head link;
	struct pim_message pim;
	unsigned int delivered;		/* records */
	int ifindex;
	u8 class;
	u8 tos;
	u8 ttl;
	u8 cause;			/* of a refusal: a counter */
	bool partial;
	u16 flags;			/* for its first record, beside the decoder's */
	u8 data[] __aligned(4);
};

/* The netlink socket that is told of events */
struct packpim_agent {
	const struct genl_family *genl;
	struct net *net;
	u32 portid;			/* zero while the session lingers */
};

/* Any CPU adds. Only the holder of packpim_vrf.lock removes. */
struct packpim_queue {
	struct packpim_vrf *vrf;
	siphash_key_t key;		/* the session's secret */
	u64 *backoffs;
	bool ringing;			/* until the next pull; written under @lock */
	unsigned long since;		/* when it began or ended; likewise */
	struct packpim_reports reports;

	spinlock_t lock ____cacheline_aligned_in_smp;	/* all fields below */
	struct packpim_agent agent;
	struct list_head messages;
	u32 bytes[PACKPIM_CLASSES];
	struct hrtimer doorbell;
	ktime_t burst_began;
	ktime_t last_pull;
};

/* backoff.c */
#define PACKPIM_BACKOFF_SLOTS 65536

/* Where the back-off of one subject is kept */
struct packpim_backoff {
	u64 *slot;
	u64 next;
};

bool packpim_backoff_due(struct packpim_queue *queue, const void *subject, size_t len,
			 struct packpim_backoff *backoff);
bool packpim_backoff_report(struct packpim_queue *queue, const struct packpim_report *report);

/* The agent has been told. */
static inline void packpim_backoff_advance(const struct packpim_backoff *backoff)
{
	WRITE_ONCE(*backoff->slot, backoff->next);
}

/* event.c */
/* What a monitor's copy of a batch may have in addition */
#define PACKPIM_VRF_ROOM nla_total_size(sizeof(u32))

struct sk_buff *packpim_batch_alloc(struct packpim_queue *queue);
void packpim_batch_fill(struct packpim_queue *queue, struct sk_buff *skb);

/* queue.c */
int packpim_queue_init(struct packpim_queue *queue, struct packpim_vrf *vrf,
		       const struct packpim_agent *agent);
void packpim_queue_destroy(struct packpim_queue *queue);
void packpim_queue_set_agent(struct packpim_queue *queue, u32 portid);

bool packpim_queue_message(struct packpim_queue *queue, struct packpim_message *message);
bool packpim_queue_report(struct packpim_queue *queue, const struct packpim_report *report);
bool packpim_queue_is_ignored(struct packpim_queue *queue, u32 ms);

struct packpim_message *packpim_queue_first_message(struct packpim_queue *queue);
void packpim_queue_drop_message(struct packpim_queue *queue, struct packpim_message *message);
void packpim_queue_end_pull(struct packpim_queue *queue);
u32 packpim_queue_bytes(struct packpim_queue *queue);

#endif
