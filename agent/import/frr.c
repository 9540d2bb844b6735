// SPDX-License-Identifier: GPL-2.0
/*
 * frr.conf, or the file of its pimd or pim6d, from FRR 8 to 10. Indentation means nothing there:
 * a line belongs to the last block that was opened, if it is a command of such a block.
 */
#include "import/frr.h"

#define SHORTEST_ABBREVIATION	2

enum block { TOP, INTERFACE, VRF, ROUTER_PIM };

struct place {
	enum block block;
	const char *vrf;
	const char *interface;
	unsigned int addr_len;		/* of a 'router pim' */
};

static bool is_word(const char *word, const char *choices, bool abbreviated)
{
	size_t typed = word ? strlen(word) : 0;

	for (size_t len; word && *choices && *choices != ' '; choices += len + (choices[len] == '|')) {
		len = strcspn(choices, "| ");
		if ((typed == len || (abbreviated && typed >= SHORTEST_ABBREVIATION && typed < len)) &&
		    !strncasecmp(word, choices, typed))
			return true;
	}
	return false;
}

bool frr_is_word(const char *word, const char *choices)
{
	return is_word(word, choices, true);
}

static bool matches(const char *pattern, char **word, bool abbreviated, struct statement *statement)
{
	const char **argument = memset(statement->arguments, 0, sizeof(statement->arguments));

	for (; *pattern && *pattern != '*'; pattern += strcspn(pattern, " "), pattern += !!*pattern, word++) {
		if (*pattern == '$' && *word)
			*argument++ = *word;
		else if (!is_word(*word, pattern, abbreviated))
			return false;
	}
	statement->rest = word;
	return *pattern || !*word;
}

/* A pattern that begins with "no " takes only negated lines. */
static bool find_command(const struct command *commands, char **words, bool negated,
			 struct statement *statement)
{
	for (int abbreviated = 0; abbreviated < 2; abbreviated++) {
		for (const struct command *command = commands; command->pattern; command++) {
			bool negative = !strncmp(command->pattern, "no ", 3);

			statement->command = command;
			if (negative == negated &&
			    matches(command->pattern + 3 * negative, words, abbreviated, statement))
				return true;
		}
	}
	return false;
}

/* Returns false unless the line opens or closes a block. */
static bool change_place(struct import *import, struct place *place)
{
	char **words = import->line->words;
	struct statement found;

	if (matches("interface $", words, true, &found) ||
	    matches("interface $ vrf $", words, true, &found)) {
		*place = (struct place){ INTERFACE, found.arguments[1], found.arguments[0], 0 };
	} else if (matches("vrf $", words, false, &found)) {
		*place = (struct place){ VRF, found.arguments[0], NULL, 0 };
	} else if (matches("router pim|pim6", words, false, &found) ||
		   matches("router pim|pim6 vrf $", words, false, &found)) {
		*place = (struct place){ ROUTER_PIM, found.arguments[0] ?: "default", NULL,
					 words[1][3] ? 16 : 4 };
	} else if (is_one_of(words[0], "exit|exit-vrf|end|quit")) {
		*place = (struct place){};
	} else {
		if (is_one_of(words[0], "router|route-map|line|bfd|key|access-list|hostname|log|debug|interface") ||
		    (is_one_of(words[0], "ip|ipv6") &&
		     frr_is_word(words[1], "prefix-list|access-list|forwarding")))
			*place = (struct place){};
		return false;
	}
	return true;
}

/* Returns false for a line that is not about multicast. */
static bool classify(struct import *import, struct place *place, struct statement *statement)
{
	static const struct command unknown = { .loss = "packpim has nothing like it, or FRR has no such line" };
	static const struct command misplaced = { .loss = "it stands outside of an interface" };
	bool negated = import_accept(import, "no"), has_family = is_one_of(*import->word, "ip|ipv6");
	char **words = import->word + has_family;
	bool about_multicast = frr_is_word(*words, "pim|igmp|mld|msdp|mroute|multicast|ssmpingd");
	struct prefix prefix;

	if (has_family ? !about_multicast : place->block != ROUTER_PIM && !about_multicast)
		return false;
	statement->addr_len = has_family ? (is_one_of(words[-1], "ip") ? 4 : 16) : place->addr_len ?: 4;
	/* The other 'ip mroute' begins with a prefix. */
	if (has_family && !(frr_is_word(*words, "mroute") && parse_network(words[1], &prefix)) &&
	    find_command(frr_link_commands, words, negated, statement)) {
		if (place->block == INTERFACE)
			statement->link = import_link(import, place->interface);
		else
			statement->command = &misplaced;
		statement->vrf = place->vrf;
		return true;
	}
	if (find_command(frr_router_commands, words + (has_family && frr_is_word(*words, "pim")),
			 negated, statement)) {
		if (place->block == INTERFACE || (has_family && place->block == ROUTER_PIM))
			*place = (struct place){};
	} else if (has_family || about_multicast ||
		   !is_one_of(*words, "frr|service|password|enable|agentx")) {
		statement->command = &unknown;
	} else {
		return false;
	}
	statement->vrf = place->vrf ?: place->block == INTERFACE ? NULL : "default";
	return true;
}

