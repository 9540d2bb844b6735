/* SPDX-License-Identifier: GPL-2.0 */
/* packpimd: one event loop that ties the protocol core to Linux. */
#ifndef PACKPIM_DAEMON_DAEMON_H
#define PACKPIM_DAEMON_DAEMON_H

#include <ev.h>

#include "bfd/bfd.h"
#include "control/control.h"
#include "linux/device.h"
#include "linux/mroute.h"
#include "linux/session.h"
#include "linux/shared.h"

enum ending {
	END_FAILED,			/* forwarding goes on, as after a crash */
	END_FOR_GOOD,
	END_FOR_RESTART,
	END_WITH_VRF,			/* the agent then waits for it to come back */
};

LIST_HEAD(msdp_sockets, msdp_socket);

/* One address family. It is unused if @router is NULL. */
struct stack {
	struct daemon *daemon;
	struct router *router;
	struct mroute mroute;
	struct shared_memory state;	/* see base/state.h */
	char register_name[IFNAMSIZ];	/* in a VRF */
	ev_io readable;
	ev_io mtrace;
	vifs_t upstream_vifs;		/* the module has these two, if @upstream_told */
	vifs_t host_vifs;
	bool upstream_told;
	struct bfd_sockets *bfd;	/* NULL while no interface has `bfd` */
	struct msdp_sockets msdp_listeners;
	struct msdp_sockets msdp_connections;
};

enum link_origin {
	LINK_NAMED,			/* by a line, whether or not it exists */
	LINK_MATCHED,			/* by a pattern; see matches.c */
	LINK_LOOPBACK,			/* only a program has asked for lo */
};

struct link {
	enum link_origin origin;
	const struct iface_config *config;
	struct iface_config *own;	/* @config, unless it is named */
	size_t position;
	LIST_ENTRY(link) by_ifindex;
	LIST_ENTRY(link) among_unnumbered;
	TAILQ_ENTRY(link) among_dirty;
	int ifindex;
	char device_name[IFNAMSIZ];
	bool may_match;			/* if a reload takes its line away */
	bool planned;			/* a reload has a place for it */
	bool dirty;			/* to be read again */
	bool interrupted;		/* it was down, even if it is up again */
	bool moved;			/* perhaps to another port of a switch, as in a bond */
	u32 carrier_changes;
	bool unnumbered;		/* it has no IPv4 address of its own */
	enum { ROUTES_UNKNOWN, ROUTES_NONE, ROUTES_SEEN } ipv4_routes;	/* while unnumbered */
	struct iface *ifaces[FAMILIES];
	const char *problems[FAMILIES];
	bool has_worked[FAMILIES];
	struct log_limit log_limit;	/* so that one that flaps hides no other */
};

struct links {
	ARRAY(struct link *) all;	/* the configuration's interfaces, and then others or NULL */
	size_t first_vacant;		/* none is before it */
	LIST_HEAD(, link) by_ifindex[MAX_VIFS];	/* a hash table */
	LIST_HEAD(, link) unnumbered;
	TAILQ_HEAD(, link) dirty;
	size_t dirty_count;
	size_t matched_vifs[FAMILIES];
	bool crowded[FAMILIES];		/* a link may be waiting for a vif */
	bool matches_known;
};

/* What a reload is going to make of the links */
struct link_plan {
	struct link_move {
		struct link *link;
		bool is_new;
		enum link_origin origin;
		const struct iface_config *config;
		struct iface_config *own;
	} *moves;
	struct link **all;
	size_t count;
};

/* A macvlan or ipvlan that is running */
struct upper {
	int ifindex;
	int lower;
	bool vrrp;
};

/* Those beside the running one; see reload.c. */
struct configs {
	struct config *confirmed;	/* while a reload awaits confirmation */
	struct config *undone;		/* for want of it */
	ev_timer undo;
	struct config_error problem;	/* why the file is not what is running, or empty */
};

struct metrics {
	struct rule line;		/* that @server serves */
	ev_child server;
	ev_timer retry;
	char problem[128];		/* or empty */
};

struct daemon {
	struct ev_loop *loop;
	const char *config_path;
	struct config *config;
	struct configs configs;
	struct metrics metrics;
	struct vrf vrf;
	struct stack stacks[FAMILIES];
	struct links *links;		/* NULL while the agent waits for its VRF */
	ARRAY(struct upper) uppers;
	bool uppers_known;
	bool links_dirty;
	bool loopback_dirty;
	msec_t links_retry_at;
	bool changes_lost;
	bool changes_unfinished;	/* the kernel may still be at the last one */
	bool pull_wanted;
	const struct event *event;	/* while a router is taking it */
	enum ending ending;
	char name[PACKPIM_MAX_AGENT_NAME + 1];

	struct session session;
	struct netlink rtnl;
	struct netlink changes;
	struct netlink families;	/* open only while the module is unhooked */
	struct server *server;
	ev_io events_ready;
	ev_io changes_ready;
	ev_prepare before_sleep;
	ev_timer alarm;
	ev_timer drain;			/* running: the agent is about to end */
	msec_t drain_ends;
	ev_timer watchdog;		/* runs only if systemd has asked for it */
	u64 watchdog_due_us;
};

