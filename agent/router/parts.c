// SPDX-License-Identifier: GPL-2.0
#include "router/internal.h"

static const struct protocol *const parts[] = {
	&join_protocol, &assert_protocol, &register_protocol, &msdp_protocol, &bsr_protocol,
	&pfm_protocol, &membership_protocol, &bfd_protocol, &health_protocol, &mtrace_protocol,
	&autorp_protocol, &dense_protocol, &bidir_protocol, NULL
};

const struct mode router_modes[] = {
	[GROUP_SSM] = { .name = "ssm" },
	[GROUP_RP] = { "rp", .review_group = msdp_create_flows, .review_source = msdp_review },
	[GROUP_PFM] = {
		"pfm", pfm_has_discovered, .review_group = pfm_create_flows, .review_source = pfm_review,
	},
	[GROUP_UNMAPPED] = { .name = "none" },
	[GROUP_PROXY] = { .name = "proxy" },
	[GROUP_DENSE] = {
		.name = "dense", .review_source = dense_review, .adjust_macros = dense_adjust_macros,
		.review_upstream = dense_review_upstream, .see_data = dense_see_data, .floods = true,
	},
	[GROUP_BIDIR] = { "bidir", .adjust_macros = bidir_adjust_macros, .by_group = true },
};

#define for_each_part(it) for (const struct protocol *const *__at = parts, *it; (it = *__at); __at++)

static void **pointer_in(void *owner, const struct protocol_state *state)
{
	return owner + state->offset;
}

bool parts_create(struct router *router)
{
	for_each_part(part) {
		*pointer_in(router, &part->router) = calloc(1, part->router.size);
		if (!*pointer_in(router, &part->router))
			return false;
		if (part->start)
			part->start(router);
	}
	return true;
}

void parts_destroy(struct router *router)
{
	for_each_part(part) {
		if (part->end && *pointer_in(router, &part->router))
			part->end(router);
		free(*pointer_in(router, &part->router));
	}
}

bool parts_add_iface(struct router *router, struct iface *iface)
{
	for_each_part(part) {
		if (!part->link.size)
			continue;
		*pointer_in(iface, &part->link) = router_alloc(router, part->link.size);
		if (!*pointer_in(iface, &part->link))
			return false;
		if (part->add_iface)
			part->add_iface(router, iface);
	}
	return true;
}

void parts_remove_iface(struct router *router, struct iface *iface)
{
	for_each_part(part) {
		if (!part->link.size || !*pointer_in(iface, &part->link))
			continue;
		if (part->remove_iface)
			part->remove_iface(router, iface);
		free(*pointer_in(iface, &part->link));
	}
}

void parts_restore(struct router *router)
{
	for_each_part(part) {
		if (part->restore)
			part->restore(router);
	}
}

/* The counters of each protocol, and then the shared ones. Returns false after those. */
bool router_counters(struct router *router, size_t index, struct counters *counters)
{
	const struct protocol *part = index < ARRAY_SIZE(parts) ? parts[index] : NULL;

	*counters = (struct counters){ counter_names, router->counters, COUNTERS };
	if (part && part->fetch_counters)
		part->fetch_counters(router);
	if (part)
		*counters = (struct counters){
			part->counter_names, *pointer_in(router, &part->router) + part->counters_offset,
			part->counter_count
		};
	return index < ARRAY_SIZE(parts);
}
