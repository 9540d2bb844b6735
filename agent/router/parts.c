// SPDX-License-Identifier: GPL-2.0
#include "router/internal.h"

const struct protocol_part router_parts[] = {
	{ join_create, join_destroy, join_counters, join_add_iface, join_remove_iface, NULL },
	{ assert_create, assert_destroy, assert_counters, assert_add_iface, assert_remove_iface, NULL },
	{ register_create, register_destroy, register_counters, NULL, NULL, NULL },
	{ msdp_create, msdp_destroy, msdp_counters, NULL, NULL, NULL },
	{ bsr_create, bsr_destroy, bsr_counters, NULL, NULL, bsr_restore },
	{ pfm_create, pfm_destroy, pfm_counters, pfm_add_iface, pfm_remove_iface, pfm_restore },
	{ membership_create, membership_destroy, membership_counters, membership_add_iface,
	  membership_remove_iface, membership_restore },
	{ bfd_create, bfd_destroy, bfd_counters, NULL, NULL, NULL },
	{}
};

const struct mode router_modes[] = {
	[GROUP_SSM] = { .name = "ssm" },
	[GROUP_RP] = { "rp", NULL, msdp_create_flows, msdp_review },
	[GROUP_PFM] = { "pfm", pfm_has_discovered, pfm_create_flows, pfm_review },
	[GROUP_UNMAPPED] = { .name = "none" },
	[GROUP_PROXY] = { .name = "proxy" },
};

/* The counters of each protocol, and then the shared ones. Returns false after those. */
bool router_counters(struct router *router, size_t part, struct counters *counters)
{
	if (part >= ARRAY_SIZE(router_parts))
		return false;
	*counters = router_parts[part].counters ? router_parts[part].counters(router) :
		    (struct counters){ counter_names, router->counters, COUNTERS };
	return true;
}
