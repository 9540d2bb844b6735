// SPDX-License-Identifier: GPL-2.0
/*
 * The commands of packpim.yaml. Each needs CAP_NET_ADMIN in the initial user
 * namespace: no unprivileged user can reach the decoder or pin its queues.
 */
#include <linux/file.h>
#include <linux/sizes.h>

#include "commands.h"
#include "hook/hook.h"
#include "mfib/bidir.h"
#include "pim/pim.h"
#include "session.h"

enum { MONITOR_GROUP, VRF_MONITOR_GROUP };

static compat_range_const struct netlink_range_validation hold_range = { 0, 100000 };
static compat_range_const struct netlink_range_validation queue_range = { SZ_128K, SZ_256M };
static compat_range_const struct netlink_range_validation pending_range = { SZ_64K, SZ_1G };
static compat_range_const struct netlink_range_validation linger_range = { 0, 86400000 };

static const struct nla_policy vrf_policy[] = {
	[PACKPIM_A_VRF] = PACKPIM_IFINDEX_POLICY,
};

static const struct nla_policy get_policy[] = {
	[PACKPIM_A_VRF] = PACKPIM_IFINDEX_POLICY,
	[PACKPIM_A_WANT_STATE] = { .type = NLA_FLAG },
};

static const struct nla_policy set_policy[] = {
	[PACKPIM_A_DSCP] = NLA_POLICY_MAX(NLA_U8, 63),
	[PACKPIM_A_HOLD_US] = NLA_POLICY_FULL_RANGE(NLA_U32, &hold_range),
	[PACKPIM_A_QUEUE_BYTES] = NLA_POLICY_FULL_RANGE(NLA_U32, &queue_range),
	[PACKPIM_A_MESSAGE_RATE] = NLA_POLICY_MIN(NLA_U32, 1),
	[PACKPIM_A_PENDING_FLOWS] = NLA_POLICY_MIN(NLA_U32, 1),
	[PACKPIM_A_PENDING_BYTES] = NLA_POLICY_FULL_RANGE(NLA_U32, &pending_range),
	[PACKPIM_A_PATH_DIFFERENCE_MS] = NLA_POLICY_RANGE(NLA_U32, 1, 10000),
	[PACKPIM_A_LINGER_MS] = NLA_POLICY_FULL_RANGE(NLA_U32, &linger_range),
	[PACKPIM_A_ANSWER_MS] = NLA_POLICY_FULL_RANGE(NLA_U32, &linger_range),
	[PACKPIM_A_HEALTH_EVENTS] = NLA_POLICY_MAX(NLA_U8, 1),
	[PACKPIM_A_STATE_FD] = { .type = NLA_U32 },
	[PACKPIM_A_VRF] = PACKPIM_IFINDEX_POLICY,
};

static const struct nla_policy attach_policy[] = {
	[PACKPIM_A_AGENT_NAME] = { .type = NLA_NUL_STRING, .len = PACKPIM_MAX_AGENT_NAME },
	[PACKPIM_A_FEATURES] = NLA_POLICY_MASK(NLA_U32,
					       PACKPIM_FEATURE_HOLD | PACKPIM_FEATURE_TUNNEL),
	[PACKPIM_A_VRF] = PACKPIM_IFINDEX_POLICY,
};

static const struct nla_policy send_policy[] = {
	[PACKPIM_A_IFINDEX] = PACKPIM_IFINDEX_POLICY,
	[PACKPIM_A_SOURCE] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_DESTINATION] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_PAYLOAD] = { .type = NLA_BINARY, .len = PACKPIM_MAX_MESSAGE },
	[PACKPIM_A_TOS] = { .type = NLA_U8 },
	[PACKPIM_A_FRAGMENT] = { .type = NLA_FLAG },
	[PACKPIM_A_TTL] = NLA_POLICY_MIN(NLA_U8, 1),
};

static const struct nla_policy inject_policy[] = {
	[PACKPIM_A_PAYLOAD] = { .type = NLA_BINARY, .len = PACKPIM_MAX_MESSAGE },
};

