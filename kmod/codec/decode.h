/* SPDX-License-Identifier: GPL-2.0 */
/* The PIM decoder. Freestanding, so that tests and fuzzers run the same code. */
#ifndef PACKPIM_CODEC_DECODE_H
#define PACKPIM_CODEC_DECODE_H

#include "addr.h"
#include "uapi/packpim.h"

struct pim_message {
	const __u8 *data;
	unsigned int len;
	unsigned int addr_len;
	union pim_addr sender;
	union pim_addr destination;

	/* Set by pim_validate() */
	unsigned int records;		/* that can be used */
	unsigned int skipped;		/* that cannot */
	unsigned int padding;		/* bytes */
	__u32 flaws;			/* a bit for each counter that says why */
};

#define PIM_HAS_HOLDTIME	0x01
#define PIM_HAS_DR_PRIORITY	0x02
#define PIM_HAS_GENERATION_ID	0x04
#define PIM_HAS_PRUNE_DELAY	0x08
#define PIM_HAS_PRIORITY	0x10
#define PIM_HAS_PREFIX_LEN	0x20
#define PIM_HAS_RP_COUNT	0x40
#define PIM_HAS_FRAGMENT	0x80	/* its tag, and the hash mask length */
#define PIM_HAS_ANY_OF_BSR	0xf0

/* The fields are those of the netlink event; see packpim.yaml. */
struct pim_record {
	__u8 type;
	__u8 format;
	__u8 has;
	__u8 router_len;		/* zero if there is none */
	__u32 flags;
	union pim_addr group;
	union pim_addr source;
	union pim_addr router;
	__u32 preference;
	__u32 metric;
	union {
		struct {		/* of a Hello */
			__u32 dr_priority;
			__u32 generation_id;
		};
		struct {		/* of BSR's messages */
			__u16 fragment_tag;
			__u8 hash_len;
			__u8 priority;
			__u8 prefix_len;
			__u8 rp_count;
		};
		struct {		/* of a State Refresh */
			__u8 refresh_ttl;
			__u8 refresh_interval;
		};
		struct {		/* of a Backoff or a Pass, whose target is in @source */
			__u32 target_preference;
			__u32 target_metric;
		};
	};
	__u16 holdtime;
	union {
		struct {		/* of a Hello */
			__u16 propagation_delay;
			__u16 override_interval;
		};
		struct {		/* of the DF election */
			__u16 backoff_ms;
			__u16 depth;
		};
	};
	__u16 payload_len;
	const __u8 *payload;
};

static inline bool pim_is_df_election(const struct pim_record *record)
{
	return record->type >= PACKPIM_EVENT_TYPE_DF_OFFER &&
	       record->type <= PACKPIM_EVENT_TYPE_DF_PASS;
}

/* Returns false if it cannot take the record now. */
typedef bool pim_record_fn(void *context, const struct pim_record *record);

__u16 pim_checksum(const __u8 *data, unsigned int len, unsigned int protocol,
		   const union pim_addr *source6, const union pim_addr *destination6);
void pim_fill_checksum(const struct pim_message *message, __u8 *data);
bool pim_checksum_is_valid(const struct pim_message *message);
int pim_validate(struct pim_message *message);
void pim_scrub(struct pim_message *message, __u8 *data);
unsigned int pim_unpack(const struct pim_message *message, unsigned int start,
			pim_record_fn *take, void *context);

#endif
