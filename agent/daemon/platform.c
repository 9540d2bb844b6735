// SPDX-License-Identifier: GPL-2.0
/* base/platform.h on Linux. */
#include <linux/rtnetlink.h>

#include "daemon/daemon.h"
#include "linux/device.h"
#include "linux/routes.h"
#include "linux/socket.h"

static struct stack *stack_of(const struct router *router)
{
	return router->platform;
}

static struct daemon *daemon_of(const struct router *router)
{
	return stack_of(router)->daemon;
}

static struct session *session_of(const struct router *router)
{
	return &daemon_of(router)->session;
}

#define FLOW ((struct session_flow){ router->addr_len, source, group })

int platform_send_pim(struct router *router, const struct packet *packet)
{
	return session_send(session_of(router), router->addr_len, packet);
}

int platform_send_gmp(struct router *router, const struct packet *packet)
{
	return socket_send(stack_of(router)->mroute.fd, router->addr_len, packet);
}

int platform_inject(struct router *router, const u8 *packet, size_t len)
{
	return session_inject(session_of(router), packet, len);
}

void platform_publish(struct router *router, const struct event *event)
{
	session_publish(session_of(router), event);
}

/* The route that unicast takes. A VRF does not fall back on the main table. */
static int unicast_route(struct daemon *daemon, unsigned int addr_len,
			 const union pim_addr *destination, struct route *route)
{
	int found;

	if (!daemon->vrf.table)
		return routes_lookup(&daemon->rtnl, addr_len, destination, route);
	memset(route, 0, offsetof(struct route, paths));
	found = session_route(&daemon->session, addr_len, daemon->vrf.table, destination, route);
	return found < 0 ? found : 0;
}

int platform_set_entry(struct router *router, const union pim_addr *source,
		       const union pim_addr *group, int iif, const struct vif_list *oifs)
{
	return session_set_entry(session_of(router), FLOW, iif, oifs);
}

int platform_delete_entry(struct router *router, const union pim_addr *source,
			  const union pim_addr *group)
{
	return session_remove_entry(session_of(router), FLOW);
}

int platform_entry_stats(struct router *router, const union pim_addr *source,
			 const union pim_addr *group, struct entry_stats *stats)
{
	int iif;

	return session_get_entry(session_of(router), FLOW, &iif, NULL, stats);
}

int platform_measure(struct router *router, struct flow_measure *flows, size_t count)
{
	return session_measure(session_of(router), router->addr_len, flows, count);
}

int platform_watch(struct router *router, const union pim_addr *source,
		   const union pim_addr *group, int ifindex)
{
	return session_watch(session_of(router), FLOW, ifindex);
}

int platform_set_rule(struct router *router, const union pim_addr *source,
		      const union pim_addr *group, const struct module_rule *rule,
		      const struct vif_list *oifs)
{
	return session_set_rule(session_of(router), FLOW, rule, oifs);
}

int platform_release(struct router *router, const union pim_addr *source,
		     const union pim_addr *group, u32 held_by)
{
	return session_release(session_of(router), FLOW, held_by);
}

void platform_set_threshold(struct router *router, int vif, u8 ttl)
{
	int err = session_set_threshold(session_of(router), router->addr_len, vif, ttl);

	if (err && ttl > 1)
		log_limited("%s: cannot set the ttl-threshold: %s", iface_name(router->ifaces[vif]), strerror(-err));
}

int platform_set_bidir(struct router *router, const struct bidir_tree *trees, size_t tree_count,
		       const struct bidir_range *ranges, size_t range_count)
{
	return session_set_bidir(session_of(router), router->addr_len, trees, tree_count, ranges, range_count);
}

int platform_register_counts(const struct router *router, struct register_counts *counts)
{
	struct module_status status;
	int err = module_get(&session_of(router)->module, &status), ipv6 = router->addr_len == 16;

	*counts = (struct register_counts){
		.sent = status.counters[PACKPIM_A_COUNTER_REGISTER_TX_IPV4 + ipv6],
		.unsent = status.counters[PACKPIM_A_COUNTER_REGISTER_UNSENT_IPV4 + ipv6],
		.received = status.counters[PACKPIM_A_COUNTER_REGISTER_RX_IPV4 + ipv6],
	};
	return err;
}

int platform_trace(struct router *router, const union pim_addr *source,
		   const union pim_addr *group, u32 id, struct trace *trace)
{
	return session_trace(session_of(router), FLOW, id, trace);
}

void *platform_state_resize(struct router *router, size_t size)
{
	return shared_grow(&stack_of(router)->state, size);
}

int platform_remember(struct router *router)
{
	return session_remember(session_of(router), router->addr_len, stack_of(router)->state.fd,
				router->yielding_vifs);
}

int platform_get_registers(struct router *router, const union pim_addr *source,
			      const union pim_addr *group, struct module_rule *rule)
{
	return session_get_registers(session_of(router), FLOW, rule);
}

static int ordinary_route(struct router *router, const union pim_addr *destination,
			  struct route *route)
{
	struct daemon *daemon = daemon_of(router);
	const struct event *event = daemon->event;

	if (!event || !event->subnet_bits || !addr_equal(&event->record.source, destination))
		return unicast_route(daemon, router->addr_len, destination, route);

	/* The module has looked it up. News of a later change is still to be read. */
	route->local = false;
	route->protocol = RTPROT_KERNEL;
	route->bits = event->subnet_bits;
	route->metric = event->record.metric;
	route->path_count = 1;
	route->paths[0] = (struct path){ .ifindex = event->ifindex };
	return 0;
}

/* Our own addresses stay ours, even under a default route of the RPF table. */
int platform_route(struct router *router, const union pim_addr *destination, struct route *route)
{
	int found = changes_await(daemon_of(router)) ?: ordinary_route(router, destination, route);
	u32 table = router->config->rpf_table;

	if (!found && table && !route->local)
		found = session_route(session_of(router), router->addr_len, table, destination, route);
	route->from_rpf_table = found > 0;
	return found < 0 ? found : 0;
}

int platform_path(struct router *router, const union pim_addr *destination,
		  union pim_addr *source, unsigned int *mtu)
{
	struct daemon *daemon = daemon_of(router);
	struct route route;

	if (daemon->vrf.table) {
		int err = unicast_route(daemon, router->addr_len, destination, &route);

		if (err || !route.path_count)
			return err ?: -ENETUNREACH;
	}
	return routes_path(router->addr_len, daemon->vrf.ifindex, destination, source, mtu);
}

int platform_rp_filter(struct router *router, const char *interface)
{
	return router->addr_len == 4 ? device_rp_filter(&daemon_of(router)->rtnl, interface) : 0;
}

const char *platform_device_problem(struct router *router, int ifindex, char *name)
{
	return links_explain(stack_of(router), ifindex, name);
}
