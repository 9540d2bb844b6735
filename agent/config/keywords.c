// SPDX-License-Identifier: GPL-2.0
/* Every keyword, with its default and its range. docs/configuration.md explains them. */
#include <linux/rtnetlink.h>

#include "config/syntax.h"

#define GLOBAL(word, field)	.name = (word), .offset = offsetof(struct config, field)
#define IFACE(word, field)	.name = (word), .offset = offsetof(struct iface_config, field)
#define NUMBER(usual, low, high, of) .initial = (usual), .min = (low), .max = (high), .unit = (of)

/* 3.5 times this still fits a holdtime field. */
#define MAX_PERIOD	18724

static const char *const off_on[] = { "off", "on", NULL };
static const char *const packings[] = { "auto", "simple", "aggregated", "off", NULL };
static const char *const families[] = { "both", "ipv4", "ipv6", NULL };

const struct keyword global_keywords[] = {
	{ GLOBAL("rp", rps), .rule = &rp_syntax },
	{ GLOBAL("pfm", pfm_ranges), .rule = &any_groups_syntax },
	{ GLOBAL("dense", dense_ranges), .rule = &any_groups_syntax },
	{ GLOBAL("state-refresh-interval", state_refresh_interval), NUMBER(60, 1, 100, "seconds") },
	{ GLOBAL("ssm-range", ssm_ranges), .rule = &groups_syntax },
	{ GLOBAL("ssm-map", ssm_maps), .rule = &ssm_map_syntax },
	{ GLOBAL("family", family), .choices = families },
	{ GLOBAL("embedded-rp", embedded_rp), .choices = off_on },
	{ GLOBAL("bsr", bsr), .choices = off_on },
	{ GLOBAL("bsr-candidate", bsr_candidates), .rule = &bsr_candidate_syntax },
	{ GLOBAL("bsr-interval", bsr_interval), NUMBER(60, 10, MAX_PERIOD, "seconds") },
	{ GLOBAL("bsr-ignore", bsr_ignores), .rule = &groups_syntax },
	{ GLOBAL("rp-candidate", rp_candidates), .rule = &rp_candidate_syntax },
	{ GLOBAL("rp-candidate-accept", rp_candidate_accepts), .rule = &hosts_syntax },
	{ GLOBAL("auto-rp", auto_rp), .choices = off_on },
	{ GLOBAL("auto-rp-candidate", auto_rp_candidates), .rule = &auto_rp_candidate_syntax },
	{ GLOBAL("auto-rp-agent", auto_rp_agents), .rule = &auto_rp_agent_syntax },
	{ GLOBAL("auto-rp-accept", auto_rp_accepts), .rule = &auto_rp_accept_syntax },
	{ GLOBAL("auto-rp-ignore", auto_rp_ignores), .rule = &auto_rp_ignore_syntax },
	{ GLOBAL("auto-rp-interval", auto_rp_interval), NUMBER(60, 5, MAX_PERIOD, "seconds") },
	{ GLOBAL("auto-rp-scope", auto_rp_scope), NUMBER(32, 1, 255, "hops") },
	{ GLOBAL("max-rp-mappings", max_rp_mappings), NUMBER(16384, 1, MAX_ENTRIES, NULL) },
	{ GLOBAL("assert-packing", assert_packing), .choices = packings },
	{ GLOBAL("assert-ahead", assert_ahead), .choices = off_on },
	{ GLOBAL("assert-send-twice", assert_send_twice), .choices = off_on },
	{ GLOBAL("assert-max-size", assert_max_size), NUMBER(65000, 128, 65000, "bytes") },
	{ GLOBAL("assert-hold", assert_hold_us), NUMBER(16000, 0, 100000, "microseconds") },
	{ GLOBAL("dscp", dscp), NUMBER(48, 0, 63, NULL) },
	{ GLOBAL("join-prune-interval", join_prune_interval),
	  NUMBER(60, 1, MAX_PERIOD, "seconds") },
	{ GLOBAL("spt-switch", spt_switches), .rule = &spt_switch_syntax },
	{ GLOBAL("keepalive-period", keepalive_periods), .rule = &keepalive_syntax },
	{ GLOBAL("register-packing", register_packing), .choices = off_on, .initial = true },
	{ GLOBAL("register-source", register_sources), .rule = &address_syntax },
	{ GLOBAL("register-accept", register_accepts), .rule = &hosts_syntax },
	{ GLOBAL("register-suppression-time", register_suppression_time),
	  NUMBER(60, 11, MAX_PERIOD, "seconds") },
	{ GLOBAL("packed-register-probe-time", packed_register_probe_time),
	  NUMBER(60, 1, 65535, "seconds") },
	{ GLOBAL("anycast-rp", anycast_members), .rule = &member_syntax },
	{ GLOBAL("msdp-originator", msdp_originators), .rule = &originator_syntax },
	{ GLOBAL("msdp-rpf-peer", msdp_rpf_peers), .rule = &rpf_peer_syntax },
	{ GLOBAL("msdp-filter", msdp_filters), .rule = &filter_syntax },
	{ GLOBAL("msdp-keepalive", msdp_keepalive), NUMBER(60, 1, 65534, "seconds") },
	{ GLOBAL("msdp-holdtime", msdp_holdtime), NUMBER(75, 3, 65535, "seconds") },
	{ GLOBAL("msdp-encapsulation", msdp_encapsulation_ms),
	  NUMBER(1000, 0, 10000, "milliseconds") },
	{ GLOBAL("max-msdp-sources", max_msdp_sources), NUMBER(250000, 1, MAX_ENTRIES, NULL) },
	{ GLOBAL("pfm-originator", pfm_originators), .rule = &address_syntax },
	{ GLOBAL("pfm-ignore", pfm_ignores), .rule = &ignore_syntax },
	{ GLOBAL("pfm-rate", pfm_rate), NUMBER(6, 1, 60000, "messages a minute") },
	{ GLOBAL("pfm-gap", pfm_gap_ms), NUMBER(1000, 0, 60000, "milliseconds") },
	{ GLOBAL("pfm-period", pfm_period), NUMBER(60, 1, 65534, "seconds") },
	{ GLOBAL("pfm-delay", pfm_delay_ms), NUMBER(200, 0, 10000, "milliseconds") },
	{ GLOBAL("pfm-holdtime", pfm_holdtime), NUMBER(210, 2, 65535, "seconds") },
	{ GLOBAL("max-neighbors", max_neighbors), NUMBER(256, 1, 4096, NULL) },
	{ GLOBAL("max-routes", max_routes), NUMBER(250000, 1, MAX_ENTRIES, NULL) },
	{ GLOBAL("max-memberships", max_memberships), NUMBER(250000, 1, MAX_ENTRIES, NULL) },
	{ GLOBAL("max-sources", max_sources), NUMBER(250000, 1, MAX_ENTRIES, NULL) },
	{ GLOBAL("max-sources-per-originator", max_sources_per_originator),
	  NUMBER(125000, 1, MAX_ENTRIES, NULL) },
	{ GLOBAL("max-message-rate", max_message_rate),
	  NUMBER(500000, 1, UINT32_MAX, "messages a second") },
	{ GLOBAL("max-queue-bytes", max_queue_bytes),
	  NUMBER(16 << 20, 128 << 10, 256 << 20, "bytes") },
	{ GLOBAL("max-pending-flows", max_pending_flows), NUMBER(65536, 1, MAX_ENTRIES, NULL) },
	{ GLOBAL("max-pending-bytes", max_pending_bytes),
	  NUMBER(64 << 20, 128 << 10, 1 << 30, "bytes") },
	{ GLOBAL("max-path-difference", max_path_difference_ms),
	  NUMBER(100, 1, 2000, "milliseconds") },
	{ GLOBAL("mofrr", mofrr_ranges), .rule = &any_groups_syntax },
	{ GLOBAL("mofrr-delay", mofrr_delay_ms), NUMBER(5, 1, 2000, "milliseconds") },
	{ GLOBAL("graceful-restart", graceful_restart), .choices = off_on, .initial = true },
	{ GLOBAL("graceful-restart-time", graceful_restart_time), NUMBER(60, 1, 3600, "seconds") },
	{ GLOBAL("ecmp", ecmp), .choices = off_on },
	{ GLOBAL("rpf-table", rpf_table), NUMBER(0, 0, UINT32_MAX, NULL) },
	{ GLOBAL("route-preference", preferences), .rule = &preference_syntax },
	{ GLOBAL("flow-health", health_ranges), .rule = &any_groups_syntax },
	{ GLOBAL("metrics-listen", metrics_listen), .rule = &listen_syntax },
	{ GLOBAL("max-flow-metrics", max_flow_metrics), NUMBER(1000, 0, 100000, NULL) },
	{ GLOBAL("mtrace", mtrace), .choices = off_on, .initial = true },
	{ GLOBAL("mtrace-client", mtrace_clients), .rule = &hosts_syntax },
	{}
};

