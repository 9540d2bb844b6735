// SPDX-License-Identifier: GPL-2.0
/* The module's command measure. */
#include <linux/genetlink.h>

#include "linux/session.h"

struct reading {
	struct flow_measure *flows;
	size_t left;
};

static void read_flow(const struct nlattr *nest, struct flow_measure *flow)
{
	const struct nlattr *attrs[PACKPIM_A_MEASURE_MAX + 1];

	netlink_index_nest(nest, attrs, PACKPIM_A_MEASURE_MAX);
	*flow = (struct flow_measure){
		.source = flow->source, .group = flow->group,
		.has_entry = attrs[PACKPIM_A_MEASURE_PACKETS],
		.packets = netlink_u64(attrs[PACKPIM_A_MEASURE_PACKETS]),
		.bytes = netlink_u64(attrs[PACKPIM_A_MEASURE_BYTES]),
		.idle_ms = netlink_u64(attrs[PACKPIM_A_MEASURE_IDLE_MS]),
		.age = netlink_u32(attrs[PACKPIM_A_MEASURE_AGE], 0),
		.window_ms = netlink_u32(attrs[PACKPIM_A_MEASURE_WINDOW_MS], 0),
		.window_packets = netlink_u32(attrs[PACKPIM_A_MEASURE_WINDOW_PACKETS], 0),
		.window_bytes = netlink_u64(attrs[PACKPIM_A_MEASURE_WINDOW_BYTES]),
		.silent = attrs[PACKPIM_A_MEASURE_SILENT],
		.resumed = netlink_u32(attrs[PACKPIM_A_MEASURE_RESUMED], 0),
		.inspected = attrs[PACKPIM_A_MEASURE_PAYLOAD],
		.payload = netlink_u32(attrs[PACKPIM_A_MEASURE_PAYLOAD], 0),
		.losing = attrs[PACKPIM_A_MEASURE_LOSING],
		.rtp_lost = netlink_u64(attrs[PACKPIM_A_MEASURE_RTP_LOST]),
		.rtp_reordered = netlink_u64(attrs[PACKPIM_A_MEASURE_RTP_REORDERED]),
		.has_jitter = attrs[PACKPIM_A_MEASURE_JITTER_NS],
		.jitter_ns = netlink_u32(attrs[PACKPIM_A_MEASURE_JITTER_NS], 0),
		.ts_lost = netlink_u64(attrs[PACKPIM_A_MEASURE_TS_LOST]),
		.ts_errors = netlink_u64(attrs[PACKPIM_A_MEASURE_TS_ERRORS]),
		.ts_bytes = netlink_u32(attrs[PACKPIM_A_MEASURE_TS_BYTES], 0),
	};
}

static void read_flows(const struct nlmsghdr *message, void *context)
{
	struct reading *reading = context;
	const struct nlattr *nest;

	mnl_attr_for_each(nest, message, GENL_HDRLEN) {
		if (!reading->left--)
			break;
		read_flow(nest, reading->flows++);
	}
}

int session_measure(struct session *session, unsigned int addr_len, struct flow_measure *flows,
		    size_t count)
{
	struct nlmsghdr *request = module_begin(&session->module, &session->request, PACKPIM_CMD_MEASURE);

	for (size_t i = 0; i < count; i++) {
		struct nlattr *nest = mnl_attr_nest_start(request, PACKPIM_A_MEASURE);

		mnl_attr_put(request, PACKPIM_A_MEASURE_GROUP, addr_len, &flows[i].group);
		mnl_attr_put(request, PACKPIM_A_MEASURE_SOURCE, addr_len, &flows[i].source);
		mnl_attr_nest_end(request, nest);
	}
	return netlink_request(&session->module.netlink, request, read_flows,
			       &(struct reading){ flows, count });
}
