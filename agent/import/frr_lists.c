// SPDX-License-Identifier: GPL-2.0
/* FRR's prefix lists and access lists, as its pimd matches addresses against them. */
#include "import/internal.h"

#define SEQ_STEP 5

enum reading { READ, UNREADABLE, SCATTERED };

/* Returns the words behind the list's name, or NULL if the line is not of this list. */
static char **words_of(const struct line *line, const struct list *list, bool *negated)
{
	char **word = line->words;

	*negated = is_one_of(*word, "no");
	word += *negated;
	if (list->kind != ACCESS_LIST && !is_one_of(*word++, list->kind == PREFIX_LIST ? "ip" : "ipv6"))
		return NULL;
	if (!frr_is_word(*word, list->kind == ACCESS_LIST ? "access-list" : "prefix-list"))
		return NULL;
	return word[1] && !strcmp(word[1], list->name) ? word + 2 : NULL;
}

/* any, host ADDRESS, or ADDRESS [WILDCARD]. A scattered mask gives the prefix that covers it. */
static enum reading read_wildcard(struct import *import, struct prefix *prefix)
{
	union pim_addr address = {}, mask = {};
	u32 wildcard = ~0U;

	if (!import_accept(import, "any")) {
		bool host = import_accept(import, "host");

		if (addr_parse(import_word(import) ?: "", &address) != 4 ||
		    (!host && *import->word && addr_parse(import_word(import), &mask) != 4))
			return UNREADABLE;
		wildcard = be32toh(mask.words[0]);
	}
	*prefix = prefix_of(&address, 4, wildcard ? __builtin_clz(wildcard) : 32);
	return wildcard & (wildcard + 1) ? SCATTERED : READ;
}

static enum reading read_access_entry(struct import *import, struct entry *entry)
{
	enum reading source, group;

	if (import_accept(import, "ip")) {
		source = read_wildcard(import, &entry->source);
		group = read_wildcard(import, &entry->prefix);
		return source == UNREADABLE || group == UNREADABLE ? UNREADABLE : source ?: group;
	}
	if (!*import->word || !strchr(*import->word, '/')) {
		group = read_wildcard(import, &entry->prefix);
		entry->late = entry->prefix.bits < 32;
		return group;
	}
	entry->late = true;
	if (!parse_network(import_word(import), &entry->prefix) || entry->prefix.addr_len != 4)
		return UNREADABLE;
	/* What is matched is one group. */
	if (import_accept(import, "exact-match") && entry->prefix.bits < 32)
		entry->prefix.addr_len = 0;
	return READ;
}

/* FRR's pimd looks only at the address, whatever 'ge' and 'le' say. */
static enum reading read_prefix_entry(struct import *import, unsigned int addr_len, struct entry *entry,
				      bool *by_length)
{
	u32 bits, longest;

	if (import_accept(import, "any"))
		return READ;
	if (!parse_network(import_word(import), &entry->prefix) || entry->prefix.addr_len != addr_len)
		return UNREADABLE;
	longest = entry->prefix.bits;
	for (bool has_le = false; is_one_of(*import->word, "ge|le");) {
		bool le = is_one_of(import_word(import), "le");

		if (!is_number(import_word(import), &bits))
			return UNREADABLE;
		has_le |= le;
		longest = le ? bits : has_le ? longest : addr_len * 8;
	}
	*by_length |= longest < addr_len * 8;
	return READ;
}

