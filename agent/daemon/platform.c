// SPDX-License-Identifier: GPL-2.0
/* base/platform.h on Linux. */
#include "daemon/daemon.h"
#include "linux/device.h"
#include "linux/routes.h"

#define RP_FILTER_CHECK_PERIOD SECONDS(60)

static struct stack *stack_of(const struct router *router)
{
	return router->platform;
}

static struct daemon *daemon_of(const struct router *router)
{
	return stack_of(router)->daemon;
}

int platform_send_pim(struct router *router, const struct packet *packet)
{
	return session_send(&daemon_of(router)->session, router->addr_len, packet);
}

int platform_send_gmp(struct router *router, const struct packet *packet)
{
	return mroute_send(&stack_of(router)->mroute, packet);
}

static void warn_of_rp_filter(void)
{
	if (device_rp_filter("pimreg"))
		log_line("rp_filter drops the data in Registers: set %s and %s to 0",
			 "net.ipv4.conf.all.rp_filter", "net.ipv4.conf.pimreg.rp_filter");
}

/* Warns if this router is an IPv4 RP. */
void daemon_check_rp_filter(struct daemon *daemon)
{
	struct route route;

	array_for_each(rp, &daemon->config->rps) {
		if (rp->address.addr_len == 4 &&
		    !routes_lookup(&daemon->rtnl, 4, &rp->address.addr, &route) && route.local) {
			warn_of_rp_filter();
			return;
		}
	}
}

int platform_inject(struct router *router, const u8 *ip, size_t len)
{
	struct daemon *daemon = daemon_of(router);

	if (router->addr_len == 4 && router->now >= daemon->rp_filter_check_at) {
		daemon->rp_filter_check_at = router->now + RP_FILTER_CHECK_PERIOD;
		warn_of_rp_filter();
	}
	return session_inject(&daemon->session, ip, len);
}

int platform_set_entry(struct router *router, const union pim_addr *source,
		       const union pim_addr *group, int iif, vifs_t oifs)
{
	return mroute_set_entry(&stack_of(router)->mroute, source, group, iif, oifs);
}

int platform_delete_entry(struct router *router, const union pim_addr *source,
			  const union pim_addr *group)
{
	return mroute_delete_entry(&stack_of(router)->mroute, source, group);
}

int platform_entry_stats(struct router *router, const union pim_addr *source,
			 const union pim_addr *group, struct entry_stats *stats)
{
	return routes_entry_stats(&daemon_of(router)->rtnl, router->addr_len, source, group, stats);
}

int platform_watch(struct router *router, const union pim_addr *source,
		   const union pim_addr *group, int ifindex)
{
	return session_watch(&daemon_of(router)->session, router->addr_len, source, group, ifindex);
}

int platform_route(struct router *router, const union pim_addr *destination, struct route *route)
{
	return routes_lookup(&daemon_of(router)->rtnl, router->addr_len, destination, route);
}

int platform_path(struct router *router, const union pim_addr *destination,
		  union pim_addr *source, unsigned int *mtu)
{
	return routes_path(router->addr_len, destination, source, mtu);
}

int platform_rp_filter(struct router *router, const char *interface)
{
	return router->addr_len == 4 ? device_rp_filter(interface) : 0;
}

const char *platform_device_problem(struct router *router, int ifindex, char *name)
{
	return links_explain(stack_of(router), ifindex, name);
}
