/* SPDX-License-Identifier: GPL-2.0 */
/* Matching what a person typed against a NULL-terminated list of keywords. */
#ifndef PACKPIM_BASE_WORDS_H
#define PACKPIM_BASE_WORDS_H

#include "base/types.h"

/* Arbitrary bytes, made safe for a terminal and for JSON. */
struct printable {
	char text[256];
};

int word_find(const char *const *words, const char *typed);
int word_find_abbreviated(const char *const *words, const char *typed);
const char *word_nearest(const char *const *words, const char *typed);
struct printable word_list(const char *const *words);
size_t word_character_len(const char *text);
struct printable word_printable(const char *bytes);

#endif
