/* SPDX-License-Identifier: GPL-2.0 */
/* The packpim netlink family, as the daemon and the CLI both use it. */
#ifndef PACKPIM_LINUX_MODULE_H
#define PACKPIM_LINUX_MODULE_H

#include "base/platform.h"
#include "linux/netlink.h"

struct module {
	struct netlink netlink;
	u16 family;
	u32 monitor_group;
	bool is_current;		/* it has the latest command that the agent needs */
	int vrf;			/* an ifindex, or zero; set before module_open() */
};

struct module_status {
	bool has_agent;
	u32 lingers_ms;			/* for how long forwarding goes on without one */
	char agent_name[PACKPIM_MAX_AGENT_NAME + 1];
	u64 counters[PACKPIM_A_COUNTER_MAX + 1];
};

typedef void event_fn(const struct event *event, void *context);

int module_open(struct module *module);
const char *module_advice(int err);
struct nlmsghdr *module_begin(const struct module *module, void *buffer, u8 command);
int module_get(struct module *module, struct module_status *status);
int module_get_file(struct module *module);
int module_clear_counters(struct module *module);
bool module_is_of_vrf(const struct module *module, const struct nlmsghdr *batch);
void module_read_events(const struct nlmsghdr *batch, event_fn *take, void *context);

#endif
