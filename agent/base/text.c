// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <json-c/json.h>

#include "base/text.h"

bool text_grow(struct text *text, size_t more)
{
	size_t wanted = 2 * (text->len + more) + 64;
	char *grown = reallocarray(text->bytes, wanted, 1);

	text->failed |= !grown;
	if (grown) {
		text->bytes = grown;
		text->capacity = wanted;
	}
	return grown;
}

void text_free(struct text *text)
{
	free(text->bytes);
	*text = (struct text){};
}

void text_number(struct text *text, u64 number)
{
	char digits[20], *first = digits + sizeof(digits);

	do {
		*--first = '0' + number % 10;
	} while (number /= 10);
	text_bytes(text, first, digits + sizeof(digits) - first);
}

/* Without zeros at the end */
void text_thousandths(struct text *text, u64 thousandths)
{
	unsigned int rest = thousandths % 1000;
	char fraction[] = { '.', '0' + rest / 100, '0' + rest / 10 % 10, '0' + rest % 10 };

	text_number(text, thousandths / 1000);
	text_bytes(text, fraction, rest % 10 ? 4 : rest % 100 ? 3 : rest ? 2 : 0);
}

/* inet_ntop() takes microseconds, and most rows repeat a source, an RP or a neighbour. */
void text_address(struct text *text, const union pim_addr *address, unsigned int addr_len)
{
	static struct {
		union pim_addr address;
		unsigned int addr_len;
		struct addr_text text;
	} recent[61];
	typeof(*recent) *slot = &recent[(addr_half(address, 0) ^ addr_half(address, 1)) %
					ARRAY_SIZE(recent)];

	if (slot->addr_len != addr_len || !addr_equal(&slot->address, address))
		*slot = (typeof(*recent)){ *address, addr_len, addr_text(address, addr_len) };
	text_put(text, slot->text.text);
}

static void escape(struct text *text, const char *string)
{
	struct json_object *object = json_object_new_string(string);
	const char *escaped = object ?
		json_object_to_json_string_ext(object, JSON_C_TO_STRING_NOSLASHESCAPE) : NULL;

	text->failed |= !escaped;
	text_put(text, escaped ?: "");
	json_object_put(object);
}

/* With its quotes */
void text_json(struct text *text, const char *string)
{
	const char *end = string;

	while (isascii(*end) && *end >= ' ' && *end != '"' && *end != '\\')
		end++;
	if (*end) {
		escape(text, string);
		return;
	}
	text_put(text, "\"");
	text_bytes(text, string, end - string);
	text_put(text, "\"");
}