static void read_entry(struct import *import, struct list *list, u64 *highest, bool negated,
		       bool *by_length)
{
	unsigned int addr_len = list->kind == PREFIX_LIST6 ? 16 : 4;
	struct entry entry = { .prefix.addr_len = addr_len, .line = import->line };
	enum reading reading = UNREADABLE;
	u32 seq = 0;

	entry.seq = *highest / SEQ_STEP * SEQ_STEP + SEQ_STEP;
	if (import_accept(import, "seq"))
		entry.seq = is_number(import_word(import), &seq) ? seq : 0;
	*highest = max_u64(*highest, entry.seq);
	entry.permits = !negated && frr_is_word(*import->word, "permit");
	if (entry.seq && !negated && frr_is_word(import_word(import), "permit|deny"))
		reading = list->kind == ACCESS_LIST ? read_access_entry(import, &entry) :
						      read_prefix_entry(import, addr_len, &entry,
									by_length);
	if (reading == UNREADABLE || *import->word) {
		import_lose(import, "it cannot be read, so %s", entry.permits ? "it permits nothing" :
									"all that gets this far is denied");
		entry = (struct entry){ .prefix.addr_len = entry.permits ? 0 : addr_len,
					.seq = negated ? 0 : entry.seq, .line = entry.line };
	} else if (reading == SCATTERED) {
		import_lose(import, "its mask is not that of a prefix, so %s",
			    entry.permits ? "it permits nothing" : "the prefix that covers it is denied");
		entry.prefix.addr_len *= !entry.permits;
	}
	import_push(import, &list->entries, entry.prefix, entry.source, entry.permits, entry.late,
		    entry.seq, entry.line);
}

static int by_seq(const void *first, const void *second)
{
	const struct entry *a = first, *b = second;

	return compare_u64(a->seq, b->seq) ?: compare_u64(a->line->number, b->line->number);
}

/* Drops the entries that a later one with their number replaces, and those that match nothing. */
static void put_in_order(entry_list *entries, bool of_groups)
{
	struct entry *kept = entries->items, *end = kept + entries->count;

	qsort(entries->items, entries->count, sizeof(*kept), by_seq);
	array_for_each(entry, entries) {
		if ((entry + 1 < end && entry->seq && entry[1].seq == entry->seq) ||
		    !entry->prefix.addr_len)
			continue;
		if (of_groups ? clip_to_groups(&entry->prefix) &&
		    (!entry->source.bits || is_of_hosts(&entry->source)) :
				is_of_hosts(&entry->prefix))
			*kept++ = *entry;
	}
	entries->count = kept - entries->items;
}

/* FRR 10.3 tries the entries in Cisco's style first, unless they have only a range of groups. */
static void check_order(struct import *import, const entry_list *entries)
{
	bool behind_permit = false;

	array_for_each(entry, entries) {
		import->line = entry->line;
		if (behind_permit && !entry->late && !entry->permits)
			import_lose(import, "FRR 10.3 tries it before earlier permits; here its seq decides");
		behind_permit |= entry->late && entry->permits;
	}
}

static void read_list(struct import *import, struct list *list)
{
	struct line *user = import->line;
	bool negated, by_length = false;
	u64 highest = 0;

	array_for_each(line, &import->lines) {
		char **words = words_of(line, list, &negated);

		if (!words)
			continue;
		import->line = line;
		import->word = words;
		line->used = true;
		if (negated && !*words) {
			list->entries.count = 0;
			highest = 0;
		} else if (!frr_is_word(*words, "description|remark")) {
			read_entry(import, list, &highest, negated, &by_length);
		}
	}
	list->defined = list->entries.count;
	if (list->defined)
		put_in_order(&list->entries, list->of_groups);
	check_order(import, &list->entries);
	import->line = user;
	if (by_length)
		import_note(import, "an entry of %s matches every address in its prefix, as in FRR 8.4 and later, %s",
			    list->name, "whatever its 'ge' and 'le' say");
	import_push(import, &list->entries, .line = user,
		    .prefix = list->of_groups ? all_groups(list->kind == PREFIX_LIST6 ? 16 : 4) :
						(struct prefix){ .addr_len = list->kind == PREFIX_LIST6 ? 16 : 4 });
}

/* Only lists that are used are read. One that is not defined denies all. Returns NULL if the import has failed. */
struct list *frr_list(struct import *import, enum list_kind kind, const char *name, bool of_groups)
{
	struct list *list;

	import_spend(import, import->lists.count);
	array_for_each(known, &import->lists) {
		if ((*known)->kind == kind && (*known)->of_groups == of_groups &&
		    !strcmp((*known)->name, name))
			return import->failed ? NULL : *known;
	}
	list = import_checked(import, calloc(1, sizeof(*list)));
	if (!list || !import_spend(import, import->lines.count * 4) ||
	    !import_push(import, &import->lists, list)) {
		free(list);
		return NULL;
	}
	*list = (struct list){ .kind = kind, .name = name, .of_groups = of_groups };
	read_list(import, list);
	return import->failed ? NULL : list;
}
