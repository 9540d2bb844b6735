/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_HOOKS_H
#define PACKPIM_HOOKS_H

#include "net.h"

int packpim_hooks_get(const struct packpim_family *family);
void packpim_hooks_put(const struct packpim_family *family);
void packpim_hooks_exit(struct packpim_net *pernet);
bool packpim_hooks_follow_firewall(const struct packpim_family *family);

#endif
