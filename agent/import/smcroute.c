// SPDX-License-Identifier: GPL-2.0
/* smcroute.conf(5) of smcroute 2 */
#include "import/internal.h"

#define MAX_JOIN_BITS	12

enum { DISABLED = 1 };

typedef ARRAY(struct link *) link_list;

/* "eth+" is every interface whose name begins so. */
static void find_links(struct import *import, const char *name, link_list *links)
{
	size_t len = strlen(name) - 1, before = links->count;
	const char *previous = "";

	if (name[len] != '+') {
		import_push(import, links, import_link(import, name));
		return;
	}
	array_for_each(own, &import->request->machine) {
		if (!strncmp(own->name, name, len) && strcmp(own->name, previous) &&
		    strcmp(own->name, "lo"))
			import_push(import, links, import_link(import, own->name));
		previous = own->name;
	}
	if (links->count > before)
		import_used_machine(import, "what the '+' stands for");
	else
		import_lose(import, "no interface of this machine matches %s; import on the router",
			    name);
}

/* A link that a line of ours names would speak PIM. */
static bool use_link(struct import *import, struct link *link)
{
	if (link->flags[0] & DISABLED) {
		import_note(import, "%s is disabled", link->name);
		return false;
	}
	if (!link->written)
		import_write(import, "interface %s " SILENT_LINK, link->name);
	link->written = true;
	return true;
}

static void read_phyint(struct import *import, link_list *links)
{
	const char *word = import_word(import), *threshold = NULL;
	bool disabled = false;

	if (!word) {
		import_lose(import, "expected the name of an interface");
		return;
	}
	find_links(import, word, links);
	while ((word = import_word(import))) {
		if (is_one_of(word, "enable|disable"))
			disabled = is_one_of(word, "disable");
		else if (is_one_of(word, "ttl-threshold"))
			threshold = import_word(import) ?: "?";
		else if (is_one_of(word, "mrdisc"))
			import_lose(import,
				    "'mrdisc': router discovery runs only where IGMP or MLD does");
		else
			import_lose(import, "smcroute has no option '%s'", word);
	}
	for (size_t i = 0; i < links->count && !import->failed; i++) {
		links->items[i]->flags[0] = disabled ? DISABLED : 0;
		if (!disabled && threshold && use_link(import, links->items[i]))
			import_threshold(import, links->items[i]->name, threshold);
	}
}

static struct addr_text nth_address(const struct prefix *prefix, u32 n)
{
	union pim_addr address = prefix->addr;

	address.words[prefix->addr_len / 4 - 1] |= htobe32(n);
	return addr_text(&address, prefix->addr_len);
}

static void write_joins(struct import *import, struct link *link, const struct prefix *group,
			const struct prefix *source)
{
	unsigned int source_bits = source->addr_len * 8 - source->bits;
	unsigned int bits = group->addr_len * 8 - group->bits + source_bits;

	if (bits > MAX_JOIN_BITS) {
		import_lose(import, "it stands for more than %u joins", 1U << MAX_JOIN_BITS);
		return;
	}
	for (u32 n = 0; n < 1U << bits; n++)
		import_write(import, "interface %s host-join %s%s%s", link->name,
			     nth_address(group, n >> source_bits).text,
			     source->addr_len ? " source " : "",
			     source->addr_len ? nth_address(source, n % (1U << source_bits)).text : "");
}

/* from NAME [source PREFIX] group PREFIX [to NAME...], the first three in any order */
static bool read_flows(struct import *import, link_list *from, struct prefix *group,
		       struct prefix *source, link_list *to)
{
	const char *word, *name = NULL;
	bool valid = true;

	while (valid && (word = import_word(import)) && !is_one_of(word, "to")) {
		if (is_one_of(word, "from"))
			name = import_word(import);
		else
			valid = is_one_of(word, "group|source") &&
				parse_network(import_word(import),
					      is_one_of(word, "group") ? group : source);
	}
	if (!valid || !name || !group->addr_len || !clip_to_groups(group) || !to != !*import->word ||
	    (source->addr_len && (source->addr_len != group->addr_len || !is_of_hosts(source)))) {
		import_lose(import, "expected 'from NAME [source PREFIX] group PREFIX%s'",
			    to ? " to NAME..." : "");
		return false;
	}
	if (pim_addr_is_zero(&source->addr))
		*source = (struct prefix){};
	find_links(import, name, from);
	while ((word = import_word(import)))
		find_links(import, word, to);
	return !import->failed;
}

static void read_route(struct import *import, link_list *from, link_list *to)
{
	struct prefix group = {}, source = {};
	bool has_wildcard = false;

	for (char **word = import->word; *word; word++)
		has_wildcard |= !!strchr(*word, '+');
	if (!read_flows(import, from, &group, &source, to))
		return;
	array_for_each(in, from) {
		if (!use_link(import, *in))
			continue;
		if (!to) {
			write_joins(import, *in, &group, &source);
			continue;
		}
		array_for_each(out, to) {
			/* A '+' stands for the others. */
			if ((*out != *in || !has_wildcard) && use_link(import, *out))
				import_route(import, *in, &group, &source, *out);
		}
	}
}

void smcroute_read(struct import *import)
{
	link_list from = {}, to = {};

	import_for_each_line(import) {
		from.count = 0;
		to.count = 0;
		if (import_accept(import, "phyint"))
			read_phyint(import, &from);
		else if (import_accept(import, "mroute"))
			read_route(import, &from, &to);
		else if (import_accept(import, "mgroup|ssmgroup"))
			read_route(import, &from, NULL);
		else if (import_accept(import, "include"))
			import_lose(import, "other files are not read; join them with cat, into 'packpimctl import -'");
		else
			import_lose(import, "smcroute has no such line");
	}
	import_write_routes(import, true);
	array_free(&from);
	array_free(&to);
}
