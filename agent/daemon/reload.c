// SPDX-License-Identifier: GPL-2.0
#include "daemon/daemon.h"

static void step(void *router)
{
	router_step(router);
}

/* On failure nothing has changed. */
bool daemon_reload(struct daemon *daemon, struct config_error *error)
{
	struct config_pause pause = { step, daemon->stacks[0].router };
	struct config *config = config_read(daemon->config_path, &pause, error);
	struct link *links = config ? links_create(config) : NULL;
	int err = links ? session_configure(&daemon->session, config) : -ENOMEM;

	if (err) {
		if (config)
			snprintf(error->text, sizeof(error->text), "%s", strerror(-err));
		log_line("not reloaded: %s", error->text);
		free(links);
		config_free(config);
		return false;
	}

	daemon_clock(daemon);
	links_replace(daemon, links, config);
	for_each_stack(stack, daemon)
		router_configure(stack->router, config);
	config_free(daemon->config);
	daemon->config = config;
	links_sync(daemon);
	daemon_check_rp_filter(daemon);
	log_line("configuration reloaded");
	return true;
}
