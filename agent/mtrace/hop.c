// SPDX-License-Identifier: GPL-2.0
/* This router's Standard Response Block (RFC 8487 section 4.2.2). It makes no state for a flow. */
#include "mtrace/internal.h"

/* IANAipMRouteProtocol */
#define PIM_SPARSE_MODE	8
#define PIM_DENSE_MODE	9

struct subject {
	const struct mtrace_header *header;
	const struct flow *flow;	/* the source's, or else the group's, or NULL */
	struct macros macros;		/* zero without one */
	bool bidir;
};

/* The way to the root of the tree */
struct way {
	struct rpf *rpf;
	const struct neighbor *neighbor;
	bool shared;
};

/* Of @iface if it has one, which may be NULL. A loopback's may be an anycast RP's. */
const union pim_addr *mtrace_own_address(const struct router *router, const struct iface *iface)
{
	const union pim_addr *address = iface ? iface_routable_address(router, iface, &addr_any) : NULL;

	for_each_vif(vif, vifs_if(!address, router->vifs))
		address = address ?: iface_routable_address(router, router->ifaces[vif], &addr_any);
	return address ?: router->loopbacks.count ? router->loopbacks.items : NULL;
}

static bool takes_shared_tree(const struct subject *subject)
{
	const struct flow *flow = subject->flow;

	if (!flow->rp || flow_is_proxied(flow) || flow->rp->rpf->local || subject->macros.connected)
		return false;
	return flow_is_star(flow) || (!flow->spt && flow->iif != subject->macros.rpf_vif &&
				      macros_any(&subject->macros, WANTED_RPT));
}

/* Step 4. The caller puts way.rpf, which may be NULL. */
static struct way find_way(struct router *router, const struct subject *subject)
{
	const struct mtrace_header *header = subject->header;
	const struct flow *flow = subject->flow;
	struct way way = {
		.shared = pim_addr_is_zero(&header->source) || subject->bidir ||
			  (flow && takes_shared_tree(subject)),
	};
	struct group_mapping mapping;

	if (way.shared && flow && flow->rp && flow->rp->rpf->ecmp) {
		way.rpf = flow_rp_rpf(flow);
		way.rpf->users++;
	} else if (way.shared) {
		mapping = mapping_find(router, &header->group);
		way.rpf = mapping.mode == GROUP_RP || subject->bidir ? rpf_get(router, &mapping.rp) : NULL;
	} else if (flow && !flow_is_star(flow)) {
		way.rpf = flow->rpf;
		way.rpf->users++;
	} else {
		way.rpf = rpf_get_source(router, &header->source, &header->group, NULL);
	}
	if (flow && way.shared == flow_is_star(flow))
		way.neighbor = subject->macros.upstream;
	else if (flow && way.shared)
		way.neighbor = subject->macros.upstream_rpt;
	if (way.rpf && !way.neighbor)
		way.neighbor = way.rpf->neighbor;
	return way;
}

static const struct port *deciding_port(const struct subject *subject, int vif)
{
	const struct flow *flow = subject->flow;
	const struct port *own = port_find(flow, vif);

	return own && own->assert_state ? own : flow ? port_find(flow->star, vif) : NULL;
}

/* On @outgoing, or without it anywhere */
static bool forwards(const struct subject *subject, const struct iface *outgoing)
{
	const struct flow *flow = subject->flow;

	if (!flow)
		return false;
	if (flow_is_star(flow))
		return outgoing ? macros_has(&subject->macros, INHERITED_OLIST, outgoing->vif) :
				  macros_any(&subject->macros, INHERITED_OLIST);
	return outgoing ? flow_forwards_on(flow, outgoing->vif) : flow_forwards(flow);
}

/* Step 11 */
static enum mtrace_code reason_for(const struct subject *subject, const struct iface *outgoing)
{
	const struct port *port = outgoing ? port_find(subject->flow, outgoing->vif) : NULL;

	if (pim_addr_is_zero(&subject->header->group) || forwards(subject, outgoing))
		return MTRACE_NO_ERROR;
	if (subject->flow && subject->flow->join.rpt_state == RPT_PRUNED && !subject->flow->join.joined)
		return MTRACE_PRUNE_SENT;
	if (outgoing && macros_has(&subject->macros, IS_PRUNED, outgoing->vif))
		return MTRACE_PRUNE_RCVD;
	if (subject->flow && subject->flow->mode == GROUP_DENSE && subject->macros.upstream &&
	    !subject->macros.joins)
		return MTRACE_PRUNE_SENT;
	return port && port->rpt_state == RPT_PRUNE ? MTRACE_PRUNE_RCVD : MTRACE_NOT_FORWARDING;
}

