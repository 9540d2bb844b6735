/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_DATAPATH_H
#define PACKPIM_DATAPATH_H

#define PACKPIM_BACKOFF_SLOTS	65536

struct packpim_family;

int packpim_datapath_hook(struct packpim_family *family);
void packpim_datapath_unhook(struct packpim_family *family);
int packpim_datapath_inject(struct packpim_family *family, const void *packet, unsigned int len);

#endif
