// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <linux/genetlink.h>

#include "linux/session.h"
#include "linux/socket.h"

#define ONE_BOUNDARY_LEN (96 + sizeof(vifs_t))
#define ONE_TREE_LEN (48 + sizeof(vifs_t))
#define ONE_RANGE_LEN 32
/* Longer than any turn of the loop, and no longer than BFD takes to find us dead */
#define ANSWER_MS 250

struct consumer {
	struct netlink *netlink;
	event_fn *take;
	void *context;
};

static struct nlmsghdr *begin(struct session *session, u8 command)
{
	return module_begin(&session->module, &session->request, command);
}

static int submit(struct session *session, struct nlmsghdr *request)
{
	return netlink_request(&session->module.netlink, request, NULL, NULL);
}

int session_attach(struct session *session, const char *name)
{
	struct nlmsghdr *request;
	int err = module_open(&session->module);

	if (err)
		return err;
	/* Before attaching, so that the flows of an earlier release go on meanwhile. */
	if (!session->module.is_current)
		return -EINVAL;
	request = begin(session, PACKPIM_CMD_ATTACH);
	mnl_attr_put_strz(request, PACKPIM_A_AGENT_NAME, name);
	mnl_attr_put_u32(request, PACKPIM_A_FEATURES, PACKPIM_FEATURE_HOLD | PACKPIM_FEATURE_TUNNEL);
	return submit(session, request);
}

int session_detach(struct session *session)
{
	return session_flush(session) ?: submit(session, begin(session, PACKPIM_CMD_DETACH));
}

int session_linger(struct session *session, u32 seconds)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_SET);

	mnl_attr_put_u32(request, PACKPIM_A_LINGER_MS, seconds * 1000);
	return submit(session, request);
}

/* For whoever finds the session lingering; see module_get_file(). */
int session_keep_file(struct session *session, int fd)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_SET);

	mnl_attr_put_u32(request, PACKPIM_A_STATE_FD, fd);
	return submit(session, request);
}

int session_configure(struct session *session, const struct config *config)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_SET);

	mnl_attr_put_u8(request, PACKPIM_A_DSCP, config->dscp);
	mnl_attr_put_u32(request, PACKPIM_A_HOLD_US, config->assert_hold_us);
	mnl_attr_put_u32(request, PACKPIM_A_QUEUE_BYTES, config->max_queue_bytes);
	mnl_attr_put_u32(request, PACKPIM_A_MESSAGE_RATE, config->max_message_rate);
	mnl_attr_put_u32(request, PACKPIM_A_PENDING_FLOWS, config->max_pending_flows);
	mnl_attr_put_u32(request, PACKPIM_A_PENDING_BYTES, config->max_pending_bytes);
	mnl_attr_put_u32(request, PACKPIM_A_PATH_DIFFERENCE_MS, config->max_path_difference_ms);
	mnl_attr_put_u32(request, PACKPIM_A_ANSWER_MS, ANSWER_MS);
	mnl_attr_put_u8(request, PACKPIM_A_HEALTH_EVENTS, true);
	mnl_attr_put_u32(request, PACKPIM_A_LINGER_MS,
			 config->graceful_restart ? config->graceful_restart_time * 1000 : 0);
	return submit(session, request);
}

static void read_batch(const struct nlmsghdr *batch, void *context)
{
	const struct consumer *consumer = context;

	/* Notifications ahead of the batch are answered by it. */
	consumer->netlink->notified = false;
	module_read_events(batch, consumer->take, consumer->context);
}

int session_pull(struct session *session, event_fn *take, void *context)
{
	struct consumer consumer = { &session->module.netlink, take, context };

	return netlink_request_into(&session->module.netlink, begin(session, PACKPIM_CMD_PULL),
				    &session->batch, read_batch, &consumer);
}

int session_send(struct session *session, unsigned int addr_len, const struct packet *packet)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_SEND);

	/* A Join must not bring data before its watch and its rule are set. */
	session_flush(session);
	if (packet->ifindex)
		mnl_attr_put_u32(request, PACKPIM_A_IFINDEX, packet->ifindex);
	mnl_attr_put(request, PACKPIM_A_SOURCE, addr_len, &packet->source);
	mnl_attr_put(request, PACKPIM_A_DESTINATION, addr_len, &packet->destination);
	mnl_attr_put(request, PACKPIM_A_PAYLOAD, packet->len, packet->data);
	if (packet->ttl)
		mnl_attr_put_u8(request, PACKPIM_A_TTL, packet->ttl);
	if (packet->carries_data) {
		mnl_attr_put_u8(request, PACKPIM_A_TOS, packet->tos);
		mnl_attr_put(request, PACKPIM_A_FRAGMENT, 0, "");
	}
	return submit(session, request);
}

