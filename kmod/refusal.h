/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_REFUSAL_H
#define PACKPIM_REFUSAL_H

#include <linux/types.h>

struct packpim_family;
struct packpim_message;

/* The refusals that the agent has been told of in this second */
struct packpim_refusals {
	unsigned long second_ends;
	unsigned int count;
	u32 hashes[64];
};

void packpim_refuse_message(struct packpim_family *family, const struct packpim_message *message,
			    int cause);
void packpim_refuse_parts(struct packpim_family *family, const struct packpim_message *message);

#endif
