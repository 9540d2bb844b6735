// SPDX-License-Identifier: GPL-2.0
/* Changes of the configuration. One that awaits a confirmation is undone without it. */
#include <stdarg.h>

#include "daemon/daemon.h"
#include "tree/stopped.h"

/* Beyond these, a route that the reload has changed gets no warning. */
#define LOOKUPS		1024
#define MAX_WARNINGS	200
#define UNDO_RETRY	1

static void step(void *router)
{
	router_step(router);
}

static __printf(2, 3) void warn(config_messages_t *warnings, const char *format, ...)
{
	struct config_error *warning = warnings->count < MAX_WARNINGS ? array_push(warnings) : NULL;
	va_list args;

	if (!warning)
		return;
	va_start(args, format);
	vsnprintf(warning->text, sizeof(warning->text), format, args);
	va_end(args);
	log_line("%s", warning->text);
}

static void warn_of_effects(struct daemon *daemon, config_messages_t *warnings)
{
	for_each_link(link, daemon) {
		if (link->problems[0] == survey_no_device || link->problems[1] == survey_no_device)
			warn(warnings, "warning: the interface %s does not exist", link->config->name);
	}
	for_each_stack(stack, daemon) {
		struct router *router = stack->router;

		rpf_refresh_stale(router, LOOKUPS);
		flows_settle(router);
		for (int vif = 0; router->stopped && vif < MAX_VIFS; vif++) {
			const typeof(*router->stopped->on) *on = &router->stopped->on[vif];

			if (on->count)
				warn(warnings, "warning: %zu running flow%s no longer %s out on %s, first %s",
				     on->count, on->count > 1 ? "s" : "", on->count > 1 ? "go" : "goes",
				     on->interface, on->first.text);
		}
		free(router->stopped);
		router->stopped = NULL;
	}
	if (daemon->metrics.problem[0])
		warn(warnings, "warning: %s", daemon->metrics.problem);
}

/* Makes @config the running one, and leaves the former to the caller. On failure nothing has changed. */
static int apply(struct daemon *daemon, struct config *config, config_messages_t *warnings)
{
	struct link_plan plan;
	int err;

	/* An agent that waits for its VRF has no links and no routers. */
	if (!daemon->links) {
		daemon->config = config;
		return 0;
	}
	err = links_plan(daemon, config, &plan) ?: session_configure(&daemon->session, config);
	if (!err) {
		daemon_clock(daemon);
		for_each_stack(stack, daemon)
			stack->router->stopped = calloc(1, sizeof(struct stopped_flows));
		links_replace(daemon, &plan);
		for_each_stack(stack, daemon)
			router_configure(stack->router, config);
		daemon->config = config;
		links_sync(daemon);
		daemon_sync_services(daemon);
		warn_of_effects(daemon, warnings);
	}
	links_free_plan(&plan);
	return err;
}

static void undo(struct ev_loop *loop, ev_timer *timer, int events)
{
	struct daemon *daemon = ev_userdata(loop);
	struct configs *configs = &daemon->configs;
	struct config *unconfirmed = daemon->config;
	config_messages_t warnings = {};
	int err = apply(daemon, configs->confirmed, &warnings);

	array_free(&warnings);
	if (err) {
		log_limited("the reload cannot be undone yet: %s", strerror(-err));
		return;
	}
	ev_timer_stop(loop, timer);
	configs->confirmed = NULL;
	configs->undone = unconfirmed;
	snprintf(configs->problem.text, sizeof(configs->problem.text),
		 "a reload was not confirmed, and has been undone: the file is not what is running");
	log_line("%s", configs->problem.text);
	fallback_keep(daemon);
}

static void forget_others(struct daemon *daemon)
{
	struct configs *configs = &daemon->configs;

	ev_timer_stop(daemon->loop, &configs->undo);
	config_free(configs->confirmed);
	config_free(configs->undone);
	configs->confirmed = NULL;
	configs->undone = NULL;
}

/* Returns false if no reload awaits it. */
bool daemon_confirm(struct daemon *daemon)
{
	if (!daemon->configs.confirmed)
		return false;
	forget_others(daemon);
	fallback_keep(daemon);
	log_line("the reload is confirmed");
	return true;
}

/* A second reload with a deadline keeps the first one's way back. */
static void settle_former(struct daemon *daemon, struct config *former, u32 confirm_within)
{
	struct configs *configs = &daemon->configs;
	struct config *way_back = !confirm_within ? NULL : configs->confirmed ?: former;

	if (way_back != former)
		config_free(former);
	if (way_back)
		configs->confirmed = NULL;
	forget_others(daemon);
	configs->confirmed = way_back;
	configs->problem.text[0] = '\0';
	if (way_back) {
		ev_now_update(daemon->loop);
		ev_timer_init(&configs->undo, undo, confirm_within, UNDO_RETRY);
		ev_timer_start(daemon->loop, &configs->undo);
	}
	fallback_keep(daemon);
}

static bool adopt(struct daemon *daemon, struct config *config, struct config_error *error,
		  config_messages_t *warnings)
{
	int err;

	if (strcmp(config->vrf, daemon->config->vrf)) {
		snprintf(error->text, sizeof(error->text),
			 "'vrf' cannot change in a reload: stop the agent and start it again");
		return false;
	}
	array_for_each(warning, &config->warnings) {
		struct config_error *copy = array_push(warnings);

		if (copy)
			*copy = *warning;
	}
	err = apply(daemon, config, warnings);
	if (err) {
		snprintf(error->text, sizeof(error->text), "%s", strerror(-err));
		warnings->count = 0;
	}
	return !err;
}

/* @more gets the warnings, or the errors behind the first. The caller frees it. */
bool daemon_reload(struct daemon *daemon, u32 confirm_within, struct config_error *error,
		   config_messages_t *more)
{
	struct config_reading reading = { .pause = { daemon->links ? step : NULL, daemon->stacks[0].router } };
	struct config *config = config_read(daemon->config_path, &reading, error), *former = daemon->config;

	*more = reading.further_errors;
	if (!config || !adopt(daemon, config, error, more)) {
		log_line("not reloaded: %s", error->text);
		array_for_each(further, more)
			log_line("%s", further->text);
		snprintf(daemon->configs.problem.text, sizeof(daemon->configs.problem.text),
			 "the last reload has failed, so the file is not what is running: %.600s", error->text);
		config_free(config);
		return false;
	}
	settle_former(daemon, former, confirm_within);
	if (confirm_within)
		log_line("configuration reloaded, for %u s unless it is confirmed", confirm_within);
	else
		log_line("configuration reloaded");
	return true;
}

void daemon_free_configs(struct daemon *daemon)
{
	config_free(daemon->config);
	config_free(daemon->configs.confirmed);
	config_free(daemon->configs.undone);
}
