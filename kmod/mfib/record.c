// SPDX-License-Identifier: GPL-2.0
/* The table of a family's records, and their lifetime. */
#include "lookup.h"

u64 packpim_hash_key[PACKPIM_HASH_KEYS] __ro_after_init;

void __init packpim_records_seed(void)
{
	get_random_bytes(packpim_hash_key, sizeof(packpim_hash_key));
}

/* Needs RCU. */
struct packpim_record *packpim_record_find(struct packpim_family *family,
					   const struct packpim_flow *flow)
{
	return __packpim_record_find(family, flow, packpim_is_ipv4(family));
}

static struct packpim_record *get_known(struct packpim_family *family,
					const struct packpim_flow *flow)
{
	struct packpim_record *record;

	rcu_read_lock();
	record = packpim_record_find(family, flow);
	if (record && !refcount_inc_not_zero(&record->references))
		record = NULL;
	rcu_read_unlock();
	return record;
}

/* Returns the flow's record with a reference, or NULL. It makes one, unless @gfp is zero. */
struct packpim_record *packpim_record_get(struct packpim_family *family,
					  const struct packpim_flow *flow, gfp_t gfp)
{
	struct packpim_record *record = get_known(family, flow), *fresh;
	struct packpim_records *records = &family->records;

	if (record || !gfp)
		return record;
	fresh = kzalloc(sizeof(*fresh), gfp);
	if (!fresh || xa_alloc_bh(&records->all, &fresh->index, NULL, xa_limit_31b, gfp)) {
		kfree(fresh);
		return NULL;
	}
	fresh->flow = *flow;
	refcount_set(&fresh->references, 1);

	xa_lock_bh(&records->all);
	record = get_known(family, flow);
	if (!record && !rhashtable_insert_fast(&records->table, &fresh->node, records->table.p)) {
		/* The index is reserved, so this cannot fail. */
		__xa_store(&records->all, fresh->index, fresh, 0);
		swap(record, fresh);
	} else {
		__xa_erase(&records->all, fresh->index);
	}
	xa_unlock_bh(&records->all);
	kfree(fresh);
	return record;
}

struct packpim_record *packpim_record_get_next(struct packpim_family *family, unsigned long *index,
					       xa_mark_t filter)
{
	struct packpim_record *record;

	xa_lock_bh(&family->records.all);
	record = xa_find(&family->records.all, index, ULONG_MAX, filter);
	if (record)
		refcount_inc(&record->references);
	xa_unlock_bh(&family->records.all);
	return record;
}

/* The last reference goes under the lock, so whoever holds that finds no dying record. */
void packpim_record_put(struct packpim_family *family, struct packpim_record *record)
{
	struct packpim_records *records = &family->records;

	if (refcount_dec_not_one(&record->references))
		return;
	xa_lock_bh(&records->all);
	if (refcount_dec_and_test(&record->references)) {
		rhashtable_remove_fast(&records->table, &record->node, records->table.p);
		__xa_erase(&records->all, record->index);
		kfree_rcu(record, rcu);
	}
	xa_unlock_bh(&records->all);
}

int packpim_records_init(struct packpim_family *family)
{
	xa_init_flags(&family->records.all, XA_FLAGS_ALLOC | XA_FLAGS_LOCK_BH);
	return rhashtable_init(&family->records.table,
			       packpim_is_ipv4(family) ? &packpim_params4 : &packpim_params6);
}

static void free_record(void *item, void *unused)
{
	struct packpim_record *record = item;
	struct mr_mfc *mirror = rcu_dereference_protected(record->mirror, true);

	if (mirror)
		mr_cache_put(mirror);
	kfree(rcu_dereference_protected(record->entry, true));
	kfree(record);
}

/* Nothing else can reach them any more, and they have neither rules nor holds. */
void packpim_records_destroy(struct packpim_family *family)
{
	rhashtable_free_and_destroy(&family->records.table, free_record, NULL);
	xa_destroy(&family->records.all);
}
