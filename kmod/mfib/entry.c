// SPDX-License-Identifier: GPL-2.0
/* Changes where a flow is accepted from, and where it goes. */
#include <linux/bsearch.h>

#include "mfib.h"

/* With room for @count outgoing interfaces, of which it has none yet */
struct packpim_entry *packpim_entry_alloc(unsigned int in_vif, unsigned int count, gfp_t gfp)
{
	struct packpim_entry *entry = kmalloc(struct_size(entry, oifs, count), gfp | __GFP_NOWARN);

	if (entry)
		*entry = (struct packpim_entry){ .in_vif = in_vif };
	return entry;
}

static int compare_oif(const void *vif, const void *oif)
{
	return *(const int *)vif - ((const struct packpim_oif *)oif)->vif;
}

bool packpim_entry_sends(const struct packpim_entry *entry, int vif)
{
	return __inline_bsearch(&vif, entry->oifs, READ_ONCE(entry->count), sizeof(*entry->oifs),
				compare_oif);
}

/* Returns the old one. */
static struct packpim_entry *exchange(struct packpim_family *family, struct packpim_record *record,
				      struct packpim_entry *entry)
{
	struct xarray *all = &family->records.all;

	lockdep_assert_held(&all->xa_lock);
	if (entry ? !entry->mirrored : !!rcu_access_pointer(record->mirror)) {
		__xa_set_mark(all, record->index, PACKPIM_UNMIRRORED);
		packpim_mirror_later(family);
	}
	return rcu_replace_pointer(record->entry, entry, true);
}

/* Takes over @entry, which may be NULL. The caller has a reference to @record. */
void packpim_entry_replace(struct packpim_family *family, struct packpim_record *record,
			   struct packpim_entry *entry)
{
	struct packpim_entry *old;

	xa_lock_bh(&family->records.all);
	if (entry && !rcu_access_pointer(record->entry)) {
		refcount_inc(&record->references);
		atomic64_set(&record->packets, 0);
		atomic64_set(&record->bytes, 0);
		atomic64_set(&record->wrong_interface, 0);
		atomic64_set(&record->wrong_bytes, 0);
		WRITE_ONCE(record->last_used, jiffies);
		WRITE_ONCE(record->metered, false);
		record->meter = (struct packpim_meter){ .born = ktime_get_seconds() };
	}
	old = exchange(family, record, entry);
	xa_unlock_bh(&family->records.all);
	if (old && !entry)
		packpim_record_put(family, record);
	if (old)
		kfree_rcu(old, rcu);
}

/* What an Assert's loser mostly does. With no way out left, there is no half to be seen. */
static bool silence(struct packpim_family *family, const struct packpim_flow *flow,
		    unsigned int in_vif)
{
	struct packpim_record *record;
	struct packpim_entry *entry;
	bool done;

	rcu_read_lock();
	xa_lock_bh(&family->records.all);
	record = packpim_record_find(family, flow);
	entry = record ? rcu_dereference(record->entry) : NULL;
	done = entry && entry->in_vif == in_vif;
	if (done) {
		WRITE_ONCE(entry->count, 0);
		WRITE_ONCE(entry->mirrored, false);
		exchange(family, record, entry);
	}
	xa_unlock_bh(&family->records.all);
	rcu_read_unlock();
	return done;
}

int packpim_entry_set(struct packpim_family *family, const struct packpim_flow *flow,
		      unsigned int in_vif, const u32 *out_vifs, unsigned int words)
{
	struct packpim_record *record;
	struct packpim_entry *entry;
	unsigned int count = 0;

	for (unsigned int word = 0; word < words; word++)
		count += out_vifs[word] ? hweight32(out_vifs[word]) : 0;
	if (!count && silence(family, flow, in_vif))
		return 0;
	entry = packpim_entry_alloc(in_vif, count, GFP_KERNEL_ACCOUNT);
	record = entry ? packpim_record_get(family, flow, GFP_KERNEL_ACCOUNT) : NULL;
	if (!record) {
		kfree(entry);
		return -ENOMEM;
	}
	for (unsigned int word = 0; entry->count < count; word++) {
		for (u32 bits = out_vifs[word]; bits; bits &= bits - 1) {
			int vif = word * 32 + __ffs(bits);

			packpim_entry_append(entry, vif, packpim_threshold(family, vif));
		}
	}
	packpim_entry_replace(family, record, entry);
	packpim_record_put(family, record);
	return 0;
}

void packpim_entry_remove(struct packpim_family *family, const struct packpim_flow *flow)
{
	struct packpim_record *record = packpim_record_get(family, flow, 0);

	if (!record)
		return;
	packpim_entry_replace(family, record, NULL);
	packpim_record_put(family, record);
}

void packpim_entry_renew_threshold(struct packpim_family *family, struct packpim_record *record,
				   int vif)
{
	struct packpim_entry *entry;
	struct packpim_oif *oif;

	xa_lock_bh(&family->records.all);
	entry = rcu_dereference_protected(record->entry, true);
	oif = entry ? bsearch(&vif, entry->oifs, entry->count, sizeof(*oif), compare_oif) : NULL;
	if (oif) {
		WRITE_ONCE(oif->threshold, packpim_threshold(family, vif));
		WRITE_ONCE(entry->mirrored, false);
		exchange(family, record, entry);
	}
	xa_unlock_bh(&family->records.all);
}

static struct packpim_entry *switched(const struct packpim_family *family,
				      const struct packpim_entry *old, int vif, bool on)
{
	struct packpim_entry *entry = packpim_entry_alloc(old->in_vif, old->count + on, GFP_ATOMIC);
	const struct packpim_oif *oif = old->oifs, *end = oif + old->count;

	if (!entry)
		return NULL;
	for (; oif < end && oif->vif < vif; oif++)
		packpim_entry_append(entry, oif->vif, oif->threshold);
	if (on)
		packpim_entry_append(entry, vif, packpim_threshold(family, vif));
	for (oif += oif < end && oif->vif == vif; oif < end; oif++)
		packpim_entry_append(entry, oif->vif, oif->threshold);
	return entry;
}

/*
 * The module's own change of one outgoing interface. It is made only if @tell can report
 * it, since the agent has to agree or undo it. The lock puts the agent's answer behind it.
 */
bool packpim_entry_switch(struct packpim_family *family, struct packpim_record *record, int vif,
			  bool on, packpim_tell_fn *tell, const struct packpim_report *packet)
{
	struct packpim_entry *entry;
	bool done;

	xa_lock_bh(&family->records.all);
	entry = rcu_dereference(record->entry);
	entry = entry ? switched(family, entry, vif, on) : NULL;
	done = entry && tell(family, packet, vif);
	if (done)
		entry = exchange(family, record, entry);
	xa_unlock_bh(&family->records.all);
	if (entry)
		kfree_rcu(entry, rcu);
	return done;
}
