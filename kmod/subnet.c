// SPDX-License-Identifier: GPL-2.0
/*
 * Tells whether the route to a new flow's source is just a subnet of the interface
 * where it arrived. Over rtnetlink, that is a quarter of a first hop's work.
 */
#include "route.h"
#include "subnet.h"

static bool is_direct(const struct fib_nh_common *hop, int ifindex)
{
	return !hop->nhc_gw_family && hop->nhc_oif == ifindex;
}

static bool find4(const struct packpim_vrf *vrf, const struct packpim_report *report,
		  struct packpim_subnet *subnet)
{
	struct flowi4 flow = {
		.flowi4_iif = LOOPBACK_IFINDEX,
		.flowi4_uid = current_uid(),
		.daddr = report->flow.source.words[0],
	};
	struct fib_result result;

	if (packpim_route_lookup4(vrf->net, vrf->table, &flow, &result) ||
	    result.type != RTN_UNICAST ||
	    result.fi->fib_protocol != RTPROT_KERNEL || result.fi->nh || result.fi->fib_nhs != 1 ||
	    !is_direct(result.nhc, report->ifindex))
		return false;
	*subnet = (struct packpim_subnet){ result.fi->fib_priority, result.prefixlen };
	return true;
}

static bool find6(const struct packpim_vrf *vrf, const struct packpim_report *report,
		  struct packpim_subnet *subnet)
{
	struct flowi6 flow = { .flowi6_iif = LOOPBACK_IFINDEX, .flowi6_uid = current_uid() };
	struct fib6_result result = {};

	memcpy(&flow.daddr, &report->flow.source, sizeof(flow.daddr));
	if (packpim_route_lookup6(vrf->net, vrf->table, &flow, &result) ||
	    result.f6i->fib6_type != RTN_UNICAST || result.f6i->fib6_protocol != RTPROT_KERNEL ||
	    result.f6i->nh || result.f6i->fib6_nsiblings ||
	    !is_direct(&result.nh->nh_common, report->ifindex))
		return false;
	*subnet = (struct packpim_subnet){ result.f6i->fib6_metric, result.f6i->fib6_dst.plen };
	return true;
}

/* In the VRF's table, or else as the calling process's own RTM_GETROUTE would */
bool packpim_subnet_find(const struct packpim_vrf *vrf, const struct packpim_report *report,
			 struct packpim_subnet *subnet)
{
	bool found;

	rcu_read_lock();
	found = report->addr_len == 4 ? find4(vrf, report, subnet) : find6(vrf, report, subnet);
	rcu_read_unlock();
	return found;
}
