// SPDX-License-Identifier: GPL-2.0
/* What each of FRR's multicast commands becomes. The tables are at the end. */
#include "import/frr.h"

#define BFD_INTERVAL_MS		300
#define BFD_MULTIPLIER		3
#define LONGEST_LIST_NAME	56

/* The last line with one of these @flags, of @like's link and family, and with the first @argument if any */
static const struct statement *find(struct frr *frr, const struct statement *like, u32 flags,
				    const char *argument)
{
	import_spend(frr->import, frr->statements.count / 4);
	for (size_t i = frr->statements.count; i--;) {
		const struct statement *other = &frr->statements.items[i];

		if (other->command->flags & flags && other->link == like->link &&
		    other->addr_len == like->addr_len &&
		    (!argument || !strcmp(other->arguments[0], argument)))
			return other;
	}
	return NULL;
}

static struct list *find_list(struct frr *frr, enum list_kind kind, const char *name, bool of_groups,
			      const char *otherwise)
{
	struct list *list = frr_list(frr->import, kind, name, of_groups);

	if (list && !list->defined)
		import_lose(frr->import, "the file has no list %s, so %s, as in FRR", name, otherwise);
	return list;
}

static enum list_kind prefix_list_of(const struct statement *statement)
{
	return statement->addr_len == 4 ? PREFIX_LIST : PREFIX_LIST6;
}

/* Writes @keyword with each prefix that the list permits. Returns how many there are. */
static size_t write_permitted(struct frr *frr, const struct statement *statement, const char *keyword,
			      bool of_groups, const char *otherwise)
{
	struct list *list = find_list(frr, prefix_list_of(statement), statement->arguments[0],
				      of_groups, otherwise);
	entry_list pieces = {};
	size_t count;

	if (list)
		entries_carve(frr->import, &list->entries, true, &pieces);
	array_for_each(piece, &pieces)
		import_write(frr->import, "%s %s", keyword, prefix_text(&piece->prefix).text);
	count = pieces.count;
	array_free(&pieces);
	return count;
}

static void carry_ssm(struct frr *frr, const struct statement *statement)
{
	if (!write_permitted(frr, statement, "ssm-range", true, "no group is SSM"))
		import_write(frr->import, "ssm-range %s	# none",
			     statement->addr_len == 4 ? "224.0.0.0/32" : "ff00::/128");
}

/* The family's first link in dense mode speaks for all. */
static void carry_dense(struct frr *frr, const struct statement *statement)
{
	const struct statement *list = find(frr, &(struct statement){ .addr_len = statement->addr_len },
					    DENSE_LIST, NULL);

	for (const struct statement *other = frr->statements.items; other < statement; other++) {
		if (other->command->flags & DENSE && other->addr_len == statement->addr_len)
			return;
	}
	import_note(frr->import, "a 'dense' group is flooded on every link with a neighbor; see 'filter out'");
	if (list)
		write_permitted(frr, list, "dense", true, "no group is dense");
	else
		import_write(frr->import, "dense %s", statement->addr_len == 4 ? "224.0.0.0/4" : "ff00::/8");
}

static void carry_spt_list(struct frr *frr, const struct statement *statement)
{
	write_permitted(frr, statement, "spt-switch never", true, "all groups switch");
}

static void carry_register_accept(struct frr *frr, const struct statement *statement)
{
	if (!write_permitted(frr, statement, "register-accept", false, "nobody may register"))
		import_write(frr->import, "register-accept 0.0.0.0/32	# nobody");
}

static void carry_neighbors(struct frr *frr, const struct statement *statement)
{
	const struct link *link = statement->link;
	char keyword[CONFIG_NAME_SIZE + 32];

	snprintf(keyword, sizeof(keyword), "interface %s neighbor", link->name);
	if (!write_permitted(frr, statement, keyword, false, "there are no neighbors"))
		import_write(frr->import, "%s 0.0.0.0/32	# nobody", keyword);
	if (link->flags[0] & link->flags[1] & PIM)
		import_lose(frr->import,
			    "'neighbor' holds for both families, so list the other one's too");
}

