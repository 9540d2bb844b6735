// SPDX-License-Identifier: GPL-2.0
/* What the answers to packpimctl may ask of the agent, beyond its routers. */
#include "daemon/daemon.h"

static const struct link *link_at(const struct daemon *daemon, size_t position)
{
	return daemon->links->all.items[position];
}

static size_t link_count(void *context)
{
	return ((struct daemon *)context)->links->all.count;
}

static const struct iface_config *link_config(void *context, size_t link)
{
	const struct link *found = link_at(context, link);

	return found && found->origin != LINK_LOOPBACK ? found->config : NULL;
}

static const char *link_problem(void *context, size_t link, size_t family)
{
	const struct link *found = link_at(context, link);

	return found->problems[family] ?: "is starting";
}

static bool link_unused(void *context, size_t link, size_t family)
{
	const struct link *found = link_at(context, link);

	if (found->problems[family] == survey_family_off ||
	    (found->origin == LINK_MATCHED && survey_is_passing(found->problems[family])))
		return true;
	return !found->has_worked[family] && found->has_worked[!family] &&
	       found->problems[!family] != survey_family_off &&
	       (found->problems[family] == survey_no_address || !found->ifaces[!family] ||
		found->config->implied);
}

static bool reload(void *context, u32 confirm_within, struct config_error *error, config_messages_t *more)
{
	return daemon_reload(context, confirm_within, error, more);
}

static bool confirm(void *context)
{
	return daemon_confirm(context);
}

static int unhook(void *context)
{
	return daemon_unhook(context);
}

static const char *awaited_confirmation(struct daemon *daemon)
{
	static char text[96];

	if (!daemon->configs.confirmed)
		return NULL;
	snprintf(text, sizeof(text), "the last reload is undone in %.0f s, without 'packpimctl confirm'",
		 ev_timer_remaining(daemon->loop, &daemon->configs.undo));
	return text;
}

static bool own_problem(void *context, size_t n, const char **kind, const char **text)
{
	struct daemon *daemon = context;
	const char *const problems[][2] = {
		{ "configuration", daemon->configs.problem.text },
		{ "unconfirmed", awaited_confirmation(daemon) ?: "" },
		{ "metrics", daemon->metrics.problem },
	};

	if (n >= ARRAY_SIZE(problems))
		return false;
	*kind = problems[n][0];
	*text = *problems[n][1] ? problems[n][1] : NULL;
	return true;
}

static int module_counters(void *context, u64 *counters)
{
	struct module_status status;
	int err = module_get(&((struct daemon *)context)->session.module, &status);

	memcpy(counters, status.counters, sizeof(status.counters));
	return err;
}

struct subject daemon_subject(struct daemon *daemon)
{
	daemon_clock(daemon);
	return (struct subject){
		.routers = { daemon->stacks[0].router, daemon->stacks[1].router },
		.context = daemon,
		.link_count = link_count,
		.link_config = link_config,
		.link_problem = link_problem,
		.link_unused = link_unused,
		.reload = reload,
		.confirm = confirm,
		.unhook = unhook,
		.own_problem = own_problem,
		.module_counters = module_counters,
	};
}
