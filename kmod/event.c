// SPDX-License-Identifier: GPL-2.0
/* Turns queued messages and reports into a batch of netlink events. */
#include <linux/sizes.h>
#include <net/genetlink.h>

#include "event.h"
#include "queue.h"

/* Bounds on one event, apart from its payload */
#define RECORD_ROOM	160
#define REPORT_ROOM	72

#define BATCH_SIZE	(SZ_32K - SZ_1K)

struct batch {
	struct sk_buff *skb;
	const struct packpim_message *message;
	int reserved;			/* bytes kept back for reports */
};

static int put_addr(struct sk_buff *skb, int type, const union pim_addr *addr, int len)
{
	return nla_put(skb, type, len, addr);
}

static bool put_hello_options(struct sk_buff *skb, const struct pim_record *r)
{
	return (r->has & PIM_HAS_DR_PRIORITY &&
		nla_put_u32(skb, PACKPIM_A_EVENT_DR_PRIORITY, r->dr_priority)) ||
	       (r->has & PIM_HAS_GENERATION_ID &&
		nla_put_u32(skb, PACKPIM_A_EVENT_GENERATION_ID, r->generation_id)) ||
	       (r->has & PIM_HAS_PRUNE_DELAY &&
		(nla_put_u16(skb, PACKPIM_A_EVENT_PROPAGATION_DELAY, r->propagation_delay) ||
		 nla_put_u16(skb, PACKPIM_A_EVENT_OVERRIDE_INTERVAL, r->override_interval)));
}

static bool put_record_fields(struct sk_buff *skb, const struct packpim_message *m,
			      const struct pim_record *r)
{
	int len = m->pim.addr_len;

	return nla_put_u8(skb, PACKPIM_A_EVENT_TYPE, r->type) ||
	       nla_put_u32(skb, PACKPIM_A_EVENT_IFINDEX, m->ifindex) ||
	       put_addr(skb, PACKPIM_A_EVENT_SENDER, &m->pim.sender, len) ||
	       (r->flags && nla_put_u32(skb, PACKPIM_A_EVENT_FLAGS, r->flags)) ||
	       (r->format && nla_put_u8(skb, PACKPIM_A_EVENT_FORMAT, r->format)) ||
	       (m->class == PACKPIM_CLASS_REGISTER &&
		put_addr(skb, PACKPIM_A_EVENT_DESTINATION, &m->pim.destination, len)) ||
	       (!pim_addr_is_zero(&r->group) &&
		(put_addr(skb, PACKPIM_A_EVENT_GROUP, &r->group, len) ||
		 put_addr(skb, PACKPIM_A_EVENT_SOURCE, &r->source, len))) ||
	       (r->router_len &&
		put_addr(skb, PACKPIM_A_EVENT_ROUTER, &r->router, r->router_len)) ||
	       (r->type == PACKPIM_EVENT_TYPE_ASSERT &&
		(nla_put_u32(skb, PACKPIM_A_EVENT_PREFERENCE, r->preference) ||
		 nla_put_u32(skb, PACKPIM_A_EVENT_METRIC, r->metric))) ||
	       (r->has & PIM_HAS_HOLDTIME &&
		nla_put_u16(skb, PACKPIM_A_EVENT_HOLDTIME, r->holdtime)) ||
	       put_hello_options(skb, r) ||
	       (r->type == PACKPIM_EVENT_TYPE_REGISTER &&
		nla_put_u8(skb, PACKPIM_A_EVENT_TOS, m->tos)) ||
	       (r->payload_len &&
		nla_put(skb, PACKPIM_A_EVENT_PAYLOAD, r->payload_len, r->payload));
}

static bool put_report_fields(struct sk_buff *skb, const struct packpim_report *r)
{
	return nla_put_u8(skb, PACKPIM_A_EVENT_TYPE, r->type) ||
	       nla_put_u32(skb, PACKPIM_A_EVENT_IFINDEX, r->ifindex) ||
	       put_addr(skb, PACKPIM_A_EVENT_GROUP, &r->flow.group, r->addr_len) ||
	       put_addr(skb, PACKPIM_A_EVENT_SOURCE, &r->flow.source, r->addr_len) ||
	       nla_put_u8(skb, PACKPIM_A_EVENT_TTL, r->ttl);
}

/* The skb may be larger than was asked for, but the agent's buffer is not. */
static int room(const struct sk_buff *skb)
{
	return min_t(int, skb_tailroom(skb), PACKPIM_MAX_REPLY - skb->len);
}

static bool end_event(struct sk_buff *skb, struct nlattr *nest, bool failed)
{
	if (failed)
		nla_nest_cancel(skb, nest);
	else
		nla_nest_end(skb, nest);
	return !failed;
}

static bool put_record(void *context, const struct pim_record *record)
{
	struct batch *batch = context;
	struct sk_buff *skb = batch->skb;
	struct nlattr *nest;

	if (room(skb) < batch->reserved + RECORD_ROOM + record->payload_len)
		return false;
	nest = nla_nest_start(skb, PACKPIM_A_EVENT);
	return nest && end_event(skb, nest, put_record_fields(skb, batch->message, record));
}

static bool put_report(struct sk_buff *skb, const struct packpim_report *report)
{
	struct nlattr *nest;

	if (room(skb) < REPORT_ROOM)
		return false;
	nest = nla_nest_start(skb, PACKPIM_A_EVENT);
	return nest && end_event(skb, nest, put_report_fields(skb, report));
}

/* Large enough for the first record, and no larger than the backlog needs. */
struct sk_buff *packpim_batch_alloc(struct packpim_queue *queue)
{
	const struct packpim_message *first = packpim_queue_first_message(queue);
	size_t least = (first ? first->pim.len : 0) + SZ_2K;
	size_t wanted = packpim_queue_count_reports(queue) * REPORT_ROOM +
			min_t(u32, packpim_queue_bytes(queue), BATCH_SIZE) * 8;
	struct sk_buff *skb;

	skb = genlmsg_new(max_t(size_t, least, min_t(size_t, wanted, BATCH_SIZE)),
			  GFP_KERNEL | __GFP_NOWARN | __GFP_NORETRY);
	return skb ?: genlmsg_new(least, GFP_KERNEL | __GFP_NOWARN);
}

/*
 * Messages go first, because an Assert may settle a duplicate that is reported
 * in the same batch. Reports get up to half of the room whatever the backlog.
 */
void packpim_batch_fill(struct packpim_queue *queue, struct sk_buff *skb)
{
	struct packpim_message *message = packpim_queue_first_message(queue);
	u32 reports = packpim_queue_count_reports(queue), taken = 0;
	int spare = room(skb) - RECORD_ROOM - (message ? message->pim.len : 0);
	struct batch batch = {
		.skb = skb,
		.reserved = min_t(int, reports * REPORT_ROOM, max(spare, 0) / 2),
	};

	for (; message; message = packpim_queue_first_message(queue)) {
		batch.message = message;
		message->delivered = pim_unpack(&message->pim, message->delivered,
						put_record, &batch);
		if (message->delivered < message->pim.records)
			break;
		packpim_queue_drop_message(queue, message);
	}
	while (taken < reports && put_report(skb, packpim_queue_peek_report(queue, taken)))
		taken++;
	packpim_queue_end_pull(queue, taken);
}
