// SPDX-License-Identifier: GPL-2.0
/* Carries out a request, a slice at a time. */
#include "control/control.h"
#include "membership/membership.h"
#include "mtrace/mtrace.h"

/* Under a millisecond of work, so that no election waits for a listing */
#define ITEMS_PER_TURN 32

void answer_begin(struct answer *answer, const char *line)
{
	*answer = (struct answer){};
	answer->error = request_parse(line, &answer->request);
}

void answer_free(struct answer *answer)
{
	text_free(&answer->out);
}

/* Returns whether more is to come. */
static bool walk(struct answer *answer, show_fn *show)
{
	struct cursor *cursor = &answer->cursor;

	for (int left = show == show_measures ? 1 : ITEMS_PER_TURN; left && cursor->family < FAMILIES; left--) {
		struct router *router = answer->subject.routers[cursor->family];

		if (!router || !show(answer, router))
			*cursor = (struct cursor){ .family = cursor->family + 1 };
	}
	return cursor->family < FAMILIES;
}

static bool clear_counters(struct answer *answer, struct router *router)
{
	struct counters counters;

	for (size_t part = 0; router_counters(router, part, &counters); part++)
		memset(counters.values, 0, counters.count * sizeof(*counters.values));
	return false;
}

static bool clear_groups(struct answer *answer, struct router *router)
{
	size_t vif = answer->cursor.position++;
	struct iface *iface = router->ifaces[vif];

	if (iface && request_matches_interface(&answer->request, iface_name(iface)))
		membership_clear(router, iface);
	return vif + 1 < MAX_VIFS;
}

static bool has_link(const struct subject *subject, const char *name)
{
	for (size_t link = 0; link < subject_links(subject); link++) {
		if (subject_link(subject, link) && !strcmp(subject_link(subject, link)->name, name))
			return true;
	}
	return false;
}

static void trace(struct answer *answer, struct router *router)
{
	const struct request *request = &answer->request;

	answer->error = mtrace_begin(router, (struct mtrace_header){
		.hops = request->hops, .group = request->group.addr, .source = request->source.addr,
		.id = request->trace, .port = request->port,
	});
}

/* For a client that may not ask the module itself */
static void module_counters(struct answer *answer)
{
	const struct subject *subject = &answer->subject;
	u64 counters[PACKPIM_A_COUNTER_MAX + 1];

	if (!subject->module_counters || subject->module_counters(subject->context, counters))
		answer->error = "the module does not give its counters";
	else
		row_block(answer, counters, sizeof(counters));
}

/* Returns whether its duties are to be listed. */
static bool drain(struct answer *answer)
{
	bool on = answer->request.command == COMMAND_DRAIN;

	if (on != !!answer->subject.routers[0]->drained_at)
		log_line(on ? "drained: other routers are to take over" : "no longer drained");
	for (size_t family = 0; family < FAMILIES && answer->subject.routers[family]; family++)
		router_drain(answer->subject.routers[family], on, true);
	answer->request.command = COMMAND_DUTIES;
	return on;
}

static bool carry_out(struct answer *answer, struct config_error *error)
{
	static show_fn *const shows[TABLES] = {
		[TABLE_INTERFACES] = show_interface,
		[TABLE_NEIGHBORS] = show_neighbor,
		[TABLE_GROUPS] = show_member,
		[TABLE_ROUTES] = show_flow,
		[TABLE_ASSERTS] = show_flow,
		[TABLE_REGISTERS] = show_flow,
		[TABLE_SOURCES] = show_source,
		[TABLE_MSDP] = show_msdp,
		[TABLE_COUNTERS] = show_counters,
		[TABLE_RP] = show_rp,
		[TABLE_BSR] = show_bsr,
		[TABLE_AUTO_RP] = show_auto_rp,
		[TABLE_PROXY] = show_member,
		[TABLE_FLOWS] = show_measures,
		[TABLE_PROBLEMS] = show_problem,
		[TABLE_RPF] = show_rpf,
		[TABLE_CONFIG] = show_config,
		[TABLE_DF] = show_df,
	};
	const struct subject *subject = &answer->subject;
	const struct request *request = &answer->request;
	struct router *router = subject->routers[request->group.addr_len == 16];

	switch (request->command) {
	case COMMAND_SHOW:
		return walk(answer, shows[request->table]);
	case COMMAND_STATUS:
		return walk(answer, show_status);
	case COMMAND_CLEAR:
		return walk(answer, clear_counters);
	case COMMAND_CLEAR_GROUPS:
		if (!request->interface[0] || has_link(subject, request->interface))
			return walk(answer, clear_groups);
		answer->error = "no such interface is configured";
		break;
	case COMMAND_WHY:
	case COMMAND_TRACE:
		if (router)
			(request->command == COMMAND_WHY ? why_explain : trace)(answer, router);
		else
			answer->error = "this kernel has no IPv6";
		break;
	case COMMAND_MODULE_COUNTERS:
		module_counters(answer);
		break;
	case COMMAND_RELOAD:
		answer_reload(answer, error);
		break;
	case COMMAND_CONFIRM:
		if (!subject->confirm || !subject->confirm(subject->context))
			answer->error = "no reload awaits confirmation";
		break;
	case COMMAND_UNHOOK:
		if (!subject->unhook || subject->unhook(subject->context))
			answer->error = "cannot let go of the module";
		break;
	case COMMAND_DRAIN:
	case COMMAND_UNDRAIN:
		return drain(answer);
	case COMMAND_DUTIES:
		if (subject->routers[0]->drained_at)
			return walk(answer, show_duties);
		answer->error = "the router is not drained";
		break;
	case COMMAND_DEBUG:
		log_topics = request->enable ? log_topics | request->topics :
					       log_topics & ~request->topics;
		break;
	}
	return false;
}

/* Replaces answer->out with the next part, which may be empty. Returns false after the last. */
bool answer_continue(struct answer *answer, const struct subject *subject)
{
	struct config_error reload_error;
	const char *error;

	answer->subject = *subject;
	answer->out.len = 0;
	if (answer->finished)
		return false;
	if (!answer->error && carry_out(answer, &reload_error))
		return true;

	error = answer->error;
	answer->error = NULL;
	answer->finished = true;
	row_begin(answer, NULL);
	if (error)
		row_text(answer, "error", error);
	else
		row_bool(answer, "end", true);
	row_end(answer);
	return true;
}
