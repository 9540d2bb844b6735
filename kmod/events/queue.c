// SPDX-License-Identifier: GPL-2.0
/* What waits for the agent, and when to tell it. */
#include <linux/random.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "queue.h"

#define REFUSAL_BYTES	SZ_32K
#define RING_AGAIN_MS	10
#define PROBE_MS	50
/* Events that are further apart are too few to be worth packing. */
#define BURST_GAP_NS	(2 * NSEC_PER_MSEC)
/* Of messages. Waiting for more would fill no packet better. */
#define PLENTY_BYTES	SZ_16K

static int notify_ready(const struct packpim_agent *agent)
{
	u32 portid = READ_ONCE(agent->portid);
	struct sk_buff *skb;

	if (!portid)
		return 0;
	skb = genlmsg_new(0, GFP_ATOMIC | __GFP_NOWARN);
	if (!skb)
		return -ENOMEM;
	if (!genlmsg_put(skb, 0, 0, agent->genl, 0, PACKPIM_CMD_READY)) {
		nlmsg_free(skb);
		return -EMSGSIZE;
	}
	return genlmsg_unicast(agent->net, skb, portid);
}

static enum hrtimer_restart ring(struct hrtimer *timer)
{
	struct packpim_queue *queue = container_of(timer, struct packpim_queue, doorbell);

	if (notify_ready(&queue->agent)) {
		/* Not HRTIMER_RESTART: another CPU may be starting the timer. */
		hrtimer_start(timer, ktime_add_ms(ktime_get(), RING_AGAIN_MS),
			      HRTIMER_MODE_ABS_SOFT);
	}
	return HRTIMER_NORESTART;
}

static void ring_at(struct packpim_queue *queue, ktime_t when)
{
	WRITE_ONCE(queue->since, jiffies);
	smp_store_release(&queue->ringing, true);	/* pairs with packpim_queue_is_ignored() */
	hrtimer_start(&queue->doorbell, when, HRTIMER_MODE_ABS_SOFT);
}

/*
 * The first event of a burst rings at once. Later ones wait for a quarter of
 * the burst's age, so that they pack (RFC 9466 section 3.3.1.1). While a burst
 * still brings new flows, its age is below their packet interval, and so the
 * wait, once at each of two routers, does not cost a second duplicate.
 */
static void schedule_ring(struct packpim_queue *queue)
{
	ktime_t limit, now, hold;

	if (queue->ringing)
		return;
	limit = (u64)READ_ONCE(queue->vrf->settings.hold_us) * NSEC_PER_USEC;
	now = ktime_get();
	if (now - queue->last_pull > BURST_GAP_NS)
		queue->burst_began = now;
	hold = min(limit, (now - queue->burst_began) >> 2);
	ring_at(queue, max(now, queue->last_pull + hold));
}

static void ring_soon(struct packpim_queue *queue)
{
	spin_lock_bh(&queue->lock);
	schedule_ring(queue);
	spin_unlock_bh(&queue->lock);
}

static u32 footprint(const struct packpim_message *message)
{
	return kmalloc_size_roundup(struct_size(message, data, message->pim.len));
}

bool packpim_queue_message(struct packpim_queue *queue, struct packpim_message *message)
{
	u32 room = message->class == PACKPIM_CLASS_REFUSAL ? REFUSAL_BYTES :
		   READ_ONCE(queue->vrf->settings.queue_bytes);
	u32 size = footprint(message);
	bool fits;

	spin_lock_bh(&queue->lock);
	fits = queue->bytes[message->class] + size <= room;
	if (fits) {
		queue->bytes[message->class] += size;
		list_add_tail(&message->link, &queue->messages);
		schedule_ring(queue);
		if (queue->bytes[message->class] > PLENTY_BYTES &&
		    hrtimer_is_queued(&queue->doorbell))
			hrtimer_start(&queue->doorbell, 0, HRTIMER_MODE_ABS_SOFT);
	}
	spin_unlock_bh(&queue->lock);
	return fits;
}

