// SPDX-License-Identifier: GPL-2.0
#include <bsd/string.h>
#include <errno.h>
#include <linux/genetlink.h>

#include "linux/module.h"

static struct nlmsghdr *begin(void *buffer, u16 family, u8 command)
{
	struct nlmsghdr *message = netlink_begin(buffer, family, 0);
	struct genlmsghdr *header = mnl_nlmsg_put_extra_header(message, sizeof(*header));

	header->cmd = command;
	header->version = PACKPIM_FAMILY_VERSION;
	return message;
}

struct nlmsghdr *module_begin(const struct module *module, void *buffer, u8 command)
{
	struct nlmsghdr *request = begin(buffer, module->family, command);

	/* The later commands are an agent's, and go to the VRF that it has attached to. */
	if (module->vrf && command <= PACKPIM_CMD_ATTACH)
		mnl_attr_put_u32(request, PACKPIM_A_VRF, module->vrf);
	return request;
}

static bool has_command(const struct nlattr *ops, u32 command)
{
	const struct nlattr *op[CTRL_ATTR_OP_MAX + 1], *nest;

	mnl_attr_for_each_nested(nest, ops) {
		netlink_index_nest(nest, op, CTRL_ATTR_OP_MAX);
		if (netlink_u32(op[CTRL_ATTR_OP_ID], 0) == command)
			return true;
	}
	return false;
}

static void read_family(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *family[CTRL_ATTR_MAX + 1], *group[CTRL_ATTR_MCAST_GRP_MAX + 1], *nest;
	struct module *module = context;
	const char *wanted = module->vrf ? PACKPIM_MCGRP_VRF_MONITOR : PACKPIM_MCGRP_MONITOR;

	netlink_index_message(message, GENL_HDRLEN, family, CTRL_ATTR_MAX);
	module->family = netlink_u32(family[CTRL_ATTR_FAMILY_ID], 0);
	module->is_current = family[CTRL_ATTR_OPS] &&
			     has_command(family[CTRL_ATTR_OPS], PACKPIM_CMD_SET_BIDIR);
	if (!family[CTRL_ATTR_MCAST_GROUPS])
		return;
	mnl_attr_for_each_nested(nest, family[CTRL_ATTR_MCAST_GROUPS]) {
		netlink_index_nest(nest, group, CTRL_ATTR_MCAST_GRP_MAX);
		if (group[CTRL_ATTR_MCAST_GRP_NAME] &&
		    !strcmp(mnl_attr_get_str(group[CTRL_ATTR_MCAST_GRP_NAME]), wanted))
			module->monitor_group = netlink_u32(group[CTRL_ATTR_MCAST_GRP_ID], 0);
	}
}

int module_open(struct module *module)
{
	u32 buffer[32] = {};
	struct nlmsghdr *request = begin(buffer, GENL_ID_CTRL, CTRL_CMD_GETFAMILY);

	mnl_attr_put_strz(request, CTRL_ATTR_FAMILY_NAME, PACKPIM_FAMILY_NAME);
	return netlink_open(&module->netlink, NETLINK_GENERIC) ?:
	       netlink_request(&module->netlink, request, read_family, module);
}

/* What to do about an error of module_open() or of the first request */
const char *module_advice(int err)
{
	switch (-err) {
	case ENOENT:
		return "the packpim module is not loaded: run 'modprobe packpim' as root";
	case EPERM:
	case EACCES:
		return "permission denied: run as root (CAP_NET_ADMIN), outside any user namespace";
	case EINVAL:
		return "the loaded module is too old: run 'modprobe -r packpim; modprobe packpim'";
	case EBUSY:
		return "an agent already runs in this network namespace and VRF: stop it first";
	case ENODEV:
		return "there is no such VRF: see 'ip vrf show'";
	case EEXIST:
		return "another VRF has the same table: give each its own";
	case EDOM:
		return "the VRF's table cannot route multicast: take one below 99999103, not 253 or 254";
	}
	return strerror(-err);
}