static void carry_rp(struct frr *frr, const struct statement *statement)
{
	bool by_list = statement->command->flags & RP_LIST;
	struct prefix rp, groups = all_groups(statement->addr_len);
	const char *range = statement->arguments[1];
	size_t first = frr->rp_ranges.count;
	struct list *list;

	if (!parse_network(statement->arguments[0], &rp) || rp.bits != statement->addr_len * 8 ||
	    (range && !by_list && !(parse_network(range, &groups) && clip_to_groups(&groups)))) {
		import_lose(frr->import, "expected an address of this family, and a prefix of groups");
		return;
	}
	list = by_list ? find_list(frr, prefix_list_of(statement), range, true,
				   "this RP has no groups") : NULL;
	if (list)
		entries_carve(frr->import, &list->entries, true, &frr->rp_ranges);
	else
		import_push(frr->import, &frr->rp_ranges, .prefix = groups, .seq = groups.bits,
			    .line = statement->line);
	for (; first < frr->rp_ranges.count; first++)
		frr->rp_ranges.items[first].source = rp;
}

/* What is left of an entry around a deny is longer than the entry, and must not win by that. */
void frr_write_rps(struct frr *frr)
{
	static const struct statement ipv4 = { .addr_len = 4 };

	if (frr->is_recent && !find(frr, &ipv4, NO_AUTO_RP, NULL)) {
		frr->import->line = NULL;
		import_write(frr->import, "auto-rp on");
	}
	array_for_each(range, &frr->rp_ranges) {
		bool beaten = false;

		if (!import_spend(frr->import, frr->rp_ranges.count))
			return;
		array_for_each(other, &frr->rp_ranges)
			beaten |= other->seq > range->seq &&
				  prefix_covers(&other->prefix, &range->prefix);
		frr->import->line = range->line;
		if (!beaten)
			import_write(frr->import, "rp %s %s",
				     addr_text(&range->source.addr, range->source.addr_len).text,
				     prefix_text(&range->prefix).text);
	}
}

/* FRR's three kinds of lists have names of their own. */
static void write_filter_list(struct frr *frr, const struct link *link, struct list *list)
{
	static const char *const kinds[] = { "ip", "ipv6", "acl" };
	char name[LONGEST_LIST_NAME + 8];

	if (strlen(list->name) <= LONGEST_LIST_NAME)
		snprintf(name, sizeof(name), "%s-%s", kinds[list->kind], list->name);
	else
		snprintf(name, sizeof(name), "line-%u", list->entries.items[0].line->number);
	for (size_t i = 0; !list->written && i < list->entries.count; i++) {
		const struct entry *entry = &list->entries.items[i];

		import_write(frr->import, "filter-list %s %s%s", name,
			     entry->permits ? "permit" : "deny",
			     flows_text(&entry->prefix, &entry->source).text);
	}
	list->written = true;
	import_write(frr->import, "interface %s filter out list %s", link->name, name);
}

static struct list *boundary_list(struct frr *frr, const struct statement *like, u32 flag)
{
	const struct statement *statement = find(frr, like, flag, NULL);
	struct list *list;

	if (!statement)
		return NULL;
	import_at(frr->import, statement->line);
	list = find_list(frr, flag == OIL ? prefix_list_of(statement) : ACCESS_LIST,
			 statement->arguments[0], true, "nothing is filtered");
	return list && list->defined ? list : NULL;
}

/* A flow has to pass both lists. So before an access list, the other one may only deny. */
static void carry_boundaries(struct frr *frr, const struct statement *statement)
{
	const struct statement *last;
	struct list *oil, *access;
	entry_list denied = {};

	last = find(frr, statement, OIL | BOUNDARY, NULL);
	if (!last || last != statement)
		return;
	oil = boundary_list(frr, statement, OIL);
	access = boundary_list(frr, statement, BOUNDARY);
	if (access || (oil && frr->is_recent && statement->addr_len == 4))
		import_note(frr->import,
			    "FRR 10.3 may also ignore this link's senders to these groups; see 'filter in'");
	if (oil && access)
		entries_carve(frr->import, &oil->entries, false, &denied);
	else if (oil)
		write_filter_list(frr, statement->link, oil);
	array_for_each(piece, &denied)
		import_write(frr->import, "interface %s filter out deny group %s",
			     statement->link->name, prefix_text(&piece->prefix).text);
	if (access)
		write_filter_list(frr, statement->link, access);
	array_free(&denied);
}

