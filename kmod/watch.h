/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_WATCH_H
#define PACKPIM_WATCH_H

#include "family.h"

int packpim_watch_set(struct packpim_family *family, const struct packpim_flow *flow, int ifindex);
void packpim_watch_check(struct packpim_family *family, struct packpim_report *report);

#endif
