// SPDX-License-Identifier: GPL-2.0
/* What people bring from other files and other routers, and how it is spelled here. */
#include "base/words.h"
#include "config/syntax.h"

/* For an unknown @word. Returns NULL unless it is FRR's, pimd's, smcroute's or igmpproxy's. */
const char *hint_for_keyword(const char *word)
{
	static const char *const foreign[] = {
		"frr", "hostname", "ip", "ipv6", "no", "router", "exit", "end", "description", "pim", "access-list",
		"phyint", "rp-address", "rp_address", "cand_rp", "group-prefix", "spt-threshold", "masklen",
		"enable", "disable", "scoped", "mroute", "mgroup", "quickleave", "upstream", "downstream", "altnet",
		NULL
	};

	return word_find(foreign, word) < 0 ? NULL :
	       "'packpimctl import FILE' translates a file of FRR, pimd, smcroute or igmpproxy";
}

const char *hint_for_punctuation(const char *word)
{
	/* Dashes and quotes from a word processor look right, so point them out. */
	for (const char *p = word; *p; p++) {
		if ((u8)*p >= 0x80)
			return "it has a character that is not ASCII";
	}
	if (*word == '!' || !strncmp(word, "//", 2) || !strncmp(word, "/*", 2))
		return "a comment begins with '#'";
	if (strpbrk(word, "\"'`"))
		return "leave out the quotes";
	if (strchr(word, ';'))
		return "leave out the ';', and give each directive its own line";
	if (strchr(word, ','))
		return "leave out the ',', and repeat the keyword for each of several values";
	if (strchr(word, '='))
		return "a space, and no '=', comes before a value";
	if (strpbrk(word, "{}"))
		return "leave out the braces";
	if (strchr(word, '\\'))
		return "a line cannot be continued, but several may name one interface";
	return NULL;
}

/* Linux allows all of these names, but hardly anyone means them. */
const char *hint_for_name(const char *name)
{
	static const char *const everything[] = { "all", "any", "default", NULL };
	union pim_addr address;

	if (strpbrk(name, "*?[") || name[strlen(name) - 1] == '+' || word_find(everything, name) >= 0)
		return "for a pattern write 'interfaces PATTERN', as in 'interfaces eth*'";
	if (strchr(name, '@'))
		return "leave out the '@' and what follows, which 'ip link' adds";
	if (strpbrk(name, "$%<>") || !strcmp(name, "NAME") || addr_parse(name, &address))
		return "write the name that 'ip link' shows";
	if (keyword_find(iface_keywords, name) >= 0)
		return "the name comes before the options";
	return hint_for_punctuation(name) ?:
	       strpbrk(name, "!&()]^|~") ? "write the name alone" : NULL;
}