static void carry_route(struct frr *frr, const struct statement *statement)
{
	struct link *to = import_link(frr->import, statement->arguments[0]);
	const char *sender = statement->arguments[2];
	struct prefix group, source = {};

	if (!parse_network(statement->arguments[1], &group) ||
	    (sender && !parse_network(sender, &source))) {
		import_lose(frr->import, "expected an interface, a group and perhaps a source");
		return;
	}
	if (pim_addr_is_zero(&source.addr))
		source = (struct prefix){};
	if (to)
		import_route(frr->import, statement->link, &group, &source, to);
}

/* FRR joins as a host, and where it listens it hears its own report. */
static void carry_join(struct frr *frr, const struct statement *statement)
{
	if (statement->link->flags[statement->addr_len == 16] & MEMBERS)
		frr_write(frr, statement, statement->arguments[1] ? "join $1 source $2" : "join $1");
}

static void carry_tenths(struct frr *frr, const struct statement *statement)
{
	bool seconds = statement->command->flags & SECONDS;
	u32 tenths = 0;

	is_number(statement->arguments[0], &tenths);
	import_write(frr->import, "interface %s %s %llu", statement->link->name,
		     seconds ? "query-response" : "last-member-interval",
		     seconds ? (tenths + 9ULL) / 10 : tenths * 100ULL);
	if (seconds && tenths % 10)
		import_note(frr->import, "rounded up to whole seconds");
}

static void carry_bfd(struct frr *frr, const struct statement *statement)
{
	static const char *const settings[] = { "detect-multiplier", "receive-interval",
						"transmit-interval", NULL };
	u32 values[] = { BFD_MULTIPLIER, BFD_INTERVAL_MS, BFD_INTERVAL_MS };
	const char *profile = statement->arguments[1] ? NULL : statement->arguments[0];
	struct import *import = frr->import;
	bool inside = false, found = !profile;

	for (int i = 0; statement->arguments[1] && i < MAX_ARGUMENTS; i++)
		is_number(statement->arguments[i], &values[i]);
	for (size_t i = 0; profile && i < import->lines.count && import_spend(import, 4); i++) {
		char **words = import->lines.items[i].words;
		int setting = word_find(settings, words[0]);

		if (is_one_of(words[0], "profile|peer|exit"))
			inside = is_one_of(words[0], "profile") && words[1] &&
				 !strcmp(words[1], profile);
		if (inside && setting >= 0)
			is_number(words[1], &values[setting]);
		found |= inside;
	}
	if (!found)
		import_lose(import, "the file has no profile %s, so FRR's usual timers are taken",
			    profile);
	import_write(import, "interface %s bfd", statement->link->name);
	import_write(import, "interface %s bfd-multiplier %u", statement->link->name, values[0]);
	import_write(import, "interface %s bfd-interval %u", statement->link->name,
		     (u32)max_u64(values[1], values[2]));
}

static void write_sa_filter(struct frr *frr, const struct statement *filter, const char *direction)
{
	struct list *list;

	if (!filter)
		return;
	import_at(frr->import, filter->line);
	list = find_list(frr, ACCESS_LIST, filter->arguments[1], true, "all sources are denied");
	for (size_t i = 0; list && i < list->entries.count; i++) {
		const struct entry *entry = &list->entries.items[i];

		import_write(frr->import, "msdp-filter %s %s peer %s%s", direction,
			     entry->permits ? "permit" : "deny", filter->arguments[0],
			     flows_text(&entry->prefix, &entry->source).text);
	}
}

