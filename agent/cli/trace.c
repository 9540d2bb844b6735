// SPDX-License-Identifier: GPL-2.0
/* trace. It finds the path, asks again a while later, and compares the routers' counts. */
#include <stdio.h>
#include <unistd.h>

#include "cli/trace.h"

#define MEASURE_SECONDS	2
#define TRIES		2
/* Within a router's rate limit */
#define SEARCH_GAP_US	60000
#define NTP_SECOND	65536.0

static const char *const reasons[][2] = {
	[MTRACE_NO_ERROR] = { "no-error", "forwards" },
	[MTRACE_WRONG_IF] = { "wrong-if", "leaves that link to another router" },
	[MTRACE_PRUNE_SENT] = { "prune-sent", "has pruned the flow" },
	[MTRACE_PRUNE_RCVD] = { "prune-rcvd", "has been pruned from below" },
	[MTRACE_SCOPED] = { "scoped", "has a boundary or a filter against it" },
	[MTRACE_NO_ROUTE] = { "no-route", "has no route toward the source or the RP" },
	[MTRACE_WRONG_LAST_HOP] = { "wrong-last-hop", "does not serve our link: ask its DR" },
	[MTRACE_NOT_FORWARDING] = { "not-forwarding", "does not forward it: ask 'why' there" },
	[MTRACE_REACHED_RP] = { "reached-rp", "is the RP" },
	[MTRACE_RPF_IF] = { "rpf-if", "expects the flow from our side" },
	[MTRACE_NO_MULTICAST] = { "no-multicast", "has no multicast on that link" },
	[MTRACE_INFO_HIDDEN] = { "info-hidden", "hides some hops" },
	[MTRACE_REACHED_GW] = { "reached-gw", "is a proxy or a gateway" },
	[MTRACE_UNKNOWN_QUERY] = { "unknown-query", "does not understand the Query" },
	[MTRACE_FATAL_ERROR] = { "fatal-error", "cannot pass the trace on" },
	[MTRACE_NO_SPACE] = { "no-space", "passes the trace on in a new message" },
	[MTRACE_ADMIN_PROHIB] = { "admin-prohib", "may not be traced" },
};

struct findings {
	struct trace_path first, second;
	bool measured;			/* @second has the same hops */
	bool broken;			/* the next router does not answer */
};

static bool ask(struct tracer *tracer, unsigned int hops, struct trace_path *path)
{
	for (int tries = 0; tries < TRIES; tries++) {
		if (tracer_ask(tracer, hops, path))
			return true;
	}
	return false;
}

/* Section 5.6. The hop behind the last one that answers is a router that does not. */
static void search(struct tracer *tracer, struct findings *found)
{
	found->first.count = 0;
	for (unsigned int hops = 1; found->first.count + 1 == hops && hops <= MTRACE_MAX_HOPS; hops++) {
		found->broken = !ask(tracer, hops, &found->second);
		if (found->broken)
			return;
		found->first = found->second;
		usleep(SEARCH_GAP_US);
	}
}

static void investigate(struct tracer *tracer, struct findings *found)
{
	if (!tracer_ask(tracer, MTRACE_MAX_HOPS, &found->first))
		search(tracer, found);
	if (!found->first.count)
		return;
	sleep(MEASURE_SECONDS);
	found->measured = ask(tracer, found->first.count, &found->second) &&
			  found->second.count == found->first.count;
	for (unsigned int i = 0; found->measured && i < found->first.count; i++)
		found->measured = addr_equal(&found->first.blocks[i].incoming, &found->second.blocks[i].incoming);
}

/* Returns false if the hop has no count, or has begun a new one. */
static bool count_at(const struct findings *found, unsigned int i, double *packets, double *seconds)
{
	const struct mtrace_block *before = &found->first.blocks[i], *after = &found->second.blocks[i];

	if (!found->measured || i >= found->first.count || after->packets == MTRACE_NO_COUNT ||
	    after->packets < before->packets || after->arrival == before->arrival)
		return false;
	*packets = after->packets - before->packets;
	*seconds = (u32)(after->arrival - before->arrival) / NTP_SECOND;
	return true;
}

static void set_decimal(struct json_object *row, const char *key, double value)
{
	char text[32];

	snprintf(text, sizeof(text), "%.1f", value);
	json_object_object_add(row, key, cli_checked(json_object_new_double_s(value, text)));
}

static bool forwards(const struct mtrace_block *block)
{
	return !block->code || block->code == MTRACE_NO_SPACE || block->code == MTRACE_REACHED_GW;
}

/* Two routers count over slightly different times, and a packet or two may be between them. */
static void set_counts(struct json_object *row, const struct findings *found, unsigned int i)
{
	double packets, seconds, above, above_seconds, lost;

	if (!count_at(found, i, &packets, &seconds))
		return;
	set_decimal(row, "packet-rate", packets / seconds);
	if (!count_at(found, i + 1, &above, &above_seconds) || !above || !forwards(&found->second.blocks[i + 1]))
		return;
	above *= seconds / above_seconds;
	lost = above - packets > 2 || !packets ? above - packets : 0;
	cli_set_number(row, "lost", (u64)(2 * lost + 1) / 2);
	set_decimal(row, "loss-percent", 100 * lost / above);
}

