// SPDX-License-Identifier: GPL-2.0
/* What the links where we are a host need of the module, and of the kernel's own host. */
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
	vifs_t with_pim = router->host_vifs & ~router->upstream_vifs;
	int err;

	if (stack->upstream_told && vifs_equal(stack->upstream_vifs, router->upstream_vifs) &&
	    vifs_equal(stack->host_vifs, with_pim))
		return;
	err = session_set_upstream(&stack->daemon->session, router->addr_len, router->upstream_vifs, with_pim);
	if (err && vifs_any(router->host_vifs))
		log_limited("%s: cannot keep the leaves of this router's programs back: %s",
			    iface_vif_name(router, vifs_first(router->host_vifs)), strerror(-err));
	stack->upstream_vifs = router->upstream_vifs;
	stack->host_vifs = with_pim;
	stack->upstream_told = err != -ENOMEM && err != -ENOBUFS;
}
