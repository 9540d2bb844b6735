/* SPDX-License-Identifier: GPL-2.0 */
/* The daemon's attachment to the module. */
#ifndef PACKPIM_LINUX_SESSION_H
#define PACKPIM_LINUX_SESSION_H

#include "config/config.h"
#include "linux/module.h"

struct session {
	struct module module;
	struct nlmsghdr *changes;	/* gathered and not yet sent, or NULL */
	u32 change_buffer[4096];
	struct nlmsghdr *published;	/* likewise */
	u32 publish_buffer[2048];
	struct netlink_buffer request;
	struct netlink_buffer batch;
};

/* What the module has kept of a family */
struct kept_family {
	int ifindexes[MAX_VIFS];
	bool forwards;			/* for an earlier agent */
	int state_fd;			/* that agent's restart state, or -1 */
};

struct boundary {
	struct rule rule;		/* of a filter */
	u32 rank;
	vifs_t vifs;
};

int session_attach(struct session *session, const char *name);
int session_detach(struct session *session);
int session_configure(struct session *session, const struct config *config);
int session_keep_file(struct session *session, int fd);
int session_linger(struct session *session, u32 seconds);
int session_pull(struct session *session, event_fn *take, void *context);
int session_send(struct session *session, unsigned int addr_len, const struct packet *packet);
int session_inject(struct session *session, const u8 *packet, size_t len);
void session_publish(struct session *session, const struct event *event);
void session_flush_published(struct session *session);
int session_set_extra_vif(struct session *session, unsigned int addr_len, int vif, int ifindex);
int session_set_upstream(struct session *session, unsigned int addr_len, vifs_t upstream, vifs_t hosts);
int session_set_threshold(struct session *session, unsigned int addr_len, int vif, u8 ttl);
int session_bound(struct session *session, unsigned int addr_len, const struct boundary *boundaries,
		  size_t count);
int session_set_bidir(struct session *session, unsigned int addr_len, const struct bidir_tree *trees,
		      size_t tree_count, const struct bidir_range *ranges, size_t range_count);
int session_remember(struct session *session, unsigned int addr_len, int state_fd, vifs_t yield_vifs);
int session_get_restart_state(struct session *session, unsigned int addr_len, struct kept_family *kept);

struct session_flow {
	unsigned int addr_len;
	const union pim_addr *source;
	const union pim_addr *group;
};

int session_get_registers(struct session *session, struct session_flow flow,
			     struct module_rule *rule);
int session_get_entry(struct session *session, struct session_flow flow, int *iif,
			 struct vif_list *oifs, struct entry_stats *stats);

/* measure.c */
int session_measure(struct session *session, unsigned int addr_len, struct flow_measure *flows,
		    size_t count);

/* trace.c */
int session_trace(struct session *session, struct session_flow flow, u32 id, struct trace *trace);

/* table.c */
int session_route(struct session *session, unsigned int addr_len, u32 table,
		  const union pim_addr *destination, struct route *route);

/* arm.c */
/* These are gathered, and take effect in their order. */
int session_watch(struct session *session, struct session_flow flow, int ifindex);
int session_set_rule(struct session *session, struct session_flow flow,
		     const struct module_rule *rule, const struct vif_list *oifs);
int session_set_entry(struct session *session, struct session_flow flow, int iif,
		      const struct vif_list *oifs);
int session_remove_entry(struct session *session, struct session_flow flow);
int session_release(struct session *session, struct session_flow flow, u32 held_by);
int session_sweep(struct session *session);
int session_flush(struct session *session);

#endif