int session_inject(struct session *session, const u8 *packet, size_t len)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_INJECT);

	mnl_attr_put(request, PACKPIM_A_PAYLOAD, len, packet);
	return session_flush(session) ?: submit(session, request);
}

/* On failure the monitors miss them. */
void session_flush_published(struct session *session)
{
	if (session->published)
		submit(session, session->published);
	session->published = NULL;
}

void session_publish(struct session *session, const struct event *event)
{
	const struct pim_record *record = &event->record;
	struct nlmsghdr *request = session->published ?:
		module_begin(&session->module, session->publish_buffer, PACKPIM_CMD_PUBLISH);
	struct nlattr *nest = mnl_attr_nest_start(request, PACKPIM_A_EVENT);

	mnl_attr_put_u8(request, PACKPIM_A_EVENT_TYPE, record->type);
	mnl_attr_put_u32(request, PACKPIM_A_EVENT_IFINDEX, event->ifindex);
	mnl_attr_put(request, PACKPIM_A_EVENT_SENDER, event->addr_len, &event->sender);
	mnl_attr_put(request, PACKPIM_A_EVENT_GROUP, event->addr_len, &record->group);
	mnl_attr_put(request, PACKPIM_A_EVENT_SOURCE, event->addr_len, &record->source);
	mnl_attr_put(request, PACKPIM_A_EVENT_ROUTER, event->addr_len, &record->router);
	mnl_attr_nest_end(request, nest);
	session->published = request;
	if (request->nlmsg_len + nest->nla_len > sizeof(session->publish_buffer))
		session_flush_published(session);
}

/* Without @ifindex it removes the vif, and with NO_VIF all extra ones. */
int session_set_extra_vif(struct session *session, unsigned int addr_len, int vif, int ifindex)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_SET_FAR_VIF);

	mnl_attr_put_u8(request, PACKPIM_A_ADDRESS_LENGTH, addr_len);
	if (vif != NO_VIF)
		mnl_attr_put_u16(request, PACKPIM_A_FAR_VIF, vif);
	if (ifindex)
		mnl_attr_put_u32(request, PACKPIM_A_IFINDEX, ifindex);
	return submit(session, request);
}

/* Without the words that are zero at the end */
static void put_vifs(struct nlmsghdr *request, u16 type, vifs_t vifs)
{
	u32 words[MAX_VIFS / 32] = {};
	size_t last = 0;

	for_each_vif(vif, vifs) {
		last = vif / 32;
		words[last] |= BIT(vif % 32);
	}
	mnl_attr_put(request, type, (last + 1) * sizeof(u32), words);
}

int session_set_threshold(struct session *session, unsigned int addr_len, int vif, u8 ttl)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_SET_THRESHOLD);

	mnl_attr_put_u8(request, PACKPIM_A_ADDRESS_LENGTH, addr_len);
	mnl_attr_put_u16(request, PACKPIM_A_VIF, vif);
	mnl_attr_put_u8(request, PACKPIM_A_TTL, ttl);
	return submit(session, request);
}

static void put_boundary(struct nlmsghdr *request, unsigned int addr_len, const struct boundary *boundary)
{
	struct nlattr *nest = mnl_attr_nest_start(request, PACKPIM_A_BOUNDARY);
	const struct rule *rule = &boundary->rule;

	mnl_attr_put(request, PACKPIM_A_BOUNDARY_GROUP, addr_len, &rule->prefix.addr);
	mnl_attr_put_u8(request, PACKPIM_A_BOUNDARY_PREFIX_LENGTH, rule->prefix.bits);
	put_vifs(request, PACKPIM_A_BOUNDARY_VIFS, boundary->vifs);
	mnl_attr_put(request, PACKPIM_A_BOUNDARY_SOURCE, addr_len, &rule->address.addr);
	mnl_attr_put_u8(request, PACKPIM_A_BOUNDARY_SOURCE_LENGTH, rule->address.bits);
	mnl_attr_put_u32(request, PACKPIM_A_BOUNDARY_RANK, boundary->rank);
	if (rule->key == FILTER_PERMIT)
		mnl_attr_put(request, PACKPIM_A_BOUNDARY_PERMIT, 0, "");
	if (rule->value != DIRECTION_BOTH)
		mnl_attr_put_u8(request, PACKPIM_A_BOUNDARY_OUTWARD, rule->value == DIRECTION_OUT);
	mnl_attr_nest_end(request, nest);
}