/* FRR has a line for each option of a peer, and we have one for all. */
static void carry_peer(struct frr *frr, const struct statement *statement)
{
	const char *mesh = statement->command->flags & MESH_MEMBER ? statement->arguments[0] : NULL;
	const struct statement *source = mesh ? find(frr, statement, MESH_SOURCE, mesh) : statement;
	const char *peer = statement->arguments[!!mesh];
	const struct statement *password = find(frr, statement, PASSWORD, peer);
	const struct statement *limit = find(frr, statement, SA_LIMIT, peer);

	if (!source || find(frr, statement, SHUTDOWN, NULL) || (password && password->line->damaged)) {
		import_lose(frr->import, !source ? "its mesh group has no source" :
					 "MSDP is shut down, or the peer's password cannot be read");
		return;
	}
	import_write(frr->import, "msdp-peer %s source %s%s%s%s%s%s%s", peer, source->arguments[1],
		     mesh ? " mesh-group " : "", mesh ?: "", limit ? " max-sources " : "",
		     limit ? limit->arguments[1] : "", password ? " password " : "",
		     password ? password->arguments[1] : "");
	write_sa_filter(frr, find(frr, statement, SA_IN, peer), "in");
	write_sa_filter(frr, find(frr, statement, SA_OUT, peer), "out");
}

static void carry_candidate(struct frr *frr, const struct statement *statement)
{
	const char *word, *address = NULL, *priority = NULL, *link = frr->import->request->vrf ?: "lo";
	bool of_rp = statement->command->flags & RP_CANDIDATE, has_groups = false;
	struct import *import = frr->import;
	struct addr_text own;

	for (import->word = statement->rest; (word = import_word(import));) {
		if (frr_is_word(word, "priority"))
			priority = import_word(import);
		else if (frr_is_word(word, "address"))
			address = import_word(import);
		else if (frr_is_word(word, "interface|any"))
			link = is_one_of(word, "any") ? NULL : import_word(import);
		else if (!frr_is_word(word, "source|loopback") && !is_one_of(import_word(import), "60"))
			import_lose(import,
				    "'%s': a candidate RP advertises once in a 'bsr-interval'", word);
	}
	if (!address && !import_own_address(import, link, statement->addr_len, NULL, &own))
		return;
	for (size_t i = 0; of_rp && i < frr->statements.count && import_spend(import, 1); i++) {
		const struct statement *group = &frr->statements.items[i];

		if (!(group->command->flags & RP_GROUP) || group->addr_len != statement->addr_len)
			continue;
		has_groups = true;
		import->line = group->line;
		import_write(import, "rp-candidate %s %s%s%s", address ?: own.text, group->arguments[0],
			     priority ? " priority " : "", priority ?: "");
	}
	if (!has_groups)
		import_write(import, "%s-candidate %s%s%s", of_rp ? "rp" : "bsr", address ?: own.text,
			     priority ? " priority " : "", priority ?: "");
}

static bool names_groups(const struct line *line)
{
	struct prefix prefix;

	for (char **word = line->words; *word; word++) {
		if (prefix_parse(*word, &prefix) && pim_addr_is_multicast(&prefix.addr, prefix.addr_len))
			return true;
	}
	return false;
}

/* FRR announces each entry that names groups as it stands, and a deny as a negative range. */
static void carry_auto_rp_list(struct frr *frr, const struct statement *statement)
{
	struct list *list = find_list(frr, PREFIX_LIST, statement->arguments[1], true, "this RP has no groups");

	if (!list)
		return;
	array_for_each(entry, &list->entries) {
		if (names_groups(entry->line))
			import_write(frr->import, "auto-rp-candidate %s %s%s", statement->arguments[0],
				     prefix_text(&entry->prefix).text, entry->permits ? "" : " deny");
	}
}