static const struct nla_policy published_policy[] = {
	[PACKPIM_A_EVENT_TYPE] = NLA_POLICY_RANGE(NLA_U8, PACKPIM_EVENT_TYPE_SOURCE_ACTIVE,
						  PACKPIM_EVENT_TYPE_SOURCE_ACTIVE),
	[PACKPIM_A_EVENT_IFINDEX] = { .type = NLA_U32 },
	[PACKPIM_A_EVENT_SENDER] = NLA_POLICY_EXACT_LEN(4),
	[PACKPIM_A_EVENT_GROUP] = NLA_POLICY_EXACT_LEN(4),
	[PACKPIM_A_EVENT_SOURCE] = NLA_POLICY_EXACT_LEN(4),
	[PACKPIM_A_EVENT_ROUTER] = NLA_POLICY_EXACT_LEN(4),
};

static const struct nla_policy publish_policy[] = {
	[PACKPIM_A_EVENT] = NLA_POLICY_NESTED(published_policy),
};

static unsigned long sum_counter(const struct packpim_vrf *vrf, int id)
{
	unsigned long sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(vrf->counters, cpu)->values[id]);
	return sum;
}

static int put_counters(struct sk_buff *skb, struct packpim_vrf *vrf)
{
	struct nlattr *nest = nla_nest_start(skb, PACKPIM_A_COUNTERS);
	int id;

	if (!nest)
		return -EMSGSIZE;
	for (id = PACKPIM_A_COUNTER_PAD + 1; id <= PACKPIM_A_COUNTER_MAX; id++) {
		if (nla_put_u64_64bit(skb, id, sum_counter(vrf, id) - vrf->cleared.values[id],
				      PACKPIM_A_COUNTER_PAD))
			return -EMSGSIZE;
	}
	nla_nest_end(skb, nest);
	return 0;
}

static int put_session(struct sk_buff *skb, struct packpim_vrf *vrf, bool with_state)
{
	struct packpim_session *session = vrf->session;
	long left = session->lingers_until - jiffies;

	if (!packpim_agent_of(vrf))
		return nla_put_u32(skb, PACKPIM_A_LINGER_MS, jiffies_to_msecs(max(left, 0L))) ?:
		       with_state && session->state ? packpim_put_state(skb, session->state) : 0;
	return nla_put_string(skb, PACKPIM_A_AGENT_NAME, session->name) ?:
	       nla_put_u32(skb, PACKPIM_A_QUEUED_BYTES, packpim_queue_bytes(&session->queue));
}

static int put_status(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *skb)
{
	const struct packpim_settings *settings = &vrf->settings;

	return put_counters(skb, vrf) ?:
	       nla_put_u8(skb, PACKPIM_A_DSCP, settings->dscp) ?:
	       nla_put_u32(skb, PACKPIM_A_HOLD_US, settings->hold_us) ?:
	       nla_put_u32(skb, PACKPIM_A_QUEUE_BYTES, settings->queue_bytes) ?:
	       nla_put_u32(skb, PACKPIM_A_MESSAGE_RATE, settings->message_rate) ?:
	       nla_put_u32(skb, PACKPIM_A_PENDING_FLOWS, settings->pending_flows) ?:
	       nla_put_u32(skb, PACKPIM_A_PENDING_BYTES, settings->pending_bytes) ?:
	       nla_put_u32(skb, PACKPIM_A_PATH_DIFFERENCE_MS, settings->path_difference_ms) ?:
	       vrf->session ? put_session(skb, vrf, info->attrs[PACKPIM_A_WANT_STATE]) : 0;
}

static int reply(struct packpim_vrf *vrf, struct genl_info *info, size_t size,
		 int (*fill)(struct packpim_vrf *, struct genl_info *, struct sk_buff *))
{
	struct sk_buff *skb = genlmsg_new(size, GFP_KERNEL | __GFP_NOWARN);
	void *header;
	int err;

	if (!skb)
		return -ENOMEM;
	header = genlmsg_put_reply(skb, info, &packpim_genl, 0, info->genlhdr->cmd);
	err = header ? fill(vrf, info, skb) : -EMSGSIZE;
	if (err) {
		nlmsg_free(skb);
		return err;
	}
	genlmsg_end(skb, header);
	return genlmsg_reply(skb, info);
}

static int get(struct packpim_vrf *vrf, struct genl_info *info)
{
	return reply(vrf, info, GENLMSG_DEFAULT_SIZE, put_status);
}