int session_set_upstream(struct session *session, unsigned int addr_len, vifs_t upstream, vifs_t hosts)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_SET_UPSTREAM);

	mnl_attr_put_u8(request, PACKPIM_A_ADDRESS_LENGTH, addr_len);
	if (vifs_any(upstream))
		put_vifs(request, PACKPIM_A_UPSTREAM_VIFS, upstream);
	if (vifs_any(hosts))
		put_vifs(request, PACKPIM_A_HOST_VIFS, hosts);
	return submit(session, request);
}

/* One request however long the list, so that none of it is ever missing */
/* Frees @request. The kernel doubles @size, which leaves room for any other request too. */
static int submit_long(struct session *session, struct nlmsghdr *request, int size)
{
	int err = socket_set_int(netlink_fd(&session->module.netlink), SOL_SOCKET, SO_SNDBUFFORCE,
				 size) ?: submit(session, request);

	free(request);
	return err;
}

int session_bound(struct session *session, unsigned int addr_len, const struct boundary *boundaries,
		  size_t count)
{
	int size = sizeof(session->request) + count * ONE_BOUNDARY_LEN;
	struct nlmsghdr *request = calloc(1, size);

	if (!request)
		return -ENOMEM;
	module_begin(&session->module, request, PACKPIM_CMD_BOUND);
	mnl_attr_put_u8(request, PACKPIM_A_ADDRESS_LENGTH, addr_len);
	for (size_t i = 0; i < count; i++)
		put_boundary(request, addr_len, &boundaries[i]);
	return submit_long(session, request, size);
}

static void put_tree(struct nlmsghdr *request, unsigned int addr_len, const struct bidir_tree *tree)
{
	struct nlattr *nest = mnl_attr_nest_start(request, PACKPIM_A_TREE);

	mnl_attr_put(request, PACKPIM_A_TREE_RP, addr_len, &tree->rp);
	put_vifs(request, PACKPIM_A_TREE_DF_VIFS, tree->df_vifs);
	if (tree->upstream_vif != NO_VIF)
		mnl_attr_put_u16(request, PACKPIM_A_TREE_UPSTREAM_VIF, tree->upstream_vif);
	mnl_attr_put_u16(request, PACKPIM_A_TREE_DEPTH, tree->depth);
	mnl_attr_nest_end(request, nest);
}

int session_set_bidir(struct session *session, unsigned int addr_len, const struct bidir_tree *trees,
		      size_t tree_count, const struct bidir_range *ranges, size_t range_count)
{
	int size = sizeof(session->request) + tree_count * ONE_TREE_LEN + range_count * ONE_RANGE_LEN;
	struct nlmsghdr *request = calloc(1, size);

	if (!request)
		return -ENOMEM;
	module_begin(&session->module, request, PACKPIM_CMD_SET_BIDIR);
	mnl_attr_put_u8(request, PACKPIM_A_ADDRESS_LENGTH, addr_len);
	for (size_t i = 0; i < tree_count; i++)
		put_tree(request, addr_len, &trees[i]);
	for (size_t i = 0; i < range_count; i++) {
		struct nlattr *nest = mnl_attr_nest_start(request, PACKPIM_A_RANGE);

		mnl_attr_put(request, PACKPIM_A_RANGE_FIRST, addr_len, &ranges[i].first);
		if (ranges[i].tree != NO_TREE)
			mnl_attr_put_u8(request, PACKPIM_A_RANGE_TREE, ranges[i].tree);
		mnl_attr_nest_end(request, nest);
	}
	return submit_long(session, request, size);
}

int session_remember(struct session *session, unsigned int addr_len, int state_fd, vifs_t yield_vifs)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_REMEMBER);

	mnl_attr_put_u8(request, PACKPIM_A_ADDRESS_LENGTH, addr_len);
	mnl_attr_put(request, PACKPIM_A_MEMO, 0, "");
	mnl_attr_put_u32(request, PACKPIM_A_STATE_FD, state_fd);
	put_vifs(request, PACKPIM_A_YIELD_VIFS, yield_vifs);
	return submit(session, request);
}

static void copy_payload(void *to, size_t room, const struct nlattr *attr)
{
	if (attr)
		memcpy(to, attr + 1, min_u64(mnl_attr_get_payload_len(attr), room));
}

static void read_family(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *attrs[PACKPIM_A_MAX + 1];
	struct kept_family *kept = context;

	netlink_index_message(message, GENL_HDRLEN, attrs, PACKPIM_A_MAX);
	copy_payload(kept->ifindexes, sizeof(kept->ifindexes), attrs[PACKPIM_A_VIFS]);
	kept->forwards = attrs[PACKPIM_A_MEMO];
	kept->state_fd = netlink_u32(attrs[PACKPIM_A_STATE_FD], -1);
}

