/* SPDX-License-Identifier: GPL-2.0 */
/* The PIM decoder. Freestanding, so that tests and fuzzers run the same code. */
#ifndef PACKPIM_DECODE_H
#define PACKPIM_DECODE_H

#include <linux/types.h>
#ifndef __KERNEL__
#include <stdbool.h>
#endif

#include "uapi/packpim.h"

/* An IPv4 address fills the first four bytes, and the rest is zero. */
union pim_addr {
	__u8 bytes[16];
	__be32 words[4];
};

struct pim_message {
	const __u8 *data;
	unsigned int len;
	unsigned int addr_len;
	union pim_addr sender;
	union pim_addr destination;
	unsigned int records;		/* set by pim_validate() */
};

#define PIM_HAS_HOLDTIME	0x01
#define PIM_HAS_DR_PRIORITY	0x02
#define PIM_HAS_GENERATION_ID	0x04
#define PIM_HAS_PRUNE_DELAY	0x08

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
	__u32 dr_priority;
	__u32 generation_id;
	__u16 holdtime;
	__u16 propagation_delay;
	__u16 override_interval;
	__u16 payload_len;
	const __u8 *payload;
};

/* Returns false if it cannot take the record now. */
typedef bool pim_record_fn(void *context, const struct pim_record *record);

static inline bool pim_addr_is_zero(const union pim_addr *addr)
{
	return !(addr->words[0] | addr->words[1] | addr->words[2] | addr->words[3]);
}

static inline bool pim_addr_is_multicast(const union pim_addr *addr, unsigned int len)
{
	return len == 4 ? (addr->bytes[0] & 0xf0) == 0xe0 : addr->bytes[0] == 0xff;
}

static inline bool pim_addr_is_unicast(const union pim_addr *addr, unsigned int len)
{
	return !pim_addr_is_zero(addr) && !pim_addr_is_multicast(addr, len) &&
	       (len == 16 || ~addr->words[0]);
}

__u16 pim_checksum(const __u8 *data, unsigned int len, unsigned int protocol,
		   const union pim_addr *source6, const union pim_addr *destination6);
void pim_fill_checksum(const struct pim_message *message, __u8 *data);
int pim_validate(struct pim_message *message);
unsigned int pim_unpack(const struct pim_message *message, unsigned int start,
			pim_record_fn *take, void *context);

#endif
