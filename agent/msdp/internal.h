/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_MSDP_INTERNAL_H
#define PACKPIM_MSDP_INTERNAL_H

#include "msdp/message.h"
#include "msdp/msdp.h"

#define SA_ADVERTISEMENT_PERIOD	SECONDS(60)
/* Outlasts an originator's restart, and its wait for the DR's next Null-Register. */
#define SA_STATE_PERIOD		SECONDS(210)
/* A peer that has not named a source for so long has left it out of a round. */
#define SA_OVERDUE		SECONDS(100)
#define CONNECT_RETRY_PERIOD	SECONDS(30)
#define MAX_BACKLOG		(4 << 20)

enum msdp_counter {
	MSDP_SA_RX, MSDP_SA_RECORDS_RX, MSDP_DATA_RX, MSDP_SA_TX, MSDP_SA_RECORDS_TX, MSDP_DATA_TX,
	MSDP_UPS, MSDP_RESETS, DROP_MSDP_STRANGER, DROP_MSDP_MALFORMED, DROP_MSDP_TYPE,
	DROP_MSDP_RPF, DROP_MSDP_FILTER, DROP_MSDP_BACKLOG, DROP_MSDP_TOO_BIG,
	LIMIT_MSDP_SOURCES, LIMIT_MSDP_PEER,
	MSDP_COUNTERS
};

enum peer_state { PEER_INACTIVE, PEER_LISTEN, PEER_CONNECTING, PEER_ESTABLISHED };

/* What the peer-RPF check makes of a message */
enum trust {
	TRUST_NONE,
	TRUST_GUESS,			/* the peer lies toward the RP, but another is preferred */
	TRUST_FULL,
};

struct verdict {
	enum trust trust;
	bool names_us;			/* by an RP address that the peer may have too */
	bool is_ours;			/* by an address that only we have */
	bool by_route;			/* @expected outranks any msdp-rpf-peer */
	const struct peer *expected;	/* NULL if nobody would be believed */
};

/* What the connection has not taken yet lies between @start and @end. */
struct backlog {
	u8 *bytes;
	size_t start;
	size_t end;
	size_t capacity;
	size_t open_len;		/* of the last message, if entries may be added to it */
	bool blocked;			/* until msdp_writable() */
};

/* One pass through the cache, to advertise it to a peer */
struct round {
	union pim_addr group;		/* these two are the last that was looked at */
	union pim_addr source;
	msec_t began;
	msec_t goes_on_at;
	bool hurried;			/* the peer may be missing sources */
	bool incomplete;		/* it has missed one since this began */
};

struct peer {
	struct peer_config config;
	struct rpf *rpf;
	struct rpf *last_origin;	/* held, so that a run of messages needs one look-up */
	LIST_HEAD(, source) sources;
	size_t source_count;

	enum peer_state state;
	msec_t since;
	struct timer patience;		/* the Hold Timer, or else the ConnectRetry Timer */
	msec_t retry_delay;
	const char *last_error;

	/* While it is established */
	u8 *input;			/* the beginning of a message */
	size_t input_len;
	struct backlog backlog;
	struct round round;
	struct timer output;
	msec_t keepalive_at;

	u64 records_rx;
	u64 records_tx;
	u64 rpf_failures;
	u64 resets;
};

/* In the SA cache. While its DR moves between two RPs, it is both our own and learned. */
struct source {
	RB_ENTRY(source) node;
	union pim_addr group;
	union pim_addr source;
	struct timer timer;		/* no later than the deadlines below */

	msec_t own_until;		/* NEVER on our own link */
	union pim_addr own_rp;
	msec_t encapsulate_until;
	bool unannounced;		/* until its first packet can go with it */

	struct peer *peer;		/* NULL unless it is learned */
	LIST_ENTRY(source) by_peer;
	union pim_addr rp;
	msec_t learned_until;
	msec_t data_until;		/* only @peer is listened to, so that no packet comes twice */
	msec_t data_since;
	bool guessed;			/* TRUST_GUESS */
	bool echo;			/* our own announcement, which has come back */
	bool rivalled;			/* another peer names it too, and may go on for longer */
};

struct msdp {
	ARRAY(struct peer *) peers;	/* in the order of their addresses */
	RB_HEAD(sources, source) sources;
	size_t source_count;
	size_t learned;
	RB_HEAD(doubts, doubt) doubts;
	size_t doubt_count;
	struct {
		union pim_addr rp;
		union pim_addr name;
		msec_t at;
	} originator;			/* the last that was worked out */
	bool listen_failed;
	struct timer retry;		/* running: the configuration is not all in effect */
	u64 counters[MSDP_COUNTERS];
};

/* A packet that goes with a source's entry */
struct payload {
	const u8 *data;			/* NULL if there is none */
	size_t len;
};

/* msdp.c */
struct peer *msdp_find_peer(const struct router *router, const union pim_addr *address);

/* peer.c */
void peer_start(struct router *router, struct peer *peer);
void peer_stop(struct router *router, struct peer *peer);
void peer_reset(struct router *router, struct peer *peer, const char *cause);
void peer_heard(struct router *router, struct peer *peer);

/* peer_rpf.c */
struct verdict peer_check_rpf(struct router *router, struct peer *peer, const union pim_addr *rp);
bool peer_lies_toward(const struct peer *peer, const struct rpf *rpf);

/* doubts.c */
void doubt_note(struct router *router, const struct peer *peer, const struct pim_record *entry,
		const struct verdict *verdict, bool was_known);
void doubt_expect(struct router *router, const struct source *source);
void doubts_clear(struct router *router);

/* send.c */
void send_begin(struct router *router, struct peer *peer);
void send_end(struct router *router, struct peer *peer);
void send_all_again(struct router *router, struct peer *peer);
void send_to_peers(struct router *router, const struct source *source, bool is_new,
		   struct payload payload);

/* cache.c */
struct source *cache_find(struct router *router, const union pim_addr *source,
			  const union pim_addr *group);
struct source *cache_after(struct router *router, const union pim_addr *source,
			   const union pim_addr *group);
struct source *cache_add(struct router *router, const union pim_addr *source,
			 const union pim_addr *group);
void cache_set_peer(struct router *router, struct source *source, struct peer *peer);
void cache_settle(struct router *router, struct source *source);
struct flow *cache_tell_flow(struct router *router, const struct source *source);
void cache_forget_peer(struct router *router, struct peer *peer, bool only_filtered);
void cache_clear(struct router *router);

/* origin.c */
const union pim_addr *origin_name(const struct router *router, const union pim_addr *rp);
void origin_stop_encapsulating(struct router *router, struct source *source);

/* The RP that our messages name */
static inline const union pim_addr *source_rp(const struct router *router, const struct source *source)
{
	return source->own_until ? origin_name(router, &source->own_rp) : &source->rp;
}

#endif
