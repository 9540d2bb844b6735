/* SPDX-License-Identifier: GPL-2.0 */
/* Bootstrap messages and Candidate-RP-Advertisements (RFC 5059 section 4). */
#ifndef PACKPIM_BSR_ENCODE_H
#define PACKPIM_BSR_ENCODE_H

#include "tree/rpset.h"

/* A candidate BSR. The two together are its weight. */
struct contender {
	union pim_addr address;
	u8 priority;
};

/* What all fragments of a message share */
struct bootstrap {
	struct contender bsr;
	struct prefix scope;		/* zero for the whole domain */
	u16 tag;
	u8 hash_len;
	bool no_forward;
};

struct bootstrap_writer {
	struct router *router;		/* each fragment is built in its writer */
	const struct bootstrap *head;
	void (*send)(const struct bootstrap_writer *writer);
	vifs_t vifs;			/* for @send */
	bool begun;
	u8 scope_rps;
};

/* In the order of prefix_compare(), which puts a zone's own range first */
void bootstrap_add(struct bootstrap_writer *writer, const struct rp_list *list);
void bootstrap_end(struct bootstrap_writer *writer);

void advertisement_begin(struct writer *w, const struct learned_rp *rp);
bool advertisement_add(struct writer *w, const struct prefix *groups, bool at_border, bool bidir);

#endif
