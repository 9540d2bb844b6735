/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_ASSERT_ENCODE_H
#define PACKPIM_ASSERT_ENCODE_H

#include "base/writer.h"

struct assert_record {
	union pim_addr group;
	union pim_addr source;
	u32 preference;
	u32 metric;
	bool rpt;
	bool classic;			/* RFC 9466 does not cover dense mode */
	bool of_loser;
};

static inline bool assert_record_equal(const struct assert_record *a, const struct assert_record *b)
{
	return addr_equal(&a->group, &b->group) && addr_equal(&a->source, &b->source) &&
	       a->rpt == b->rpt && a->preference == b->preference && a->metric == b->metric;
}

void assert_sort(struct assert_record *records, size_t count);
size_t assert_classic_len(unsigned int addr_len);
enum packpim_format assert_smallest_format(const struct assert_record *records, size_t count,
					   unsigned int addr_len, size_t room);
size_t assert_encode(struct writer *w, enum packpim_format format,
		     const struct assert_record *records, size_t count, size_t room);

#endif