const struct keyword iface_keywords[] = {
	{ IFACE("family", family), .choices = families },
	{ IFACE("passive", passive) },
	{ IFACE("igmp", igmp), .choices = off_on, .initial = true },
	{ IFACE("mld", mld), .choices = off_on, .initial = true },
	{ IFACE("proxy-upstream", proxy_upstream) },
	{ IFACE("proxy-for", proxy_for), .rule = &flows_syntax },
	{ IFACE("report-interval", report_interval), NUMBER(0, 0, 3600, "seconds") },
	{ IFACE("always-forward", always_forward) },
	{ IFACE("standby", standby) },
	{ IFACE("standby-delay", standby_delay_ms), NUMBER(5, 1, 2000, "milliseconds") },
	{ IFACE("dr-priority", dr_priority), NUMBER(1, 0, UINT32_MAX, NULL) },
	{ IFACE("hello-interval", hello_interval), NUMBER(30, 1, MAX_PERIOD, "seconds") },
	{ IFACE("hello-holdtime", hello_holdtime), NUMBER(0, 0, 65535, "seconds") },
	{ IFACE("ttl-threshold", ttl_threshold), NUMBER(1, 1, 254, NULL) },
	{ IFACE("propagation-delay", propagation_delay_ms),
	  NUMBER(500, 50, 32767, "milliseconds") },
	{ IFACE("override-interval", override_interval_ms),
	  NUMBER(2500, 0, 65535, "milliseconds") },
	{ IFACE("igmp-version", igmp_version), NUMBER(3, 1, 3, NULL) },
	{ IFACE("mld-version", mld_version), NUMBER(2, 1, 2, NULL) },
	{ IFACE("query-interval", query_interval), NUMBER(125, 2, 31744, "seconds") },
	{ IFACE("query-response", query_response), NUMBER(10, 1, 25, "seconds") },
	{ IFACE("last-member-interval", last_member_interval_ms),
	  NUMBER(1000, 100, 25500, "milliseconds") },
	{ IFACE("robustness", robustness), NUMBER(2, 1, 7, NULL) },
	{ IFACE("fast-leave", fast_leave) },
	{ IFACE("one-host", one_host) },
	{ IFACE("max-groups", max_groups), NUMBER(0, 0, MAX_ENTRIES, NULL) },
	{ IFACE("max-tracked", max_tracked), NUMBER(65536, 1, MAX_ENTRIES, NULL) },
	{ IFACE("mrd-interval", advertisement_interval), NUMBER(20, 4, 180, "seconds") },
	{ IFACE("bfd", bfd) },
	{ IFACE("bfd-interval", bfd_interval_ms), NUMBER(100, 10, 60000, "milliseconds") },
	{ IFACE("bfd-multiplier", bfd_multiplier), NUMBER(3, 2, 255, NULL) },
	{ IFACE("bsr-border", bsr_border) },
	{ IFACE("auto-rp-border", auto_rp_border) },
	{ IFACE("neighbor", neighbors), .rule = &hosts_syntax },
	{ IFACE("join", joins), .rule = &join_syntax },
	{ IFACE("host-join", host_joins), .rule = &join_syntax },
	{ IFACE("foreign-source", foreign_sources), .rule = &hosts_syntax },
	{ IFACE("boundary", boundaries), .rule = &groups_syntax },
	{ IFACE("filter", filters), .rule = &iface_filter_syntax },
	{ IFACE("pfm-boundary", pfm_boundaries), .rule = &pfm_boundary_syntax },
	{}
};

