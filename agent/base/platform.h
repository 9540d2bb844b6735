/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that the protocol core asks of the world. The daemon provides it in
 * daemon/platform.c, and the tests provide a simulation. Errors are -errno.
 */
#ifndef PACKPIM_BASE_PLATFORM_H
#define PACKPIM_BASE_PLATFORM_H

#include "base/addr.h"
#include "base/array.h"
#include "base/viflist.h"

#define MAX_PATHS 64

struct router;
struct autorp_socket;
struct peer_config;

/* One event of the module; see uapi/packpim.yaml. */
struct event {
	struct pim_record record;
	unsigned int addr_len;
	int ifindex;
	union pim_addr sender;
	union pim_addr destination;
	u8 ttl;
	u8 subnet_bits;			/* if not zero, a new flow's source is on the link */
	u16 cause;
	bool has_message_type;
	u8 message_type;
};

struct packet {
	int ifindex;			/* zero for unicast */
	union pim_addr source;
	union pim_addr destination;
	const u8 *data;
	size_t len;
	u8 ttl;				/* of unicast PIM and Auto-RP; zero for the usual one */
	bool carries_data;		/* so it has the data's @tos, and may be fragmented */
	u8 tos;
	u16 port;			/* of a UDP datagram's destination */
};

struct path {
	int ifindex;
	u8 gateway_len;			/* zero if there is none */
	union pim_addr gateway;
};

/* No route is one without paths. */
struct route {
	bool local;
	bool from_rpf_table;
	u8 protocol;
	u8 bits;			/* of its prefix */
	u32 metric;
	size_t path_count;
	struct path paths[MAX_PATHS];
};

struct entry_stats {
	u64 accepted;
	u64 wrong_interface;
	u64 idle_ms;
	u64 primary_lost;		/* these two while there is a backup path */
	u64 backup_lost;
};

/* One flow for platform_measure(), which fills in what is behind the addresses; see packpim.yaml. */
struct flow_measure {
	union pim_addr source;
	union pim_addr group;
	u64 packets, bytes, idle_ms, window_bytes;
	u64 rtp_lost, rtp_reordered, ts_lost, ts_errors;
	u32 age, window_ms, window_packets, resumed, jitter_ns, ts_bytes;
	u8 payload;			/* enum packpim_payload, if @inspected */
	bool has_entry, silent, inspected, losing, has_jitter;
};

/* In a flow's list of interfaces. The flags above these are the agent's own. */
enum {
	OIF_FORWARDS = BIT(0),
	OIF_YIELD = BIT(1),		/* these four belong to the rule */
	OIF_TAKE = BIT(2),
	OIF_STANDBY = BIT(3),
	OIF_DELAY = BIT(4),
	OIF_RULE = OIF_YIELD | OIF_TAKE | OIF_STANDBY | OIF_DELAY,
};

/* An entry that an earlier agent has left in the kernel */
struct inherited_entry {
	union pim_addr source;
	union pim_addr group;
	int iif;
	struct vif_list oifs;
	struct entry_stats stats;
	bool silent, losing;
};

struct register_sender {
	union pim_addr address;
	int ifindex;			/* zero if there is none */
};

/* What the module does to a flow's packets beside its entry; see "flow" in packpim.yaml. */
struct module_rule {
	union pim_addr rp;
	union pim_addr register_from;
	struct register_sender senders[2];
	u16 standby_ms;
	u16 standby_packets;
	u32 backup_ms;
	int16_t old_vif;		/* equal to @new_vif if there is one path */
	int16_t new_vif;
	bool old_running;
	bool old_closed;
	bool any_rp;
	bool copy;
	bool skip_rp_filter;
	bool keep_first;
	bool inspect;
	u8 unused;			/* no padding, since they are compared whole */
};

/* These two as in "set-bidir" in packpim.yaml */
struct bidir_tree {
	union pim_addr rp;
	vifs_t df_vifs;
	int upstream_vif;		/* or NO_VIF */
	u16 depth;
};

#define NO_TREE (-1)

struct bidir_range {
	union pim_addr first;
	int tree;
};

/* Of data Registers, which the module sends and receives */
struct register_counts {
	u64 sent;
	u64 unsent;
	u64 received;
};

/* What has become of a flow's packets; see "trace" in packpim.yaml. */
struct trace {
	u32 counts[MAX_VIFS][PACKPIM_STAGE_FAILED + 1];
	u32 age_ms;
	u32 seen_ms;
	u32 ttl;
	u32 size;
	u32 table;
	u32 bridged;
	u32 bridged_admitted;
	u32 registers_in;
	u32 registers_out;
	union pim_addr source;
	union pim_addr register_from;
	int ifindex;
	bool seen;
	bool filtered;
	bool bad_checksum;
};

/* A group that this router's own sockets have joined, or one source that they name for it */
struct host_row {
	union pim_addr group;
	union pim_addr source;
	u32 users;			/* of a group */
	u32 including;			/* so many sockets, for a source */
	u32 excluding;
};

