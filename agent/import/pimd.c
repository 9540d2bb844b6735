// SPDX-License-Identifier: GPL-2.0
/* pimd.conf(5) of pimd 2.3 and 3, with the older spellings that both still read */
#include "config/syntax.h"
#include "import/internal.h"

/* Where pimd's differ from ours */
#define USUAL_GROUP_BITS	16
#define USUAL_PRIORITY		"0"

enum { DISABLED = 1, ENABLED = 2 };

struct pimd {
	bool only_named;		/* interfaces are off unless a line enables them */
	bool has_enable;		/* a hint that pimd's option -N makes it so */
	bool unknown_link;		/* a line names one by an address that is not this machine's */
	struct line *hello, *query, *candidate;
	entry_list candidate_groups;
};

/* PREFIX, or ADDRESS [masklen N]. Without a length it has @usual_bits, or fails if those are zero. */
static bool read_network(struct import *import, unsigned int usual_bits, bool of_groups,
			 struct prefix *prefix)
{
	const char *word = import_word(import);
	bool valid = word && prefix_parse(word, prefix) && prefix->addr_len == 4;
	u32 bits = valid && strchr(word, '/') ? prefix->bits : usual_bits;

	if (import_accept(import, "masklen") && !is_number(import_word(import), &bits))
		valid = false;
	if (valid && bits && bits <= 32) {
		*prefix = prefix_of(&prefix->addr, 4, bits);
		if (of_groups ? clip_to_groups(prefix) : is_of_hosts(prefix))
			return true;
	}
	import_lose(import, "expected a prefix of %s, with its length",
		    of_groups ? "groups" : "sources");
	return false;
}

/* By its name or its address */
static struct link *read_link(struct import *import, bool quietly)
{
	const char *word = import_word(import);
	union pim_addr address;

	if (word && !addr_parse(word, &address))
		return import_link(import, word);
	array_for_each(own, &import->request->machine) {
		if (!word || own->address.addr_len != 4 || !addr_equal(&own->address.addr, &address))
			continue;
		if (!quietly)
			import_used_machine(import, "the interface's name");
		return import_link(import, own->name);
	}
	if (!quietly)
		import_lose(import, "this machine has no such interface; write its name, or import on the router");
	return NULL;
}

static bool is_off(const struct pimd *pimd, const struct link *link)
{
	return link->flags[0] & DISABLED || (pimd->only_named && !(link->flags[0] & ENABLED));
}

/* @what is "interface NAME" or "interfaces PATTERN". */
static void write_link(struct import *import, const struct pimd *pimd, const char *what,
		       const char *name)
{
	struct line *line = import->line;

	import_write(import, "%s %s", what, name);
	import->line = pimd->hello;
	if (pimd->hello)
		import_write(import, "%s %s hello-interval %s", what, name,
			     pimd->hello->words[1] ?: "");
	import->line = pimd->query;
	if (pimd->query)
		import_write(import, "%s %s query-interval %s", what, name,
			     pimd->query->words[1] ?: "");
	import->line = line;
}

static void read_option(struct import *import, const char *name, const char *word)
{
	struct prefix prefix;

	if (is_one_of(word, "igmpv2|igmpv3")) {
		import_write(import, "interface %s igmp-version %c", name, word[5]);
	} else if (is_one_of(word, "dr-priority")) {
		import_write(import, "interface %s dr-priority %s", name, import_word(import) ?: "");
	} else if (is_one_of(word, "ttl-threshold|threshold")) {
		import_threshold(import, name, import_word(import));
	} else if (is_one_of(word, "altnet")) {
		if (read_network(import, 0, false, &prefix))
			import_write(import, "interface %s foreign-source %s", name,
				     prefix_text(&prefix).text);
	} else if (is_one_of(word, "scoped")) {
		if (!read_network(import, 0, true, &prefix)) {
			prefix = all_groups(4);
			import_note(import, "so no group crosses %s", name);
		}
		import_write(import, "interface %s boundary %s", name, prefix_text(&prefix).text);
	} else if (is_one_of(word, "distance|preference|metric")) {
		import_word(import);
		import_lose(import,
			    "'%s': Asserts carry the route's metric, and its protocol's 'route-preference'", word);
	} else if (!is_one_of(word, "enable|disable")) {
		import_lose(import, "pimd has no option '%s'", word);
	}
}

