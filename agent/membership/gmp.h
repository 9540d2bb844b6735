/* SPDX-License-Identifier: GPL-2.0 */
/* IGMP (RFC 9776) and MLD (RFC 9777) as one group membership protocol. */
#ifndef PACKPIM_MEMBERSHIP_GMP_H
#define PACKPIM_MEMBERSHIP_GMP_H

#include "base/writer.h"

/* In IGMP's numbering: MLDv1 is version 2, and MLDv2 is version 3. */
#define GMP_LATEST 3

enum gmp_type {
	GMP_QUERY,
	GMP_IS_IN,
	GMP_IS_EX,
	GMP_TO_IN,
	GMP_TO_EX,
	GMP_ALLOW,
	GMP_BLOCK,
};

/* A query, or one group record. Older reports come as IS_EX, and leaves as TO_IN. */
struct gmp_record {
	enum gmp_type type;
	unsigned int version;
	union pim_addr group;
	const u8 *sources;
	size_t source_count;

	u32 max_response_ms;
	u32 interval;
	u8 robustness;
	bool suppress;
};

typedef void gmp_record_fn(void *context, const struct gmp_record *record);

bool gmp_decode(const u8 *data, size_t len, unsigned int addr_len, gmp_record_fn *take,
		void *context);
size_t gmp_query_len(unsigned int addr_len);
void gmp_encode_query(struct writer *w, const struct gmp_record *query);
void gmp_encode_advertisement(struct writer *w, const struct gmp_record *query, u8 period);

#endif
