/* SPDX-License-Identifier: GPL-2.0 */
/* What a packet would do to a flow (RFC 7761 section 4.2). */
#ifndef PACKPIM_TREE_DATA_H
#define PACKPIM_TREE_DATA_H

#include "tree/macros.h"

/* Whether data on RPF_interface(S) restarts the Keepalive Timer */
static inline bool source_data_keeps_alive(const struct macros *m)
{
	return m->connected || (m->joins && macros_any(m, WANTED));
}

/*
 * Update_SPTbit(S,G,RPF_interface(S)). Where both trees come over one link the RFC
 * waits for an Assert, but none comes if only one of them carries the source. Those who
 * have joined the source here cannot wait for that.
 */
static inline bool source_data_sets_spt(const struct macros *m)
{
	return m->joins &&
	       (m->connected || m->rpf_vif != m->rp_vif || !macros_any(m, WANTED_RPT) ||
		macros_any_but(m, IMMEDIATE_OLIST, m->rpf_vif) ||
		(m->upstream && m->upstream == m->upstream_star) || m->follows_winner);
}

/* CheckSwitchToSpt(S,G) */
static inline bool shared_data_keeps_alive(const struct router *router, const struct flow *flow,
					   const struct macros *m)
{
	return !flow->spt && macros_any(m, WANTED_BY_MEMBERS) &&
	       rules_longest_match(&router->config->spt_switches, &flow->group,
				   router->addr_len)->value == SPT_FIRST_PACKET;
}

#endif
