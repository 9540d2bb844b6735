// SPDX-License-Identifier: GPL-2.0
/* Truth and format are decided when a record is sent, not when it is queued. */
#include "assert/internal.h"

#define GATHER_MS		10
#define REPEAT_MS		50
#define PACKED_PER_MS		16
#define CLASSIC_PER_MS		64

static bool is_cancel(const struct assert_record *record)
{
	return record->rpt && record->preference == INFINITE_PREFERENCE;
}

/* A Winner has stood down, or has another metric. */
void assert_doubt_queues(struct iface *iface)
{
	for (int kind = 0; kind < ASSERT_QUEUES; kind++)
		iface->asserts->queues[kind].all_true = false;
}

void assert_queue(struct router *router, struct iface *iface, enum assert_queue_kind kind,
		  const struct assert_record *record)
{
	static const msec_t delays[ASSERT_QUEUES] = { 0, GATHER_MS, REPEAT_MS };
	struct assert_queue *queue = &iface->asserts->queues[kind];
	struct assert_record *slot;

	vifs_add(&router->queuing_vifs, iface->vif);
	if (!queue->records.count) {
		queue->due = router->now + delays[kind];
		queue->all_true = true;
	}
	/* A cancel stops being true when the flow is won again. */
	queue->all_true &= !is_cancel(record) && !record->of_loser;
	slot = array_push(&queue->records);
	if (slot)
		*slot = *record;
	else
		router_no_memory(router);
}

static bool is_true(struct router *router, const struct iface *iface,
		    const struct assert_record *record)
{
	bool names_trigger = record->rpt && !is_cancel(record);
	const struct port *port;

	if (assert_is_probe(record->rpt, record->preference))
		return true;
	port = port_find(flow_find(router, names_trigger ? &addr_any : &record->source, &record->group),
			 iface->vif);
	if (record->of_loser)
		return port && port->winner;
	if (!port || port->assert_state != ASSERT_WINNER)
		return is_cancel(record);
	return record->preference == port->winner_preference &&
	       record->metric == port->winner_metric;
}

/*
 * Checks up to @wanted records at the head of the queue, and moves the true ones
 * together. Returns how many there are.
 */
static size_t verify_head(struct router *router, struct iface *iface, struct assert_queue *queue,
			  size_t checked, size_t wanted)
{
	struct assert_record *records = queue->records.items;
	size_t kept = queue->sent + checked, next = kept;

	for (; next < queue->records.count && kept - queue->sent < wanted; next++) {
		if (!queue->all_true && !is_true(router, iface, &records[next]))
			router->asserts->counters[ASSERTS_OBSOLETE]++;
		else if (kept == queue->sent ||
			 !assert_record_equal(&records[kept - 1], &records[next]))
			records[kept++] = records[next];
	}
	checked = kept - queue->sent;
	if (next != kept)
		memmove(records + next - checked, records + queue->sent, checked * sizeof(*records));
	queue->sent = next - checked;
	return checked;
}

static enum packpim_format choose_format(const struct router *router, const struct iface *iface,
					 const struct assert_record *records, size_t count,
					 size_t room)
{
	if (!assert_may_pack(router, iface) || records->classic)
		return PACKPIM_FORMAT_CLASSIC;
	if (router->config->assert_packing == PACKING_SIMPLE)
		return PACKPIM_FORMAT_SIMPLE;
	if (router->config->assert_packing == PACKING_AGGREGATED)
		return PACKPIM_FORMAT_AGGREGATED;
	return assert_smallest_format(records, count, router->addr_len, room);
}

/* The two conditions of RFC 9466 section 3.3.1.4. A cancel invites replies. */
static void consider_repeating(struct router *router, struct iface *iface,
			       const struct assert_record *records, size_t count)
{
	size_t header = wire_ip_header_len(router->addr_len);

	if (2 * (header + router->out.len) >=
	    count * (header + assert_classic_len(router->addr_len)))
		return;
	for (size_t i = 0; i < count; i++) {
		if (is_cancel(&records[i]))
			return;
	}
	for (size_t i = 0; i < count; i++)
		assert_queue(router, iface, ASSERTS_REPEATED, &records[i]);
}

