/* SPDX-License-Identifier: GPL-2.0 */
/* The configuration. It never changes once it is read; a reload makes a new one. */
#ifndef PACKPIM_CONFIG_CONFIG_H
#define PACKPIM_CONFIG_CONFIG_H

#include <net/if.h>
#include <stdio.h>

#include "base/addr.h"
#include "base/array.h"
#include "config/index.h"

#define CONFIG_DEFAULT_PATH "/etc/packpim.conf"

enum assert_packing { PACKING_AUTO, PACKING_SIMPLE, PACKING_AGGREGATED, PACKING_OFF };
enum spt_switch { SPT_FIRST_PACKET, SPT_NEVER };

enum direction {
	DIRECTION_IN = 1,
	DIRECTION_OUT = 2,
	DIRECTION_BOTH = 3,
};

enum filter_action { FILTER_PERMIT, FILTER_DENY, FILTER_LIST, FILTER_BOUNDARY };
enum families { BOTH_FAMILIES, ONLY_IPV4, ONLY_IPV6 };

/* With its NUL: an alternative name may be this long. */
#define CONFIG_NAME_SIZE	128

#define MAX_KEYWORDS		80
#define ALL_TLVS		(-1)
#define OTHER_PROTOCOLS		256
#define RP_BIDIR		1

/* One use of a keyword that may be repeated. What a keyword does not use is zero. */
struct rule {
	struct prefix prefix;
	struct prefix address;
	int key;
	u32 value;
	unsigned int line;
	const struct filter_list *list;
};

struct rules {
	struct rule *items;
	size_t count;
	size_t capacity;
	struct rule_index *index;	/* NULL while there are few */
	struct pair_index *pairs;	/* of ordered rules on groups and sources */
};

struct filter_list {
	char name[64];
	struct rules rules;		/* as iface_config.filters, in both directions */
};

/* Where the flows of a 'static-route' go, as positions in config.interfaces */
typedef ARRAY(u32) static_outputs_t;

struct iface_config {
	char name[CONFIG_NAME_SIZE];
	unsigned int lines[MAX_KEYWORDS];	/* where each keyword was given */
	const struct iface_config *pattern;	/* whose options, and rules, it shares; or NULL */
	bool in_static_route;
	bool implied;			/* nothing else names it */
	u32 family;
	u32 igmp;
	u32 mld;
	u32 passive;
	u32 proxy_upstream;
	u32 report_interval;
	u32 always_forward;
	u32 standby;
	u32 standby_delay_ms;
	u32 dr_priority;
	u32 hello_interval;
	u32 hello_holdtime;		/* zero for 3.5 intervals */
	u32 ttl_threshold;
	u32 propagation_delay_ms;
	u32 override_interval_ms;
	u32 igmp_version;
	u32 mld_version;
	u32 query_interval;
	u32 query_response;
	u32 last_member_interval_ms;
	u32 robustness;
	u32 fast_leave;
	u32 one_host;
	u32 max_groups;			/* zero for no limit */
	u32 max_tracked;
	u32 advertisement_interval;
	u32 bfd;
	u32 bfd_interval_ms;
	u32 bfd_multiplier;
	u32 bsr_border;
	u32 auto_rp_border;
	struct rules neighbors;
	struct rules joins;		/* prefix: the group; address: the source */
	struct rules foreign_sources;
	struct rules host_joins;	/* as @joins */
	struct rules proxy_for;		/* prefix: groups; address: sources */
	struct rules static_routes;	/* likewise; key: a position in config.static_outputs */
	struct rules filters;		/* likewise; key: the action; value: direction */
	struct rules boundaries;
	struct rules filter;		/* @boundaries, and then @filters */
	struct rules pfm_boundaries;	/* key: TLV type; value: direction */
};

/* RFC 3618 allows longer messages than some routers take. */
#define MSDP_USUAL_SIZE		1448
#define MSDP_MAX_SIZE		9192
#define MAX_ANYCAST_MEMBERS	64

struct peer_config {
	union pim_addr address;
	union pim_addr source;
	char mesh_group[64];		/* empty if it is in none */
	char password[81];		/* likewise; the kernel takes 80 bytes */
	u32 max_sources;
	u32 max_size;
	unsigned int line;
};

#define MAX_MAPPED_SOURCES	64

