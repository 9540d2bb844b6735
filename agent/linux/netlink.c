// SPDX-License-Identifier: GPL-2.0
#include <errno.h>

#include "linux/netlink.h"
#include "linux/socket.h"

static struct netlink_buffer scratch;

int netlink_open(struct netlink *netlink, int protocol)
{
	int on = 1;

	*netlink = (struct netlink){
		.socket = mnl_socket_open2(protocol, SOCK_CLOEXEC | SOCK_NONBLOCK)
	};
	if (!netlink->socket ||
	    mnl_socket_setsockopt(netlink->socket, NETLINK_CAP_ACK, &on, sizeof(on)) ||
	    mnl_socket_setsockopt(netlink->socket, NETLINK_GET_STRICT_CHK, &on, sizeof(on)) ||
	    mnl_socket_bind(netlink->socket, 0, MNL_SOCKET_AUTOPID))
		return -errno;
	socket_set_receive_buffer(netlink_fd(netlink), 4 << 20);
	return 0;
}

void netlink_close(struct netlink *netlink)
{
	if (netlink->socket)
		mnl_socket_close(netlink->socket);
	netlink->socket = NULL;
}

int netlink_fd(const struct netlink *netlink)
{
	return mnl_socket_get_fd(netlink->socket);
}

int netlink_subscribe(struct netlink *netlink, int group)
{
	return mnl_socket_setsockopt(netlink->socket, NETLINK_ADD_MEMBERSHIP, &group,
				     sizeof(group)) ? -errno : 0;
}

struct nlmsghdr *netlink_begin(void *buffer, u16 type, u16 flags)
{
	struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);

	message->nlmsg_type = type;
	message->nlmsg_flags = NLM_F_REQUEST | flags;
	return message;
}

/* Returns the length, or -errno. Only the kernel is listened to. */
static int receive(struct netlink *netlink, struct netlink_buffer *buffer)
{
	struct sockaddr_nl from = {};
	socklen_t from_len = sizeof(from);
	ssize_t len = recvfrom(netlink_fd(netlink), buffer, sizeof(*buffer), MSG_TRUNC,
			       (struct sockaddr *)&from, &from_len);

	if (len < 0)
		return -errno;
	return (size_t)len > sizeof(*buffer) ? -ENOBUFS : from.nl_pid ? 0 : len;
}

static int status_of(const struct nlmsghdr *message)
{
	return mnl_nlmsg_get_payload_len(message) < sizeof(int) ?
	       0 : *(const int *)mnl_nlmsg_get_payload(message);
}

/*
 * No acknowledgement is asked for: a request without @take has succeeded if no
 * error waits. @take may make further requests if they use another buffer.
 */
int netlink_request_into(struct netlink *netlink, struct nlmsghdr *request,
			 struct netlink_buffer *buffer, netlink_fn *take, void *context)
{
	u32 sequence = ++netlink->sequence ?: ++netlink->sequence;
	int len;

	request->nlmsg_seq = sequence;
	if (mnl_socket_sendto(netlink->socket, request, request->nlmsg_len) < 0)
		return -errno;
	while ((len = receive(netlink, buffer)) >= 0) {
		for (const struct nlmsghdr *message = (void *)buffer; mnl_nlmsg_ok(message, len);
		     message = mnl_nlmsg_next(message, &len)) {
			netlink->notified |= !message->nlmsg_seq;
			if (message->nlmsg_seq != sequence)
				continue;
			if (message->nlmsg_type == NLMSG_ERROR || message->nlmsg_type == NLMSG_DONE)
				return status_of(message);
			if (take)
				take(message, context);
			if (!(request->nlmsg_flags & NLM_F_DUMP))
				return 0;
		}
	}
	return len == -EAGAIN && !take ? 0 : len;
}

int netlink_request(struct netlink *netlink, struct nlmsghdr *request, netlink_fn *take,
		    void *context)
{
	return netlink_request_into(netlink, request, &scratch, take, context);
}

/* One datagram of notifications. -EAGAIN if there is none, -ENOBUFS if some were lost. */
int netlink_receive(struct netlink *netlink, netlink_fn *take, void *context)
{
	int len = receive(netlink, &scratch);

	if (len < 0)
		return len;
	for (const struct nlmsghdr *message = (void *)&scratch; mnl_nlmsg_ok(message, len);
	     message = mnl_nlmsg_next(message, &len))
		take(message, context);
	return 0;
}

/* Attributes of a later kernel, above @max, are passed over. */
void netlink_index(const void *attributes, size_t len, const struct nlattr **table,
		   unsigned int max)
{
	const struct nlattr *attr;

	memset(table, 0, (max + 1) * sizeof(void *));
	mnl_attr_for_each_payload(attributes, len) {
		unsigned int type = attr->nla_type & NLA_TYPE_MASK;

		if (type <= max)
			table[type] = attr;
	}
}

void netlink_index_message(const struct nlmsghdr *message, size_t header_len,
			   const struct nlattr **table, unsigned int max)
{
	size_t len = mnl_nlmsg_get_payload_len(message);

	netlink_index(mnl_nlmsg_get_payload_offset(message, header_len),
		      len - min_u64(len, MNL_ALIGN(header_len)), table, max);
}

/* Without @nest, the table is empty. */
void netlink_index_nest(const struct nlattr *nest, const struct nlattr **table, unsigned int max)
{
	if (nest)
		netlink_index(nest + 1, mnl_attr_get_payload_len(nest), table, max);
	else
		memset(table, 0, (max + 1) * sizeof(void *));
}

/* An unsigned attribute of up to four bytes */
u32 netlink_u32(const struct nlattr *attribute, u32 otherwise)
{
	switch (attribute ? attribute->nla_len - NLA_HDRLEN : 0) {
	case sizeof(u8):
		return mnl_attr_get_u8(attribute);
	case sizeof(u16):
		return mnl_attr_get_u16(attribute);
	case sizeof(u32):
		return mnl_attr_get_u32(attribute);
	}
	return otherwise;
}
