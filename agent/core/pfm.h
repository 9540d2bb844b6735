/* SPDX-License-Identifier: GPL-2.0 */
/* The PIM Flooding Mechanism and source discovery (RFC 8364). */
#ifndef PACKPIM_CORE_PFM_H
#define PACKPIM_CORE_PFM_H

#include "core/macros.h"

TAILQ_HEAD(mapping_list, mapping);

struct originator {
	RB_ENTRY(originator) node;
	union pim_addr address;
	struct rpf *rpf;
	struct mapping_list mappings;
	size_t count;
};

/* An SG mapping: a source that is known to be active. */
struct mapping {
	RB_ENTRY(mapping) node;
	union pim_addr group;
	union pim_addr source;
	struct originator *originator;	/* NULL for our own */
	struct mapping_list *list;	/* the originator's, or one of the three in struct pfm */
	TAILQ_ENTRY(mapping) link;
	struct timer expiry;
	msec_t since;			/* our own: when it joined its list */
};

struct pfm {
	RB_HEAD(mappings, mapping) mappings;
	RB_HEAD(originators, originator) originators;
	size_t learned;
	/* Whose message is being received. Zero if it was refused. */
	union pim_addr receiving;

	/* Our own sources, the oldest first */
	struct mapping_list unannounced;
	struct mapping_list announced;
	struct mapping_list withdrawn;
	union pim_addr own_address;
	ARRAY(msec_t) sent_at;		/* the last minute's messages */
	msec_t retry_at;
	msec_t warned_at;
};

/* pfm_cache.c */
struct pfm *pfm_create(void);
void pfm_destroy(struct router *router);
struct mapping *pfm_lookup(struct router *router, const union pim_addr *source,
			   const union pim_addr *group);
struct mapping *pfm_after(struct router *router, const union pim_addr *source,
			  const union pim_addr *group);
bool pfm_is_active(struct router *router, const union pim_addr *source,
		   const union pim_addr *group);
struct originator *pfm_next_originator(struct router *router, struct originator *originator);
struct mapping *pfm_claim(struct router *router, const struct flow *flow);
void pfm_move(struct router *router, struct mapping *mapping, struct mapping_list *list);
void pfm_delete(struct router *router, struct mapping *mapping);
void pfm_receive_source(struct router *router, const struct pim_record *record);
void pfm_create_flows(struct router *router, const union pim_addr *group);
void pfm_drop_unwanted(struct router *router);

/* pfm_flood.c */
void pfm_receive(struct router *router, struct neighbor *sender, const struct pim_record *record);
bool pfm_may_announce_on(const struct iface *iface);

/* pfm_announce.c */
void pfm_review(struct router *router, struct flow *flow, const struct macros *macros);
msec_t pfm_next_message(const struct router *router);
void pfm_originate(struct router *router);
const union pim_addr *pfm_own_address(struct router *router);

/* pfm_sync.c */
void pfm_neighbor_started(struct router *router, struct iface *iface);

#endif