/* The kernel's own host on a link. Versions are in IGMP's numbering, or zero. */
struct host_state {
	ARRAY(struct host_row) rows;	/* of routable groups, in any order */
	unsigned int version;		/* that it speaks now */
	unsigned int forced;		/* by a sysctl */
};

/* Appends to state->rows. */
int platform_host_state(struct router *router, int ifindex, struct host_state *state);
int platform_send_pim(struct router *router, const struct packet *packet);
int platform_send_gmp(struct router *router, const struct packet *packet);
/* Lets an IP packet arrive on the Register vif, behind the changes that were made before. */
int platform_inject(struct router *router, const u8 *packet, size_t len);
/* Shows `monitor` an event that has not come through the module. */
void platform_publish(struct router *router, const struct event *event);

/* Loses no packet, and takes effect behind the rules that were set before it. */
int platform_set_entry(struct router *router, const union pim_addr *source,
		       const union pim_addr *group, int iif, const struct vif_list *oifs);
int platform_delete_entry(struct router *router, const union pim_addr *source,
			  const union pim_addr *group);
int platform_entry_stats(struct router *router, const union pim_addr *source,
			 const union pim_addr *group, struct entry_stats *stats);
/* Of at most PACKPIM_MAX_MEASURES */
int platform_measure(struct router *router, struct flow_measure *flows, size_t count);
/* An @ifindex of zero cancels the watch. */
int platform_watch(struct router *router, const union pim_addr *source,
		   const union pim_addr *group, int ifindex);
int platform_set_rule(struct router *router, const union pim_addr *source,
		      const union pim_addr *group, const struct module_rule *rule,
		      const struct vif_list *oifs);
/* Lets held packets (PACKPIM_FEATURE_HOLD) and Registers (PACKPIM_FEATURE_TUNNEL) go on. */
int platform_release(struct router *router, const union pim_addr *source,
		     const union pim_addr *group, u32 held_by);
/* Tells the module the filters of all of the router's interfaces. */
int platform_set_boundaries(struct router *router);
void platform_set_threshold(struct router *router, int vif, u8 ttl);
/* Takes effect at once, and so ahead of the entries that have been set in this turn. */
int platform_set_bidir(struct router *router, const struct bidir_tree *trees, size_t tree_count,
		       const struct bidir_range *ranges, size_t range_count);
int platform_register_counts(const struct router *router, struct register_counts *counts);
/* The first call with an @id begins the trace. @trace is left alone on failure. */
int platform_trace(struct router *router, const union pim_addr *source,
		   const union pim_addr *group, u32 id, struct trace *trace);

/* Grows the memory for restart state, which begins as zeros and may move. Returns it, or NULL. */
void *platform_state_resize(struct router *router, size_t size);
/* Leaves that memory and yielding_vifs with the module, in place of an earlier agent's. */
int platform_remember(struct router *router);
/* A rule's register_from and senders, as an earlier agent has left them */
int platform_get_registers(struct router *router, const union pim_addr *source,
			      const union pim_addr *group, struct module_rule *rule);

/* An @ifindex of zero ends it. What arrives or leaves there goes to bfd_receive(). */
int platform_bfd_listen(struct router *router, int vif, int ifindex);
int platform_bfd_send(struct router *router, const struct packet *packet);
/* To this router's own port, as if it had come from @packet's source over its interface */
int platform_bfd_loop_back(struct router *router, const struct packet *packet);
bool platform_bfd_port_is_taken(struct router *router);
/* The time at this instant. router->now is that of the turn's beginning. */
u64 platform_clock(const struct router *router);
/* Reads the clock and calls bfd_run_timers(), so that a long turn does not pass for our death. */
void platform_poll(struct router *router);

/* What arrives on the link for Auto-RP's port goes to autorp_receive(). A source need not be ours. */
int platform_autorp_open(struct router *router, int ifindex, struct autorp_socket **opened);
int platform_autorp_send(struct router *router, struct autorp_socket *socket, const struct packet *packet);
void platform_autorp_close(struct router *router, struct autorp_socket *socket);

int platform_mtrace_send(struct router *router, const struct packet *packet);
/* The time of day, as RFC 8487 section 3.2.4 has it */
u32 platform_ntp_time(const struct router *router);

/* MSDP's connections, each known by the peer's address. msdp.h has the calls that come back. */
int platform_msdp_listen(struct router *router, const struct peer_config *peers, size_t count);
int platform_msdp_connect(struct router *router, const struct peer_config *peer);
/* Returns how many bytes it has taken. If not all, msdp_writable() follows. */
int platform_msdp_write(struct router *router, const union pim_addr *peer, const u8 *bytes,
			size_t len);
void platform_msdp_close(struct router *router, const union pim_addr *peer);

int platform_route(struct router *router, const union pim_addr *destination, struct route *route);
int platform_path(struct router *router, const union pim_addr *destination,
		  union pim_addr *source, unsigned int *mtu);
int platform_rp_filter(struct router *router, const char *interface);
/* Why the device is no interface, as in "is down". @name gets IFNAMSIZ bytes at most. */
const char *platform_device_problem(struct router *router, int ifindex, char *name);

#endif
