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
	GMP_SOLICITATION,		/* RFC 4286 */
};

enum gmp_fault {
	GMP_SOUND,
	/* Of a whole message */
	GMP_CUT_SHORT,
	GMP_BAD_CHECKSUM,
	GMP_BAD_TTL,
	GMP_NO_ROUTER_ALERT,
	GMP_NOT_LINK_LOCAL,
	GMP_OFF_LINK,
	GMP_BAD_DESTINATION,
	/* Of one record */
	GMP_BAD_GROUP,
	GMP_UNKNOWN_RECORD,
	GMP_FAULTS
};

/* A query, or one group record. Older reports come as IS_EX, and leaves as TO_IN. */
struct gmp_record {
	enum gmp_type type;
	enum gmp_fault fault;		/* it is well framed, but of no use */
	unsigned int version;
	union pim_addr group;
	const u8 *sources;
	size_t source_count;
	bool mapped;			/* the sources are those of `ssm-map` */

	u32 max_response_ms;
	u32 interval;
	u8 robustness;
	bool suppress;
};

static inline bool gmp_excludes(enum gmp_type type)
{
	return type == GMP_IS_EX || type == GMP_TO_EX;
}

static inline union pim_addr gmp_source(const struct gmp_record *record, size_t i,
					unsigned int addr_len)
{
	return addr_from(record->sources + i * addr_len, addr_len);
}

typedef void gmp_record_fn(void *context, const struct gmp_record *record);

enum gmp_fault gmp_check(const u8 *data, size_t len, unsigned int addr_len);
bool gmp_is_query(const u8 *data, size_t len, unsigned int addr_len);
bool gmp_is_solicitation(const u8 *data, size_t len, unsigned int addr_len);
bool gmp_decode(const u8 *data, size_t len, unsigned int addr_len, gmp_record_fn *take,
		void *context);
size_t gmp_query_len(unsigned int addr_len);
void gmp_encode_query(struct writer *w, const struct gmp_record *query);
void gmp_encode_older(struct writer *w, unsigned int version, const union pim_addr *group,
		      bool member);
void gmp_begin_report(struct writer *w);
size_t gmp_add_record(struct writer *w, enum gmp_type type, const union pim_addr *group);
void gmp_add_source(struct writer *w, size_t record_at, const union pim_addr *source);
void gmp_end_report(struct writer *w, size_t records);
void gmp_encode_advertisement(struct writer *w, u8 period, u16 query_interval, u16 robustness);
void gmp_encode_termination(struct writer *w);

#endif