static void carry_agent(struct frr *frr, const struct statement *statement)
{
	const char *link = frr->import->request->vrf ?: "lo", *address = NULL;
	struct import *import = frr->import;
	struct addr_text own;

	if (!(statement->command->flags & AGENT_SOURCE) && find(frr, statement, AGENT_SOURCE, NULL))
		return;
	if (statement->command->flags & AGENT_SOURCE) {
		const char *word;

		import->word = statement->rest;
		word = import_word(import) ?: "loopback";
		if (frr_is_word(word, "address"))
			address = import_word(import);
		else if (!frr_is_word(word, "loopback"))
			link = frr_is_word(word, "any") ? NULL : import_word(import);
	}
	if (address || import_own_address(import, link, 4, NULL, &own))
		import_write(import, "auto-rp-agent %s", address ?: own.text);
}

static void carry_embedded_rp(struct frr *frr, const struct statement *statement)
{
	if (!find(frr, statement, EMBEDDED_LIST, NULL))
		import_write(frr->import, "embedded-rp on");
}

#define GM "igmp|mld"

/* Behind "ip" or "ipv6". A command with only a pattern needs no line of ours. */
const struct command frr_link_commands[] = {
	{ "pim", .flags = PIM },
	{ "pim sm|ssm", .flags = PIM },
	{ "pim dm|sm-dm", .carry = carry_dense, .flags = PIM | DENSE },
	{ "pim passive", .flags = PIM | PASSIVE },
	{ "pim drpriority $", .ours = "dr-priority $1" },
	{ "pim hello $", .ours = "hello-interval $1" },
	{ "pim hello $ $", .ours = "hello-interval $1;hello-holdtime $2" },
	{ "pim bfd", .carry = carry_bfd },
	{ "pim bfd profile $", .carry = carry_bfd },
	{ "pim bfd $ $ $", .carry = carry_bfd },
	{ "pim bsm|unicast-bsm", .ours = NULL },
	{ "no pim bsm", .ours = "bsr-border" },
	{ "no pim unicast-bsm",
	  .loss = "only 'bsr-border' stops Bootstrap messages, and it stops all" },
	{ "pim use-source $",
	  .loss = "PIM is spoken from the link's first address; see 'register-source'" },
	{ "pim active-active", .loss = "there is no MLAG; see 'standby'" },
	{ "pim allowed-neighbors prefix-list $", .carry = carry_neighbors },
	{ GM, .flags = MEMBERS },
	{ "igmp version $", .ours = "igmp-version $1", .flags = MEMBERS },
	{ "mld version $", .ours = "mld-version $1" },
	{ GM " query-interval $", .ours = "query-interval $1" },
	{ GM " query-max-response-time|query-max-response-time-dsec $", .carry = carry_tenths,
	  .flags = SECONDS },
	{ GM " last-member-query-interval $", .carry = carry_tenths },
	{ GM " last-member-query-count $", .ours = "robustness $1" },
	{ GM " join|join-group $", .ours = "host-join $1", .carry = carry_join },
	{ GM " join|join-group $ $", .ours = "host-join $1 source $2", .carry = carry_join },
	{ GM " static-group $", .ours = "join $1" },
	{ GM " static-group $ $", .ours = "join $1 source $2" },
	{ GM " immediate-leave", .ours = "fast-leave one-host" },
	{ GM " max-groups $", .ours = "max-groups $1" },
	{ GM " proxy", .ours = "proxy-upstream", .flags = PROXY },
	{ GM " access-list|route-map *", .ours = "filter out deny group %",
	  .loss = "nothing leaves by this link until a 'filter out' says what may" },
	{ "multicast boundary oil $", .carry = carry_boundaries, .flags = OIL },
	{ "multicast boundary $", .carry = carry_boundaries, .flags = BOUNDARY },
	{ "multicast boundary *", .ours = "boundary %",
	  .loss = "it cannot be read, so no group crosses the link" },
	{ "mroute $ $", .carry = carry_route, .flags = ROUTE },
	{ "mroute $ $ $", .carry = carry_route, .flags = ROUTE },
	{}
};

