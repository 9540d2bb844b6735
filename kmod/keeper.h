/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_KEEPER_H
#define PACKPIM_KEEPER_H

#include "family.h"

int packpim_keeper_create_table(const struct packpim_family *family, u32 id);
int packpim_keeper_set(struct packpim_family *family, bool keep);
void packpim_keeper_drop_strays(struct packpim_family *family);
void packpim_keeper_close(struct packpim_family *family, bool flush);

#endif