_Static_assert(ARRAY_SIZE(global_keywords) < MAX_KEYWORDS, "lines[] holds them all");

/* The customary administrative distances */
const struct route_protocol config_protocols[] = {
	{ "kernel", RTPROT_KERNEL, 0 },
	{ "boot", RTPROT_BOOT, 1 },
	{ "static", RTPROT_STATIC, 1 },
	{ "frr-static", 196, 1 },
	{ "dhcp", RTPROT_DHCP, 1 },
	{ "ra", RTPROT_RA, 2 },
	{ "bgp", RTPROT_BGP, 20 },
	{ "eigrp", RTPROT_EIGRP, 90 },
	{ "babel", RTPROT_BABEL, 100 },
	{ "ospf", RTPROT_OSPF, 110 },
	{ "bird", RTPROT_BIRD, 110 },
	{ "zebra", RTPROT_ZEBRA, 110 },
	{ "isis", RTPROT_ISIS, 115 },
	{ "rip", RTPROT_RIP, 120 },
	{ "ripng", 190, 120 },
	{ "other", OTHER_PROTOCOLS, 255 },
	{}
};

/* Returns the index, or -1. */
int keyword_find(const struct keyword *keywords, const char *word)
{
	for (int i = 0; keywords[i].name; i++) {
		if (!strcasecmp(keywords[i].name, word))
			return i;
	}
	return -1;
}
