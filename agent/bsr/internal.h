/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_BSR_INTERNAL_H
#define PACKPIM_BSR_INTERNAL_H

#include "bsr/bsr.h"
#include "bsr/encode.h"
#include "tree/mapping.h"

enum bsr_counter {
	BOOTSTRAP_RX, BOOTSTRAP_ORIGINATED, BOOTSTRAP_FORWARDED, BOOTSTRAP_GREETED, CANDIDATE_RX,
	CANDIDATE_TX, DROP_BSR_OFF, DROP_BSR_BORDER, DROP_BSR_RPF, DROP_BSR_NO_FORWARD,
	DROP_BSR_NOT_PREFERRED, DROP_BSR_UNUSABLE, DROP_CANDIDATE_NOT_BSR, DROP_CANDIDATE_DENIED,
	LIMIT_RP_MAPPINGS, LIMIT_ZONES,
	BSR_COUNTERS
};

/* Sections 3.1.2 and 3.1.1. In NoInfo there is no zone. */
enum zone_state { ACCEPT_ANY, ACCEPT_PREFERRED, CANDIDATE, PENDING, ELECTED };

/* One record of a Bootstrap message */
struct listed_rp {
	struct prefix groups;
	bool bidir;
	u8 rp_count;			/* of the range; if zero, there is no @rp */
	struct learned_rp rp;
};

/* A scope zone, or the whole domain */
struct zone {
	struct rp_set set;
	enum zone_state state;
	struct timer timer;		/* the Bootstrap Timer; in ACCEPT_ANY, the zone's expiry */
	struct contender bsr;		/* without one, the last */
	struct contender own;		/* these two from CANDIDATE on */
	u8 own_hash_len;

	struct bootstrap last;		/* that was accepted, or zero */
	bool last_has_rps;
	ARRAY(struct listed_rp) listed;	/* of @last, until their range is complete */

	RB_HEAD(offers, offer) offers;	/* the C-RP-Set */
	msec_t originated_at;

	struct timer advertisement;
	unsigned int repeats;		/* of it, that follow quickly */
};

struct bsr {
	msec_t on_since;
	struct timer review;
	ARRAY(struct rpf *) addresses;	/* of the candidate lines, to know which are ours */
	size_t offers;
	ARRAY(state_id) saved;
	bool unsaved;
	msec_t limited_until;		/* whoever was refused will have tried again by then */

	struct zone *receiving;		/* NULL if the message was refused */
	size_t ranges_received;

	vifs_t ungreeted_vifs;
	struct timer greeting;
	msec_t greeted_at;

	union pim_addr ignored;		/* the BSR that was last heard while off */
	msec_t ignored_at;
	u64 counters[BSR_COUNTERS];
};

static inline msec_t bs_period(const struct router *router)
{
	return SECONDS(router->config->bsr_interval);
}

static inline msec_t bs_timeout(const struct router *router)
{
	return 2 * bs_period(router) + SECONDS(10);
}

/* In seconds: of our advertisements, and what a BSR has to exceed (sections 4.2 and 3.3) */
static inline u16 bs_holdtime(const struct router *router)
{
	return router->config->bsr_interval * 5 / 2;
}

/* max-rp-mappings has cost an RP. */
static inline void bsr_note_limit(struct router *router)
{
	router->bsr->limited_until = router->now + bs_timeout(router);
}

static inline struct zone *zone_of(const struct rp_set *set)
{
	return set ? container_of(set, struct zone, set) : NULL;
}

static inline bool zone_has_bsr(const struct zone *zone)
{
	return zone->state != ACCEPT_ANY && zone->state != PENDING;
}

/* The narrowest first */
#define for_each_zone(it, router)						\
	for (struct zone *it = zone_of(LIST_FIRST(&(router)->rp_sets)); it;	\
	     it = zone_of(LIST_NEXT(&it->set, link)))

/* Each file calls only those above it. */

/* addresses.c */
const struct rpf *bsr_find_address(const struct router *router, const union pim_addr *address);
bool bsr_owns(const struct router *router, const union pim_addr *address);
bool bsr_line_applies(const struct router *router, const struct rule *line);
bool bsr_hold_addresses(struct router *router, const struct rules *lines, const char *keyword);
void bsr_release_addresses(struct router *router);

/* zone.c */
struct prefix zone_scope_of(const union pim_addr *group, unsigned int addr_len, unsigned int bits);
bool zone_covers(const struct zone *zone, const struct prefix *groups);
bool zone_ends_at(const struct prefix *scope, const struct iface *iface);
struct zone *zone_find(const struct router *router, const struct prefix *scope);
void zone_hasten(struct router *router, struct zone *zone);

/* flood.c */
void flood(struct router *router, const struct prefix *scope, vifs_t vifs,
	   enum bsr_counter counter);
struct bootstrap_writer flood_begin(struct router *router, const struct bootstrap *head,
				    vifs_t vifs);

/* offers.c */
void offers_take(struct router *router, struct zone *zone, const struct prefix *groups,
		 const struct learned_rp *rp, bool bidir);
void offers_clear(struct router *router, struct zone *zone);
struct offer *offers_first(struct zone *zone);
struct offer *offers_gather(struct offer *offer, struct rp_list *list);

/* advertise.c */
void advertise_soon(struct router *router, struct zone *zone);
void advertise_withdrawals(struct router *router, const struct config *old,
			   const struct rules *kept);
void advertise_if_dropped(struct router *router, struct zone *zone, const struct rp_list *list);

/* store.c */
void store_begin(struct zone *zone, const struct bootstrap *head);
void store_range(struct router *router, struct zone *zone, struct rp_list *list);
void store_note(struct router *router, struct zone *zone, const struct listed_rp *listed);
void store_listed(struct router *router, struct zone *zone);

/* election.c */
struct zone *election_get_zone(struct router *router, const struct prefix *scope);
void election_free_zone(struct router *router, struct zone *zone);
void election_configure(struct router *router, struct zone *zone, const struct rule *candidacy);
bool election_hear(struct router *router, struct zone *zone, const struct contender *bsr);
void election_resume(struct router *router, struct zone *zone, const struct contender *bsr);

/* bsr.c */

#endif
