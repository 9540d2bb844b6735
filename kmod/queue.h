/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_QUEUE_H
#define PACKPIM_QUEUE_H

#include <linux/hrtimer.h>
#include <linux/list.h>
#include <linux/spinlock.h>

#include "codec/decode.h"
#include "flowmap.h"
#include "net.h"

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
	u8 data[] __aligned(4);
};

/* A data packet that the agent should know of. */
struct packpim_report {
	struct packpim_flow flow;
	int ifindex;
	u8 type;
	u8 addr_len;
	u8 ttl;
};

/* The netlink socket that is told of events */
struct packpim_agent {
	const struct genl_family *genl;
	struct net *net;
	u32 portid;			/* zero while the session lingers */
};

/* Any CPU adds. Only the holder of packpim_net.lock removes. */
struct packpim_queue {
	struct packpim_net *shared;

	spinlock_t lock;		/* all fields below */
	struct packpim_agent agent;
	struct list_head messages;
	u32 bytes[PACKPIM_CLASSES];
	struct packpim_report *reports;
	u32 reports_added;
	u32 reports_removed;

	struct hrtimer doorbell;
	bool ringing;			/* from the timer's start to the next pull */
	ktime_t burst_began;
	ktime_t last_pull;
};

int packpim_queue_init(struct packpim_queue *queue, struct packpim_net *shared,
		       const struct packpim_agent *agent);
void packpim_queue_destroy(struct packpim_queue *queue);
void packpim_queue_set_agent(struct packpim_queue *queue, u32 portid);

bool packpim_queue_message(struct packpim_queue *queue, struct packpim_message *message);
bool packpim_queue_report(struct packpim_queue *queue, const struct packpim_report *report);

struct packpim_message *packpim_queue_first_message(struct packpim_queue *queue);
void packpim_queue_drop_message(struct packpim_queue *queue, struct packpim_message *message);
u32 packpim_queue_count_reports(struct packpim_queue *queue);
const struct packpim_report *packpim_queue_peek_report(const struct packpim_queue *queue, u32 nth);
void packpim_queue_end_pull(struct packpim_queue *queue, u32 reports_taken);
u32 packpim_queue_bytes(struct packpim_queue *queue);

#endif
