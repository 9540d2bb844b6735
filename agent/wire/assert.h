/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_WIRE_ASSERT_H
#define PACKPIM_WIRE_ASSERT_H

#include "wire/writer.h"

#define INFINITE_PREFERENCE	0x7fffffffU
#define INFINITE_METRIC		0xffffffffU

struct assert_record {
	union pim_addr group;
	union pim_addr source;
	u32 preference;
	u32 metric;
	bool rpt;
};

int assert_record_order(const void *a, const void *b);
size_t classic_assert_len(unsigned int addr_len);
enum packpim_format smallest_assert_format(const struct assert_record *records, size_t count,
					   unsigned int addr_len, size_t room);
size_t encode_asserts(struct writer *w, enum packpim_format format,
		      const struct assert_record *records, size_t count, size_t room);

#endif