int session_get_restart_state(struct session *session, unsigned int addr_len, struct kept_family *kept)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_RECALL);

	mnl_attr_put_u8(request, PACKPIM_A_ADDRESS_LENGTH, addr_len);
	mnl_attr_put(request, PACKPIM_A_WANT_STATE, 0, "");
	return netlink_request(&session->module.netlink, request, read_family, kept);
}

struct flow_reply {
	struct module_rule rule;
	bool has_entry;
	int iif;
	u32 oifs[MAX_VIFS / 32];
	struct entry_stats stats;
};

static void read_rule(const struct nlattr *nest, struct module_rule *rule)
{
	const struct nlattr *attrs[PACKPIM_A_FLOW_MAX + 1];

	netlink_index_nest(nest, attrs, PACKPIM_A_FLOW_MAX);
	netlink_addr(attrs[PACKPIM_A_FLOW_REGISTER_FROM], &rule->register_from);
	netlink_addr(attrs[PACKPIM_A_FLOW_SENDER], &rule->senders[0].address);
	netlink_addr(attrs[PACKPIM_A_FLOW_NEXT_SENDER], &rule->senders[1].address);
	rule->senders[0].ifindex = netlink_u32(attrs[PACKPIM_A_FLOW_SENDER_IFINDEX], 0);
	rule->senders[1].ifindex = netlink_u32(attrs[PACKPIM_A_FLOW_NEXT_SENDER_IFINDEX], 0);
}

static void read_entry(const struct nlattr *nest, struct flow_reply *entry)
{
	const struct nlattr *attrs[PACKPIM_A_FLOW_MAX + 1];
	struct entry_stats *stats = &entry->stats;

	netlink_index_nest(nest, attrs, PACKPIM_A_FLOW_MAX);
	entry->iif = netlink_u32(attrs[PACKPIM_A_FLOW_IN_VIF], 0);
	copy_payload(entry->oifs, sizeof(entry->oifs), attrs[PACKPIM_A_FLOW_OUT_VIFS]);
	stats->wrong_interface = netlink_u64(attrs[PACKPIM_A_FLOW_WRONG_INTERFACE]);
	stats->accepted = netlink_u64(attrs[PACKPIM_A_FLOW_PACKETS]) - stats->wrong_interface;
	stats->idle_ms = netlink_u64(attrs[PACKPIM_A_FLOW_IDLE_MS]);
	stats->primary_lost = netlink_u64(attrs[PACKPIM_A_FLOW_PRIMARY_LOST]);
	stats->backup_lost = netlink_u64(attrs[PACKPIM_A_FLOW_BACKUP_LOST]);
}

static void read_flow(const struct nlmsghdr *message, void *context)
{
	const struct nlattr *outer[PACKPIM_A_MAX + 1];
	struct flow_reply *flow = context;

	netlink_index_message(message, GENL_HDRLEN, outer, PACKPIM_A_MAX);
	read_rule(outer[PACKPIM_A_RULE], &flow->rule);
	read_entry(outer[PACKPIM_A_ENTRY], flow);
	flow->has_entry = outer[PACKPIM_A_ENTRY];
}

static int get_flow(struct session *session, struct session_flow flow, struct flow_reply *found)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_RECALL);

	*found = (struct flow_reply){};
	mnl_attr_put(request, PACKPIM_A_SOURCE, flow.addr_len, flow.source);
	mnl_attr_put(request, PACKPIM_A_DESTINATION, flow.addr_len, flow.group);
	return netlink_request(&session->module.netlink, request, read_flow, found);
}

int session_get_registers(struct session *session, struct session_flow flow,
			     struct module_rule *rule)
{
	struct flow_reply found;
	int err = get_flow(session, flow, &found);

	*rule = found.rule;
	return err;
}

/* With all changes so far. Returns -ENOENT if the flow has no entry. @oifs may be NULL. */
int session_get_entry(struct session *session, struct session_flow flow, int *iif,
			 struct vif_list *oifs, struct entry_stats *stats)
{
	struct flow_reply found;
	int err = session_flush(session) ?: get_flow(session, flow, &found);

	if (err || !found.has_entry)
		return err ?: -ENOENT;
	*iif = found.iif;
	*stats = found.stats;
	for (int word = 0; oifs && word < MAX_VIFS / 32; word++) {
		for (u32 bits = found.oifs[word]; bits; bits &= bits - 1)
			vif_list_append(oifs, word * 32 + __builtin_ctz(bits), OIF_FORWARDS);
	}
	return 0;
}
