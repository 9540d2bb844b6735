/* SPDX-License-Identifier: GPL-2.0 */
/* The PIM Flooding Mechanism and source discovery (RFC 8364). */
#ifndef PACKPIM_PFM_PFM_H
#define PACKPIM_PFM_PFM_H

#include "tree/macros.h"

/* A source in the cache, for those who list it */
struct pfm_source {
	union pim_addr group;
	union pim_addr source;
	const union pim_addr *originator;
	bool local;
	bool withdrawn;
	msec_t expires;
};

extern const struct protocol pfm_protocol;

void pfm_receive(struct router *router, struct neighbor *sender, const struct pim_record *record);
void pfm_receive_source(struct router *router, const struct iface *iface,
			const struct pim_record *record);
void pfm_neighbor_started(struct router *router, struct iface *iface);
void pfm_flow_mapped(struct router *router, struct flow *flow);
bool pfm_has_discovered(const struct flow *flow, bool connected);
void pfm_create_flows(struct router *router, struct flow *star);
void pfm_drop_unwanted(struct router *router);
void pfm_review(struct router *router, struct flow *flow, const struct macros *macros);

msec_t pfm_next_message(const struct router *router);
void pfm_originate(struct router *router);

bool pfm_next_source(struct router *router, struct pfm_source *source);
size_t pfm_count_learned(const struct router *router);
const char *pfm_limit_reached(const struct router *router);

#endif