static void read_phyint(struct import *import, struct pimd *pimd)
{
	struct link *link = read_link(import, false);
	const char *word;

	if (!link || !strcmp(link->name, "lo"))
		return;
	if (is_off(pimd, link)) {
		if (!link->written && !pimd->only_named && !pimd->unknown_link &&
		    !strchr(link->name, ':'))
			import_write(import, "interface %s " SILENT_LINK " filter both deny",
				     link->name);
		link->written = true;
		return;
	}
	if (!link->written)
		write_link(import, pimd, "interface", link->name);
	link->written = true;
	while ((word = import_word(import)))
		read_option(import, link->name, word);
}

static bool is_excluded(struct import *import, const char *name)
{
	struct link *link = import_link(import, name);

	return !link || link->flags[0] & DISABLED || !strcmp(name, "lo");
}

static void read_candidate(struct import *import, struct pimd *pimd, bool of_bsr)
{
	const char *word, *own = NULL, *priority = USUAL_PRIORITY;
	struct addr_text address;
	struct prefix prefix;

	while ((word = import_word(import))) {
		if (is_one_of(word, "priority")) {
			priority = import_word(import) ?: "";
		} else if (is_one_of(word, "time|interval") && of_bsr) {
			import_write(import, "bsr-interval %s", import_word(import) ?: "");
		} else if (is_one_of(word, "time|interval")) {
			if (!is_one_of(import_word(import), "60"))
				import_lose(import, "'%s': a candidate RP advertises once in a 'bsr-interval'", word);
		} else if (is_one_of(word, "group-prefix") && !of_bsr) {
			if (read_network(import, USUAL_GROUP_BITS, true, &prefix))
				import_push(import, &pimd->candidate_groups, .prefix = prefix);
		} else if (!own) {
			own = word;
		} else {
			import_lose(import, "pimd has no option '%s'", word);
		}
	}
	if (own && prefix_parse(own, &prefix))
		address = addr_text(&prefix.addr, prefix.addr_len);
	else if (!import_own_address(import, own, 4, is_excluded, &address))
		return;
	if (of_bsr || !pimd->candidate_groups.count)
		import_write(import, "%s-candidate %s priority %s", of_bsr ? "bsr" : "rp",
			     address.text, priority);
	for (size_t i = 0; !of_bsr && i < pimd->candidate_groups.count; i++)
		import_write(import, "rp-candidate %s %s priority %s", address.text,
			     prefix_text(&pimd->candidate_groups.items[i].prefix).text, priority);
}

static void read_bsr_candidate(struct import *import, struct pimd *pimd)
{
	read_candidate(import, pimd, true);
}

/* Its 'group-prefix' lines may follow it, so the last one is written at the end. */
static void note_rp_candidate(struct import *import, struct pimd *pimd)
{
	pimd->candidate = import->line;
}

static void read_group_prefix(struct import *import, struct pimd *pimd)
{
	struct prefix groups;

	if (read_network(import, USUAL_GROUP_BITS, true, &groups))
		import_push(import, &pimd->candidate_groups, .prefix = groups);
}

static void read_rp(struct import *import, struct pimd *pimd)
{
	const char *address = import_word(import) ?: "";
	struct prefix groups = all_groups(4);

	if (!*import->word || read_network(import, USUAL_GROUP_BITS, true, &groups))
		import_write(import, "rp %s %s", address, prefix_text(&groups).text);
}

static void read_ssm_range(struct import *import, struct pimd *pimd)
{
	struct prefix groups;

	if (import_accept(import, "default"))
		import_write(import, "ssm-range 232.0.0.0/8");
	else if (read_network(import, 0, true, &groups))
		import_write(import, "ssm-range %s", prefix_text(&groups).text);
}

static void read_spt_threshold(struct import *import, struct pimd *pimd)
{
	for (const char *word; (word = import_word(import));) {
		if (is_one_of(word, "infinity"))
			import_write(import, "spt-switch never");
		else if (!is_one_of(import_word(import), "0") && !is_one_of(word, "interval"))
			import_lose(import,
				    "a last hop joins the source at the first packet, or never; see 'spt-switch'");
	}
}