/* In 'router pim', or behind "ip pim" or "ip" */
const struct command frr_router_commands[] = {
	{ "rp keep-alive-timer $", .loss = "an RP's follows from 'register-suppression-time'" },
	{ "rp $", .carry = carry_rp },
	{ "rp $ $", .carry = carry_rp },
	{ "rp $ prefix-list $", .carry = carry_rp, .flags = RP_LIST },
	{ "ssm prefix-list $", .carry = carry_ssm },
	{ "dm prefix-list $", .flags = DENSE_LIST },
	{ "spt-switchover infinity-and-beyond", .ours = "spt-switch never %" },
	{ "spt-switchover infinity-and-beyond prefix-list $", .carry = carry_spt_list },
	{ "register-accept-list $", .carry = carry_register_accept,
	  .loss = "FRR matches the source. We match the address of its first hop, in both families; check these" },
	{ "join-prune-interval $", .ours = "join-prune-interval $1", .flags = ALL_VRFS },
	{ "keep-alive-timer $", .ours = "keepalive-period $1 %" },
	{ "register-suppress-time $", .ours = "register-suppression-time $1", .flags = ALL_VRFS },
	{ "ecmp", .ours = "ecmp on" },
	{ "ecmp rebalance", .ours = "ecmp on" },
	{ "packets $", .ours = NULL },
	{ "send-v6-secondary", .loss = "a Hello lists the addresses of its own family only" },
	{ "no send-v6-secondary", .ours = NULL },
	{ "bsr candidate-rp group $", .flags = RP_GROUP },
	{ "bsr candidate-rp *", .carry = carry_candidate, .flags = RP_CANDIDATE },
	{ "bsr candidate-bsr *", .carry = carry_candidate },
	{ "embedded-rp", .carry = carry_embedded_rp },
	{ "embedded-rp group-list $", .loss = "'embedded-rp' holds for all groups, so it is left off",
	  .flags = EMBEDDED_LIST },
	{ "autorp discovery", .ours = NULL },
	{ "no autorp discovery", .flags = NO_AUTO_RP },
	{ "autorp announce|send-rp-discovery scope|interval|holdtime *",
	  .loss = "'auto-rp-scope' and 'auto-rp-interval' hold for both roles, and the holdtime follows" },
	{ "autorp announce $ group-list $", .carry = carry_auto_rp_list },
	{ "autorp announce $ $", .ours = "auto-rp-candidate $1 $2" },
	{ "autorp send-rp-discovery", .carry = carry_agent },
	{ "autorp send-rp-discovery source *", .carry = carry_agent, .flags = AGENT_SOURCE },
	{ "no autorp *", .ours = NULL },
	{ "msdp peer $ source $", .carry = carry_peer },
	{ "msdp peer $ password $", .flags = PASSWORD },
	{ "msdp peer $ sa-limit $", .flags = SA_LIMIT },
	{ "msdp peer $ sa-filter $ in", .flags = SA_IN },
	{ "msdp peer $ sa-filter $ out", .flags = SA_OUT },
	{ "msdp peer $ sa-filter *", .ours = "msdp-filter both deny peer $1",
	  .loss = "it cannot be read, so the peer's sources are denied" },
	{ "msdp mesh-group $ member $", .carry = carry_peer, .flags = MESH_MEMBER },
	{ "msdp mesh-group $ source $", .flags = MESH_SOURCE },
	{ "msdp timers $ $", .ours = "msdp-keepalive $1;msdp-holdtime $2" },
	{ "msdp timers $ $ $", .ours = "msdp-keepalive $1;msdp-holdtime $2",
	  .loss = "the time between connections" },
	{ "msdp originator-id $", .ours = "msdp-originator $1" },
	{ "msdp shutdown", .flags = SHUTDOWN },
	{ "msdp log *", .ours = NULL },
	{ "mroute *", .loss = "put routes for RPF into a kernel table, and name it with 'rpf-table'" },
	{ "rpf-lookup-mode mrib-then-urib|urib-only", .ours = NULL },
	{ "rpf-lookup-mode *", .loss = "RPF consults 'rpf-table' first, and then the unicast routes" },
	{ "multicast rpf-lookup-mode *",
	  .loss = "RPF consults 'rpf-table' first, and then the unicast routes" },
	{ GM " watermark-warn $",
	  .loss = "there is no such warning; see 'max-groups' and 'max-memberships'" },
	{}
};
