// SPDX-License-Identifier: GPL-2.0
#include <bsd/string.h>
#include <json-c/json.h>

#include "base/words.h"
#include "control/control.h"

/* Returns NULL if the field is absent, and "" if it is no string. */
static const char *field(struct json_object *object, const char *key)
{
	struct json_object *value;

	if (!json_object_object_get_ex(object, key, &value))
		return NULL;
	return json_object_is_type(value, json_type_string) ? json_object_get_string(value) : "";
}

static const char *read_filters(struct json_object *object, struct request *request)
{
	const char *interface = field(object, "interface");
	const char *source = field(object, "source"), *group = field(object, "group");

	if (interface && (!*interface ||
			  strlcpy(request->interface, interface, CONFIG_NAME_SIZE) >= CONFIG_NAME_SIZE))
		return "expected an interface name of at most 127 bytes";
	if (group && (!prefix_parse(group, &request->group) ||
		      !pim_addr_is_multicast(&request->group.addr, request->group.addr_len)))
		return "expected a multicast address or prefix as the group";
	if (source && (!prefix_parse(source, &request->source) ||
		       pim_addr_is_multicast(&request->source.addr, request->source.addr_len)))
		return "expected a unicast address or prefix as the source";
	if (source && group && request->source.addr_len != request->group.addr_len)
		return "the source and the group are of different families";
	request->group = prefix_of(&request->group.addr, request->group.addr_len,
				   request->group.bits);
	request->source = prefix_of(&request->source.addr, request->source.addr_len,
				    request->source.bits);
	return NULL;
}

static bool is_host(const struct prefix *prefix)
{
	return prefix->bits == prefix->addr_len * 8;
}

/* Zero if it is absent or out of range */
static u32 number(struct json_object *object, const char *key, u32 max)
{
	int64_t value = json_object_get_int64(json_object_object_get(object, key));

	return value >= 0 && value <= max ? value : 0;
}

static void read_columns(struct json_object *columns, struct request *request)
{
	size_t count = json_object_is_type(columns, json_type_array) ? json_object_array_length(columns) : 0;

	request->column_count = min_u64(count, MAX_COLUMNS);
	for (int i = 0; i < request->column_count; i++)
		strlcpy(request->columns[i], json_object_get_string(json_object_array_get_idx(columns, i)) ?: "",
			sizeof(request->columns[i]));
}

static const char *read_object(struct json_object *object, struct request *request)
{
	static const char *const commands[] = {
		"show", "status", "why", "reload", "clear", "debug", "unhook", "drain", "undrain",
		"duties", "confirm", "clear-groups", "trace", "module-counters", NULL
	};
	static const char *const tables[] = { TABLE_NAMES, NULL };
	const char *topic = field(object, "topic") ?: "", *error = read_filters(object, request);
	int command = word_find(commands, field(object, "command") ?: "");
	int table = word_find(tables, field(object, "table") ?: "");
	int one_topic = word_find(log_topic_names, topic);

	if (command < 0)
		return "unknown command";
	request->command = command;
	request->table = table < 0 ? 0 : table;
	request->trace = number(object, "trace", UINT32_MAX);
	request->confirm_within = number(object, "confirm", UINT32_MAX);
	request->port = number(object, "port", UINT16_MAX);
	request->hops = number(object, "hops", UINT8_MAX);
	request->brief = number(object, "brief", 1);
	if (command == COMMAND_SHOW && table != TABLE_FLOWS && table != TABLE_PROBLEMS)
		read_columns(json_object_object_get(object, "columns"), request);
	request->topics = one_topic >= 0 ? BIT(one_topic) : BIT(LOG_TOPICS) - 1;
	request->enable = !strcmp(field(object, "state") ?: "", "on");
	if (command == COMMAND_SHOW && table < 0)
		return "unknown table";
	if (command == COMMAND_DEBUG && one_topic < 0 && strcmp(topic, "all"))
		return "unknown debug topic";
	if ((command == COMMAND_WHY || command == COMMAND_TRACE) && !error &&
	    (!request->group.addr_len || !is_host(&request->group) || !is_host(&request->source)))
		return "expected the addresses of one flow";
	return error;
}

/* Fills a zeroed @request. Returns what is wrong, or NULL. */
const char *request_parse(const char *line, struct request *request)
{
	struct json_object *object = json_tokener_parse(line);
	const char *error = "expected one line with a JSON object";

	if (json_object_is_type(object, json_type_object))
		error = read_object(object, request);
	json_object_put(object);
	return error;
}

bool request_matches(const struct request *request, const struct router *router,
		     const union pim_addr *source, const union pim_addr *group)
{
	return (!request->group.addr_len ||
		prefix_contains(&request->group, group, router->addr_len)) &&
	       (!request->source.addr_len ||
		prefix_contains(&request->source, source, router->addr_len));
}

bool request_matches_interface(const struct request *request, const char *name)
{
	return !request->interface[0] || (name && !strcmp(request->interface, name));
}
