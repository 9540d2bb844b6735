// SPDX-License-Identifier: GPL-2.0
/* Prints flows, for people and as JSON. */
#include <stdio.h>

#include "cli/flows.h"

static const char *const payloads[] = { "unknown", "rtp", "mpegts", "rtp-mpegts" };

static const char *const titles[FLOW_NUMBERS] = {
	"PACKETS", "BYTES", "PACKETS/S", "BITS/S", "IDLE", "UP", "LOST", "REORDERED", "JITTER MS",
};

/* A BIDIR group's entry has none. */
static void put_source(struct text *text, const union pim_addr *source, unsigned int addr_len)
{
	if (pim_addr_is_zero(source))
		text_put(text, "*");
	else
		text_address(text, source, addr_len);
}

/* Three digits or so, with k, M, G or T */
void flows_put_scaled(struct text *out, u64 thousandths)
{
	const char *prefix = " kMGTP";
	unsigned int step;

	for (; thousandths >= 999500; prefix++)
		thousandths /= 1000;
	step = thousandths >= 100000 ? 1000 : thousandths >= 10000 ? 100 : 10;
	text_thousandths(out, (thousandths + step / 2) / step * step);
	text_bytes(out, prefix, *prefix != ' ');
}

static void put_for_people(struct text *out, const struct flow_sample *sample, enum flow_number which)
{
	u64 value;

	if (!flow_number(sample, which, &value))
		text_put(out, sample->measure.inspected ? "unknown" : "-");
	else if (which == FLOW_PACKET_RATE || which == FLOW_JITTER)
		flows_put_scaled(out, value);
	else if (which == FLOW_BIT_RATE || which == FLOW_BYTES)
		flows_put_scaled(out, value * 1000);
	else
		text_number(out, which == FLOW_IDLE_TIME ? value / 1000 : value);
}

static void end_cell(struct listing *listing)
{
	text_bytes(&listing->cells, "", 1);
}

/* @numbers end with FLOW_NUMBERS. */
void flows_list(const struct flow_table *table, const chosen_flows *chosen, const enum flow_number *numbers,
		bool with_state)
{
	struct column columns[MAX_COLUMNS] = { { "SOURCE", NULL }, { "GROUP", NULL }, { "IN", NULL } };
	struct listing listing = { .columns = columns };
	size_t count = 3;

	if (with_state)
		columns[count++].title = "STATE";
	listing.numbers = ~0U << count;
	for (const enum flow_number *which = numbers; *which != FLOW_NUMBERS; which++)
		columns[count++].title = titles[*which];
	array_for_each(flow, chosen) {
		const struct flow_sample *sample = flow->sample;

		put_source(&listing.cells, &sample->measure.source, sample->addr_len);
		end_cell(&listing);
		text_address(&listing.cells, &sample->measure.group, sample->addr_len);
		end_cell(&listing);
		listing_add_cell(&listing, flow_way_in(table, sample) ?: "-");
		if (with_state)
			listing_add_cell(&listing, flow_state_names[flow_state(sample)]);
		for (const enum flow_number *which = numbers; *which != FLOW_NUMBERS; which++) {
			put_for_people(&listing.cells, sample, *which);
			end_cell(&listing);
		}
	}
	listing_print(&listing);
}

static void put_string(struct text *out, const char *text)
{
	if (text)
		text_json(out, text);
	else
		text_put(out, "null");
}

static void put_object(struct text *out, const struct flow_table *table, const struct flow_sample *sample)
{
	const struct flow_measure *flow = &sample->measure;

	text_put(out, "{\"address-family\":\"");
	text_put(out, addr_family_name(sample->addr_len));
	text_put(out, "\",\"source-address\":\"");
	put_source(out, &flow->source, sample->addr_len);
	text_put(out, "\",\"group\":\"");
	text_address(out, &flow->group, sample->addr_len);
	text_put(out, "\",\"incoming-interface\":");
	put_string(out, flow_way_in(table, sample));
	text_put(out, ",\"state\":");
	put_string(out, flow_state_names[flow_state(sample)]);
	text_put(out, ",\"payload\":");
	put_string(out, flow->inspected ? payloads[flow->payload % ARRAY_SIZE(payloads)] : NULL);
	for (int which = 0; which < FLOW_NUMBERS; which++) {
		u64 value;

		text_put(out, ",\"");
		text_put(out, flow_number_names[which]);
		text_put(out, "\":");
		if (flow_number(sample, which, &value))
			(flow_number_is_fine(which) ? text_thousandths : text_number)(out, value);
		else
			text_put(out, "null");
	}
	text_put(out, "}");
}

static void print_json(const struct flow_table *table, const chosen_flows *chosen)
{
	struct text out = {};

	array_for_each(flow, chosen) {
		out.len = 0;
		text_put(&out, flow == chosen->items ? "[\n" : ",\n");
		put_object(&out, table, flow->sample);
		fwrite_unlocked(cli_checked(out.failed ? NULL : out.bytes), 1, out.len, stdout);
	}
	puts(chosen->count ? "\n]" : "[]");
	text_free(&out);
}

void flows_show(const struct cli *cli, struct json_object *request, const struct flow_choice *choice)
{
	enum flow_number numbers[] = {
		FLOW_PACKETS, FLOW_BYTES, FLOW_PACKET_RATE, FLOW_BIT_RATE, FLOW_IDLE_TIME, FLOW_UP_TIME,
		FLOW_LOST, FLOW_REORDERED, FLOW_JITTER, FLOW_NUMBERS
	};
	chosen_flows chosen = {};
	struct flow_table table;

	flows_fetch(cli, request, &table);
	flows_choose(&table, choice, &chosen);
	if (!table.inspected)
		numbers[FLOW_LOST] = FLOW_NUMBERS;
	if (cli->style == STYLE_JSON)
		print_json(&table, &chosen);
	else
		flows_list(&table, &chosen, numbers, true);
	array_free(&chosen);
	flows_free(&table);
}
