/* SPDX-License-Identifier: GPL-2.0 */
/* The daemon's attachment to the module. */
#ifndef PACKPIM_LINUX_SESSION_H
#define PACKPIM_LINUX_SESSION_H

#include "config/config.h"
#include "linux/module.h"

struct session {
	struct module module;
	struct nlmsghdr *watches;	/* gathered and not yet sent, or NULL */
	u32 watch_buffer[4096];
	struct netlink_buffer request;
	struct netlink_buffer batch;
};

int session_attach(struct session *session, const char *name);
int session_configure(struct session *session, const struct config *config);
int session_pull(struct session *session, event_fn *take, void *context);
int session_send(struct session *session, unsigned int addr_len, const struct packet *packet);
int session_inject(struct session *session, const u8 *ip, size_t len);
int session_watch(struct session *session, unsigned int addr_len, const union pim_addr *source,
		  const union pim_addr *group, int ifindex);
int session_flush_watches(struct session *session);

#endif
