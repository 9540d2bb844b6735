// SPDX-License-Identifier: GPL-2.0
/* Turns queued messages and reports into a batch of netlink events. */
#include <linux/sizes.h>
#include <net/genetlink.h>

#include "../core/route.h"
#include "queue.h"

/* An event with every attribute, apart from the bytes of its payload */
#define RECORD_ROOM	(NLA_HDRLEN + 5 * nla_total_size(16) + \
			 (PACKPIM_A_EVENT_MAX - 5) * nla_total_size(4))
#define REPORT_ROOM	(NLA_HDRLEN + 2 * nla_total_size(16) + 5 * nla_total_size(4))

#define BATCH_SIZE	(SZ_32K - SZ_1K)

struct batch {
	const struct packpim_vrf *vrf;
	struct sk_buff *skb;
	const struct packpim_message *message;
	int reserved;			/* bytes kept back for reports */
};

/*
 * An event's room is checked once, and its attributes are then written in
 * place. With nla_put(), they took over a quarter of an election's CPU time.
 */
static __always_inline void *put(void *at, int type, const void *value, int len)
{
	struct nlattr *attr = at;

	*(u32 *)(at + nla_total_size(len) - sizeof(u32)) = 0;	/* the padding */
	attr->nla_type = type;
	attr->nla_len = nla_attr_size(len);
	memcpy(at + NLA_HDRLEN, value, len);
	return at + nla_total_size(len);
}

static __always_inline void *put_u8(void *at, int type, u8 value)
{
	return put(at, type, &value, sizeof(value));
}

static __always_inline void *put_u16(void *at, int type, u16 value)
{
	return put(at, type, &value, sizeof(value));
}

static __always_inline void *put_u32(void *at, int type, u32 value)
{
	return put(at, type, &value, sizeof(value));
}

static __always_inline void *put_addr(void *at, int type, const union pim_addr *addr, int len)
{
	return len == 4 ? put(at, type, addr, 4) : put(at, type, addr, 16);
}

/* The skb may be larger than was asked for, but a reader's buffer is not. */
static int room(const struct sk_buff *skb)
{
	return min_t(int, skb_tailroom(skb), PACKPIM_MAX_REPLY - PACKPIM_VRF_ROOM - skb->len);
}

static __always_inline void *begin_event(const struct sk_buff *skb, u8 type, int ifindex)
{
	void *at = put_u8(skb_tail_pointer(skb) + NLA_HDRLEN, PACKPIM_A_EVENT_TYPE, type);

	return put_u32(at, PACKPIM_A_EVENT_IFINDEX, ifindex);
}

static __always_inline void end_event(struct sk_buff *skb, const u8 *end)
{
	int len = end - skb_tail_pointer(skb);
	struct nlattr *nest = __skb_put(skb, len);

	nest->nla_type = PACKPIM_A_EVENT | NLA_F_NESTED;
	nest->nla_len = len;
}

static __always_inline void *put_metric(void *at, const struct pim_record *r)
{
	at = put_u32(at, PACKPIM_A_EVENT_PREFERENCE, r->preference);
	return put_u32(at, PACKPIM_A_EVENT_METRIC, r->metric);
}

static void *put_refresh_fields(void *at, const struct pim_record *r)
{
	at = put_u8(put_metric(at, r), PACKPIM_A_EVENT_REFRESH_TTL, r->refresh_ttl);
	return put_u8(at, PACKPIM_A_EVENT_REFRESH_INTERVAL, r->refresh_interval);
}

static void *put_election_fields(void *at, const struct pim_record *r, int len)
{
	at = put_u16(put_metric(at, r), PACKPIM_A_EVENT_DEPTH, r->depth);
	if (r->type < PACKPIM_EVENT_TYPE_DF_BACKOFF)
		return at;
	at = put_addr(at, PACKPIM_A_EVENT_TARGET, &r->source, len);
	at = put_u32(at, PACKPIM_A_EVENT_TARGET_PREFERENCE, r->target_preference);
	at = put_u32(at, PACKPIM_A_EVENT_TARGET_METRIC, r->target_metric);
	return r->backoff_ms ? put_u16(at, PACKPIM_A_EVENT_BACKOFF_MS, r->backoff_ms) : at;
}

