/* SPDX-License-Identifier: GPL-2.0 */
/* Auto-RP, version 1+ (Farinacci and Wei, 1998). What it learns lies in tree/auto_rps.h. */
#ifndef PACKPIM_AUTORP_AUTORP_H
#define PACKPIM_AUTORP_AUTORP_H

#include "tree/auto_rps.h"
#include "tree/rpf.h"

#define AUTORP_PORT 496

enum agent_state { AGENT_NONE, AGENT_NO_ADDRESS, AGENT_LISTENING, AGENT_STANDBY, AGENT_ACTIVE };

/* For those who list it */
struct autorp_status {
	enum agent_state agent;		/* of this router */
	msec_t agent_timer;		/* until it next speaks */
	const union pim_addr *other_agent;	/* the highest that is heard, or NULL */
	msec_t other_until;
	struct auto_table *offers;
	bool limited;			/* max-rp-mappings has refused some lately */
};

extern const struct protocol autorp_protocol;

void autorp_configure(struct router *router, const struct config *old);
void autorp_stop(struct router *router);
void autorp_review_roles(struct router *router);
void autorp_neighbor_started(struct router *router);

/* @packet is the payload of a datagram to AUTORP_PORT, with the TTL that it has come with. */
void autorp_receive(struct router *router, const struct packet *packet);
void autorp_warn_if_off(struct router *router, const struct iface *iface, const struct pim_record *data);

struct autorp_status autorp_status(const struct router *router);
const struct auto_entry *autorp_best_offer(struct auto_table *offers, const struct prefix *groups);

#endif