/* pimd gives it to every route but those of its own links. */
static void read_distance(struct import *import, struct pimd *pimd)
{
	const char *distance = import_word(import) ?: "";

	for (const struct route_protocol *protocol = config_protocols; protocol->name; protocol++) {
		if (protocol->preference)
			import_write(import, "route-preference %s %s", protocol->name, distance);
	}
}

#define HELLO_INTERVAL	"hello-interval|hello_period"
#define QUERY_INTERVAL	"igmp-query-interval|default_igmp_query_interval"

static const struct {
	const char *keywords;
	void (*read)(struct import *import, struct pimd *pimd);
	const char *loss;
} directives[] = {
	{ "phyint", .read = read_phyint },
	{ "bsr-candidate|cand_bootstrap_router", .read = read_bsr_candidate },
	{ "rp-candidate|cand_rp", .read = note_rp_candidate },
	{ "group-prefix|group_prefix", .read = read_group_prefix },
	{ "rp-address|rp_address", .read = read_rp },
	{ "ssm-range", .read = read_ssm_range },
	{ "spt-threshold|spt_threshold|switch_data_threshold|switch_register_threshold",
	  .read = read_spt_threshold },
	{ "default-route-distance|default_source_preference", .read = read_distance },
	{ "default-route-metric|default_source_metric",
	  .loss = "Asserts carry the route's own metric" },
	{ "igmp-querier-timeout|default_igmp_querier_timeout",
	  .loss = "it follows from 'query-interval', 'query-response' and 'robustness'" },
	{ HELLO_INTERVAL "|" QUERY_INTERVAL "|disable-vifs", .read = NULL },
};

static bool is_no_phyint(const struct line *line)
{
	return is_one_of(line->words[0], "no") && is_one_of(line->words[1], "phyint");
}

/* What holds for the interfaces, wherever it stands */
static void survey_line(struct import *import, struct pimd *pimd)
{
	struct link *link;

	if (import_accept(import, HELLO_INTERVAL))
		pimd->hello = import->line;
	else if (import_accept(import, QUERY_INTERVAL))
		pimd->query = import->line;
	else if (import_accept(import, "disable-vifs") || is_no_phyint(import->line))
		pimd->only_named = true;
	if (import->word != import->line->words || !import_accept(import, "phyint"))
		return;
	link = read_link(import, true);
	pimd->unknown_link |= !link;
	for (const char *word; link && (word = import_word(import));) {
		if (is_one_of(word, "enable|disable"))
			link->flags[0] = is_one_of(word, "enable") ? ENABLED : DISABLED;
		pimd->has_enable |= is_one_of(word, "enable");
	}
}

static void read_line(struct import *import, struct pimd *pimd)
{
	for (size_t i = 0; i < ARRAY_SIZE(directives); i++) {
		if (!import_accept(import, directives[i].keywords))
			continue;
		if (directives[i].read)
			directives[i].read(import, pimd);
		else if (directives[i].loss)
			import_lose(import, "%s", directives[i].loss);
		return;
	}
	if (!is_no_phyint(import->line))
		import_lose(import, "pimd has no such line");
}

void pimd_read(struct import *import)
{
	struct pimd pimd = {};

	import_for_each_line(import)
		survey_line(import, &pimd);
	import->line = NULL;
	import_write(import, "family ipv4");
	import_write(import, "bsr on");
	if (!pimd.only_named && pimd.unknown_link) {
		import_lose(import, "the interfaces that no line names, since one of them may be meant by an address");
	} else if (!pimd.only_named) {
		import_output(import, pimd.has_enable ? OUTPUT_LOSS : OUTPUT_NOTE,
			      "pimd's option -N. If it runs with that, leave out the lines of 'interfaces *'");
		write_link(import, &pimd, "interfaces", "*");
	}
	import_for_each_line(import)
		read_line(import, &pimd);
	if (pimd.candidate) {
		import_at(import, pimd.candidate);
		import_word(import);
		read_candidate(import, &pimd, false);
	}
	array_free(&pimd.candidate_groups);
}
