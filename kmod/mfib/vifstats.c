// SPDX-License-Identifier: GPL-2.0
/*
 * The counts in /proc/net/ip_mr_vif. All flows would write to the same cache lines
 * there, so each CPU counts by itself, and they are added up within a second.
 */
#include "mfib.h"

static void add_up(struct work_struct *work)
{
	struct packpim_family *family = container_of(work, struct packpim_family,
						     vif_stats.adder.work);
	struct packpim_vif_stats *stats = &family->vif_stats;
	int cpu;

	for_each_possible_cpu(cpu)
		WRITE_ONCE(per_cpu_ptr(stats->counts, cpu)->due, false);
	for (int vif = 0; vif < MAXVIFS; vif++) {
		struct vif_device *device = &family->table->vif_table[vif];
		struct packpim_vif_count sum = {}, *before = &stats->added[vif];

		for_each_possible_cpu(cpu) {
			struct packpim_vif_count *own = &per_cpu_ptr(stats->counts, cpu)->vifs[vif];

			for (int out = 0; out < 2; out++) {
				sum.packets[out] += READ_ONCE(own->packets[out]);
				sum.bytes[out] += READ_ONCE(own->bytes[out]);
			}
		}
		WRITE_ONCE(device->pkt_in, device->pkt_in + sum.packets[0] - before->packets[0]);
		WRITE_ONCE(device->bytes_in, device->bytes_in + sum.bytes[0] - before->bytes[0]);
		WRITE_ONCE(device->pkt_out, device->pkt_out + sum.packets[1] - before->packets[1]);
		WRITE_ONCE(device->bytes_out, device->bytes_out + sum.bytes[1] - before->bytes[1]);
		*before = sum;
	}
}

void packpim_vif_stats_later(struct packpim_family *family)
{
	this_cpu_write(family->vif_stats.counts->due, true);
	queue_delayed_work(compat_unbound_wq, &family->vif_stats.adder, HZ / 2);
}

int packpim_vif_stats_init(struct packpim_family *family)
{
	INIT_DELAYED_WORK(&family->vif_stats.adder, add_up);
	family->vif_stats.counts = alloc_percpu_gfp(struct packpim_vif_counts, GFP_KERNEL_ACCOUNT);
	return family->vif_stats.counts ? 0 : -ENOMEM;
}

/* No packet can arrive any more. */
void packpim_vif_stats_destroy(struct packpim_family *family)
{
	flush_delayed_work(&family->vif_stats.adder);
	free_percpu(family->vif_stats.counts);
}
