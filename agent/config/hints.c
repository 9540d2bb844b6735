// SPDX-License-Identifier: GPL-2.0
/* What people bring from other files and other routers, and how it is spelled here. */
#include <ctype.h>

#include "base/words.h"
#include "config/syntax.h"

#define ENABLE		"write 'interface NAME', which runs PIM, IGMP and MLD"
#define OPTION(text)	"write 'interface NAME " text "'"
#define LINE(text)	"write '" text "'"
#define NO_BLOCKS	"leave it out: there are no blocks to open or close"

/* Longer phrases come before their beginnings. */
static const struct {
	const char *phrase;
	const char *hint;
} spellings[] = {
	/* FRR and the routers whose language it shares, without the leading "ip" or "ipv6" */
	{ "pim rp", LINE("rp ADDRESS [PREFIX]") },
	{ "pim rp-address", LINE("rp ADDRESS [PREFIX]") },
	{ "pim bsm", LINE("bsr on") },
	{ "pim bsr-border", OPTION("bsr-border") },
	{ "pim bsr-candidate", LINE("bsr-candidate ADDRESS [priority N]") },
	{ "pim rp-candidate", LINE("rp-candidate ADDRESS [PREFIX] [priority N]") },
	{ "pim drpriority", OPTION("dr-priority N") },
	{ "pim dr-priority", OPTION("dr-priority N") },
	{ "pim hello", OPTION("hello-interval SECONDS") },
	{ "pim hello-interval", OPTION("hello-interval SECONDS") },
	{ "pim query-interval", OPTION("hello-interval SECONDS") },
	{ "pim passive", OPTION("passive") },
	{ "pim neighbor-filter", OPTION("neighbor PREFIX") },
	{ "pim allowed-neighbors", OPTION("neighbor PREFIX") },
	{ "pim ssm prefix-list", LINE("ssm-range PREFIX") },
	{ "pim ssm range", LINE("ssm-range PREFIX") },
	{ "pim ssm default", "leave it out: the standard SSM ranges are the default" },
	{ "pim ssm", ENABLE },
	{ "pim sm", ENABLE },
	{ "pim sparse-mode", ENABLE },
	{ "pim spt-switchover", LINE("spt-switch never") },
	{ "pim spt-threshold", LINE("spt-switch first-packet|never") },
	{ "pim join-prune-interval", LINE("join-prune-interval SECONDS") },
	{ "pim register-suppress-time", LINE("register-suppression-time SECONDS") },
	{ "pim register-accept-list", LINE("register-accept PREFIX") },
	{ "pim register-source", LINE("register-source ADDRESS") },
	{ "pim anycast-rp", LINE("anycast-rp ADDRESS member ADDRESS") },
	{ "msdp timers", "write 'msdp-keepalive SECONDS' and 'msdp-holdtime SECONDS'" },
	{ "msdp", LINE("msdp-peer ADDRESS source ADDRESS [mesh-group NAME]") },
	{ "igmp version", OPTION("igmp-version N") },
	{ "mld version", OPTION("mld-version N") },
	{ "igmp join", OPTION("join GROUP [source ADDRESS]") },
	{ "igmp join-group", OPTION("join GROUP [source ADDRESS]") },
	{ "igmp static-group", OPTION("join GROUP [source ADDRESS]") },
	{ "igmp query-interval", OPTION("query-interval SECONDS") },
	{ "igmp query-max-response-time", OPTION("query-response SECONDS") },
	{ "igmp last-member-query-interval", OPTION("last-member-interval MS") },
	{ "igmp last-member-query-count", OPTION("robustness N") },
	{ "igmp immediate-leave", OPTION("fast-leave") },
	{ "igmp proxy", OPTION("proxy-upstream") },
	{ "multicast boundary", OPTION("boundary PREFIX") },
	{ "multicast-routing", "leave it out: packpimd turns multicast routing on" },
	{ "router pim", "leave it out: its settings stand on lines of their own" },
	{ "router pim6", "leave it out: its settings stand on lines of their own" },
	{ "spt-switchover", LINE("spt-switch never") },
	{ "no", "there is no negation: leave a line out, or give a setting the value 'off'" },
	{ "exit", NO_BLOCKS },
	{ "end", NO_BLOCKS },
	{ "description", "a comment begins with '#'" },
	/* pimd, mrouted, smcroute and igmpproxy */
	{ "phyint", ENABLE },
	{ "enable", "leave it out: every interface that is named is enabled" },
	{ "disable", "leave the interface out: only those that are named are enabled" },
	{ "igmpv2", OPTION("igmp-version 2") },
	{ "igmpv3", OPTION("igmp-version 3") },
	{ "quickleave", OPTION("fast-leave") },
	{ "upstream", OPTION("proxy-upstream") },
	{ "altnet", OPTION("foreign-source PREFIX") },
	{ "scoped", OPTION("boundary PREFIX") },
	{ "masklen", "write a prefix as ADDRESS/LENGTH" },
	{ "rp-address", LINE("rp ADDRESS [PREFIX]") },
	{ "group-prefix", LINE("rp-candidate ADDRESS PREFIX") },
	{ "spt-threshold", LINE("spt-switch first-packet|never") },
	{ "igmp-query-interval", OPTION("query-interval SECONDS") },
	{ "default-route-distance", LINE("route-preference PROTOCOL N") },
	{ "mgroup", OPTION("join GROUP [source ADDRESS]") },
	{ "mroute", "routes come from the kernel; for a static member " OPTION("join GROUP") },
};

/* In any case and with any spacing. '_' passes for '-', and "mld" for "igmp" if @loosely. */
static bool begins_with(const char *text, const char *phrase, bool loosely)
{
	if (loosely && !strncasecmp(text, "mld ", 4) && !strncmp(phrase, "igmp ", 5)) {
		text += 3;
		phrase += 4;
	}
	for (; *phrase; phrase++) {
		if (*phrase != (*text == '_' ? '-' : tolower((u8)*text)))
			return false;
		text += *phrase == ' ' ? strspn(text, " ") : 1;
	}
	return !*text || *text == ' ';
}

static const char *after_word(const char *text)
{
	text += strcspn(text, " ");
	return text + strspn(text, " ");
}

/* For an unknown @word, before the @rest of its line. Returns NULL if it rings no bell. */
const char *hint_for_keyword(const char *word, const char *rest)
{
	char line[128];
	const char *text = line;

	snprintf(line, sizeof(line), "%.40s %.80s", word, rest + strspn(rest, " "));
	if (begins_with(text, "ip", false) || begins_with(text, "ipv6", false))
		text = after_word(text);
	for (int loosely = 0; loosely < 2; loosely++) {
		for (size_t i = 0; i < ARRAY_SIZE(spellings); i++) {
			if (begins_with(text, spellings[i].phrase, loosely))
				return spellings[i].hint;
		}
	}
	if (begins_with(text, "pim", false) || begins_with(text, "igmp", false) ||
	    begins_with(text, "mld", false))
		return *after_word(text) ? "it has no counterpart in packpim.conf(5)" : ENABLE;
	return text == line ? NULL : "no directive begins so; see packpim.conf(5)";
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
