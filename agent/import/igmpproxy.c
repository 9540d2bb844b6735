// SPDX-License-Identifier: GPL-2.0
/* igmpproxy.conf(5) of igmpproxy 0.1 to 0.4. The ends of lines mean nothing there. */
#include "import/internal.h"

/* In flags[0] of a link. flags[1] is its threshold. */
enum { UPSTREAM = 1, DOWNSTREAM = 2, DISABLED = 4, ROLES = 7, HAS_WHITELIST = 8, HAS_ALTNET = 16 };

/* igmpproxy forwards from upstream only, whoever the querier is. */
#define DOWNSTREAM_OPTIONS "passive always-forward filter in deny"

struct proxy {
	struct link *link;		/* of the last 'phyint' */
	bool quickleave;
	bool default_down;
	unsigned int upstreams;
	bool has_main_upstream;
};

static void read_groups(struct import *import, struct link *link, bool permits)
{
	const char *word = import_word_of_file(import);
	struct prefix groups, typed;

	link->flags[0] |= permits ? HAS_WHITELIST : 0;
	if (!parse_network(word, &groups) || groups.addr_len != 4) {
		import_lose(import, "expected a prefix; %s",
			    permits ? "it permits nothing" : "all groups are denied");
		groups = all_groups(4);
		if (permits)
			return;
	} else if (permits && prefix_parse(word, &typed) && !prefix_equal(&typed, &groups)) {
		import_lose(import,
			    "with bits set beyond its length, it permits nothing in igmpproxy either");
		return;
	}
	if (clip_to_groups(&groups))
		import_push(import, &link->groups, .prefix = groups, .permits = permits,
			    .line = import->line);
}

static void read_altnet(struct import *import, struct link *link)
{
	struct prefix sources;

	link->flags[0] |= HAS_ALTNET;
	if (!parse_network(import_word_of_file(import), &sources) || sources.addr_len != 4)
		import_lose(import, "expected a prefix");
	else if (is_of_hosts(&sources))
		import_push(import, &link->sources, .prefix = sources, .line = import->line);
	else
		import_note(import, "no source has a group's address");
}

static bool read_option(struct import *import, struct link *link, const char *word)
{
	static const char *const roles[] = { "upstream", "downstream", "disabled", NULL };
	int role = word_find(roles, word);
	u32 number;

	if (role >= 0) {
		link->flags[0] = (link->flags[0] & ~ROLES) | 1 << role;
	} else if (is_one_of(word, "altnet")) {
		read_altnet(import, link);
	} else if (is_one_of(word, "whitelist|blacklist")) {
		read_groups(import, link, is_one_of(word, "whitelist"));
	} else if (is_one_of(word, "threshold")) {
		link->flags[1] = is_number(import_word_of_file(import), &number) ? number : UINT32_MAX;
	} else if (is_one_of(word, "ratelimit")) {
		if (!is_number(import_word_of_file(import), &number) || number)
			import_note(import, "Linux has never enforced 'ratelimit'; tc(8) can");
	} else {
		return false;
	}
	return true;
}

static void read_word(struct import *import, struct proxy *proxy, const char *word,
		      struct link *ignored)
{
	if (is_one_of(word, "phyint")) {
		word = import_word_of_file(import);
		proxy->link = word ? import_link(import, word) : NULL;
		if (proxy->link && !proxy->link->written) {
			proxy->link->written = true;
			return;
		}
		import_lose(import,
			    word ? "igmpproxy heeds only the first 'phyint' of a name" : "expected a name");
		proxy->link = ignored;
	} else if (is_one_of(word, "quickleave")) {
		proxy->quickleave = true;
	} else if (is_one_of(word, "defaultdown")) {
		proxy->default_down = true;
	} else if (is_one_of(word, "hashtablesize|chroot|user")) {
		import_word_of_file(import);
		import_note(import, "packpimd has no need of '%s'", word);
	} else if (!is_one_of(word, "rescanvif") &&
		   !(proxy->link && read_option(import, proxy->link, word))) {
		import_lose(import, "igmpproxy has no '%s' here", word);
		import->word += *import->word && strpbrk(*import->word, "./");
	}
}

/* The last entry that matches decides. Behind a whitelist, no match denies. */
static void write_filter(struct import *import, const struct link *link, const char *direction,
			 const entry_list *sources)
{
	struct entry rest = { all_groups(4), .permits = !(link->flags[0] & HAS_WHITELIST),
			      .line = link->line };
	const struct prefix any = {};

	for (size_t i = link->groups.count + 1; i-- && !import->failed;) {
		const struct entry *entry = i ? &link->groups.items[i - 1] : &rest;

		import->line = entry->line;
		if (entry->permits && sources->count) {
			array_for_each(source, sources)
				import_write(import, "interface %s filter %s permit%s", link->name,
					     direction,
					     flows_text(&entry->prefix, &source->prefix).text);
		} else if (i) {
			import_write(import, "interface %s filter %s %s%s", link->name, direction,
				     entry->permits ? "permit" : "deny",
				     flows_text(&entry->prefix, &any).text);
		}
	}
	if (!rest.permits || sources->count)
		import_write(import, "interface %s filter %s deny", link->name, direction);
}

