// SPDX-License-Identifier: GPL-2.0
/* Fetches the flows' samples, works out their numbers, and chooses among them. */
#include "cli/flows.h"

/* A flow that is this new has no rate yet. */
#define FRESH_MS 1000

const char *const flow_number_names[] = {
	"packets", "bytes", "packet-rate", "bit-rate", "idle", "up-time", "lost", "reordered",
	"jitter-ms", "ts-lost", "continuity-errors", NULL
};

const char *const flow_state_names[] = { "active", "idle", "silent", "losing", NULL };

void flows_read_choice(struct json_object *request, struct flow_choice *choice)
{
	static const char *const words[] = { "interface", "group", "source", "state", "sort", "limit", NULL };
	enum { STATE = 3, SORT, LIMIT };

	while (*cli_arguments) {
		int word = cli_sees_address() ? -1 : cli_next_word(words, STATE);

		if (word < 0)
			cli_next_address(request, NULL);
		else if (word == STATE)
			choice->states = BIT(cli_next_word(flow_state_names, 0));
		else if (word == SORT)
			choice->sort = cli_next_word(flow_number_names, 0);
		else if (word == LIMIT)
			choice->limit = cli_number(*cli_arguments++, "limit", UINT32_MAX);
		else
			cli_next_value(request, words[word]);
	}
}

static void take_names(char *line, size_t len, void *context)
{
	struct json_object *row = cli_checked(json_tokener_parse(line));
	struct flow_table *table = context;

	if (json_object_get_int(json_object_object_get(row, "sample-size")) != sizeof(struct flow_sample))
		cli_fail(EXIT_FAILURE, "packpimd is of another version: restart it");
	table->vifs[!strcmp(cli_text(row, "address-family"), "ipv6")] =
		json_object_get(json_object_object_get(row, "vifs"));
	json_object_put(row);
}

static void take_samples(const void *bytes, size_t len, void *context)
{
	const struct flow_sample *sample = bytes;
	struct flow_table *table = context;

	for (; len >= sizeof(*sample); len -= sizeof(*sample), sample++) {
		if (sample->measure.has_entry)
			*(struct flow_sample *)cli_checked(array_push(&table->samples)) = *sample;
		table->inspected |= sample->measure.inspected;
	}
}

/* Uses up @request. */
void flows_fetch(const struct cli *cli, struct json_object *request, struct flow_table *table)
{
	*table = (struct flow_table){};
	cli_ask_raw(cli, request, (struct takers){ take_names, take_samples, table });
}

void flows_free(struct flow_table *table)
{
	array_free(&table->samples);
	json_object_put(table->vifs[0]);
	json_object_put(table->vifs[1]);
}

/* NULL if there is none */
const char *flow_way_in(const struct flow_table *table, const struct flow_sample *sample)
{
	struct json_object *names = table->vifs[sample->addr_len == 16];

	return sample->vif < 0 ? NULL : json_object_get_string(json_object_array_get_idx(names, sample->vif));
}

enum flow_state flow_state(const struct flow_sample *sample)
{
	const struct flow_measure *flow = &sample->measure;

	if (flow->window_ms || (flow->packets && flow->idle_ms < FRESH_MS))
		return flow->losing ? FLOW_LOSING : FLOW_ACTIVE;
	return sample->silent ? FLOW_SILENT : FLOW_IDLE;
}

/* Without RTP, it is the datagrams that the missing TS packets would have filled. */
static u64 lost_packets(const struct flow_measure *flow)
{
	if (flow->payload != PACKPIM_PAYLOAD_MPEGTS || !flow->ts_bytes)
		return flow->rtp_lost;
	return (flow->ts_lost * 188 + flow->ts_bytes - 1) / flow->ts_bytes;
}

/* Returns false if it is not known. */
bool flow_number(const struct flow_sample *sample, enum flow_number which, u64 *value)
{
	const struct flow_measure *flow = &sample->measure;
	bool rtp = flow->payload == PACKPIM_PAYLOAD_RTP || flow->payload == PACKPIM_PAYLOAD_RTP_MPEGTS;
	bool ts = flow->payload == PACKPIM_PAYLOAD_MPEGTS || flow->payload == PACKPIM_PAYLOAD_RTP_MPEGTS;

	switch (which) {
	case FLOW_PACKETS:
	case FLOW_BYTES:
		*value = which == FLOW_PACKETS ? flow->packets : flow->bytes;
		return true;
	case FLOW_PACKET_RATE:
		*value = flow->window_ms ? flow->window_packets * 1000000ULL / flow->window_ms : 0;
		return true;
	case FLOW_BIT_RATE:
		*value = flow->window_ms ? flow->window_bytes * 8000 / flow->window_ms : 0;
		return true;
	case FLOW_IDLE_TIME:
	case FLOW_UP_TIME:
		*value = which == FLOW_IDLE_TIME ? flow->idle_ms : flow->age;
		return true;
	case FLOW_LOST:
		*value = lost_packets(flow);
		return rtp || ts;
	case FLOW_REORDERED:
		*value = flow->rtp_reordered;
		return rtp;
	case FLOW_JITTER:
		*value = flow->jitter_ns / 1000;
		return flow->has_jitter;
	default:
		*value = which == FLOW_TS_LOST ? flow->ts_lost : flow->ts_errors;
		return ts;
	}
}

/* Equal ones stay in the table's order. */
static int by_key(const void *first, const void *second)
{
	const struct chosen_flow *a = first, *b = second;

	return compare_u64(b->key, a->key) ?: (a->sample > b->sample) - (a->sample < b->sample);
}

/* Adds to @chosen, up to choice->limit in all. */
void flows_choose(const struct flow_table *table, const struct flow_choice *choice, chosen_flows *chosen)
{
	size_t before = chosen->count;

	array_for_each(sample, &table->samples) {
		u64 key = 0;

		if (!(choice->states & BIT(flow_state(sample))))
			continue;
		if (choice->sort >= 0)
			key = flow_number(sample, choice->sort, &key) ? key + 1 : 0;
		*(struct chosen_flow *)cli_checked(array_push(chosen)) =
			(struct chosen_flow){ sample, choice->ascending ? ~key : key };
	}
	if (choice->sort >= 0 && chosen->count > before)
		qsort(chosen->items + before, chosen->count - before, sizeof(*chosen->items), by_key);
	chosen->count = min_u64(chosen->count, choice->limit);
}