static int recall(struct packpim_vrf *vrf, struct genl_info *info)
{
	size_t memo = max(vrf->session->ipv4.memo_len, vrf->session->ipv6.memo_len);
	size_t vifs = PACKPIM_MAX_VIFS * sizeof(u32);

	return reply(vrf, info, SZ_512 + (info->attrs[PACKPIM_A_SOURCE] ? 0 : vifs + memo),
		     packpim_recall);
}

static int trace(struct packpim_vrf *vrf, struct genl_info *info)
{
	bool extra = vrf->session->ipv4.extra || vrf->session->ipv6.extra;

	return reply(vrf, info, extra ? 56 * SZ_1K : SZ_2K, packpim_trace);
}

static int measure(struct packpim_vrf *vrf, struct genl_info *info)
{
	int room = packpim_measure_room(info);

	return room < 0 ? room : reply(vrf, info, room, packpim_measure);
}

static int route(struct packpim_vrf *vrf, struct genl_info *info)
{
	return reply(vrf, info, SZ_64 + PACKPIM_MAX_HOPS * SZ_32, packpim_route);
}

static void set_u32(u32 *setting, const struct nlattr *attr)
{
	if (attr)
		WRITE_ONCE(*setting, nla_get_u32(attr));
}

/* @vrf may be NULL. */
static int check_is_agent(struct packpim_vrf *vrf, struct genl_info *info)
{
	if (vrf && info->snd_portid && packpim_agent_of(vrf) == info->snd_portid)
		return 0;
	GENL_SET_ERR_MSG(info, "only the attached socket may do this");
	return -EPERM;
}

/* What only the agent may set */
static int set_session(struct packpim_vrf *vrf, struct genl_info *info)
{
	const struct nlattr *events = info->attrs[PACKPIM_A_HEALTH_EVENTS];
	const struct nlattr *linger = info->attrs[PACKPIM_A_LINGER_MS];
	struct packpim_session *session = vrf->session;
	int err = check_is_agent(vrf, info);
	struct file *state;

	state = err ? ERR_PTR(err) : packpim_get_state(info);
	if (IS_ERR(state))
		return PTR_ERR(state);
	err = linger ? packpim_session_set_linger(session, nla_get_u32(linger)) : 0;
	if (err) {
		GENL_SET_ERR_MSG(info, "cannot open a routing socket on a second table");
	} else {
		set_u32(&session->answer_ms, info->attrs[PACKPIM_A_ANSWER_MS]);
		if (events)
			WRITE_ONCE(session->health_events, nla_get_u8(events));
		if (state)
			swap(session->state, state);
	}
	if (state)
		fput(state);
	return err;
}

static int set(struct packpim_vrf *vrf, struct genl_info *info)
{
	struct packpim_settings *settings = &vrf->settings;
	int err = info->attrs[PACKPIM_A_LINGER_MS] || info->attrs[PACKPIM_A_ANSWER_MS] ||
		  info->attrs[PACKPIM_A_HEALTH_EVENTS] || info->attrs[PACKPIM_A_STATE_FD] ?
		  set_session(vrf, info) : 0;

	if (err)
		return err;
	if (info->attrs[PACKPIM_A_DSCP])
		settings->dscp = nla_get_u8(info->attrs[PACKPIM_A_DSCP]);
	set_u32(&settings->hold_us, info->attrs[PACKPIM_A_HOLD_US]);
	set_u32(&settings->queue_bytes, info->attrs[PACKPIM_A_QUEUE_BYTES]);
	set_u32(&settings->message_rate, info->attrs[PACKPIM_A_MESSAGE_RATE]);
	set_u32(&settings->pending_flows, info->attrs[PACKPIM_A_PENDING_FLOWS]);
	set_u32(&settings->pending_bytes, info->attrs[PACKPIM_A_PENDING_BYTES]);
	set_u32(&settings->path_difference_ms, info->attrs[PACKPIM_A_PATH_DIFFERENCE_MS]);
	return 0;
}

static int clear_counters(struct packpim_vrf *vrf, struct genl_info *info)
{
	int id;

	for (id = 0; id <= PACKPIM_A_COUNTER_MAX; id++)
		vrf->cleared.values[id] = sum_counter(vrf, id);
	return 0;
}