#define for_each_stack(it, daemon)							\
	for (struct stack *it = (daemon)->stacks;					\
	     it < (daemon)->stacks + FAMILIES && it->router; it++)

/* The body may remove @it. */
#define for_each_link(it, daemon)								\
	for (struct link *it, **it##_at = (daemon)->links->all.items;				\
	     it##_at && it##_at < (daemon)->links->all.items + (daemon)->links->all.count; it##_at++)	\
		for (it = *it##_at; it; it = NULL)

/* The device whose addresses are the router's, and no link's */
static inline int daemon_loopback(const struct daemon *daemon)
{
	return daemon->vrf.ifindex ?: LOOPBACK_IFINDEX;
}

/* run.c */
enum ending daemon_run(struct daemon *daemon);
void daemon_sync_services(struct daemon *daemon);

/* clock.c */
u64 daemon_microseconds(void);
msec_t daemon_clock(struct daemon *daemon);

/* inherit.c */
int daemon_inherit(struct daemon *daemon);

/* unhook.c */
int daemon_unhook(struct daemon *daemon);
bool daemon_rehook(struct daemon *daemon);

/* loop.c */
void daemon_watch_signals(struct daemon *daemon);
void daemon_start_loop(struct daemon *daemon);
void daemon_stop_loop(struct daemon *daemon);

/* vrf.c */
int daemon_find_vrf(struct daemon *daemon);
int daemon_await_vrf(struct daemon *daemon);
bool daemon_lost_vrf(struct daemon *daemon);

/* packets.c */
void packets_ready(struct ev_loop *loop, ev_io *watcher, int events);

/* reload.c */
bool daemon_reload(struct daemon *daemon, u32 confirm_within, struct config_error *error,
		   config_messages_t *more);
bool daemon_confirm(struct daemon *daemon);
void daemon_free_configs(struct daemon *daemon);

/* fallback.c */
void fallback_keep(struct daemon *daemon);
void fallback_consider(struct daemon *daemon, const char *vrf, const struct config_error *error);

/* metrics.c */
void metrics_sync(struct daemon *daemon);
void metrics_stop(struct daemon *daemon);

/* mtrace.c */
void mtrace_listen(struct stack *stack, bool on);

/* subject.c */
struct subject daemon_subject(struct daemon *daemon);

/* link_table.c */
int links_create(struct daemon *daemon);
void links_destroy(struct daemon *daemon);
struct link *links_find(struct daemon *daemon, int ifindex);
struct link *links_add(struct daemon *daemon, enum link_origin origin, const struct iface_config *options,
		       const char *name);
void links_remove(struct daemon *daemon, struct link *link, bool say_goodbye);
void links_set_ifindex(struct daemon *daemon, struct link *link, int ifindex);
void links_set_unnumbered(struct daemon *daemon, struct link *link, bool unnumbered);
void links_mark(struct daemon *daemon, struct link *link);
void links_unmark(struct daemon *daemon, struct link *link);
void links_mark_all(struct daemon *daemon);
int links_plan(struct daemon *daemon, const struct config *config, struct link_plan *plan);
void links_replace(struct daemon *daemon, struct link_plan *plan);
void links_free_plan(struct link_plan *plan);

/* matches.c */
bool matches_may_take(const struct daemon *daemon, const struct device *device);
void matches_consider(struct daemon *daemon, const struct device *device);
bool matches_review(struct daemon *daemon, struct link *link, const struct device *device);
int matches_read(struct daemon *daemon);

/* links.c */
void links_sync(struct daemon *daemon);
void links_release(struct daemon *daemon, struct link *link, bool say_goodbye);
void links_interrupt(struct daemon *daemon, int ifindex);
void links_want_loopback(struct daemon *daemon);
const char *links_explain(struct stack *stack, int ifindex, char *name);

/* survey.c */
extern const char *const survey_no_address, *const survey_no_device, *const survey_family_off;
const char *survey_family(const struct router *router, const struct iface_config *config);
const char *survey_device(struct daemon *daemon, const struct device *device);
int survey_addresses(struct stack *stack, struct link *link, const struct device *device,
		     struct link_info *info, const char **problem);
bool survey_is_passing(const char *problem);
bool survey_keeps_loan(const struct router *router, const struct link *link, const union pim_addr *lost);
int survey_loopback(struct stack *stack);

/* uppers.c */
int uppers_read(struct daemon *daemon);
void uppers_update(struct daemon *daemon, const struct device *device, bool exists);
void uppers_mark_same_lan(struct daemon *daemon, int ifindex);
int uppers_lower(const struct daemon *daemon, int ifindex);

/* upstream.c */
void upstream_sync(struct stack *stack);

/* changes.c */
int changes_subscribe(struct netlink *changes);
void changes_receive(struct daemon *daemon);
int changes_await(struct daemon *daemon);

/* systemd.c */
void systemd_notify(const char *state);
void systemd_start_watchdog(struct daemon *daemon);
void systemd_feed_watchdog(struct daemon *daemon);

/* server.c */
int server_open(struct daemon *daemon);
void server_close(struct daemon *daemon);

#endif
