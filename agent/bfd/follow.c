// SPDX-License-Identifier: GPL-2.0
/*
 * Sharing the router with another BFD daemon. A neighbour has one session for our
 * address (RFC 5881 section 3), and a second speaker would knock it down. So we
 * keep silent wherever that daemon speaks, and read the state from its packets.
 */
#include "bfd/internal.h"

/* Several packets of a session that is down, or of a slow one */
#define LISTEN_TIME	SECONDS(5)
/*
 * A routing protocol deletes its session with the adjacency. If we stepped in,
 * its return would take the session down, and the adjacency with it, for ever.
 */
#define ABANDON_TIME	SECONDS(120)
/* The packet to which the daemon has reacted comes through another socket. */
#define REORDER_MS	10

static void set_role(struct router *router, struct bfd_session *session, enum bfd_role role)
{
	if ((role == BFD_FOLLOWING) != (session->role == BFD_FOLLOWING))
		log_limited("%s: another daemon %s the BFD session with %s", iface_name(session->iface),
			    role == BFD_FOLLOWING ? "runs" : "no longer runs",
			    router_text(router, &session->address));
	session->role = role;
	machine_reset(session);
}

void bfd_begin(struct router *router, struct bfd_session *session)
{
	bool shared = platform_bfd_port_is_taken(router);

	set_role(router, session, shared ? BFD_LISTENING : BFD_SPEAKING);
	session->role_at = shared ? router->now + LISTEN_TIME : 0;
	router->bfd->timers_at = router->now;
}

/* After this much of the daemon's silence, the neighbour gives the session up. */
static msec_t remote_detection_time(const struct bfd_session *session)
{
	return session->local.multiplier *
	       bfd_interval(session->local.desired_tx_us, session->remote.required_rx_us);
}

void follow_outgoing(struct router *router, struct bfd_session *session,
		     const union pim_addr *destination, const struct bfd_control *control, msec_t now)
{
	bool was_up;

	/* A session with another of the neighbour's addresses is no rival, but may serve. */
	if (!addr_equal(destination, &session->peer_address) &&
	    (session->local.state == BFD_UP || control->state != BFD_UP))
		return;
	if (session->role != BFD_FOLLOWING)
		set_role(router, session, BFD_FOLLOWING);
	was_up = session->local.state == BFD_UP;
	session->peer_address = *destination;
	session->local = *control;
	/* A shorter interval holds only once the neighbour has answered the Poll. */
	if (!(control->flags & (BFD_POLL | BFD_FINAL)) || control->required_rx_us > session->rx_us)
		session->rx_us = control->required_rx_us;
	if (session->detect_at)
		session->detect_at = session->heard_at + bfd_detection_time(session);
	session->followed_at = now;
	session->role_at = now + max_u64(LISTEN_TIME, remote_detection_time(session));

	if (control->state == BFD_UP && !was_up)
		verdict_up(router, session);
	/* Without a diagnostic it is a new session, of a daemon that has restarted. */
	else if (was_up && control->state == BFD_DOWN && control->diagnostic &&
		 session->remote.state != BFD_ADMIN_DOWN)
		verdict_down(session, "the other daemon's BFD session is down", now + REORDER_MS);
}

void follow_incoming(struct bfd_session *session, const struct bfd_control *control, msec_t now)
{
	verdict_hear(session, control, now);
	session->remote = *control;
	session->heard_at = now;
	session->detect_at = control->state == BFD_UP ? now + bfd_detection_time(session) : 0;
}

/*
 * The daemon may delete its session before it has sent a Down. But if it fell
 * silent first, or has asked for silence, the neighbour's means nothing.
 */
void follow_time_out(struct bfd_session *session, msec_t now)
{
	if (session->local.state == BFD_UP && !(session->local.flags & BFD_DEMAND) &&
	    now < session->followed_at + remote_detection_time(session))
		verdict_down(session, "no BFD packet in time", now);
	session->remote.state = BFD_DOWN;
}

/* No other daemon has spoken for a while. */
void follow_review(struct router *router, struct bfd_session *session, msec_t now)
{
	if (session->role == BFD_FOLLOWING &&
	    (!session->neighbor ||
	     now < max_u64(session->followed_at, session->neighbor->up_since) + ABANDON_TIME) &&
	    platform_bfd_port_is_taken(router)) {
		session->local.state = BFD_DOWN;
		session->role_at = now + LISTEN_TIME;
		return;
	}
	set_role(router, session, BFD_SPEAKING);
}
