/* SPDX-License-Identifier: GPL-2.0 */
/* Text that grows. A listing has millions of fields, for which stdio is too slow. */
#ifndef PACKPIM_BASE_TEXT_H
#define PACKPIM_BASE_TEXT_H

#include "base/addr.h"

struct text {
	char *bytes;			/* without a NUL */
	size_t len;
	size_t capacity;
	bool failed;			/* for want of memory, something is missing */
};

bool text_grow(struct text *text, size_t more);
void text_free(struct text *text);
void text_number(struct text *text, u64 number);
void text_thousandths(struct text *text, u64 thousandths);
void text_address(struct text *text, const union pim_addr *address, unsigned int addr_len);
void text_json(struct text *text, const char *string);

static inline void text_bytes(struct text *text, const void *bytes, size_t len)
{
	if (text->len + len >= text->capacity && !text_grow(text, len))
		return;
	memcpy(text->bytes + text->len, bytes, len);
	text->len += len;
}

static inline void text_put(struct text *text, const char *string)
{
	text_bytes(text, string, strlen(string));
}

#endif
