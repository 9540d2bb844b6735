// SPDX-License-Identifier: GPL-2.0
/* The unicast path between a DR and an RP. */
#include "register/internal.h"

/* The longest message that fits the path MTU (RFC 9465 section 7) */
size_t register_room(struct router *router, const union pim_addr *peer)
{
	unsigned int least = router->addr_len == 4 ? 552 : 1280, mtu;
	union pim_addr source;

	if (platform_path(router, peer, &source, &mtu) || mtu < least)
		mtu = least;
	return min_u64(mtu - wire_ip_header_len(router->addr_len), PACKPIM_MAX_MESSAGE);
}

int register_send(struct router *router, const struct writer *message, const union pim_addr *from,
		  const union pim_addr *to, u8 ttl)
{
	return router_send(router, &(struct packet){
		.source = *from, .destination = *to, .data = message->data, .len = message->len,
		.ttl = ttl,
	});
}

bool register_source_address(struct router *router, const struct flow *flow, union pim_addr *from)
{
	const union pim_addr *address = rules_address(&router->config->register_sources,
						      router->addr_len);
	unsigned int mtu;

	if (!address && flow->rpf->vif != NO_VIF)
		address = iface_routable_address(router, router->ifaces[flow->rpf->vif],
						 &flow->source);
	if (address) {
		*from = *address;
		return true;
	}
	if (!platform_path(router, &flow->rp->rpf->address, from, &mtu) &&
	    !addr_is_link_local(from, router->addr_len))
		return true;
	log_limited("no routable address to register %s from: set register-source",
		    flow_text(router, flow).text);
	return false;
}
