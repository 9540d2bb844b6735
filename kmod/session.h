/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_SESSION_H
#define PACKPIM_SESSION_H

#include "family.h"

extern struct pernet_operations packpim_pernet;

struct packpim_net *packpim_net(const struct net *net);
int packpim_session_start(const struct packpim_agent *agent, const char *name);
void packpim_session_end(struct packpim_net *shared);

#endif