static void read_status(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *top[PACKPIM_A_MAX + 1], *counters[PACKPIM_A_COUNTER_MAX + 1];
	struct module_status *status = context;

	netlink_index_message(message, GENL_HDRLEN, top, PACKPIM_A_MAX);
	status->has_agent = top[PACKPIM_A_AGENT_NAME];
	status->lingers_ms = netlink_u32(top[PACKPIM_A_LINGER_MS], 0);
	if (status->has_agent)
		strlcpy(status->agent_name, mnl_attr_get_str(top[PACKPIM_A_AGENT_NAME]),
			sizeof(status->agent_name));
	netlink_index_nest(top[PACKPIM_A_COUNTERS], counters, PACKPIM_A_COUNTER_MAX);
	for (int id = PACKPIM_A_COUNTER_PAD + 1; id <= PACKPIM_A_COUNTER_MAX; id++)
		status->counters[id] = netlink_u64(counters[id]);
}

int module_get(struct module *module, struct module_status *status)
{
	u32 buffer[8];

	*status = (struct module_status){};
	return netlink_request(&module->netlink, module_begin(module, buffer, PACKPIM_CMD_GET),
			       read_status, status);
}

static void read_file(const struct nlmsghdr *message, void *fd)
{
	const struct nlattr *top[PACKPIM_A_MAX + 1];

	netlink_index_message(message, GENL_HDRLEN, top, PACKPIM_A_MAX);
	*(int *)fd = netlink_u32(top[PACKPIM_A_STATE_FD], -ENOENT);
}

/* Returns the file that an agent has left with a session that lingers, or -errno. */
int module_get_file(struct module *module)
{
	u32 buffer[16];
	struct nlmsghdr *request = module_begin(module, buffer, PACKPIM_CMD_GET);
	int fd = -ENOENT;

	mnl_attr_put(request, PACKPIM_A_WANT_STATE, 0, "");
	return netlink_request(&module->netlink, request, read_file, &fd) ?: fd;
}

int module_clear_counters(struct module *module)
{
	u32 buffer[8];

	return netlink_request(&module->netlink,
			       module_begin(module, buffer, PACKPIM_CMD_CLEAR_COUNTERS), NULL, NULL);
}

/* libmnl's getters are calls into the library, and these run for each record. */
#define VALUE(type, attr) (*(const type *)((attr) + 1))

