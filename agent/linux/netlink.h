/* SPDX-License-Identifier: GPL-2.0 */
/* Requests and their answers over libmnl. The kernel answers at once, so nothing blocks. */
#ifndef PACKPIM_LINUX_NETLINK_H
#define PACKPIM_LINUX_NETLINK_H

#include <libmnl/libmnl.h>

#include "base/addr.h"

typedef void netlink_fn(const struct nlmsghdr *message, void *context);

struct netlink {
	struct mnl_socket *socket;
	u32 sequence;
	bool notified;			/* a notification came while an answer was awaited */
};

struct netlink_buffer {
	_Alignas(struct nlmsghdr) char bytes[PACKPIM_MAX_REPLY];
};

int netlink_open(struct netlink *netlink, int protocol);
void netlink_close(struct netlink *netlink);
int netlink_fd(const struct netlink *netlink);
int netlink_subscribe(struct netlink *netlink, int group);

struct nlmsghdr *netlink_begin(void *buffer, u16 type, u16 flags);
int netlink_request_into(struct netlink *netlink, struct nlmsghdr *request,
			 struct netlink_buffer *buffer, netlink_fn *take, void *context);
int netlink_request(struct netlink *netlink, struct nlmsghdr *request, netlink_fn *take,
		    void *context);
int netlink_receive(struct netlink *netlink, netlink_fn *take, void *context);

void netlink_index(const void *attributes, size_t len, const struct nlattr **table,
		   unsigned int max);
void netlink_index_message(const struct nlmsghdr *message, size_t header_len,
			   const struct nlattr **table, unsigned int max);
void netlink_index_nest(const struct nlattr *nest, const struct nlattr **table, unsigned int max);
u32 netlink_u32(const struct nlattr *attribute, u32 otherwise);

/* Zero without @attribute */
static inline u64 netlink_u64(const struct nlattr *attribute)
{
	return attribute ? mnl_attr_get_u64(attribute) : 0;
}

/* Returns the length of the address, or zero and leaves @addr alone. */
static inline unsigned int netlink_addr(const struct nlattr *attribute, union pim_addr *addr)
{
	unsigned int len = attribute ? attribute->nla_len - NLA_HDRLEN : 0;

	if (len == 16)
		*addr = addr_from(attribute + 1, 16);
	else if (len == 4)
		*addr = addr_from(attribute + 1, 4);
	else
		return 0;
	return len;
}

#endif
