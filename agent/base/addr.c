// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/addr.h"

const union pim_addr addr_any;

int addr_family(unsigned int addr_len)
{
	return addr_len == 4 ? AF_INET : AF_INET6;
}

const char *addr_family_name(unsigned int addr_len)
{
	return addr_len == 4 ? "ipv4" : "ipv6";
}

bool addr_is_link_local(const union pim_addr *addr, unsigned int addr_len)
{
	if (addr_len == 4)
		return addr->bytes[0] == 169 && addr->bytes[1] == 254;
	return addr->bytes[0] == 0xfe && (addr->bytes[1] & 0xc0) == 0x80;
}

bool addr_is_routable_group(const union pim_addr *addr, unsigned int addr_len)
{
	const u8 *byte = addr->bytes;

	if (!pim_addr_is_multicast(addr, addr_len))
		return false;
	return addr_len == 4 ? byte[0] != 224 || byte[1] || byte[2] : (byte[1] & 0x0f) > 2;
}

struct addr_text addr_text(const union pim_addr *addr, unsigned int addr_len)
{
	struct addr_text out = {};

	inet_ntop(addr_family(addr_len), addr, out.text, sizeof(out.text));
	return out;
}

/* Returns the length of the address, or zero. */
unsigned int addr_parse(const char *text, union pim_addr *addr)
{
	*addr = addr_any;
	if (inet_pton(AF_INET, text, addr) == 1)
		return 4;
	return inet_pton(AF_INET6, text, addr) == 1 ? 16 : 0;
}

struct prefix prefix_of(const union pim_addr *addr, unsigned int addr_len, unsigned int bits)
{
	struct prefix prefix = { .addr_len = addr_len, .bits = bits };

	memcpy(&prefix.addr, addr, bits / 8);
	if (bits % 8)
		prefix.addr.bytes[bits / 8] = addr->bytes[bits / 8] & (0xff00 >> bits % 8);
	return prefix;
}

bool prefix_contains(const struct prefix *prefix, const union pim_addr *addr,
		     unsigned int addr_len)
{
	u64 high = addr_half(&prefix->addr, 0) ^ addr_half(addr, 0);
	u64 low = addr_half(&prefix->addr, 1) ^ addr_half(addr, 1);
	unsigned int common = high ? __builtin_clzll(high) : low ? 64 + __builtin_clzll(low) : 128;

	return prefix->addr_len == addr_len && common >= prefix->bits;
}

bool prefix_covers(const struct prefix *outer, const struct prefix *inner)
{
	return outer->bits <= inner->bits && prefix_contains(outer, &inner->addr, inner->addr_len);
}

/* A bare address is a host prefix. Bits beyond the length are kept for the caller to judge. */
bool prefix_parse(const char *text, struct prefix *prefix)
{
	size_t len = strcspn(text, "/");
	struct addr_text address = {};
	unsigned long bits;
	char *end;

	if (len >= sizeof(address.text))
		return false;
	memcpy(address.text, text, len);
	prefix->addr_len = addr_parse(address.text, &prefix->addr);
	prefix->bits = prefix->addr_len * 8;
	if (!prefix->addr_len || !text[len])
		return prefix->addr_len;

	text += len + 1;
	bits = strtoul(text, &end, 10);
	if (*text < '0' || *text > '9' || *end || bits > prefix->bits)
		return false;
	prefix->bits = bits;
	return true;
}

struct addr_text prefix_text(const struct prefix *prefix)
{
	struct addr_text out = addr_text(&prefix->addr, prefix->addr_len);
	size_t len = strlen(out.text);

	snprintf(out.text + len, sizeof(out.text) - len, "/%u", prefix->bits);
	return out;
}