static void read_field(const struct nlattr *attr, struct event *event)
{
	struct pim_record *record = &event->record;

	switch (attr->nla_type) {
	case PACKPIM_A_EVENT_IFINDEX:
		event->ifindex = VALUE(u32, attr);
		break;
	case PACKPIM_A_EVENT_SENDER:
		event->addr_len = netlink_addr(attr, &event->sender);
		break;
	case PACKPIM_A_EVENT_DESTINATION:
		netlink_addr(attr, &event->destination);
		break;
	case PACKPIM_A_EVENT_GROUP:
		event->addr_len = netlink_addr(attr, &record->group);
		break;
	case PACKPIM_A_EVENT_TTL:
		event->ttl = VALUE(u8, attr);
		break;
	case PACKPIM_A_EVENT_SUBNET_BITS:
		event->subnet_bits = VALUE(u8, attr);
		break;
	case PACKPIM_A_EVENT_CAUSE:
		event->cause = VALUE(u16, attr);
		break;
	case PACKPIM_A_EVENT_MESSAGE_TYPE:
		event->has_message_type = true;
		event->message_type = VALUE(u8, attr);
		break;
	case PACKPIM_A_EVENT_TYPE:
		record->type = VALUE(u8, attr);
		break;
	case PACKPIM_A_EVENT_FLAGS:
		record->flags = VALUE(u32, attr);
		break;
	case PACKPIM_A_EVENT_FORMAT:
		record->format = min_u64(VALUE(u8, attr), PACKPIM_FORMAT_AGGREGATED);
		break;
	case PACKPIM_A_EVENT_SOURCE:
	case PACKPIM_A_EVENT_TARGET:
		netlink_addr(attr, &record->source);
		break;
	case PACKPIM_A_EVENT_ROUTER:
		record->router_len = netlink_addr(attr, &record->router);
		break;
	case PACKPIM_A_EVENT_PREFERENCE:
		record->preference = VALUE(u32, attr);
		break;
	case PACKPIM_A_EVENT_METRIC:
		record->metric = VALUE(u32, attr);
		break;
	case PACKPIM_A_EVENT_HOLDTIME:
		record->has |= PIM_HAS_HOLDTIME;
		record->holdtime = VALUE(u16, attr);
		break;
	case PACKPIM_A_EVENT_DR_PRIORITY:
		record->has |= PIM_HAS_DR_PRIORITY;
		record->dr_priority = VALUE(u32, attr);
		break;
	case PACKPIM_A_EVENT_GENERATION_ID:
		record->has |= PIM_HAS_GENERATION_ID;
		record->generation_id = VALUE(u32, attr);
		break;
	case PACKPIM_A_EVENT_PROPAGATION_DELAY:
		record->has |= PIM_HAS_PRUNE_DELAY;
		record->propagation_delay = VALUE(u16, attr);
		break;
	case PACKPIM_A_EVENT_OVERRIDE_INTERVAL:
		record->override_interval = VALUE(u16, attr);
		break;
	case PACKPIM_A_EVENT_PRIORITY:
		record->has |= PIM_HAS_PRIORITY;
		record->priority = VALUE(u8, attr);
		break;
	case PACKPIM_A_EVENT_PREFIX_LENGTH:
		record->has |= PIM_HAS_PREFIX_LEN;
		record->prefix_len = VALUE(u8, attr);
		break;
	case PACKPIM_A_EVENT_RP_COUNT:
		record->has |= PIM_HAS_RP_COUNT;
		record->rp_count = VALUE(u8, attr);
		break;
	case PACKPIM_A_EVENT_FRAGMENT_TAG:
		record->has |= PIM_HAS_FRAGMENT;
		record->fragment_tag = VALUE(u16, attr);
		break;
	case PACKPIM_A_EVENT_HASH_MASK_LENGTH:
		record->hash_len = VALUE(u8, attr);
		break;
	case PACKPIM_A_EVENT_REFRESH_TTL:
		record->refresh_ttl = VALUE(u8, attr);
		break;
	case PACKPIM_A_EVENT_REFRESH_INTERVAL:
		record->refresh_interval = VALUE(u8, attr);
		break;
	case PACKPIM_A_EVENT_TARGET_PREFERENCE:
		record->target_preference = VALUE(u32, attr);
		break;
	case PACKPIM_A_EVENT_TARGET_METRIC:
		record->target_metric = VALUE(u32, attr);
		break;
	case PACKPIM_A_EVENT_BACKOFF_MS:
		record->backoff_ms = VALUE(u16, attr);
		break;
	case PACKPIM_A_EVENT_DEPTH:
		record->depth = VALUE(u16, attr);
		break;
	case PACKPIM_A_EVENT_PAYLOAD:
		record->payload = mnl_attr_get_payload(attr);
		record->payload_len = mnl_attr_get_payload_len(attr);
		break;
	}
}

/* For a monitor. The VRF is the first attribute. */
bool module_is_of_vrf(const struct module *module, const struct nlmsghdr *batch)
{
	const struct nlattr *first = mnl_nlmsg_get_payload_offset(batch, GENL_HDRLEN);

	return !module->vrf || (int)mnl_attr_get_u32(first) == module->vrf;
}

/* libmnl's iterator costs five calls an attribute. These are the module's, and so are whole. */
#define for_each_attr(attr, first, end)						\
	for (const struct nlattr *attr = (first); (const char *)attr < (end);	\
	     attr = (const void *)((const char *)attr + NLA_ALIGN(attr->nla_len)))

void module_read_events(const struct nlmsghdr *batch, event_fn *take, void *context)
{
	const char *end = (const char *)batch + batch->nlmsg_len;

	for_each_attr(nest, mnl_nlmsg_get_payload_offset(batch, GENL_HDRLEN), end) {
		const char *nest_end = (const char *)nest + nest->nla_len;
		struct event event = {};

		if ((nest->nla_type & NLA_TYPE_MASK) != PACKPIM_A_EVENT)
			continue;
		for_each_attr(attr, nest + 1, nest_end)
			read_field(attr, &event);
		take(&event, context);
	}
}
