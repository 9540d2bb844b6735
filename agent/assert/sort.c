// SPDX-License-Identifier: GPL-2.0
/*
 * Brings together the records that can be aggregated. They are dealt into piles
 * first, which usually leaves each pile with one source, and in the order of its groups.
 */
#include <stdlib.h>

#include "assert/encode.h"

#define PILES		64
/* Fewer are sorted faster than they are dealt. */
#define LEAST_TO_DEAL	16
/* Up to so many are sorted faster by insertion than by qsort(). */
#define MOST_TO_INSERT	16

static inline int by_aggregate(const void *first, const void *second)
{
	const struct assert_record *a = first, *b = second;

	if (a->rpt != b->rpt || a->preference != b->preference || a->metric != b->metric)
		return a->rpt - b->rpt ?: compare_u64(a->preference, b->preference) ?:
		       compare_u64(a->metric, b->metric);
	if (a->rpt || addr_equal(&a->source, &b->source))
		return addr_compare(&a->group, &b->group) ?: addr_compare(&a->source, &b->source);
	return addr_compare(&a->source, &b->source);
}

/* Neighbouring sources get different piles. A collision only leaves more to sort. */
static unsigned int pile_of(const struct assert_record *record)
{
	const union pim_addr *source = record->rpt ? &addr_any : &record->source;

	return (source->bytes[3] + source->bytes[15] + 11 * (source->bytes[2] + source->bytes[7])) %
	       PILES;
}

static void sort_pile(struct assert_record *records, size_t count)
{
	for (size_t i = 1; i < count; i++) {
		struct assert_record record;
		size_t at = i;

		if (by_aggregate(&records[i - 1], &records[i]) <= 0)
			continue;
		if (count > MOST_TO_INSERT) {
			qsort(records, count, sizeof(*records), by_aggregate);
			return;
		}
		record = records[i];
		do {
			records[at] = records[at - 1];
		} while (--at && by_aggregate(&records[at - 1], &record) > 0);
		records[at] = record;
	}
}

void assert_sort(struct assert_record *records, size_t count)
{
	struct assert_record *copy = count < LEAST_TO_DEAL ? NULL :
				     reallocarray(NULL, count, sizeof(*copy));
	size_t places[PILES + 1], begin = 0;

	if (!copy) {
		sort_pile(records, count);
		return;
	}
	memset(places, 0, sizeof(places));
	memcpy(copy, records, count * sizeof(*copy));
	for (size_t i = 0; i < count; i++)
		places[pile_of(&copy[i]) + 1]++;
	for (unsigned int pile = 1; pile < PILES; pile++)
		places[pile] += places[pile - 1];
	for (size_t i = 0; i < count; i++)
		records[places[pile_of(&copy[i])]++] = copy[i];
	free(copy);
	for (unsigned int pile = 0; pile < PILES; begin = places[pile++])
		sort_pile(records + begin, places[pile] - begin);
}