static int attach(struct packpim_vrf *vrf, struct genl_info *info)
{
	struct packpim_agent agent = { &packpim_genl, genl_info_net(info), info->snd_portid };
	const struct nlattr *name = info->attrs[PACKPIM_A_AGENT_NAME];
	const struct nlattr *features = info->attrs[PACKPIM_A_FEATURES];
	int err;

	if (packpim_agent_of(vrf)) {
		GENL_SET_ERR_MSG(info, "this VRF already has an agent");
		return -EBUSY;
	}
	err = packpim_session_attach(vrf, &agent, name ? nla_data(name) : "",
				     features ? nla_get_u32(features) : 0);
	if (err == -EBUSY)
		GENL_SET_ERR_MSG(info, "this socket is the agent of another VRF");
	return err;
}

static int detach(struct packpim_vrf *vrf, struct genl_info *info)
{
	packpim_session_detach(vrf->session);
	return 0;
}

/* VRFs have a group of their own, so that a listener who knows of none hears of none. */
static void copy_to_monitors(const struct packpim_vrf *vrf, const struct nlmsghdr *batch)
{
	int group = vrf->ifindex ? VRF_MONITOR_GROUP : MONITOR_GROUP;
	int len = nlmsg_attrlen(batch, GENL_HDRLEN);
	struct sk_buff *copy;
	void *header = NULL;

	if (!genl_has_listeners(&packpim_genl, vrf->net, group))
		return;
	copy = genlmsg_new(PACKPIM_VRF_ROOM + len, GFP_KERNEL | __GFP_NOWARN);
	if (copy)
		header = genlmsg_put(copy, 0, 0, &packpim_genl, 0, PACKPIM_CMD_EVENTS);
	if (!header || (vrf->ifindex && nla_put_u32(copy, PACKPIM_A_VRF, vrf->ifindex))) {
		nlmsg_free(copy);
		genl_set_err(&packpim_genl, vrf->net, 0, group, -ENOBUFS);
		return;
	}
	skb_put_data(copy, nlmsg_attrdata(batch, GENL_HDRLEN), len);
	genlmsg_end(copy, header);
	genlmsg_multicast_netns(&packpim_genl, vrf->net, copy, 0, group, GFP_KERNEL);
}

static int publish(struct packpim_vrf *vrf, struct genl_info *info)
{
	if (info->nlhdr->nlmsg_len > PACKPIM_MAX_REPLY - (vrf->ifindex ? PACKPIM_VRF_ROOM : 0)) {
		GENL_SET_ERR_MSG(info, "longer than a batch may be");
		return -EMSGSIZE;
	}
	copy_to_monitors(vrf, info->nlhdr);
	return 0;
}

static int pull(struct packpim_vrf *vrf, struct genl_info *info)
{
	struct packpim_session *session = vrf->session;
	struct sk_buff *skb = packpim_batch_alloc(&session->queue);
	void *header = NULL;
	int err = -ENOMEM;

	if (skb)
		header = genlmsg_put_reply(skb, info, &packpim_genl, 0, PACKPIM_CMD_PULL);
	if (header) {
		packpim_away_end(session);
		packpim_batch_fill(&session->queue, skb);
		genlmsg_end(skb, header);
		packpim_count(session->vrf, PACKPIM_A_COUNTER_BATCHES);
		copy_to_monitors(vrf, nlmsg_hdr(skb));
		err = genlmsg_reply(skb, info);
	} else {
		nlmsg_free(skb);
	}
	/* Only now may it ring again: an agent takes a ring ahead of a batch as answered. */
	packpim_queue_end_pull(&session->queue);
	return err;
}

