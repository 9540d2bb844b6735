/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_BFD_INTERNAL_H
#define PACKPIM_BFD_INTERNAL_H

#include "bfd/packet.h"

/* The least interval of a session that is not up (RFC 5880 section 6.8.3) */
#define BFD_SLOW_US 1000000

enum bfd_counter {
	BFD_RX, BFD_TX, BFD_UPS, BFD_FAILURES, BFD_DROP_NO_SESSION, BFD_DROP_TTL, BFD_DROP_LENGTH,
	BFD_DROP_MALFORMED, BFD_DROP_DISCRIMINATOR, BFD_DROP_AUTHENTICATION,
	BFD_COUNTERS
};

struct bfd {
	u64 counters[BFD_COUNTERS];
	vifs_t vifs;			/* have a bfd_link */
	msec_t timers_at;			/* may be early */
	bool has_news;			/* for bfd_run() */
};

struct bfd_link {
	struct iface *iface;
	RB_HEAD(bfd_sessions, bfd_session) sessions;
	unsigned int lost;		/* sessions without a neighbour */
	struct timer search;
	struct timer reopen;		/* running: the platform does not listen yet */
	bool wants_hello;
};

/* Who speaks for this router. The neighbour has one session for us, whoever does. */
enum bfd_role {
	BFD_LISTENING,			/* another daemon has the port, and may have the session */
	BFD_SPEAKING,
	BFD_FOLLOWING,			/* it has */
};

struct bfd_session {
	RB_ENTRY(bfd_session) node;
	union pim_addr address;		/* the neighbour's primary one */
	struct iface *iface;
	struct neighbor *neighbor;	/* NULL since it has failed */
	msec_t forget_at;		/* if it stays away */
	unsigned int unanswered;	/* Hellos since the session is up again */

	union pim_addr peer_address;
	union pim_addr own_address;	/* zero for the interface's primary one */
	enum bfd_role role;
	msec_t role_at;			/* when to think again about speaking */
	msec_t followed_at;		/* when the other daemon last spoke */
	msec_t heard_at;		/* and the neighbour to it */
	msec_t offer_at;		/* see offer.c */

	/* RFC 5880 section 6.8.1, as each end last said it */
	struct bfd_control local;
	struct bfd_control remote;
	u32 discriminator;		/* ours, even while @local is another daemon's */
	u16 source_port;
	bool polling;
	u32 tx_us;			/* in force: these lag behind @local while polling */
	u32 rx_us;
	msec_t sent_at;			/* zero to send at once */
	u8 jitter_percent;
	msec_t detect_at;

	const char *failure;		/* why the neighbour goes, unless it is up in time */
	msec_t fails_at;		/* zero once that is certain */
};

static inline msec_t bfd_interval(u32 one_us, u32 other_us)
{
	return (max_u64(one_us, other_us) + 999) / 1000;
}

/* RFC 5880 section 6.8.4 */
static inline msec_t bfd_detection_time(const struct bfd_session *session)
{
	return session->remote.multiplier * bfd_interval(session->rx_us, session->remote.desired_tx_us);
}

static inline const union pim_addr *bfd_own_address(const struct bfd_session *session)
{
	const struct iface *iface = session->iface;

	return iface_owns(iface, &session->own_address) ? &session->own_address : &iface->link.primary;
}

/* The body may close the session. */
#define for_each_session(it, link)						\
	for (struct bfd_session *it = bfd_next((link), NULL), *__next;		\
	     it && (__next = bfd_next((link), it), true); it = __next)

/* sessions.c */
struct bfd_session *bfd_next(struct bfd_link *link, struct bfd_session *session);
struct bfd_session *bfd_find(struct iface *iface, const union pim_addr *address);
void bfd_close(struct router *router, struct bfd_session *session);
void bfd_search(struct router *router, struct timer *timer);

/* timers.c */
void bfd_serve(struct router *router, struct bfd_session *session, msec_t now);

/* machine.c */
void machine_reset(struct bfd_session *session);
void machine_receive(struct router *router, struct bfd_session *session,
		     const struct bfd_control *control, msec_t now);
void machine_time_out(struct bfd_session *session, msec_t now);
msec_t machine_transmit(struct router *router, struct bfd_session *session, msec_t now);
void machine_disable(struct router *router, struct bfd_session *session);

/* offer.c */
msec_t offer_session(struct router *router, struct bfd_session *session, msec_t now);
bool offer_is_ours(const struct packet *packet, const struct bfd_control *control);

/* follow.c */
void bfd_begin(struct router *router, struct bfd_session *session);
void follow_outgoing(struct router *router, struct bfd_session *session,
		     const union pim_addr *destination, const struct bfd_control *control, msec_t now);
void follow_incoming(struct bfd_session *session, const struct bfd_control *control, msec_t now);
void follow_time_out(struct bfd_session *session, msec_t now);
void follow_review(struct router *router, struct bfd_session *session, msec_t now);

/* verdict.c */
void verdict_up(struct router *router, struct bfd_session *session);
void verdict_down(struct bfd_session *session, const char *failure, msec_t when);
void verdict_hear(struct bfd_session *session, const struct bfd_control *control, msec_t now);

#endif
