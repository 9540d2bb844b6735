/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_SESSION_H
#define PACKPIM_SESSION_H

#include "family.h"

extern struct pernet_operations packpim_pernet;

struct packpim_net *packpim_net(const struct net *net);
int packpim_session_attach(const struct packpim_agent *agent, const char *name, u32 features);
int packpim_session_set_linger(struct packpim_session *session, u32 ms);
void packpim_session_detach(struct packpim_session *session);
void packpim_session_orphan(struct packpim_session *session);

/* The attached agent's netlink port, or zero */
static inline u32 packpim_agent_of(const struct packpim_net *shared)
{
	return shared->session ? shared->session->queue.agent.portid : 0;
}

#endif