static int send(struct packpim_vrf *vrf, struct genl_info *info)
{
	struct packpim_envelope envelope = { .tos = -1 };
	struct nlattr **attrs = info->attrs;
	struct pim_message message = {};
	struct packpim_family *family;
	u8 *data;
	int err;

	if (GENL_REQ_ATTR_CHECK(info, PACKPIM_A_SOURCE) ||
	    GENL_REQ_ATTR_CHECK(info, PACKPIM_A_DESTINATION) ||
	    GENL_REQ_ATTR_CHECK(info, PACKPIM_A_PAYLOAD))
		return -EINVAL;
	family = packpim_request_addresses(info, attrs[PACKPIM_A_SOURCE], &message.sender,
					   attrs[PACKPIM_A_DESTINATION], &message.destination);
	if (!family)
		return -EINVAL;
	if (pim_addr_is_multicast(&message.destination, family->addr_len) &&
	    GENL_REQ_ATTR_CHECK(info, PACKPIM_A_IFINDEX))
		return -EINVAL;
	message.addr_len = family->addr_len;
	message.len = nla_len(attrs[PACKPIM_A_PAYLOAD]);
	if (message.len < WIRE_HEADER_LEN) {
		NL_SET_ERR_MSG_ATTR(info->extack, attrs[PACKPIM_A_PAYLOAD],
				    "shorter than a PIM header");
		return -EINVAL;
	}

	if (attrs[PACKPIM_A_IFINDEX])
		envelope.ifindex = nla_get_u32(attrs[PACKPIM_A_IFINDEX]);
	if (attrs[PACKPIM_A_TOS])
		envelope.tos = nla_get_u8(attrs[PACKPIM_A_TOS]);
	if (attrs[PACKPIM_A_TTL])
		envelope.ttl = nla_get_u8(attrs[PACKPIM_A_TTL]);
	envelope.fragment = nla_get_flag(attrs[PACKPIM_A_FRAGMENT]);

	data = kmemdup(nla_data(attrs[PACKPIM_A_PAYLOAD]), message.len, GFP_KERNEL | __GFP_NOWARN);
	if (!data)
		return -ENOMEM;
	message.data = data;
	pim_fill_checksum(&message, data);
	err = packpim_socket_send(family, &message, &envelope);
	kfree(data);
	if (err)
		GENL_SET_ERR_MSG(info, "the IP layer refused the message");
	return err;
}

static int inject(struct packpim_vrf *vrf, struct genl_info *info)
{
	const struct nlattr *packet = info->attrs[PACKPIM_A_PAYLOAD];
	struct packpim_family *family;
	int version, err;

	if (GENL_REQ_ATTR_CHECK(info, PACKPIM_A_PAYLOAD))
		return -EINVAL;
	version = nla_len(packet) ? nla_get_u8(packet) >> 4 : 0;
	family = packpim_request_family(info, packet, version == 4 ? 4 : version == 6 ? 16 : 0);
	if (!family)
		return -EINVAL;
	err = packpim_regvif_inject(family, nla_data(packet), nla_len(packet));
	if (err == -ENODEV)
		GENL_SET_ERR_MSG(info, "there is no register vif in this VRF");
	return err;
}

static const struct {
	int (*run)(struct packpim_vrf *vrf, struct genl_info *info);
	bool agent_only;
} commands[] = {
	[PACKPIM_CMD_GET] = { get },
	[PACKPIM_CMD_SET] = { set },
	[PACKPIM_CMD_CLEAR_COUNTERS] = { clear_counters },
	[PACKPIM_CMD_ATTACH] = { attach },
	[PACKPIM_CMD_PULL] = { pull, true },
	[PACKPIM_CMD_SEND] = { send, true },
	[PACKPIM_CMD_WATCH] = { packpim_arm, true },
	[PACKPIM_CMD_INJECT] = { inject, true },
	[PACKPIM_CMD_ARM] = { packpim_arm, true },
	[PACKPIM_CMD_REMEMBER] = { packpim_remember, true },
	[PACKPIM_CMD_RECALL] = { recall, true },
	[PACKPIM_CMD_DETACH] = { detach, true },
	[PACKPIM_CMD_BOUND] = { packpim_bound, true },
	[PACKPIM_CMD_TRACE] = { trace, true },
	[PACKPIM_CMD_PUBLISH] = { publish, true },
	[PACKPIM_CMD_ROUTE] = { route, true },
	[PACKPIM_CMD_SET_FAR_VIF] = { packpim_set_extra_vif, true },
	[PACKPIM_CMD_SET_UPSTREAM] = { packpim_set_upstream, true },
	[PACKPIM_CMD_MEASURE] = { measure, true },
	[PACKPIM_CMD_SET_THRESHOLD] = { packpim_set_threshold, true },
	[PACKPIM_CMD_SET_BIDIR] = { packpim_set_bidir, true },
};

/* An agent's own commands are for the VRF that it is attached to. The others may name one. */
static struct packpim_vrf *get_vrf(struct genl_info *info, bool agent_only)
{
	const struct nlattr *named = agent_only ? NULL : info->attrs[PACKPIM_A_VRF];
	struct net *net = genl_info_net(info);

