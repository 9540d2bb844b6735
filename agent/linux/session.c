// SPDX-License-Identifier: GPL-2.0
#include "linux/session.h"

#define ONE_WATCH_LEN 52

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
	request = begin(session, PACKPIM_CMD_ATTACH);
	mnl_attr_put_strz(request, PACKPIM_A_AGENT_NAME, name);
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

int session_flush_watches(struct session *session)
{
	int err = session->watches ? submit(session, session->watches) : 0;

	if (!err)
		session->watches = NULL;
	return err;
}

int session_watch(struct session *session, unsigned int addr_len, const union pim_addr *source,
		  const union pim_addr *group, int ifindex)
{
	struct nlattr *nest;

	if (session->watches &&
	    session->watches->nlmsg_len + ONE_WATCH_LEN > sizeof(session->watch_buffer)) {
		int err = session_flush_watches(session);

		if (err)
			return err;
	}
	if (!session->watches)
		session->watches = module_begin(&session->module, session->watch_buffer,
						PACKPIM_CMD_WATCH);
	nest = mnl_attr_nest_start(session->watches, PACKPIM_A_WATCH);
	mnl_attr_put(session->watches, PACKPIM_A_WATCH_GROUP, addr_len, group);
	mnl_attr_put(session->watches, PACKPIM_A_WATCH_SOURCE, addr_len, source);
	if (ifindex)
		mnl_attr_put_u32(session->watches, PACKPIM_A_WATCH_IFINDEX, ifindex);
	mnl_attr_nest_end(session->watches, nest);
	return 0;
}

int session_send(struct session *session, unsigned int addr_len, const struct packet *packet)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_SEND);

	/* A Join must not bring data before its watch is set. */
	session_flush_watches(session);
	if (packet->ifindex)
		mnl_attr_put_u32(request, PACKPIM_A_IFINDEX, packet->ifindex);
	mnl_attr_put(request, PACKPIM_A_SOURCE, addr_len, &packet->source);
	mnl_attr_put(request, PACKPIM_A_DESTINATION, addr_len, &packet->destination);
	mnl_attr_put(request, PACKPIM_A_PAYLOAD, packet->len, packet->data);
	if (packet->carries_data) {
		mnl_attr_put_u8(request, PACKPIM_A_TOS, packet->tos);
		mnl_attr_put(request, PACKPIM_A_FRAGMENT, 0, "");
	}
	return submit(session, request);
}

int session_inject(struct session *session, const u8 *ip, size_t len)
{
	struct nlmsghdr *request = begin(session, PACKPIM_CMD_INJECT);

	mnl_attr_put(request, PACKPIM_A_PAYLOAD, len, ip);
	return submit(session, request);
}
