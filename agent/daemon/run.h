/* SPDX-License-Identifier: GPL-2.0 */
/* Between main.c and the two builds of the agent. Nothing here depends on base/vifs.h. */
#ifndef PACKPIM_DAEMON_RUN_H
#define PACKPIM_DAEMON_RUN_H

#include <ev.h>

#include "config/config.h"

#define SIGNALS 4

enum ending {
	END_FAILED,			/* forwarding goes on, as after a crash */
	END_FOR_GOOD,
	END_FOR_RESTART,
	END_WITH_VRF,			/* the agent then waits for it to come back */
	END_TO_WIDEN,			/* the wide build goes on, as after a restart */
};

struct process {
	struct ev_loop *loop;
	ev_signal signals[SIGNALS];
	const char *config_path;
	struct config *config;
};

/* Nothing in the wide build calls it, and yet it has to stay. */
__attribute__((used))
enum ending daemon_run(struct process *process);
enum ending wide_daemon_run(struct process *process);

#endif
