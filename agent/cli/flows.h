/* SPDX-License-Identifier: GPL-2.0 */
/* The table of flows, for show flows, top and the metrics. */
#ifndef PACKPIM_CLI_FLOWS_H
#define PACKPIM_CLI_FLOWS_H

#include "cli/cli.h"

enum flow_state { FLOW_ACTIVE, FLOW_IDLE, FLOW_SILENT, FLOW_LOSING, FLOW_STATES };

/* The numbers of a flow. Those from FLOW_LOST on need `flow-health`. */
enum flow_number {
	FLOW_PACKETS, FLOW_BYTES, FLOW_PACKET_RATE, FLOW_BIT_RATE, FLOW_IDLE_TIME, FLOW_UP_TIME,
	FLOW_LOST, FLOW_REORDERED, FLOW_JITTER, FLOW_TS_LOST, FLOW_TS_ERRORS, FLOW_NUMBERS
};

struct flow_choice {
	u32 states;			/* a bit for each */
	int sort;			/* by this number, from the highest; or negative */
	bool ascending;
	size_t limit;
};

#define FLOW_CHOICE_ALL ((struct flow_choice){ BIT(FLOW_STATES) - 1, -1, false, SIZE_MAX })

struct flow_table {
	ARRAY(struct flow_sample) samples;
	struct json_object *vifs[2];	/* each family's names */
	bool inspected;			/* any of them */
};

struct chosen_flow {
	const struct flow_sample *sample;
	u64 key;
};

typedef ARRAY(struct chosen_flow) chosen_flows;

/* flows.c */
extern const char *const flow_number_names[FLOW_NUMBERS + 1];
extern const char *const flow_state_names[FLOW_STATES + 1];

void flows_read_choice(struct json_object *request, struct flow_choice *choice);
void flows_fetch(const struct cli *cli, struct json_object *request, struct flow_table *table);
void flows_free(struct flow_table *table);
void flows_choose(const struct flow_table *table, const struct flow_choice *choice, chosen_flows *chosen);
enum flow_state flow_state(const struct flow_sample *sample);
bool flow_number(const struct flow_sample *sample, enum flow_number which, u64 *value);
const char *flow_way_in(const struct flow_table *table, const struct flow_sample *sample);

/* These are in thousandths. */
static inline bool flow_number_is_fine(enum flow_number which)
{
	return which == FLOW_PACKET_RATE || which == FLOW_IDLE_TIME || which == FLOW_JITTER;
}

/* show_flows.c */
void flows_put_scaled(struct text *out, u64 thousandths);
void flows_list(const struct flow_table *table, const chosen_flows *chosen, const enum flow_number *numbers,
		bool with_state);
void flows_show(const struct cli *cli, struct json_object *request, const struct flow_choice *choice);

/* top.c */
void flows_top(struct cli *cli);

#endif