/* The 'ssm-map' lines of one prefix */
struct ssm_map {
	const struct rule *items;
	size_t count;
};

struct config_error {
	char text[768];
};

typedef ARRAY(struct config_error) config_messages_t;

struct config {
	char *file;			/* as it was read */
	size_t file_len;
	config_messages_t warnings;	/* of lines that hardly mean what they say */
	ARRAY(struct iface_config) interfaces;
	struct index interfaces_by_name;
	ARRAY(struct iface_config) patterns;
	ARRAY(struct filter_list *) filter_lists;
	struct index filter_lists_by_name;
	ARRAY(static_outputs_t) static_outputs;
	ARRAY(struct peer_config) msdp_peers;
	unsigned int lines[MAX_KEYWORDS];
	char vrf[IFNAMSIZ];		/* empty for the default one */
	unsigned int vrf_line;
	u32 family;
	u32 ecmp;
	u32 rpf_table;
	u32 assert_packing;
	u32 assert_ahead;
	u32 assert_max_size;
	u32 assert_send_twice;
	u32 assert_hold_us;
	u32 dscp;
	u32 join_prune_interval;
	u32 register_packing;
	u32 register_suppression_time;
	u32 packed_register_probe_time;
	u32 msdp_keepalive;
	u32 msdp_holdtime;
	u32 msdp_encapsulation_ms;
	u32 max_msdp_sources;
	u32 pfm_rate;
	u32 pfm_gap_ms;
	u32 pfm_period;
	u32 pfm_holdtime;
	u32 pfm_delay_ms;
	u32 state_refresh_interval;
	u32 max_neighbors;
	u32 max_routes;
	u32 max_memberships;
	u32 max_sources;
	u32 max_sources_per_originator;
	u32 max_message_rate;
	u32 max_queue_bytes;
	u32 max_pending_flows;
	u32 max_pending_bytes;
	u32 max_path_difference_ms;
	u32 mofrr_delay_ms;
	u32 graceful_restart;
	u32 graceful_restart_time;
	u32 embedded_rp;
	bool is_proxy;			/* an interface has proxy-upstream */
	bool has_bidir[2];		/* an `rp` line, in IPv4 and in IPv6 */
	u32 other_upstreams[2];		/* for what no line names, by family: a position plus one */
	struct rules proxy_for;		/* of all interfaces, in the file's order; key: the position */
	struct rules proxy_for_groups;	/* those of them that name no source */
	u32 bsr;
	u32 bsr_interval;
	u32 auto_rp;
	u32 auto_rp_interval;
	u32 auto_rp_scope;
	u32 max_rp_mappings;
	u32 mtrace;
	u32 max_flow_metrics;
	struct rules spt_switches;	/* value: enum spt_switch */
	struct rules keepalive_periods;	/* value: seconds */
	struct rules ssm_maps;		/* prefix: the groups; address: a source */
	struct rules mtrace_clients;
	struct rules health_ranges;
	struct rules metrics_listen;	/* at most one. address: zero for any; value: the port */
	struct rules rps;		/* prefix: the groups; address: the RP; key: RP_BIDIR */
	struct rules pfm_ranges;
	struct rules dense_ranges;
	struct rules ssm_ranges;
	struct rules bsr_candidates;	/* prefix: the scope; value: priority; key: hash mask length */
	struct rules rp_candidates;	/* as @rps; value: priority */
	struct rules rp_candidate_accepts;
	struct rules bsr_ignores;
	struct rules auto_rp_candidates;	/* as @rps; value: whether it is negative */
	struct rules auto_rp_agents;	/* at most one */
	struct rules auto_rp_accepts;
	struct rules auto_rp_ignores;
	struct rules mofrr_ranges;
	struct rules register_sources;
	struct rules register_accepts;
	struct rules anycast_members;	/* prefix: the RP; address: a member */
	struct rules msdp_originators;
	struct rules msdp_rpf_peers;	/* prefix: RPs; address: the peer */
	struct rules msdp_filters;	/* prefix: groups; address: sources; key: the peer */
	struct rules pfm_originators;
	struct rules pfm_ignores;	/* prefix: groups; address: sources; neither: all */
	struct rules ignored_groups;	/* those two kinds apart, each by its prefix */
	struct rules ignored_sources;
	struct rules preferences;	/* key: routing protocol */
};