static void *put_bsr_fields(void *at, const struct pim_record *r)
{
	if (r->has & PIM_HAS_PRIORITY)
		at = put_u8(at, PACKPIM_A_EVENT_PRIORITY, r->priority);
	if (r->has & PIM_HAS_PREFIX_LEN)
		at = put_u8(at, PACKPIM_A_EVENT_PREFIX_LENGTH, r->prefix_len);
	if (r->has & PIM_HAS_RP_COUNT)
		at = put_u8(at, PACKPIM_A_EVENT_RP_COUNT, r->rp_count);
	if (r->has & PIM_HAS_FRAGMENT) {
		at = put_u16(at, PACKPIM_A_EVENT_FRAGMENT_TAG, r->fragment_tag);
		at = put_u8(at, PACKPIM_A_EVENT_HASH_MASK_LENGTH, r->hash_len);
	}
	return at;
}

static void *put_options(void *at, const struct pim_record *r)
{
	if (r->has & PIM_HAS_HOLDTIME)
		at = put_u16(at, PACKPIM_A_EVENT_HOLDTIME, r->holdtime);
	if (r->has & PIM_HAS_DR_PRIORITY)
		at = put_u32(at, PACKPIM_A_EVENT_DR_PRIORITY, r->dr_priority);
	if (r->has & PIM_HAS_GENERATION_ID)
		at = put_u32(at, PACKPIM_A_EVENT_GENERATION_ID, r->generation_id);
	if (r->has & PIM_HAS_PRUNE_DELAY) {
		at = put_u16(at, PACKPIM_A_EVENT_PROPAGATION_DELAY, r->propagation_delay);
		at = put_u16(at, PACKPIM_A_EVENT_OVERRIDE_INTERVAL, r->override_interval);
	}
	return r->has & PIM_HAS_ANY_OF_BSR ? put_bsr_fields(at, r) : at;
}

static bool put_record(void *context, const struct pim_record *r)
{
	const struct batch *batch = context;
	const struct packpim_message *message = batch->message;
	int len = message->pim.addr_len;
	void *at;

	if (room(batch->skb) < batch->reserved + RECORD_ROOM + r->payload_len)
		return false;
	at = begin_event(batch->skb, r->type, message->ifindex);
	at = put_addr(at, PACKPIM_A_EVENT_SENDER, &message->pim.sender, len);
	if (message->class == PACKPIM_CLASS_REGISTER) {
		at = put_addr(at, PACKPIM_A_EVENT_DESTINATION, &message->pim.destination, len);
		if (r->flags & PACKPIM_FLAG_FIRST)
			at = put_u8(at, PACKPIM_A_EVENT_TTL, message->ttl);
	}
	if (r->flags)
		at = put_u32(at, PACKPIM_A_EVENT_FLAGS, r->flags | message->flags);
	if (r->format)
		at = put_u8(at, PACKPIM_A_EVENT_FORMAT, r->format);
	if (!pim_addr_is_zero(&r->group)) {
		at = put_addr(at, PACKPIM_A_EVENT_GROUP, &r->group, len);
		at = put_addr(at, PACKPIM_A_EVENT_SOURCE, &r->source, len);
	}
	if (r->router_len)
		at = put_addr(at, PACKPIM_A_EVENT_ROUTER, &r->router, r->router_len);
	if (r->type == PACKPIM_EVENT_TYPE_ASSERT)
		at = put_metric(at, r);
	else if (r->type == PACKPIM_EVENT_TYPE_REGISTER)
		at = put_u8(at, PACKPIM_A_EVENT_TOS, message->tos);
	else if (r->type == PACKPIM_EVENT_TYPE_STATE_REFRESH)
		at = put_refresh_fields(at, r);
	else if (pim_is_df_election(r))
		at = put_election_fields(at, r, len);
	if (r->payload_len)
		at = put(at, PACKPIM_A_EVENT_PAYLOAD, r->payload, r->payload_len);
	end_event(batch->skb, put_options(at, r));
	return true;
}

