/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_PFM_INTERNAL_H
#define PACKPIM_PFM_INTERNAL_H

#include "pfm/encode.h"
#include "pfm/pfm.h"

enum pfm_counter {
	PFM_RX, PFM_RECORDS_RX, PFM_ORIGINATED, PFM_FORWARDED, PFM_SYNCED, PFM_OVERDUE,
	DROP_PFM_BOUNDARY, DROP_PFM_RPF, DROP_PFM_NO_FORWARD, DROP_PFM_OWN, DROP_PFM_IGNORED,
	LIMIT_SOURCES, LIMIT_ORIGINATOR,
	PFM_COUNTERS
};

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
	state_id saved;
	int ifindex;			/* learned: where it was last heard */
	msec_t since;			/* our own: when it joined its list */
};

struct pfm {
	RB_HEAD(mappings, mapping) mappings;
	RB_HEAD(originators, originator) originators;
	size_t learned;
	/* Whose message is being received. Zero if it was refused. */
	union pim_addr receiving;
	union pim_addr last_accepted;

	/* Our own sources, the oldest first */
	struct mapping_list unannounced;
	struct mapping_list announced;
	struct mapping_list withdrawn;
	union pim_addr own_address;
	ARRAY(msec_t) sent_at;		/* the last minute's messages */
	msec_t retry_at;
	msec_t warned_at;

	u64 counters[PFM_COUNTERS];
};

#define RELAY_SHARES 64

struct pfm_link {
	struct iface *iface;		/* for @sync */
	struct timer sync;
	msec_t synced_at;
	/* Bytes relayed into a backlog in this second, by a hash of the originator */
	u32 shares[RELAY_SHARES];
	msec_t shares_end;
};

/*
 * As router_refuse(). One neighbour relays for many originators, so each of
 * those is named, and none hides the others.
 */
#define pfm_refuse(router, counter, originator, ...) do {			\
	static struct log_refusals __refusals;					\
										\
	++*(counter);								\
	pfm_log_refusal((router), &__refusals, (originator), __VA_ARGS__);	\
} while (0)

static inline u32 pfm_hash(const union pim_addr *address)
{
	u32 hash = 0;

	for (size_t i = 0; i < ARRAY_SIZE(address->words); i++)
		hash = (hash ^ be32toh(address->words[i])) * 0x9e3779b1;
	return hash;
}

/* pfm.c */
void pfm_log_refusal(const struct router *router, struct log_refusals *refusals,
		     const union pim_addr *originator, const char *format, ...) __printf(4, 5);

/* cache.c */
struct mapping *pfm_lookup(struct router *router, const union pim_addr *source,
			   const union pim_addr *group);
struct mapping *pfm_after(struct router *router, const union pim_addr *source,
			  const union pim_addr *group);
struct originator *pfm_find_originator(struct router *router, const union pim_addr *address);
struct originator *pfm_next_originator(struct router *router, struct originator *originator);
struct mapping *pfm_claim(struct router *router, const struct flow *flow);
void pfm_move(struct router *router, struct mapping *mapping, struct mapping_list *list);
void pfm_delete(struct router *router, struct mapping *mapping);
void pfm_delete_all(struct router *router);
void pfm_restore(struct router *router);

/* flood.c */
bool pfm_may_announce_on(const struct iface *iface);
size_t pfm_filter_tlv(const struct router *router, const struct iface *iface, enum direction direction, u8 *tlv);

/* relay.c */
void pfm_relay(struct router *router, const struct iface *in, struct iface *out,
	       const struct pim_record *record);

/* announce.c */
const union pim_addr *pfm_own_address(struct router *router);

#endif
