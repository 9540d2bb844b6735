/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_ASSERT_INTERNAL_H
#define PACKPIM_ASSERT_INTERNAL_H

#include "assert/assert.h"
#include "assert/encode.h"
#include "tree/mode.h"

#define ASSERT_FORMATS	3
#define ASSERT_TIME	SECONDS(180)
/* Of the last router to yield a link; see loop.c */
#define MAX_HANDICAP	8
#define PROBE_PREFERENCE	(HANDICAP_PREFERENCE - 1)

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
	msec_t probation_ends;		/* of the ports' failures; see loop.c */
	msec_t relapses_end;		/* then the ports' are forgotten */
	ARRAY(struct deferred) deferred;
	size_t taken_up;		/* of those */
};

enum assert_event {
	NO_EVENT,
	RECEIVE_INFERIOR,
	RECEIVE_PREFERRED,		/* in NoInfo: acceptable, and tracking desired */
	WINNER_REPEATS,
	WINNER_YIELDS,			/* with an inferior Assert or a cancel */
	WINNER_GONE,			/* its GenID changes, or its NLT expires */
	DATA_ARRIVES,
	TIMER_EXPIRES,
	COULD_ASSERT_ENDS,
	TRACKING_ENDS,
	MY_METRIC_CHANGES,		/* as loser: to better than the winner's */
	RPF_INTERFACE_MOVES,
	RECEIVE_JOIN,
	ASSERT_AHEAD,
	STAND_DOWN,
	LOSER_ADDRESSED,		/* these two in dense mode */
	REFRESH_SENT,
	ASSERT_EVENTS
};

/* What an event brings along. */
struct cause {
	struct neighbor *sender;
	struct assert_metric metric;	/* the sender's */
	const struct flow *data;	/* of which a duplicate has come */
	bool ousts;			/* this router from forwarding */
};

static const struct cause no_cause;

static inline bool assert_is_probe(bool rpt, u32 preference)
{
	return !rpt && preference == PROBE_PREFERENCE;
}

/* Each file calls only those above it. */

/* validate.c */
bool assert_validate(struct router *router, const struct iface *iface,
		     const struct pim_record *record);

/* defer.c */
msec_t assert_patience(const struct router *router);
void assert_count_loss(struct router *router, struct iface *iface);
void assert_break_streak(struct router *router, struct iface *iface);
bool assert_fall_silent(struct router *router, struct port *port);
void assert_run_deferred(struct router *router, struct iface *iface);

/* queue.c */
void assert_queue(struct router *router, struct iface *iface, enum assert_queue_kind kind,
		  const struct assert_record *record);
void assert_queue_cancel(struct router *router, struct iface *iface, const struct flow *flow);
void assert_doubt_queues(struct iface *iface);

/* machine.c */
enum assert_event assert_classify(const struct router *router, const struct flow *flow,
				  const struct macros *macros, const struct cause *cause);
enum assert_event assert_find_change(const struct router *router, const struct port *port,
				     const struct macros *macros);
bool assert_step(struct router *router, struct port *port, enum assert_event event,
		 const struct cause *cause);

/* probe.c */
void probe_send(struct router *router, const struct port *port);
struct port *probe_receive(struct router *router, const struct neighbor *sender,
			   const struct pim_record *record);

/* loop.c */
bool loop_step(struct router *router, struct port *port, enum assert_event event,
	       const struct cause *cause);
void loop_see_new_feed(struct router *router, struct flow *flow);
void loop_review(struct router *router, struct flow *flow, const struct macros *macros);
void loop_run_timer(struct router *router, struct port *port);
void loop_receive_probe(struct router *router, const struct neighbor *sender,
			const struct pim_record *record);

/* ahead.c */
void assert_ahead(struct router *router, struct iface *iface, const struct flow *trigger);

#endif