static bool put_refusal(const struct batch *batch)
{
	const struct packpim_message *message = batch->message;
	void *at;

	if (room(batch->skb) < batch->reserved + RECORD_ROOM)
		return false;
	at = begin_event(batch->skb, PACKPIM_EVENT_TYPE_REFUSED, message->ifindex);
	at = put_addr(at, PACKPIM_A_EVENT_SENDER, &message->pim.sender, message->pim.addr_len);
	if (message->partial)
		at = put_u32(at, PACKPIM_A_EVENT_FLAGS, PACKPIM_FLAG_PARTIAL);
	if (message->pim.len)
		at = put_u8(at, PACKPIM_A_EVENT_MESSAGE_TYPE, message->data[0] & 0x0f);
	end_event(batch->skb, put_u16(at, PACKPIM_A_EVENT_CAUSE, message->cause));
	return true;
}

static bool put_copy(const struct batch *batch)
{
	const struct pim_message *packet = &batch->message->pim;
	void *at;

	if (room(batch->skb) < batch->reserved + RECORD_ROOM + packet->len)
		return false;
	at = begin_event(batch->skb, PACKPIM_EVENT_TYPE_COPY, batch->message->ifindex);
	at = put_addr(at, PACKPIM_A_EVENT_GROUP, &packet->destination, packet->addr_len);
	at = put_addr(at, PACKPIM_A_EVENT_SOURCE, &packet->sender, packet->addr_len);
	at = put_u8(at, PACKPIM_A_EVENT_TTL, batch->message->ttl);
	end_event(batch->skb, put(at, PACKPIM_A_EVENT_PAYLOAD, packet->data, packet->len));
	return true;
}

/* Returns whether all of the message is in the batch. */
static bool put_message(struct batch *batch, struct packpim_message *message)
{
	batch->message = message;
	if (message->class == PACKPIM_CLASS_REFUSAL)
		return put_refusal(batch);
	if (message->class == PACKPIM_CLASS_COPY)
		return put_copy(batch);
	message->delivered = pim_unpack(&message->pim, message->delivered, put_record, batch);
	return message->delivered == message->pim.records;
}

static bool put_report(void *context, const struct packpim_report *r)
{
	const struct batch *batch = context;
	struct sk_buff *skb = batch->skb;
	struct packpim_subnet subnet;
	void *at;

	if (room(skb) < REPORT_ROOM)
		return false;
	at = begin_event(skb, r->type, r->ifindex);
	at = put_addr(at, PACKPIM_A_EVENT_GROUP, &r->flow.group, r->addr_len);
	at = put_addr(at, PACKPIM_A_EVENT_SOURCE, &r->flow.source, r->addr_len);
	if (r->type == PACKPIM_EVENT_TYPE_NEW_FLOW &&
	    packpim_subnet_find(batch->vrf, &r->flow.source, r->addr_len, r->ifindex, &subnet)) {
		at = put_u8(at, PACKPIM_A_EVENT_SUBNET_BITS, subnet.bits);
		at = put_u32(at, PACKPIM_A_EVENT_METRIC, subnet.metric);
	}
	end_event(skb, put_u8(at, PACKPIM_A_EVENT_TTL, r->ttl));
	return true;
}

static u32 reports_room(const struct packpim_queue *queue)
{
	return min_t(u32, packpim_reports_count(&queue->reports), BATCH_SIZE) * REPORT_ROOM;
}

/* Large enough for the first record, and no larger than the backlog needs. */
struct sk_buff *packpim_batch_alloc(struct packpim_queue *queue)
{
	const struct packpim_message *first = packpim_queue_first_message(queue);
	size_t least = (first ? first->pim.len : 0) + SZ_2K;
	size_t wanted = reports_room(queue) +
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
	int spare = room(skb) - RECORD_ROOM - (message ? message->pim.len : 0);
	struct batch batch = {
		.vrf = queue->vrf,
		.skb = skb,
		.reserved = min_t(int, reports_room(queue), max(spare, 0) / 2),
	};

	for (; message; message = packpim_queue_first_message(queue)) {
		if (!put_message(&batch, message))
			break;
		packpim_queue_drop_message(queue, message);
	}
	packpim_reports_take(&queue->reports, put_report, &batch);
}
