/* SPDX-License-Identifier: GPL-2.0 */
/* Addresses and prefixes of either family. A family is known by its address length. */
#ifndef PACKPIM_BASE_ADDR_H
#define PACKPIM_BASE_ADDR_H

#include <endian.h>
#include <string.h>

#include "base/types.h"
#include "kmod/codec/decode.h"

struct prefix {
	union pim_addr addr;
	u8 addr_len;
	u8 bits;
};

/* Returned by value, so that a call can stand in a list of arguments. */
struct addr_text {
	char text[56];
};

extern const union pim_addr addr_any;

static inline bool addr_equal(const union pim_addr *a, const union pim_addr *b)
{
	return !memcmp(a, b, sizeof(*a));
}

/* As a number */
static inline u64 addr_half(const union pim_addr *addr, unsigned int which)
{
	u64 half;

	memcpy(&half, addr->bytes + which * sizeof(half), sizeof(half));
	return be64toh(half);
}

static inline int addr_compare(const union pim_addr *a, const union pim_addr *b)
{
	if (addr_half(a, 0) != addr_half(b, 0))
		return addr_half(a, 0) < addr_half(b, 0) ? -1 : 1;
	return compare_u64(addr_half(a, 1), addr_half(b, 1));
}

static inline union pim_addr addr_from(const void *bytes, unsigned int addr_len)
{
	union pim_addr addr = {};

	if (addr_len == 4)
		memcpy(&addr, bytes, 4);
	else
		memcpy(&addr, bytes, 16);
	return addr;
}

static inline bool prefix_equal(const struct prefix *a, const struct prefix *b)
{
	return a->addr_len == b->addr_len && a->bits == b->bits && addr_equal(&a->addr, &b->addr);
}

/* A prefix comes before all that it covers. */
static inline int prefix_compare(const struct prefix *a, const struct prefix *b)
{
	return addr_compare(&a->addr, &b->addr) ?: a->bits - b->bits;
}

int addr_family(unsigned int addr_len);
const char *addr_family_name(unsigned int addr_len);
bool addr_is_link_local(const union pim_addr *addr, unsigned int addr_len);
bool addr_is_routable_group(const union pim_addr *addr, unsigned int addr_len);
struct addr_text addr_text(const union pim_addr *addr, unsigned int addr_len);
unsigned int addr_parse(const char *text, union pim_addr *addr);

struct prefix prefix_of(const union pim_addr *addr, unsigned int addr_len, unsigned int bits);
bool prefix_contains(const struct prefix *prefix, const union pim_addr *addr,
		     unsigned int addr_len);
bool prefix_covers(const struct prefix *outer, const struct prefix *inner);
bool prefix_parse(const char *text, struct prefix *prefix);
struct addr_text prefix_text(const struct prefix *prefix);

#endif
