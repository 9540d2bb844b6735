// SPDX-License-Identifier: GPL-2.0
/* Prints the events that the module hands to the agent, one to a line. */
#include <errno.h>
#include <net/if.h>
#include <poll.h>
#include <stdio.h>

#include "base/words.h"
#include "cli/cli.h"

static const char *const types[] = {
	"unknown", "hello", "hello-address", "join", "prune", "assert", "register",
	"null-register", "register-stop", "pfm", "pfm-source", "duplicate", "new-flow", "watched",
	"refused", "takeover", "failover", "bootstrap", "bootstrap-rp", "candidate-rp",
	"copy", "source-active", "yield", "host-leave", "host-report", "false-alarm",
	"silent", "resumed", "losing", "loss-ended", "graft", "graft-ack", "state-refresh",
	"df-offer", "df-winner", "df-backoff", "df-pass",
};

static const char *const formats[] = { "classic", "simple", "aggregated" };
static const char *const flags[] = {
	NULL, NULL, "rpt", "wildcard", "can-pack", "no-forward", "tracking", "partial", "bidir",
	"can-refresh", "pruned", "prune-now", "yielded",
};

static void set_address(struct json_object *row, const char *key, const union pim_addr *address,
			unsigned int addr_len)
{
	cli_set(row, key, pim_addr_is_zero(address) ? "*" : addr_text(address, addr_len).text);
}

static void set_number(struct json_object *row, const char *key, bool present, u64 number)
{
	if (present)
		cli_set_number(row, key, number);
}

static struct json_object *describe(const struct event *event)
{
	struct json_object *row = cli_checked(json_object_new_object());
	const struct pim_record *record = &event->record;
	bool is_assert = record->type == PACKPIM_EVENT_TYPE_ASSERT;
	bool is_refresh = record->type == PACKPIM_EVENT_TYPE_STATE_REFRESH;
	bool has_metric = is_assert || is_refresh || pim_is_df_election(record);
	bool has_target = pim_is_df_election(record) && !pim_addr_is_zero(&record->source);
	bool is_refusal = record->type == PACKPIM_EVENT_TYPE_REFUSED;
	bool is_data = !is_refusal && pim_addr_is_zero(&event->sender);
	char name[IF_NAMESIZE];

	cli_set(row, "type", types[record->type < ARRAY_SIZE(types) ? record->type : 0]);
	cli_set(row, "interface", word_printable(if_indextoname(event->ifindex, name) ?: "?").text);
	if (!is_data)
		set_address(row, "sender", &event->sender, event->addr_len);
	if (record->has & PIM_HAS_PREFIX_LEN) {
		struct prefix range = { record->group, event->addr_len, record->prefix_len };

		cli_set(row, "group", prefix_text(&range).text);
	} else if (!pim_addr_is_zero(&record->group)) {
		set_address(row, "source-address", &record->source, event->addr_len);
		set_address(row, "group", &record->group, event->addr_len);
	}
	if (record->router_len)
		set_address(row, "router", &record->router, record->router_len);
	if (is_assert || record->format)
		cli_set(row, "format", formats[record->format]);
	if (is_refusal)
		cli_set(row, "cause", cli_module_counter(event->cause));
	set_number(row, "message-type", event->has_message_type, event->message_type);
	set_number(row, "preference", has_metric, record->preference);
	set_number(row, "metric", has_metric, record->metric);
	if (has_target)
		set_address(row, "target", &record->source, event->addr_len);
	set_number(row, "target-preference", has_target, record->target_preference);
	set_number(row, "target-metric", has_target, record->target_metric);
	set_number(row, "depth", pim_is_df_election(record) && record->depth, record->depth);
	set_number(row, "refresh-ttl", is_refresh, record->refresh_ttl);
	set_number(row, "refresh-interval", is_refresh, record->refresh_interval);
	set_number(row, "holdtime", record->has & PIM_HAS_HOLDTIME, record->holdtime);
	set_number(row, "dr-priority", record->has & PIM_HAS_DR_PRIORITY, record->dr_priority);
	set_number(row, "gen-id", record->has & PIM_HAS_GENERATION_ID, record->generation_id);
	set_number(row, "priority", record->has & PIM_HAS_PRIORITY, record->priority);
	set_number(row, "rp-count", record->has & PIM_HAS_RP_COUNT, record->rp_count);
	set_number(row, "fragment-tag", record->has & PIM_HAS_FRAGMENT, record->fragment_tag);
	set_number(row, "hash-mask-length", record->has & PIM_HAS_FRAGMENT, record->hash_len);
	set_number(row, "ttl", is_data && record->type < PACKPIM_EVENT_TYPE_SILENT, event->ttl);
	for (size_t bit = 0; bit < ARRAY_SIZE(flags); bit++) {
		if (flags[bit] && record->flags & BIT(bit))
			json_object_object_add(row, flags[bit],
					       cli_checked(json_object_new_boolean(true)));
	}
	return row;
}

static void print_event(const struct event *event, void *context)
{
	struct json_object *row = describe(event);
	const struct cli *cli = context;
	struct json_object_iter field;

	if (cli->style == STYLE_JSON) {
		cli_print_json(row);
	} else {
		fputs(cli_text(row, "type"), stdout);
		json_object_object_foreachC(row, field) {
			if (json_object_is_type(field.val, json_type_boolean))
				printf(" %s", field.key);
			else if (strcmp(field.key, "type"))
				printf(" %s %s", field.key, json_object_get_string(field.val));
		}
	}
	putchar('\n');
	json_object_put(row);
}

static void print_batch(const struct nlmsghdr *batch, void *context)
{
	struct cli *cli = context;

	if (module_is_of_vrf(&cli->module, batch))
		module_read_events(batch, print_event, cli);
}

void cli_monitor(struct cli *cli)
{
	struct netlink *netlink = &cli->module.netlink;
	struct pollfd readable = { .fd = netlink_fd(netlink), .events = POLLIN };
	int err = netlink_subscribe(netlink, cli->module.monitor_group);

	if (!cli->status.has_agent)
		fputs("packpimctl: no agent is running, so there are no events yet\n", stderr);
	while (!err || err == -EAGAIN || err == -ENOBUFS) {
		if (err == -ENOBUFS)
			fputs("packpimctl: too slow, some events are not shown\n", stderr);
		if (fflush(stdout))
			cli_fail(EXIT_FAILURE, "cannot write: %s", strerror(errno));
		poll(&readable, 1, -1);
		err = netlink_receive(netlink, print_batch, cli);
	}
	cli_fail(EXIT_FAILURE, "%s", module_advice(err));
}
