// SPDX-License-Identifier: GPL-2.0
/* Prefixes as other routers write them, and ordered lists as sets of prefixes. */
#include "import/internal.h"

struct prefix all_groups(unsigned int addr_len)
{
	union pim_addr first = { .bytes = { addr_len == 4 ? 224 : 0xff } };

	return prefix_of(&first, addr_len, addr_len == 4 ? 4 : 8);
}

/* Drops the bits beyond the length. @word may be NULL. */
bool parse_network(const char *word, struct prefix *prefix)
{
	struct prefix typed = {};

	if (!word || !prefix_parse(word, &typed))
		return false;
	*prefix = prefix_of(&typed.addr, typed.addr_len, typed.bits);
	return true;
}

/* Returns false if it holds no group. */
bool clip_to_groups(struct prefix *prefix)
{
	struct prefix all = all_groups(prefix->addr_len);

	if (prefix_covers(prefix, &all))
		*prefix = all;
	return prefix_covers(&all, prefix);
}

bool is_of_hosts(const struct prefix *prefix)
{
	return !pim_addr_is_multicast(&prefix->addr, prefix->addr_len);
}

/* " group PREFIX source PREFIX", without a source that stands for any */
struct flows_text flows_text(const struct prefix *group, const struct prefix *source)
{
	struct flows_text out;

	snprintf(out.text, sizeof(out.text), " group %s%s%s", prefix_text(group).text,
		 source->bits ? " source " : "", source->bits ? prefix_text(source).text : "");
	return out;
}

static void carve(struct import *import, const struct entry *first, const struct entry *entry,
		  struct prefix piece, entry_list *pieces)
{
	bool has_hole = false;

	if (!import_spend(import, entry - first))
		return;
	for (const struct entry *earlier = first; earlier < entry; earlier++) {
		if (prefix_covers(&earlier->prefix, &piece))
			return;
		has_hole |= earlier->permits != entry->permits && prefix_covers(&piece,
										&earlier->prefix);
	}
	if (!has_hole) {
		import_push(import, pieces, .prefix = piece, .seq = entry->prefix.bits,
			    .line = import->line);
		return;
	}
	piece.bits++;
	carve(import, first, entry, piece, pieces);
	piece.addr.bytes[(piece.bits - 1) / 8] |= 0x80 >> (piece.bits - 1) % 8;
	carve(import, first, entry, piece, pieces);
}

/* Adds to @pieces what @entries permit, or deny. A piece's seq is the length of the entry that it is of. */
void entries_carve(struct import *import, const entry_list *entries, bool permitted, entry_list *pieces)
{
	array_for_each(entry, entries) {
		if (entry->permits == permitted)
			carve(import, entries->items, entry, entry->prefix, pieces);
	}
}