static void read_statements(struct frr *frr)
{
	struct import *import = frr->import;
	struct place place = {};

	import_for_each_line(import) {
		struct statement statement = { .line = import->line };
		struct statement *slot, version;

		import->line->used = change_place(import, &place);
		frr->is_recent |= place.block == ROUTER_PIM ||
				  (matches("frr version $", import->word, false, &version) &&
				   strtoul(version.arguments[0], NULL, 10) >= 10);
		if (place.block == VRF && import->line->used) {
			struct link *device = import_link(import, place.vrf);

			if (device)
				device->flags[0] |= LOOPBACK;
		}
		if (import->line->used || !classify(import, &place, &statement))
			continue;
		import->line->used = true;
		slot = import_checked(import, array_push(&frr->statements));
		if (slot)
			*slot = statement;
	}
}

/* Takes out the lines of @first's VRF, and says which they are. */
static void tell_of_vrf(struct frr *frr, struct statement *first, const char *vrf)
{
	const struct statement *end = frr->statements.items + frr->statements.count;
	struct text lines = {}, links = {};
	const struct link *previous = NULL;

	import_spend(frr->import, end - first);
	for (struct statement *other = first; other < end; other++) {
		if (!other->command || !other->vrf || strcmp(other->vrf, vrf))
			continue;
		other->command = NULL;
		text_put(&lines, lines.len ? ", " : "");
		text_number(&lines, other->line->number);
		if (other->link && other->link != previous) {
			text_put(&links, previous ? ", " : ", with ");
			text_put(&links, other->link->name);
			previous = other->link;
		}
	}
	text_bytes(&lines, "", 1);
	text_bytes(&links, "", 1);
	if (import_checked(frr->import, lines.failed || links.failed ? NULL : lines.bytes))
		import_lose(frr->import, "VRF %s%s, gets a file of its own from 'packpimctl --vrf %s import': line %s",
			    vrf, links.bytes, vrf, lines.bytes);
	text_free(&lines);
	text_free(&links);
}

/* Recent versions write an interface's VRF only if it is a namespace. */
static void choose_vrf(struct frr *frr)
{
	const char *chosen = frr->import->request->vrf ?: "default";
	bool links_say = false, has_chosen = !frr->import->request->vrf, has_others = !has_chosen, unsaid = false;
	struct statement *kept = frr->statements.items;

	array_for_each(statement, &frr->statements) {
		links_say |= statement->link && statement->vrf;
		has_chosen |= statement->vrf && !strcmp(statement->vrf, chosen);
	}
	array_for_each(statement, &frr->statements) {
		if (!statement->vrf && links_say)
			statement->vrf = "default";
		if (statement->command->flags & ALL_VRFS)
			statement->vrf = chosen;
		unsaid |= !statement->vrf;
	}
	array_for_each(statement, &frr->statements) {
		if (statement->command && statement->vrf && strcmp(statement->vrf, chosen) &&
		    !frr->import->failed) {
			tell_of_vrf(frr, statement, statement->vrf);
			has_others = true;
		}
	}
	array_for_each(statement, &frr->statements) {
		if (statement->command)
			*kept++ = *statement;
	}
	if (!frr->statements.count)
		import_fail(frr->import, "no line is about multicast");
	else if (!has_chosen && !unsaid)
		import_fail(frr->import, "no line is about multicast in VRF %s", chosen);
	else if (has_others && unsaid)
		import_note(frr->import,
			    "the file does not say which VRF an interface is in; leave out those of others");
	if (kept)
		frr->statements.count = kept - frr->statements.items;
}

