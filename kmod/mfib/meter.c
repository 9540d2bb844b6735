// SPDX-License-Identifier: GPL-2.0
/*
 * Rates and silences. A packet marks its flow's record, and once a second a worker samples the
 * marked ones. A flow that has paused loses its mark, and so costs nothing until its next packet.
 */
#include "mfib.h"

/* A flow is steady after so many samples with data. */
#define STEADY		3
#define LEAST_WINDOW	(HZ / 4)
#define BATCH		64

/* Returns false if it has to be tried again. */
bool packpim_meter_tell(struct packpim_family *family, const struct packpim_record *record, int vif,
			u8 type)
{
	const struct net_device *dev = packpim_vif_dev(family, vif);
	struct packpim_queue *queue = &family->session->queue;
	struct packpim_report report = {
		.flow = record->flow, .type = type, .addr_len = family->addr_len,
		.ifindex = dev ? dev->ifindex : 0,
	};

	if (!READ_ONCE(family->session->health_events))
		return true;
	return packpim_reports_have_spare_room(&queue->reports) &&
	       packpim_queue_report(queue, &report);
}

static void begin_window(struct packpim_record *record)
{
	struct packpim_meter *meter = &record->meter;

	meter->packets = packpim_record_packets(record);
	meter->bytes = packpim_record_bytes(record);
	meter->used = READ_ONCE(record->last_used);
}

/* For a packet that has been counted, and whose record has no mark */
void packpim_meter_wake(struct packpim_family *family, struct packpim_record *record)
{
	xa_lock_bh(&family->records.all);
	if (!record->meter.samples || record->meter.silent) {
		begin_window(record);
		record->meter.samples += !record->meter.samples;
	}
	WRITE_ONCE(record->metered, true);
	__xa_set_mark(&family->records.all, record->index, PACKPIM_METERED);
	xa_unlock_bh(&family->records.all);
	queue_delayed_work(compat_unbound_wq, &family->sampler, HZ);
}

/* From one packet to a later one, so that a slow flow's rate is exact too */
struct packpim_window packpim_meter_open_window(const struct packpim_record *record)
{
	const struct packpim_meter *meter = &record->meter;

	return (struct packpim_window){
		.packets = (u32)packpim_record_packets(record) - meter->packets,
		.bytes = max_t(s64, packpim_record_bytes(record) - meter->bytes, 0),
		.time = (u32)READ_ONCE(record->last_used) - meter->used,
	};
}

static void end_window(struct packpim_record *record, const struct packpim_window *window)
{
	struct packpim_meter *meter = &record->meter;

	meter->window = *window;
	meter->packets += window->packets;
	meter->bytes += window->bytes;
	meter->used += window->time;
	meter->longest = max(window->time, meter->longest - meter->longest / 8);
	meter->samples += meter->samples <= STEADY;
}

/* Returns whether the flow is to be sampled again. */
static bool sample(struct packpim_family *family, struct packpim_record *record)
{
	const struct packpim_entry *entry = rcu_dereference(record->entry);
	struct packpim_window window = packpim_meter_open_window(record);
	unsigned long idle = jiffies - READ_ONCE(record->last_used);
	struct packpim_meter *meter = &record->meter;

	if (!entry || !record->metered)
		return false;
	if (meter->silent) {
		if (!packpim_meter_tell(family, record, entry->in_vif, PACKPIM_EVENT_TYPE_RESUMED))
			return true;
		meter->silent = false;
		meter->resumed = ktime_get_seconds();
		/* It may only have become slower. */
		meter->longest = 2 * max_t(u32, meter->longest, HZ);
	}
	if (window.packets && window.time >= LEAST_WINDOW)
		end_window(record, &window);
	if (idle <= 2UL * max_t(u32, meter->longest, HZ))
		return true;
	if (meter->samples <= STEADY)
		return false;
	meter->silent = packpim_meter_tell(family, record, entry->in_vif,
					   PACKPIM_EVENT_TYPE_SILENT);
	meter->window = (struct packpim_window){};
	return !meter->silent;
}

static void sample_all(struct work_struct *work)
{
	struct packpim_family *family = container_of(work, struct packpim_family, sampler.work);
	XA_STATE(walk, &family->records.all, 0);
	struct packpim_record *record;
	bool again = false;

	do {
		int left = BATCH;

		rcu_read_lock();
		xas_lock_bh(&walk);
		xas_for_each_marked(&walk, record, ULONG_MAX, PACKPIM_METERED) {
			if (sample(family, record)) {
				again = true;
			} else {
				WRITE_ONCE(record->metered, false);
				xas_clear_mark(&walk, PACKPIM_METERED);
			}
			if (!--left)
				break;
		}
		xas_pause(&walk);
		xas_unlock_bh(&walk);
		rcu_read_unlock();
		cond_resched();
	} while (record);
	if (again)
		queue_delayed_work(compat_unbound_wq, &family->sampler, HZ);
}

void packpim_meter_init(struct packpim_family *family)
{
	INIT_DELAYED_WORK(&family->sampler, sample_all);
}
