/* SPDX-License-Identifier: GPL-2.0 */
/* Appending to a message. The caller has worked out that it fits. */
#ifndef PACKPIM_BASE_WRITER_H
#define PACKPIM_BASE_WRITER_H

#include "base/addr.h"
#include "kmod/codec/wire.h"

struct writer {
	unsigned int addr_len;
	size_t len;
	u8 data[PACKPIM_MAX_MESSAGE];
};

static inline size_t wire_ip_header_len(unsigned int addr_len)
{
	return addr_len == 4 ? 20 : 40;
}

/* The encoded addresses of RFC 7761 section 4.9.1 */
static inline size_t wire_unicast_len(unsigned int addr_len)
{
	return 2 + addr_len;
}

static inline size_t wire_group_len(unsigned int addr_len)
{
	return 4 + addr_len;
}

static inline u16 wire_get16(const u8 *at)
{
	return at[0] << 8 | at[1];
}

static inline void wire_set16(u8 *at, u16 value)
{
	at[0] = value >> 8;
	at[1] = value;
}

static inline void wire_put8(struct writer *w, u8 value)
{
	w->data[w->len++] = value;
}

static inline void wire_put_bytes(struct writer *w, const void *bytes, size_t len)
{
	size_t at = w->len;

	memcpy(w->data + at, bytes, len);
	w->len = at + len;
}

static inline void wire_put16(struct writer *w, u16 value)
{
	wire_put_bytes(w, &(u16){ htobe16(value) }, sizeof(u16));
}

static inline void wire_put32(struct writer *w, u32 value)
{
	wire_put_bytes(w, &(u32){ htobe32(value) }, sizeof(u32));
}

static inline void wire_put_addr(struct writer *w, const union pim_addr *addr)
{
	if (w->addr_len == 4)
		wire_put_bytes(w, addr, 4);
	else
		wire_put_bytes(w, addr, 16);
}

static inline u8 wire_family(unsigned int addr_len)
{
	return addr_len == 4 ? WIRE_FAMILY_IPV4 : WIRE_FAMILY_IPV6;
}

static inline void wire_put_family(struct writer *w, unsigned int addr_len)
{
	wire_put16(w, wire_family(addr_len) << 8);
}

static inline void wire_put_unicast(struct writer *w, const union pim_addr *addr)
{
	wire_put_family(w, w->addr_len);
	wire_put_addr(w, addr);
}

/* An Encoded-Group address, or with @bits an Encoded-Source address */
static inline void wire_put_masked(struct writer *w, const union pim_addr *addr, u8 bits)
{
	wire_put32(w, wire_family(w->addr_len) << 24 | bits << 8 | w->addr_len * 8);
	wire_put_addr(w, addr);
}

static inline void wire_put_group(struct writer *w, const union pim_addr *group)
{
	wire_put_masked(w, group, 0);
}

/* The module fills in the checksum. */
static inline void wire_begin_message(struct writer *w, enum wire_type type, u8 flags)
{
	w->len = 0;
	wire_put8(w, WIRE_VERSION << 4 | type);
	wire_put8(w, flags);
	wire_put16(w, 0);
}

#endif
