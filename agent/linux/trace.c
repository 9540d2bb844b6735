// SPDX-License-Identifier: GPL-2.0
/* The module's account of a flow's packets. */
#include <linux/genetlink.h>

#include "linux/session.h"

static void read_counts(struct trace *trace, const struct nlattr *attr)
{
	size_t vifs = attr ? mnl_attr_get_payload_len(attr) / sizeof(trace->counts[0]) : 0;

	for (size_t vif = 0; vif < min_u64(vifs, MAX_VIFS); vif++) {
		const u32 *counts = mnl_attr_get_payload(attr);

		for (size_t stage = 0; stage < ARRAY_SIZE(trace->counts[0]); stage++)
			trace->counts[vif][stage] = counts[stage * vifs + vif];
	}
}

static void read_trace(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *outer[PACKPIM_A_MAX + 1], *attrs[PACKPIM_A_TRACE_MAX + 1];
	struct trace *trace = context;

	netlink_index_message(message, GENL_HDRLEN, outer, PACKPIM_A_MAX);
	if (!outer[PACKPIM_A_TRACE])
		return;
	netlink_index_nest(outer[PACKPIM_A_TRACE], attrs, PACKPIM_A_TRACE_MAX);
	*trace = (struct trace){
		.age_ms = netlink_u32(attrs[PACKPIM_A_TRACE_AGE_MS], 0),
		.seen_ms = netlink_u32(attrs[PACKPIM_A_TRACE_SEEN_MS], 0),
		.ifindex = netlink_u32(attrs[PACKPIM_A_TRACE_IFINDEX], 0),
		.ttl = netlink_u32(attrs[PACKPIM_A_TRACE_TTL], 0),
		.size = netlink_u32(attrs[PACKPIM_A_TRACE_SIZE], 0),
		.table = netlink_u32(attrs[PACKPIM_A_TRACE_TABLE], 0),
		.bridged = netlink_u32(attrs[PACKPIM_A_TRACE_BRIDGED], 0),
		.bridged_admitted = netlink_u32(attrs[PACKPIM_A_TRACE_BRIDGED_ADMITTED], 0),
		.registers_in = netlink_u32(attrs[PACKPIM_A_TRACE_REGISTERS_IN], 0),
		.registers_out = netlink_u32(attrs[PACKPIM_A_TRACE_REGISTERS_OUT], 0),
		.seen = attrs[PACKPIM_A_TRACE_SEEN_MS],
		.filtered = attrs[PACKPIM_A_TRACE_FILTERED],
		.bad_checksum = attrs[PACKPIM_A_TRACE_BAD_CHECKSUM],
	};
	netlink_addr(attrs[PACKPIM_A_TRACE_SOURCE], &trace->source);
	netlink_addr(attrs[PACKPIM_A_TRACE_REGISTER_FROM], &trace->register_from);
	read_counts(trace, attrs[PACKPIM_A_TRACE_COUNTS]);
}

int session_trace(struct session *session, struct session_flow flow, u32 id, struct trace *trace)
{
	struct nlmsghdr *request = module_begin(&session->module, &session->request,
						PACKPIM_CMD_TRACE);

	mnl_attr_put(request, PACKPIM_A_SOURCE, flow.addr_len, flow.source);
	mnl_attr_put(request, PACKPIM_A_DESTINATION, flow.addr_len, flow.group);
	mnl_attr_put_u32(request, PACKPIM_A_TRACE_ID, id);
	return netlink_request(&session->module.netlink, request, read_trace, trace);
}