static void note(struct hop *hop, enum mtrace_code code)
{
	hop->block.code = hop->block.code ?: code;
}

/* Step 6 */
static void describe_way(struct router *router, const struct subject *subject, const struct way *way,
			 struct hop *hop)
{
	const struct mtrace_header *header = subject->header;
	const union pim_addr *own = mtrace_own_address(router, hop->incoming);
	struct mtrace_block *block = &hop->block;
	struct entry_stats stats;

	block->incoming = own ? *own : hop->incoming ? hop->incoming->link.primary : addr_any;
	block->incoming_id = hop->incoming ? hop->incoming->link.ifindex : 0;
	block->multicast_protocol = group_mode(router, &header->group, NULL) == GROUP_DENSE ?
				    PIM_DENSE_MODE : PIM_SPARSE_MODE;
	block->source_bits = way->shared ? MTRACE_GROUP_STATE : router->addr_len * 8;
	block->packets = subject->flow && !flow_is_star(subject->flow) &&
			 !platform_entry_stats(router, &header->source, &header->group, &stats) ?
			 stats.accepted : MTRACE_NO_COUNT;
}

static bool is_scoped(const struct router *router, const struct iface *iface, enum direction direction,
		      const struct mtrace_header *header)
{
	return iface && iface_denial(router, iface, direction, &header->source, &header->group);
}

/* Steps 7 to 12 */
static void judge(struct router *router, const struct subject *subject, const struct way *way,
		  const struct iface *outgoing, struct hop *hop)
{
	const struct port *port = outgoing ? deciding_port(subject, outgoing->vif) : NULL;
	const struct rpf *rpf = way->rpf;
	bool at_source = rpf->local || (rpf->connected && !way->shared) ||
			 (subject->bidir && (rpf->connected || rpf->vif == NO_VIF));

	if (outgoing && outgoing == hop->incoming)
		note(hop, MTRACE_RPF_IF);
	else if (port && port->winner && !forwards(subject, outgoing))
		note(hop, MTRACE_WRONG_IF);
	hop->is_last_hop = !hop->block.code && hop->is_last_hop;
	hop->goes_on = !hop->block.code && !at_source;
	if (is_scoped(router, outgoing, DIRECTION_OUT, subject->header) ||
	    is_scoped(router, hop->incoming, DIRECTION_IN, subject->header))
		note(hop, MTRACE_SCOPED);
	if (way->shared && at_source)
		note(hop, MTRACE_REACHED_RP);
	note(hop, reason_for(subject, outgoing));
	if (hop->incoming && hop->incoming->config->proxy_upstream) {
		note(hop, MTRACE_REACHED_GW);
		hop->goes_on = false;
	} else if (!at_source && (way->neighbor || rpf->next_hop.len == router->addr_len)) {
		hop->block.upstream = way->neighbor ? way->neighbor->address : rpf->next_hop.address;
	} else if (!at_source) {
		hop->block.code = MTRACE_FATAL_ERROR;
		hop->goes_on = false;
	}
}

/* @outgoing is NULL for a trace that begins in this router. */
struct hop mtrace_describe(struct router *router, const struct mtrace_header *header,
			   const struct iface *outgoing)
{
	bool bidir = group_mode(router, &header->group, NULL) == GROUP_BIDIR;
	struct subject subject = {
		header, .flow = flow_find(router, bidir ? &addr_any : &header->source, &header->group) ?:
				flow_find(router, &addr_any, &header->group),
		.bidir = bidir,
	};
	struct hop hop = { .block.arrival = platform_ntp_time(router) };
	struct way way;

	if (subject.flow)
		macros_compute(router, subject.flow, &subject.macros);
	hop.is_last_hop = !outgoing || forwards(&subject, outgoing) ||
			  (vifs_has(router->dr_vifs, outgoing->vif) &&
			   !(bidir && port_find(subject.flow, outgoing->vif)));
	if (outgoing) {
		hop.block.outgoing = outgoing->link.primary;
		hop.block.outgoing_id = outgoing->link.ifindex;
		hop.block.ttl = 1;
	}
	way = find_way(router, &subject);
	if (way.rpf && (way.rpf->vif != NO_VIF || way.rpf->local || (bidir && way.rpf->on_subnet))) {
		hop.incoming = way.rpf->vif != NO_VIF ? router->ifaces[way.rpf->vif] : NULL;
		hop.block.interface_packets = MTRACE_NO_COUNT;
		describe_way(router, &subject, &way, &hop);
		judge(router, &subject, &way, outgoing, &hop);
	} else {
		note(&hop, MTRACE_NO_ROUTE);
	}
	rpf_put(router, way.rpf);
	return hop;
}