void frr_write(struct frr *frr, const struct statement *statement, const char *ours)
{
	struct prefix groups = all_groups(statement->addr_len);
	struct text text = {};

	for (const char *p = ours; p == ours || p[-1]; p++) {
		if (*p == '$') {
			text_put(&text, statement->arguments[*++p - '1']);
		} else if (*p == '%') {
			text_put(&text, prefix_text(&groups).text);
		} else if (*p && *p != ';') {
			text_bytes(&text, p, 1);
		} else if (import_checked(frr->import, text.failed ? NULL : text.bytes)) {
			import_write(frr->import, "%s%s%s%.*s", statement->link ? "interface " : "",
				     statement->link ? statement->link->name : "",
				     statement->link ? " " : "", (int)text.len, text.bytes);
			text.len = 0;
		}
	}
	text_free(&text);
}

/* In FRR each protocol is off until a line turns it on. */
static void write_link(struct import *import, struct link *link)
{
	u32 ipv4 = link->flags[0] & (PIM | PROXY) ? link->flags[0] : 0;
	u32 ipv6 = link->flags[1] & (PIM | PROXY) ? link->flags[1] : 0;
	bool passive = (ipv4 | ipv6) & PASSIVE;

	link->written = true;
	import_write(import, "interface %s%s%s%s%s", link->name,
		     !ipv6 ? " family ipv4" : !ipv4 ? " family ipv6" : "",
		     passive ? " passive" : "", ipv4 &&
		     !(ipv4 & (MEMBERS | PROXY)) ? " igmp off" : "", ipv6 &&
		     !(ipv6 & (MEMBERS | PROXY)) ? " mld off" : "");
	if ((ipv4 | ipv6) & PROXY)
		import_note(import, "as a proxy's upstream link, %s has no PIM and no queries", link->name);
	if (ipv4 && ipv6 && (ipv4 ^ ipv6) & (PASSIVE | PROXY))
		import_lose(import, "'passive' and 'proxy-upstream' hold for both families of %s",
			    link->name);
}

/* Returns whether the line has any effect. */
static bool prepare_link(struct import *import, const struct statement *statement)
{
	struct link *link = statement->link;
	u32 flags = statement->command->flags;

	if (link->flags[0] & LOOPBACK || is_one_of(link->name, "lo|pimreg|pim6reg")) {
		if (!(flags & (PIM | MEMBERS)))
			import_lose(import,
				    "packpim does not run on %s; an RP's address there needs no line", link->name);
		return false;
	}
	if (link->flags[statement->addr_len == 16] & (PIM | PROXY)) {
		if (!link->written)
			write_link(import, link);
	} else if (!(flags & ROUTE)) {
		import_lose(import, "FRR routes nothing on %s in this family, for want of '%s pim'",
			    link->name, statement->addr_len == 4 ? "ip" : "ipv6");
		return false;
	}
	return true;
}

static void carry(struct frr *frr, const struct statement *statement)
{
	const struct command *command = statement->command;

	import_at(frr->import, statement->line);
	if (statement->link && !prepare_link(frr->import, statement))
		return;
	if (statement->line->damaged)
		import_lose(frr->import,
			    "bytes that are not UTF-8, or what follows a '#' within a word");
	if (command->loss)
		import_lose(frr->import, "%s", command->loss);
	if (command->ours)
		frr_write(frr, statement, command->ours);
	if (command->carry)
		command->carry(frr, statement);
}

/* By their numbers alone, since they may hold secrets. */
static void tell_of_other_lines(struct import *import)
{
	const struct line *end = import->lines.items + import->lines.count;
	struct text ranges = {};

	for (const struct line *line = import->lines.items; line < end; line++) {
		const struct line *first = line;

		if (line->used)
			continue;
		while (line + 1 < end && !line[1].used)
			line++;
		text_put(&ranges, ranges.len ? ", " : "");
		text_number(&ranges, first->number);
		if (line > first) {
			text_put(&ranges, "-");
			text_number(&ranges, line->number);
		}
	}
	import->line = NULL;
	if (ranges.len)
		import_note(import, "these lines are not about multicast, and stay with FRR: %.*s",
			    (int)ranges.len, ranges.bytes);
	if (ranges.failed)
		import_checked(import, NULL);
	text_free(&ranges);
}

void frr_read(struct import *import)
{
	struct frr frr = { .import = import };

	read_statements(&frr);
	import->line = NULL;
	choose_vrf(&frr);
	import_write(import, "bsr on");
	array_for_each(statement, &frr.statements) {
		if (statement->link)
			statement->link->flags[statement->addr_len == 16] |= statement->command->flags;
	}
	for (size_t i = 0; i < frr.statements.count && !import->failed; i++)
		carry(&frr, &frr.statements.items[i]);
	frr_write_rps(&frr);
	import_write_routes(import, false);
	if (!import->failed)
		tell_of_other_lines(import);
	array_free(&frr.statements);
	array_free(&frr.rp_ranges);
}
