// SPDX-License-Identifier: GPL-2.0
#include <bsd/string.h>
#include <ctype.h>
#include <stdio.h>

#include "base/words.h"

#define LONGEST_WORD 40

/* Returns the index, or -1. */
int word_find(const char *const *words, const char *typed)
{
	for (int i = 0; words[i]; i++) {
		if (!strcasecmp(words[i], typed))
			return i;
	}
	return -1;
}

int word_find_abbreviated(const char *const *words, const char *typed)
{
	int found = word_find(words, typed);

	if (found >= 0 || !*typed)
		return found;
	for (int i = 0; words[i]; i++) {
		if (strncasecmp(words[i], typed, strlen(typed)))
			continue;
		if (found >= 0)
			return -1;
		found = i;
	}
	return found;
}

static size_t edit_distance(const char *word, const char *typed)
{
	size_t len = strnlen(word, LONGEST_WORD), row[LONGEST_WORD + 1];

	for (size_t i = 0; i <= len; i++)
		row[i] = i;
	for (; *typed; typed++) {
		size_t diagonal = row[0]++;

		for (size_t i = 1; i <= len; i++) {
			size_t replaced = diagonal + (word[i - 1] != tolower((u8)*typed));

			diagonal = row[i];
			row[i] = min_u64(replaced, min_u64(row[i], row[i - 1]) + 1);
		}
	}
	return row[len];
}

/* Returns NULL if nothing is close. */
const char *word_nearest(const char *const *words, const char *typed)
{
	size_t len = strnlen(typed, LONGEST_WORD), best = len / 2 + 1;
	const char *nearest = NULL;

	for (; *words && len < LONGEST_WORD; words++) {
		size_t distance = strncasecmp(*words, typed, len) ? edit_distance(*words, typed) : 1;

		if (distance < best) {
			best = distance;
			nearest = *words;
		}
	}
	return nearest;
}

struct printable word_list(const char *const *words)
{
	struct printable out = {};

	for (int i = 0; words[i]; i++) {
		if (i)
			strlcat(out.text, words[i + 1] ? ", " : " or ", sizeof(out.text));
		strlcat(out.text, words[i], sizeof(out.text));
	}
	return out;
}

/* The length of the UTF-8 character at @text, or zero if it is invalid or a control. */
size_t word_character_len(const char *text)
{
	static const u32 smallest[] = { 0, 0, 0xa0, 0x800, 0x10000 };
	const u8 *p = (const u8 *)text;
	size_t len = *p >= 0xf8 ? 0 : *p >= 0xf0 ? 4 : *p >= 0xe0 ? 3 : *p >= 0xc0 ? 2 : 0;
	u32 code = *p & (0x7f >> len);

	if (!len)
		return *p >= ' ' && *p < 0x7f;
	for (size_t i = 1; i < len; i++) {
		if ((p[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (p[i] & 0x3f);
	}
	return code < smallest[len] || code > 0x10ffff || code >> 11 == 0xd800 >> 11 ? 0 : len;
}

struct printable word_printable(const char *bytes)
{
	struct printable out = {};
	size_t used = 0;

	while (*bytes && used + 5 < sizeof(out.text)) {
		size_t len = word_character_len(bytes);

		memcpy(out.text + used, bytes, len);
		used += len ?: (size_t)sprintf(out.text + used, "\\x%02x", (u8)*bytes);
		bytes += len ?: 1;
	}
	return out;
}
