// SPDX-License-Identifier: GPL-2.0
#include <bsd/string.h>
#include <ctype.h>
#include <iconv.h>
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
	static iconv_t decoder = (iconv_t)-1;
	size_t left = strnlen(text, 4), room = sizeof(wchar_t);
	wchar_t code = 0;
	char *in = (char *)text, *out = (char *)&code;

	if (isascii(*text))
		return !iscntrl(*text);
	if (decoder == (iconv_t)-1)
		decoder = iconv_open("WCHAR_T", "UTF-8");
	iconv(decoder, &in, &left, &out, &room);
	return code >= 0xa0 && code <= 0x10ffff ? in - text : 0;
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
