// SPDX-License-Identifier: GPL-2.0
#include "daemon/daemon.h"

static void step(void *router)
{
	router_step(router);
}

static int apply(struct daemon *daemon, const struct config *config)
{
	struct link *links = links_create(config);
	int err = links ? session_configure(&daemon->session, config) : -ENOMEM;

	if (err) {
		free(links);
		return err;
	}
	daemon_clock(daemon);
	links_replace(daemon, links, config);
	for_each_stack(stack, daemon)
		router_configure(stack->router, config);
	return 0;
}

static bool adopt(struct daemon *daemon, struct config *config, struct config_error *error)
{
	int err;

	if (strcmp(config->vrf, daemon->config->vrf)) {
		snprintf(error->text, sizeof(error->text),
			 "'vrf' cannot change in a reload: stop the agent and start it again");
		return false;
	}
	err = daemon->links ? apply(daemon, config) : 0;
	if (err)
		snprintf(error->text, sizeof(error->text), "%s", strerror(-err));
	return !err;
}

/* On failure nothing has changed. An agent that waits for its VRF has no links and no routers. */
bool daemon_reload(struct daemon *daemon, struct config_error *error)
{
	struct config_pause pause = { step, daemon->stacks[0].router };
	struct config *config = config_read(daemon->config_path, daemon->links ? &pause : NULL, error);

	if (!config || !adopt(daemon, config, error)) {
		log_line("not reloaded: %s", error->text);
		config_free(config);
		return false;
	}
	config_free(daemon->config);
	daemon->config = config;
	if (daemon->links)
		links_sync(daemon);
	log_line("configuration reloaded");
	return true;
}