/* How many of the records may share a message with the first */
static size_t packable(const struct router *router, const struct assert_record *records, size_t count)
{
	size_t run = router->config->dense_ranges.count ? 1 : count;

	while (run < count && !records->classic && !records[run].classic)
		run++;
	return run;
}

/* A record that is lost here comes back as a duplicate, and is sent again then. */
static size_t send_message(struct router *router, struct iface *iface, enum assert_queue_kind kind,
			   size_t count, size_t room)
{
	const struct assert_queue *queue = &iface->asserts->queues[kind];
	const struct assert_record *records = queue->records.items + queue->sent;
	enum packpim_format format;

	count = packable(router, records, count);
	format = choose_format(router, iface, records, count, room);
	count = assert_encode(&router->out, format, records, count, room);
	if (kind == ASSERTS_REPEATED && format == PACKPIM_FORMAT_CLASSIC)
		return count;
	if (!iface_send(router, iface, router->out.data, router->out.len))
		router_count_sent(router, &router->asserts->counters[ASSERT_TX], ASSERT_FORMATS,
				  format, count);
	if (router->config->assert_send_twice && kind != ASSERTS_REPEATED)
		consider_repeating(router, iface, records, count);
	return count;
}

static void reset(struct assert_queue *queue)
{
	array_free(&queue->records);
	*queue = (struct assert_queue){};
}

/* A queue that never runs empty must not keep what it has sent. */
static void discard_sent(struct assert_queue *queue)
{
	size_t left = queue->records.count - queue->sent;

	if (!left) {
		reset(queue);
	} else if (queue->sent > left) {
		memmove(queue->records.items, queue->records.items + queue->sent,
			left * sizeof(struct assert_record));
		queue->records.count = left;
		queue->sorted = left;
		queue->sent = 0;
	}
}

static void send_queue(struct router *router, struct iface *iface, enum assert_queue_kind kind,
		       size_t messages)
{
	size_t room = min_u64(iface_room(router, iface), router->config->assert_max_size);
	size_t most = room / wire_unicast_len(router->addr_len), checked = 0;
	struct assert_queue *queue = &iface->asserts->queues[kind];

	if (!queue->records.count)
		return;
	assert_sort(queue->records.items + queue->sorted, queue->records.count - queue->sorted);
	queue->sorted = queue->records.count;

	while (messages-- && (checked = verify_head(router, iface, queue, checked, most))) {
		size_t count = send_message(router, iface, kind, checked, room);

		queue->sent += count;
		checked -= count;
	}
	discard_sent(queue);
}

void assert_send_urgent(struct router *router, struct iface *iface)
{
	assert_run_deferred(router, iface);
	send_queue(router, iface, ASSERTS_URGENT, SIZE_MAX);
}

void assert_send_paced(struct router *router, struct iface *iface)
{
	for (int kind = ASSERTS_PACED; kind < ASSERT_QUEUES; kind++) {
		struct assert_queue *queue = &iface->asserts->queues[kind];

		if (queue->records.count && queue->due <= router->now) {
			queue->due = router->now + 1;
			send_queue(router, iface, kind,
				   assert_may_pack(router, iface) ? PACKED_PER_MS : CLASSIC_PER_MS);
		}
		if (queue->records.count)
			router_wake_at(router, queue->due);
	}
}

bool assert_is_idle(const struct iface *iface)
{
	const struct assert_link *link = iface->asserts;
	size_t waiting = link->deferred.count + link->streak.this_turn;

	for (int kind = 0; kind < ASSERT_QUEUES; kind++)
		waiting += link->queues[kind].records.count;
	return !waiting;
}

void assert_send_all(struct router *router, struct iface *iface)
{
	send_queue(router, iface, ASSERTS_URGENT, SIZE_MAX);
	send_queue(router, iface, ASSERTS_PACED, SIZE_MAX);
}

void assert_queue_cancel(struct router *router, struct iface *iface, const struct flow *flow)
{
	assert_queue(router, iface, ASSERTS_PACED, &(struct assert_record){
		flow->group, flow->source, INFINITE_PREFERENCE, INFINITE_METRIC, true,
		.classic = flow_is_flooded(router, flow),
	});
}
