/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_ASSERT_INTERNAL_H
#define PACKPIM_ASSERT_INTERNAL_H

#include "assert/assert.h"
#include "assert/encode.h"

#define ASSERT_FORMATS	3
#define ASSERT_TIME	SECONDS(180)
/* Of the last router to yield a link; see loop.c */
#define MAX_HANDICAP	8
#define TRACER_PREFERENCE	(HANDICAP_PREFERENCE - 1)

enum assert_counter {
	ASSERT_RX, ASSERT_SIMPLE_RX, ASSERT_AGGREGATED_RX, ASSERT_RECORDS_RX,
	ASSERT_SIMPLE_RECORDS_RX, ASSERT_AGGREGATED_RECORDS_RX, ASSERT_TX, ASSERT_SIMPLE_TX,
	ASSERT_AGGREGATED_TX, ASSERT_RECORDS_TX, ASSERT_SIMPLE_RECORDS_TX,
	ASSERT_AGGREGATED_RECORDS_TX, ASSERTS_OBSOLETE, ASSERTS_AHEAD, ASSERTS_YIELDED,
	DUPLICATES_DEFERRED, DROP_ASSERT_NO_RP,
	ASSERT_COUNTERS
};

struct asserts {
	u64 counters[ASSERT_COUNTERS];
};

/* Records on their way into packets (RFC 9466 section 3.3.1) */
enum assert_queue_kind {
	ASSERTS_URGENT,			/* triggered by reception: leave in this turn */
	ASSERTS_PACED,			/* refreshes, cancels and assert-ahead */
	ASSERTS_REPEATED,		/* assert-send-twice */
	ASSERT_QUEUES
};

struct assert_queue {
	ARRAY(struct assert_record) records;
	size_t sent;			/* records before this are done with */
	size_t sorted;
	msec_t due;
	bool all_true;			/* no Winner has stood down since it began */
};

/* A round of assert-ahead through the table of flows, from its trigger back to it */
struct ahead {
	struct timer timer;
	msec_t held_until;
	union pim_addr group;		/* of the flow that was looked at last */
	union pim_addr source;
	size_t left;
	size_t slice;			/* flows in the next one */
	long unprovoked_losses;		/* since the last slice: losses less duplicates */
};

/* Elections that were lost in a row */
struct streak {
	size_t losses;
	size_t this_turn;
	msec_t ends;
	msec_t rush_ends;
	msec_t wary_until;
};

/* The report of a duplicate that waits for the winner's Assert */
struct deferred {
	union pim_addr group;
	union pim_addr source;
	struct due due;
	u8 ttl;
};

struct assert_link {
	struct iface *iface;
	msec_t refresh_at;		/* shared by the link's flows, so that they pack */
	struct assert_queue queues[ASSERT_QUEUES];
	struct ahead ahead;
	struct streak streak;
	msec_t settle_at;		/* shared by lost flows, so that their Prunes pack */
	msec_t probation_ends;		/* of the ports' convictions; see loop.c */
	msec_t relapses_end;		/* then the ports' are forgotten */
	ARRAY(struct deferred) deferred;
};

static inline bool assert_is_tracer(bool rpt, u32 preference)
{
	return !rpt && preference == TRACER_PREFERENCE;
}

bool assert_validate(struct router *router, const struct iface *iface,
		      const struct pim_record *record);
void assert_without_duplicate(struct router *router, struct iface *iface, struct flow *flow);
void assert_ahead(struct router *router, struct iface *iface, const struct flow *trigger);
void assert_queue(struct router *router, struct iface *iface, enum assert_queue_kind kind,
		  const struct assert_record *record);
void assert_queue_cancel(struct router *router, struct iface *iface, const struct flow *flow);
void assert_doubt_queues(struct iface *iface);

/* defer.c */
msec_t assert_patience(const struct router *router);
void assert_count_loss(struct router *router, struct iface *iface);
void assert_break_streak(struct router *router, struct iface *iface);
bool assert_fall_silent(struct router *router, struct port *port);
void assert_run_deferred(struct router *router, struct iface *iface);

/* loop.c */
bool assert_feed_changes(const struct router *router, const struct flow *flow,
			 const struct macros *macros);
void assert_doubt_upstream(struct router *router, struct flow *flow);
bool assert_witness(struct router *router, struct port *port, const struct flow *data);
void assert_try_winner(struct router *router, struct port *port);
void assert_convict(struct router *router, struct port *port, const char *evidence);
bool assert_has_seen_data(struct router *router, const struct port *port);
void assert_trace_winner(struct router *router, struct port *port);
bool assert_winner_is_idle(struct router *router, struct port *port);
void assert_review_handicap(struct port *port, const struct macros *macros);
void assert_winner_yields(struct router *router, struct port *port, const struct macros *macros);
bool assert_winner_relapses(struct router *router, struct port *port);
bool assert_trial_fails(struct router *router, struct port *port);

/* For tracer.c, and in it */
void assert_stand_down(struct router *router, struct port *port);
bool assert_send_tracer(struct router *router, const struct port *port);
void assert_receive_tracer(struct router *router, const struct neighbor *sender,
			   const struct pim_record *record);

#endif
