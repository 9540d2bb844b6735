/* SPDX-License-Identifier: GPL-2.0 */
/* Addresses of either family. A family is known by its address length. */
#ifndef PACKPIM_CODEC_ADDR_H
#define PACKPIM_CODEC_ADDR_H

#include <linux/types.h>
#ifdef __KERNEL__
#include <linux/string.h>
#else
#include <stdbool.h>
#include <string.h>
#endif

/* An IPv4 address fills the first four bytes, and the rest is zero. */
union pim_addr {
	__u8 bytes[16];
	__be32 words[4];
};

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

#endif