/* igmpproxy takes the sources of the link's own subnet and of its altnets. We would take all. */
static void complete_sources(struct import *import, struct link *link)
{
	array_for_each(source, &link->sources) {
		if (!source->prefix.bits) {
			array_free(&link->sources);
			return;
		}
	}
	array_for_each(own, &import->request->machine) {
		struct prefix subnet = prefix_of(&own->address.addr, own->address.addr_len,
						 own->address.bits);

		if (subnet.addr_len != 4 || strcmp(own->name, link->name) || !is_of_hosts(&subnet))
			continue;
		import_push(import, &link->sources, .prefix = subnet);
		import_used_machine(import, "the link's own subnet, whose sources are permitted,");
		return;
	}
	if (link->sources.count)
		import_lose(import, "the link's own subnet is unknown on this machine, so its sources are denied; %s",
			    "add a 'filter in permit source PREFIX' if there are any");
	else
		import_lose(import, "the link's own subnet is unknown on this machine, so %s",
			    "sources are not limited to it; import on the router, or add a 'filter in'");
}

/* Only a line of its own keeps a link from the pattern. */
static void close_link(struct import *import, const struct proxy *proxy, const struct link *link)
{
	if (proxy->default_down && !strchr(link->name, ':'))
		import_write(import, "interface %s " SILENT_LINK " filter both deny", link->name);
}

static void write_upstream(struct import *import, struct proxy *proxy, struct link *link)
{
	bool by_group = proxy->upstreams > 1 && link->flags[0] & HAS_WHITELIST;

	if (!by_group && proxy->has_main_upstream) {
		import_lose(import, "a group is asked for on one upstream link only; say which with 'proxy-for'");
		close_link(import, proxy, link);
		return;
	}
	proxy->has_main_upstream |= !by_group;
	import_write(import, "interface %s proxy-upstream", link->name);
	if (by_group)
		import_note(import,
			    "its groups are asked for here alone, and not on every upstream link");
	array_for_each(entry, &link->groups) {
		if (by_group && entry->permits)
			import_write(import, "interface %s proxy-for group %s", link->name,
				     prefix_text(&entry->prefix).text);
	}
	complete_sources(import, link);
	write_filter(import, link, "in", &link->sources);
}

static void write_downstream(struct import *import, const struct proxy *proxy, struct link *link)
{
	char threshold[16];

	import_write(import, "interface %s " DOWNSTREAM_OPTIONS "%s", link->name,
		     proxy->quickleave ? " fast-leave" : "");
	snprintf(threshold, sizeof(threshold), "%u", link->flags[1]);
	import_threshold(import, link->name, threshold);
	write_filter(import, link, "out", &(entry_list){});
	array_for_each(hosts, &link->sources) {
		import->line = hosts->line;
		import_note(import, "the reports of every host on the link are heard");
	}
}

void igmpproxy_read(struct import *import)
{
	struct link ignored = {};
	struct proxy proxy = {};
	const char *word;

	import_goes_on(import, 0);
	while (import->line && !import->failed && (word = import_word_of_file(import)))
		read_word(import, &proxy, word, &ignored);
	array_free(&ignored.groups);
	array_free(&ignored.sources);
	array_for_each(link, &import->links)
		proxy.upstreams += (*link)->flags[0] & UPSTREAM;
	if (!proxy.upstreams)
		import_fail(import, "expected a 'phyint NAME upstream'");

	import->line = NULL;
	import_write(import, "family ipv4");
	import_write(import, "ssm-range 224.0.0.0/32	# none: igmpproxy serves 232.0.0.0/8 without a source too");
	if (proxy.default_down)
		import_write(import, "interfaces * " DOWNSTREAM_OPTIONS "%s",
			     proxy.quickleave ? " fast-leave" : "");
	array_for_each(it, &import->links) {
		struct link *link = *it;

		import->line = link->line;
		if (link->flags[0] & UPSTREAM)
			write_upstream(import, &proxy, link);
		else if (link->flags[0] & DOWNSTREAM ||
			 (proxy.default_down && !(link->flags[0] & ROLES)))
			write_downstream(import, &proxy, link);
		else
			close_link(import, &proxy, link);
	}
}
