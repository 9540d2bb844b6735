// SPDX-License-Identifier: GPL-2.0
#include "tree/auto_rps.h"

static int by_groups_and_owner(const struct auto_entry *a, const struct auto_entry *b)
{
	return prefix_compare(&a->range.groups, &b->range.groups) ?: addr_compare(&b->owner, &a->owner);
}

DEFINE_TREE(auto_entries, auto_entry, by_groups_and_owner)

void auto_table_add(struct auto_table *table, struct auto_entry *entry)
{
	entry->table = table;
	RB_INSERT(auto_entries, &table->entries, entry);
	table->lengths[entry->range.groups.bits]++;
	table->count++;
}

void auto_table_remove(struct auto_entry *entry)
{
	struct auto_table *table = entry->table;

	RB_REMOVE(auto_entries, &table->entries, entry);
	table->lengths[entry->range.groups.bits]--;
	table->count--;
}

/* That entry, or the first behind its place. Without @owner, the range's first. */
struct auto_entry *auto_table_from(struct auto_table *table, const struct prefix *groups,
				   const union pim_addr *owner)
{
	struct auto_entry key = { .range.groups = *groups, .owner.words = { UINT32_MAX } };

	if (owner)
		key.owner = *owner;
	return RB_NFIND(auto_entries, &table->entries, &key);
}

/* After NULL comes the first. */
struct auto_entry *auto_table_next(struct auto_table *table, struct auto_entry *entry)
{
	return entry ? RB_NEXT(auto_entries, NULL, entry) : RB_MIN(auto_entries, &table->entries);
}

/* The longest range of @least_bits or more, positive or not, as the highest owner has it */
const struct auto_entry *auto_table_match(struct auto_table *table, const union pim_addr *group,
					  unsigned int least_bits)
{
	for (int bits = 32; bits >= (int)least_bits; bits--) {
		const struct auto_entry *entry;
		struct prefix groups;

		if (!table->lengths[bits])
			continue;
		groups = prefix_of(group, 4, bits);
		entry = auto_table_from(table, &groups, NULL);
		if (entry && prefix_equal(&entry->range.groups, &groups))
			return entry;
	}
	return NULL;
}