enum group_mode {
	GROUP_SSM,
	GROUP_RP,
	GROUP_PFM,
	GROUP_UNMAPPED,
	GROUP_PROXY,			/* of a flow: GROUP_RP, with this proxy for the RP */
	GROUP_DENSE,
	GROUP_BIDIR,
};

/* Called between lines, since a long file takes a while. @call may be NULL. */
struct config_pause {
	void (*call)(void *context);
	void *context;
};

struct config_reading {
	struct config_pause pause;
	config_messages_t further_errors;	/* behind the first; the caller frees them */
	char vrf[IFNAMSIZ];		/* that the file names, even with errors */
};

struct config *config_read(const char *path, struct config_reading *reading, struct config_error *error);
struct config *config_parse(const char *name, const char *bytes, size_t len,
			    struct config_error *error);
struct config *config_parse_with(const char *name, const char *bytes, size_t len,
				 struct config_reading *reading, struct config_error *error);
void config_free(struct config *config);
void config_print(const struct config *config, FILE *out);
void config_print_with(const struct config *config, bool defaults, struct config_pause pause, FILE *out);

const struct iface_config *config_interface(const struct config *config, const char *name);
const struct iface_config *config_pattern(const struct config *config, const char *name);
void config_instantiate(struct iface_config *config, const struct iface_config *pattern, const char *name);
bool config_has_family(u32 families, unsigned int addr_len);
bool config_serves_hosts(const struct iface_config *config, unsigned int addr_len);
bool config_is_mute(const struct iface_config *config, unsigned int addr_len);
enum group_mode config_group_mode(const struct config *config, const union pim_addr *group,
				  unsigned int addr_len, const union pim_addr **rp);
bool config_has_dense(const struct config *config, unsigned int addr_len);
bool config_can_bidir(const struct config *config, unsigned int addr_len);
bool config_is_ssm(const struct config *config, const union pim_addr *group,
		   unsigned int addr_len);
struct ssm_map config_ssm_map(const struct config *config, const union pim_addr *group, unsigned int addr_len);
const struct rule *ssm_map_find(struct ssm_map map, const union pim_addr *source);
u32 config_preference(const struct config *config, u8 protocol);
bool config_ignores_source(const struct config *config, const union pim_addr *source,
			   const union pim_addr *group, unsigned int addr_len);
const struct rule *config_denial(const struct iface_config *config, enum direction direction,
				 const union pim_addr *source, const union pim_addr *group,
				 unsigned int addr_len);

/* "the boundary of line 3", for a message */
struct denial_text {
	char text[40];
};

struct denial_text denial_text(const struct rule *denial);

static inline const char *denial_keyword(const struct rule *denial)
{
	return denial->key == FILTER_BOUNDARY ? "boundary" : "filter";
}

const struct iface_config *config_upstream(const struct config *config, const union pim_addr *source,
					   const union pim_addr *group, unsigned int addr_len);
bool config_upstream_has_sources(const struct config *config, const struct iface_config *iface,
				 const union pim_addr *group, unsigned int addr_len);
bool config_upstreams_differ(const struct config *a, const struct config *b);
bool config_is_pfm_boundary(const struct iface_config *config, enum direction direction, int type);

const struct peer_config *config_peer(const struct config *config, const union pim_addr *address);
bool config_msdp_permits(const struct config *config, enum direction direction,
			 const union pim_addr *peer, const union pim_addr *source,
			 const union pim_addr *group);
bool config_is_anycast_member(const struct config *config, const union pim_addr *address,
			      unsigned int addr_len);

bool rule_equal(const struct rule *a, const struct rule *b);
bool rules_equal(const struct rules *a, const struct rules *b);
const struct rule *rules_longest_match(const struct rules *rules, const union pim_addr *addr,
				       unsigned int addr_len);
const struct rule *rules_covering(const struct rules *rules, const union pim_addr *addr,
				  unsigned int addr_len, unsigned int bits);
const struct rule *rules_first_match(const struct rules *rules, const union pim_addr *source,
				     const union pim_addr *group, unsigned int addr_len);
bool rules_match(const struct rules *rules, const union pim_addr *addr, unsigned int addr_len);
bool rules_allow(const struct rules *rules, const union pim_addr *addr, unsigned int addr_len);
bool rules_offer(const struct rules *lines, const struct rule *line);
const union pim_addr *rules_address(const struct rules *rules, unsigned int addr_len);

#endif