/* In a storm the bell is nearly always ringing, and then no CPU needs the queue's lock. */
bool packpim_queue_report(struct packpim_queue *queue, const struct packpim_report *report)
{
	if (!packpim_reports_add(&queue->reports, report)) {
		packpim_count(queue->vrf, PACKPIM_A_COUNTER_REPORT_OVERFLOW);
		return false;
	}
	/* Either we see the bell stop, or packpim_queue_end_pull() sees the report. */
	smp_mb();
	if (!READ_ONCE(queue->ringing))
		ring_soon(queue);
	return true;
}

/* Whether the bell has rung for @ms in vain. If it has been quiet, it rings to find out. */
bool packpim_queue_is_ignored(struct packpim_queue *queue, u32 ms)
{
	bool ringing = smp_load_acquire(&queue->ringing);	/* pairs with ring_at() */
	unsigned long since = READ_ONCE(queue->since);

	ms += READ_ONCE(queue->vrf->settings.hold_us) / USEC_PER_MSEC;
	if (ringing)
		return time_after(jiffies, since + msecs_to_jiffies(ms));
	if (!time_in_range(jiffies, since, since + msecs_to_jiffies(PROBE_MS)))
		ring_soon(queue);
	return false;
}

struct packpim_message *packpim_queue_first_message(struct packpim_queue *queue)
{
	struct packpim_message *message;

	spin_lock_bh(&queue->lock);
	message = list_first_entry_or_null(&queue->messages, struct packpim_message, link);
	spin_unlock_bh(&queue->lock);
	return message;
}

void packpim_queue_drop_message(struct packpim_queue *queue, struct packpim_message *message)
{
	spin_lock_bh(&queue->lock);
	list_del(&message->link);
	queue->bytes[message->class] -= footprint(message);
	spin_unlock_bh(&queue->lock);
	kfree(message);
}

void packpim_queue_end_pull(struct packpim_queue *queue)
{
	spin_lock_bh(&queue->lock);
	queue->last_pull = ktime_get();
	WRITE_ONCE(queue->since, jiffies);
	WRITE_ONCE(queue->ringing, false);
	smp_mb();	/* pairs with packpim_queue_report() */
	if (!list_empty(&queue->messages) || packpim_reports_count(&queue->reports))
		ring_at(queue, queue->last_pull);
	spin_unlock_bh(&queue->lock);
}

/* A new agent is told at once of what has waited for it. */
void packpim_queue_set_agent(struct packpim_queue *queue, u32 portid)
{
	WRITE_ONCE(queue->agent.portid, portid);
	packpim_queue_end_pull(queue);
}

u32 packpim_queue_bytes(struct packpim_queue *queue)
{
	u32 bytes = 0;
	int class;

	spin_lock_bh(&queue->lock);
	for (class = 0; class < PACKPIM_CLASSES; class++)
		bytes += queue->bytes[class];
	spin_unlock_bh(&queue->lock);
	return bytes;
}

/* The queue can be destroyed even if this fails. */
int packpim_queue_init(struct packpim_queue *queue, struct packpim_vrf *vrf,
		       const struct packpim_agent *agent)
{
	queue->vrf = vrf;
	queue->agent = *agent;
	spin_lock_init(&queue->lock);
	INIT_LIST_HEAD(&queue->messages);
	hrtimer_setup(&queue->doorbell, ring, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	get_random_bytes(&queue->key, sizeof(queue->key));
	queue->backoffs = kvcalloc(PACKPIM_BACKOFF_SLOTS, sizeof(u64), GFP_KERNEL_ACCOUNT);
	return queue->backoffs ? packpim_reports_init(&queue->reports) : -ENOMEM;
}

void packpim_queue_destroy(struct packpim_queue *queue)
{
	struct packpim_message *message, *next;

	hrtimer_cancel(&queue->doorbell);
	list_for_each_entry_safe(message, next, &queue->messages, link)
		kfree(message);
	packpim_reports_destroy(&queue->reports);
	kvfree(queue->backoffs);
}
