// SPDX-License-Identifier: GPL-2.0
/* Static routes. Elsewhere the lines of one route add up, and that of a single flow goes first. */
#include "import/internal.h"

static void add_output(struct import *import, struct route *route, struct link *to)
{
	import_spend(import, route->to.count);
	array_for_each(known, &route->to) {
		if (*known == to)
			return;
	}
	import_push(import, &route->to, to);
}

void import_route(struct import *import, struct link *from, const struct prefix *group,
		  const struct prefix *source, struct link *to)
{
	struct route *route;

	if (!import_spend(import, import->routes.count / 2))
		return;
	if (from == to) {
		import_lose(import, "nothing is sent back to %s, where it came from", from->name);
		return;
	}
	for (size_t i = import->routes.count; i--;) {
		route = &import->routes.items[i];
		if (route->from == from && prefix_equal(&route->group, group) &&
		    prefix_equal(&route->source, source)) {
			add_output(import, route, to);
			return;
		}
	}
	route = import_push(import, &import->routes, from, *group, *source, import->line, {});
	if (route)
		add_output(import, route, to);
}

static bool is_one_flow(const struct route *route)
{
	return route->group.bits == route->group.addr_len * 8 && route->source.bits == route->group.bits;
}

static void add_later_ranges(struct import *import, struct route *flow)
{
	const struct route *end = import->routes.items + import->routes.count;

	import_spend(import, (end - flow) / 2);
	for (const struct route *range = flow + 1; range < end; range++) {
		if (range->from != flow->from || !prefix_covers(&range->group, &flow->group) ||
		    (range->source.addr_len && !prefix_covers(&range->source, &flow->source)))
			continue;
		array_for_each(to, &range->to)
			add_output(import, flow, *to);
	}
}

static void write_route(struct import *import, const struct route *route)
{
	struct text names = {};

	array_for_each(to, &route->to) {
		text_put(&names, " ");
		text_put(&names, (*to)->name);
	}
	import->line = route->line;
	if (import_checked(import, names.failed ? NULL : names.bytes))
		import_write(import, "static-route from %s%s to%.*s", route->from->name,
			     flows_text(&route->group, &route->source).text, (int)names.len,
			     names.bytes);
	text_free(&names);
}

/* If @ranges_add, as in smcroute, a single flow also goes where the later lines that cover it say. */
void import_write_routes(struct import *import, bool ranges_add)
{
	array_for_each(route, &import->routes) {
		if (!is_one_flow(route) || import->failed)
			continue;
		if (ranges_add)
			add_later_ranges(import, route);
		write_route(import, route);
	}
	array_for_each(route, &import->routes) {
		if (!is_one_flow(route))
			write_route(import, route);
	}
}
