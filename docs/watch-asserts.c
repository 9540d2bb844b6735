// SPDX-License-Identifier: GPL-2.0
/* A small client of the packpim family: prints each Assert record that the agent is given. */
#include <arpa/inet.h>
#include <err.h>
#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <stdio.h>

#include "uapi/packpim.h"

static char buffer[PACKPIM_MAX_REPLY] __attribute__((aligned(4)));

static const struct nlattr *find(const struct nlattr *nest, int type)
{
	const struct nlattr *attr;

	mnl_attr_for_each_nested(attr, nest) {
		if (mnl_attr_get_type(attr) == type)
			return attr;
	}
	errx(1, "attribute %d is missing", type);
}

static void print_address(const char *before, const struct nlattr *attr)
{
	int family = mnl_attr_get_payload_len(attr) == 4 ? AF_INET : AF_INET6;
	char text[INET6_ADDRSTRLEN];

	printf("%s%s", before, inet_ntop(family, mnl_attr_get_payload(attr), text, sizeof(text)));
}

static int read_batch(const struct nlmsghdr *message, void *unused)
{
	const struct nlattr *event;

	mnl_attr_for_each(event, message, GENL_HDRLEN) {
		if (mnl_attr_get_type(event) != PACKPIM_A_EVENT ||
		    mnl_attr_get_u8(find(event, PACKPIM_A_EVENT_TYPE)) != PACKPIM_EVENT_TYPE_ASSERT)
			continue;
		print_address("", find(event, PACKPIM_A_EVENT_SENDER));
		print_address(" asserts (", find(event, PACKPIM_A_EVENT_SOURCE));
		print_address(", ", find(event, PACKPIM_A_EVENT_GROUP));
		printf(") with %u/%u\n", mnl_attr_get_u32(find(event, PACKPIM_A_EVENT_PREFERENCE)),
		       mnl_attr_get_u32(find(event, PACKPIM_A_EVENT_METRIC)));
	}
	return MNL_CB_OK;
}

/* The monitor group is the family's first. */
static int read_family(const struct nlmsghdr *message, void *group)
{
	const struct nlattr *attr;

	mnl_attr_for_each(attr, message, GENL_HDRLEN) {
		if (mnl_attr_get_type(attr) == CTRL_ATTR_MCAST_GROUPS)
			*(int *)group = mnl_attr_get_u32(find(mnl_attr_get_payload(attr),
							      CTRL_ATTR_MCAST_GRP_ID));
	}
	return MNL_CB_OK;
}

static void receive(struct mnl_socket *socket, mnl_cb_t take, void *context)
{
	ssize_t len = mnl_socket_recvfrom(socket, buffer, sizeof(buffer));

	if (len < 0 || mnl_cb_run(buffer, len, 0, 0, take, context) < 0)
		err(1, "netlink");
}

int main(void)
{
	struct mnl_socket *socket = mnl_socket_open(NETLINK_GENERIC);
	struct nlmsghdr *request = mnl_nlmsg_put_header(buffer);
	struct genlmsghdr *header = mnl_nlmsg_put_extra_header(request, sizeof(*header));
	int group = 0;

	request->nlmsg_type = GENL_ID_CTRL;
	request->nlmsg_flags = NLM_F_REQUEST;
	header->cmd = CTRL_CMD_GETFAMILY;
	mnl_attr_put_strz(request, CTRL_ATTR_FAMILY_NAME, PACKPIM_FAMILY_NAME);
	if (!socket || mnl_socket_sendto(socket, request, request->nlmsg_len) < 0)
		err(1, "netlink");
	receive(socket, read_family, &group);
	if (mnl_socket_setsockopt(socket, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group)))
		err(1, "joining the monitor group");

	setlinebuf(stdout);
	puts("listening");
	for (;;)
		receive(socket, read_batch, NULL);
}
