/* SPDX-License-Identifier: GPL-2.0 */
/* The Bootstrap Router mechanism (RFC 5059). What it learns lies in tree/rpset.h. */
#ifndef PACKPIM_BSR_BSR_H
#define PACKPIM_BSR_BSR_H

#include "tree/rpf.h"
#include "tree/rpset.h"

/* A zone's election, for those who list it */
struct bsr_status {
	const char *state;
	const union pim_addr *address;	/* NULL while there is no BSR */
	u8 priority;
	msec_t timer;
};

extern const struct protocol bsr_protocol;

void bsr_configure(struct router *router, const struct config *old);
void bsr_stop(struct router *router);

void bsr_receive(struct router *router, const struct neighbor *sender, const struct event *event);
void bsr_receive_candidate(struct router *router, const struct event *event);
void bsr_neighbor_started(struct router *router, const struct neighbor *neighbor);
void bsr_address_moved(struct router *router, const struct rpf *rpf);

void bsr_save_later(struct router *router);
void bsr_save(struct router *router);
void bsr_restore(struct router *router);

struct bsr_status bsr_status(const struct rp_set *set);
const union pim_addr *bsr_of_group(const struct router *router, const union pim_addr *group);
const union pim_addr *bsr_heard_while_off(const struct router *router);
void bsr_review_candidacies(struct router *router);
bool bsr_is_needed(struct router *router);
bool bsr_limit_reached(const struct router *router);

#endif
