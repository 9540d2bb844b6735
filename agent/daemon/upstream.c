// SPDX-License-Identifier: GPL-2.0
/* What a proxy's upstream interface needs of the module, and of the kernel's own host. */
#include "daemon/daemon.h"
#include "linux/host.h"

int platform_host_state(struct router *router, int ifindex, struct host_state *state)
{
	const struct stack *stack = router->platform;
	struct device device;

	return device_read_index(&stack->daemon->rtnl, ifindex, &device) ?:
	       host_read(router->addr_len, ifindex, device.name, state);
}

/* In each turn. An agent that ends for a restart thus leaves the setting in place. */
void upstream_sync(struct stack *stack)
{
	const struct router *router = stack->router;
	int vif = router->upstream_vif;
	int ifindex = vif == NO_VIF ? 0 : router->ifaces[vif]->link.ifindex, err;

	if (stack->upstream_told && stack->upstream == ifindex)
		return;
	err = session_set_upstream(&stack->daemon->session, router->addr_len, ifindex);
	if (err && ifindex)
		log_limited("%s: cannot keep the leaves of this router's programs back: %s",
			    iface_name(router->ifaces[vif]), strerror(-err));
	stack->upstream = ifindex;
	stack->upstream_told = err != -ENOMEM && err != -ENOBUFS;
}
