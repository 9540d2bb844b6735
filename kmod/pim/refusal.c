// SPDX-License-Identifier: GPL-2.0
/*
 * Counts what is refused of a PIM message, and tells the agent who sent it and
 * why. Callers hold the family's receive_lock.
 */
#include <linux/jhash.h>
#include <linux/slab.h>

#include "pim.h"

/* A repeat takes no slot, so one sender's flood does not hide the others. */
static bool is_news(struct packpim_refusals *told, u32 hash)
{
	unsigned int i;

	if (!time_in_range(jiffies, told->second_ends - HZ, told->second_ends - 1)) {
		told->second_ends = jiffies + HZ;
		told->count = 0;
	}
	if (told->count == ARRAY_SIZE(told->hashes))
		return false;
	for (i = 0; i < told->count; i++) {
		if (told->hashes[i] == hash)
			return false;
	}
	told->hashes[told->count++] = hash;
	return true;
}

static void refuse(struct packpim_family *family, const struct packpim_message *message,
		   int cause, bool partial)
{
	const struct pim_message *pim = &message->pim;
	u32 hash = jhash(&pim->sender, pim->addr_len,
			 jhash_3words(message->ifindex, cause, partial, 0));
	unsigned int len = min(pim->len, 1U);
	struct packpim_message *notice;

	packpim_count(family->session->vrf, cause);
	if (!is_news(&family->refusals, hash))
		return;
	notice = kmalloc(struct_size(notice, data, len), GFP_ATOMIC | __GFP_NOWARN);
	if (!notice)
		return;
	*notice = (struct packpim_message){
		.pim = { .len = len, .addr_len = pim->addr_len, .sender = pim->sender },
		.ifindex = message->ifindex,
		.class = PACKPIM_CLASS_REFUSAL,
		.cause = cause,
		.partial = partial,
	};
	memcpy(notice->data, message->data, len);
	if (!packpim_queue_message(&family->session->queue, notice))
		kfree(notice);
}

void packpim_refuse_message(struct packpim_family *family, const struct packpim_message *message,
			    int cause)
{
	refuse(family, message, cause, false);
}

/* What pim_validate() has skipped in a message that it let pass */
void packpim_refuse_parts(struct packpim_family *family, const struct packpim_message *message)
{
	u32 flaws;

	packpim_count_many(family->session->vrf, PACKPIM_A_COUNTER_SKIPPED_RECORDS,
			   message->pim.skipped);
	for (flaws = message->pim.flaws; flaws; flaws &= flaws - 1)
		refuse(family, message, __ffs(flaws), true);
}

static_assert(PACKPIM_A_COUNTER_PADDING < 8 * sizeof_field(struct pim_message, flaws));