static void set_address(struct json_object *row, const char *key, const union pim_addr *address,
			unsigned int addr_len)
{
	if (!pim_addr_is_zero(address))
		cli_set(row, key, addr_text(address, addr_len).text);
}

static struct json_object *add_row(struct json_object *rows, const union pim_addr *address,
				   unsigned int addr_len, const char *const *reason)
{
	static const char *const optional[] = { "address", "upstream", "packets", "packet-rate", "lost", "loss-percent" };
	struct json_object *row = cli_checked(json_object_new_object());

	cli_set(row, "address-family", addr_family_name(addr_len));
	cli_set_number(row, "hop", json_object_array_length(rows) + 1);
	for (size_t i = 0; i < ARRAY_SIZE(optional); i++)
		json_object_object_add(row, optional[i], NULL);
	set_address(row, "address", address, addr_len);
	cli_set(row, "reason", reason[0]);
	cli_set(row, "text", reason[1]);
	json_object_array_add(rows, row);
	return row;
}

static void add_hop(struct json_object *rows, const struct tracer *tracer, const struct findings *found,
		    unsigned int i)
{
	static const char *const unknown[] = { "unknown", "gives a code that we do not know" };
	const struct mtrace_block *block = &(found->measured ? &found->second : &found->first)->blocks[i];
	const union pim_addr *address = pim_addr_is_zero(&block->outgoing) ? &block->incoming : &block->outgoing;
	struct json_object *row;

	if (pim_addr_is_zero(address))
		address = i ? &block[-1].upstream : &tracer->router;
	row = add_row(rows, address, tracer->addr_len,
		      block->code < ARRAY_SIZE(reasons) && reasons[block->code][0] ? reasons[block->code] : unknown);
	set_address(row, "upstream", &block->upstream, tracer->addr_len);
	if (block->packets != MTRACE_NO_COUNT && !pim_addr_is_zero(&block->incoming))
		cli_set_number(row, "packets", block->packets);
	set_counts(row, found, i);
}

static struct json_object *rows_of(const struct tracer *tracer, const struct findings *found)
{
	static const char *const silent[] = {
		"silent", "does not answer: another make, or Mtrace2 is off or filtered"
	};
	struct json_object *rows = cli_checked(json_object_new_array());
	unsigned int count = found->first.count;

	for (unsigned int i = 0; i < count; i++)
		add_hop(rows, tracer, found, i);
	if (found->broken)
		add_row(rows, count ? &found->first.blocks[count - 1].upstream : &tracer->router, tracer->addr_len, silent);
	return rows;
}

static void print_text(struct json_object *rows)
{
	static const struct column columns[] = {
		{ "HOP", "hop" }, { "ROUTER", "address" }, { "UPSTREAM", "upstream" },
		{ "PACKETS/S", "packet-rate" }, { "LOSS %", "loss-percent" }, { "THE ROUTER", "text" }, {}
	};

	listing_print_some(columns, rows, listing_add_row, SIZE_MAX, "");
	cli_for_each_row(row, rows) {
		if (json_object_get_int64(json_object_object_get(row, "lost")))
			printf("%s%% of the packets are lost between %s and %s\n", cli_text(row, "loss-percent"),
			       cli_text(json_object_array_get_idx(rows, json_object_get_int(
					json_object_object_get(row, "hop"))), "address"), cli_text(row, "address"));
	}
}

static union pim_addr read_host(struct tracer *tracer, const char *key)
{
	struct prefix host = cli_next_address(tracer->request, key);

	if (host.bits != host.addr_len * 8 || (tracer->addr_len && tracer->addr_len != host.addr_len))
		cli_fail(EXIT_USAGE, "expected single addresses of one family");
	tracer->addr_len = host.addr_len;
	return host.addr;
}

static void read_arguments(struct tracer *tracer)
{
	struct prefix second;

	if (cli_arguments[0] && cli_arguments[1] && prefix_parse(cli_arguments[1], &second))
		tracer->query.source = read_host(tracer, "source");
	tracer->query.group = read_host(tracer, "group");
	if (*cli_arguments) {
		cli_next_word((const char *const[]){ "via", NULL }, 0);
		tracer->router = read_host(tracer, "router");
		json_object_put(tracer->request);
		tracer->request = NULL;
	}
}

void cli_trace(struct cli *cli)
{
	struct tracer tracer = { .cli = cli, .request = cli_request("trace") };
	static struct findings found;
	struct json_object *rows;

	read_arguments(&tracer);
	cli_expect_end(cli, false);
	if (tracer.request)
		cli_connect(cli);
	tracer_open(&tracer);
	investigate(&tracer, &found);
	if (!found.first.count && tracer.request)
		cli_fail(EXIT_FAILURE, "this router's own reply does not arrive: is UDP filtered in the input chain?");
	rows = rows_of(&tracer, &found);
	if (cli->style == STYLE_JSON)
		cli_print_rows(rows);
	else
		print_text(rows);
	json_object_put(rows);
	json_object_put(tracer.request);
	close(tracer.fd);
}