	if (!agent_only)
		return packpim_vrf_get(net, named ? nla_get_u32(named) : 0, info->extack);
	return packpim_vrf_get_by_agent(net, info->snd_portid) ?:
	       ERR_PTR(check_is_agent(NULL, info));
}

static int run_locked(struct sk_buff *request, struct genl_info *info)
{
	u8 cmd = info->genlhdr->cmd;
	struct packpim_vrf *vrf = get_vrf(info, commands[cmd].agent_only);
	int err = 0;

	if (IS_ERR(vrf))
		return PTR_ERR(vrf);
	info->user_ptr[0] = vrf;
	mutex_lock(&vrf->lock);
	if (READ_ONCE(vrf->gone)) {
		GENL_SET_ERR_MSG(info, "the VRF has been deleted");
		err = -ENODEV;
	} else if (commands[cmd].agent_only) {
		err = check_is_agent(vrf, info);
	}
	err = err ?: commands[cmd].run(vrf, info);
	mutex_unlock(&vrf->lock);
	packpim_vrf_put(vrf);
	return err;
}

#define COMMAND(name)	.cmd = (name), .doit = run_locked, .flags = GENL_ADMIN_PERM
#define POLICY(name)	.policy = (name), .maxattr = ARRAY_SIZE(name) - 1

static const struct genl_ops ops[] = {
	{ COMMAND(PACKPIM_CMD_GET), POLICY(get_policy) },
	{ COMMAND(PACKPIM_CMD_SET), POLICY(set_policy) },
	{ COMMAND(PACKPIM_CMD_CLEAR_COUNTERS), POLICY(vrf_policy) },
	{ COMMAND(PACKPIM_CMD_ATTACH), POLICY(attach_policy) },
	{ COMMAND(PACKPIM_CMD_PULL) },
	{ COMMAND(PACKPIM_CMD_SEND), POLICY(send_policy) },
	{ COMMAND(PACKPIM_CMD_WATCH), POLICY(packpim_watch_policy) },
	{ COMMAND(PACKPIM_CMD_INJECT), POLICY(inject_policy) },
	{ COMMAND(PACKPIM_CMD_ARM), POLICY(packpim_arm_policy) },
	{ COMMAND(PACKPIM_CMD_REMEMBER), POLICY(packpim_remember_policy) },
	{ COMMAND(PACKPIM_CMD_RECALL), POLICY(packpim_recall_policy) },
	{ COMMAND(PACKPIM_CMD_DETACH) },
	{ COMMAND(PACKPIM_CMD_BOUND), POLICY(packpim_bound_policy) },
	{ COMMAND(PACKPIM_CMD_TRACE), POLICY(packpim_trace_policy) },
	{ COMMAND(PACKPIM_CMD_PUBLISH), POLICY(publish_policy) },
	{ COMMAND(PACKPIM_CMD_ROUTE), POLICY(packpim_route_policy) },
	{ COMMAND(PACKPIM_CMD_SET_FAR_VIF), POLICY(packpim_extra_policy) },
	{ COMMAND(PACKPIM_CMD_SET_UPSTREAM), POLICY(packpim_upstream_policy) },
	{ COMMAND(PACKPIM_CMD_MEASURE), POLICY(packpim_measure_policy) },
	{ COMMAND(PACKPIM_CMD_SET_THRESHOLD), POLICY(packpim_threshold_policy) },
	{ COMMAND(PACKPIM_CMD_SET_BIDIR), POLICY(packpim_bidir_policy) },
};

static const struct genl_multicast_group groups[] = {
	[MONITOR_GROUP] = { .name = PACKPIM_MCGRP_MONITOR, .flags = GENL_MCAST_CAP_NET_ADMIN },
	[VRF_MONITOR_GROUP] = {
		.name = PACKPIM_MCGRP_VRF_MONITOR, .flags = GENL_MCAST_CAP_NET_ADMIN
	},
};

struct genl_family packpim_genl __ro_after_init = {
	.name = PACKPIM_FAMILY_NAME,
	.version = PACKPIM_FAMILY_VERSION,
	.module = THIS_MODULE,
	.netnsok = true,
	.parallel_ops = true,
	.ops = ops,
	.n_ops = ARRAY_SIZE(ops),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};
