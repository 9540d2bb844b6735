/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_SESSION_H
#define PACKPIM_SESSION_H

#include "family/net.h"

/* vrf.c */
struct packpim_vrf *packpim_vrf_get(struct net *net, int ifindex, struct netlink_ext_ack *extack);
struct packpim_vrf *packpim_vrf_get_by_agent(struct net *net, u32 portid);
void packpim_vrf_put(struct packpim_vrf *vrf);
void packpim_vrf_lost_port(struct net *net, int ifindex);
void packpim_vrf_vanished(struct net *net, int ifindex);
void packpim_vrfs_destroy(struct net *net, bool all);

/* session.c */
int packpim_session_attach(struct packpim_vrf *vrf, const struct packpim_agent *agent,
			   const char *name, u32 features);
int packpim_session_set_linger(struct packpim_session *session, u32 ms);
void packpim_session_detach(struct packpim_session *session);
void packpim_session_orphan(struct packpim_session *session);
void packpim_session_abort(struct packpim_session *session);
void packpim_session_expire(struct work_struct *work);

/* The attached agent's netlink port, or zero */
static inline u32 packpim_agent_of(const struct packpim_vrf *vrf)
{
	return vrf->session ? vrf->session->queue.agent.portid : 0;
}

#endif
