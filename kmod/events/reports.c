// SPDX-License-Identifier: GPL-2.0
/*
 * Reports that wait for the agent. Duplicates come in storms and on every CPU,
 * and their order means nothing, so each CPU has a lane for them. The others
 * share one lane, which keeps them in order.
 */
#include <linux/percpu.h>
#include <linux/slab.h>

#include "reports.h"
#include "uapi/packpim.h"

#define LANE_REPORTS	32768
#define CHUNK_REPORTS	50	/* in 2 KB */

struct chunk {
	struct list_head link;
	u32 added;
	u32 taken;
	struct packpim_report reports[CHUNK_REPORTS];
};

static struct chunk *chunk_with_room(struct packpim_lane *lane)
{
	struct chunk *chunk = list_last_entry(&lane->chunks, struct chunk, link);

	if (lane->count == LANE_REPORTS)
		return NULL;
	if (lane->count && chunk->added < CHUNK_REPORTS)
		return chunk;
	chunk = kmalloc(sizeof(*chunk), GFP_ATOMIC | __GFP_NOWARN);
	if (chunk) {
		chunk->added = 0;
		chunk->taken = 0;
		list_add_tail(&chunk->link, &lane->chunks);
	}
	return chunk;
}

bool packpim_reports_add(struct packpim_reports *reports, const struct packpim_report *report)
{
	/* A task that moves to another CPU meanwhile is still under the lane's lock. */
	struct packpim_lane *lane = report->type == PACKPIM_EVENT_TYPE_DUPLICATE ?
				    raw_cpu_ptr(reports->duplicates) : &reports->others;
	struct chunk *chunk;

	spin_lock_bh(&lane->lock);
	chunk = chunk_with_room(lane);
	if (chunk) {
		chunk->reports[chunk->added++] = *report;
		WRITE_ONCE(lane->count, lane->count + 1);
	}
	spin_unlock_bh(&lane->lock);
	return chunk;
}

/* For news that can wait, and must not crowd out what cannot */
bool packpim_reports_have_spare_room(const struct packpim_reports *reports)
{
	return READ_ONCE(reports->others.count) < LANE_REPORTS / 2;
}

u32 packpim_reports_count(const struct packpim_reports *reports)
{
	u32 count = reports->collected_count + READ_ONCE(reports->others.count);
	int cpu;

	for_each_possible_cpu(cpu)
		count += READ_ONCE(per_cpu_ptr(reports->duplicates, cpu)->count);
	return count;
}

static void collect_lane(struct packpim_reports *reports, struct packpim_lane *lane)
{
	if (!READ_ONCE(lane->count))
		return;
	spin_lock_bh(&lane->lock);
	list_splice_tail_init(&lane->chunks, &reports->collected);
	reports->collected_count += lane->count;
	WRITE_ONCE(lane->count, 0);
	spin_unlock_bh(&lane->lock);
}

/* Only once the last collection is used up, so that no lane starves and memory has a bound. */
static struct chunk *first_chunk(struct packpim_reports *reports)
{
	int cpu;

	if (list_empty(&reports->collected)) {
		collect_lane(reports, &reports->others);
		for_each_possible_cpu(cpu)
			collect_lane(reports, per_cpu_ptr(reports->duplicates, cpu));
	}
	return list_first_entry_or_null(&reports->collected, struct chunk, link);
}

/* Offers the reports to @take, until it declines one. That one stays. */
void packpim_reports_take(struct packpim_reports *reports,
			  bool (*take)(void *context, const struct packpim_report *report),
			  void *context)
{
	struct chunk *chunk;

	while ((chunk = first_chunk(reports))) {
		for (; chunk->taken < chunk->added; chunk->taken++, reports->collected_count--) {
			if (take && !take(context, &chunk->reports[chunk->taken]))
				return;
		}
		list_del(&chunk->link);
		kfree(chunk);
	}
}

static void init_lane(struct packpim_lane *lane)
{
	spin_lock_init(&lane->lock);
	INIT_LIST_HEAD(&lane->chunks);
}

/* @reports is zeroed. It can be destroyed even if this fails. */
int packpim_reports_init(struct packpim_reports *reports)
{
	int cpu;

	reports->duplicates = alloc_percpu_gfp(struct packpim_lane, GFP_KERNEL_ACCOUNT);
	if (!reports->duplicates)
		return -ENOMEM;
	for_each_possible_cpu(cpu)
		init_lane(per_cpu_ptr(reports->duplicates, cpu));
	init_lane(&reports->others);
	INIT_LIST_HEAD(&reports->collected);
	return 0;
}

void packpim_reports_destroy(struct packpim_reports *reports)
{
	if (reports->duplicates)
		packpim_reports_take(reports, NULL, NULL);
	free_percpu(reports->duplicates);
}
