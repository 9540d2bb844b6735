// SPDX-License-Identifier: GPL-2.0
/* Which changes of a session mean that the neighbour has failed (RFC 5882 section 3). */
#include "bfd/internal.h"

/* A handshake at the slow rate of a session that is down */
#define RESTART_TIME SECONDS(3)

static void acquit(struct bfd_session *session)
{
	session->failure = NULL;
	session->fails_at = 0;
}

/* The neighbour may have dropped us meanwhile, and must not wait for a periodic Hello. */
void verdict_up(struct router *router, struct bfd_session *session)
{
	acquit(session);
	router->bfd->counters[BFD_UPS]++;
	router->bfd->has_news = true;
	session->iface->bfd->wants_hello = true;
	log_limited("%s: BFD with %s is up", iface_name(session->iface),
		    router_text(router, &session->address));
}

/* The session has left Up. */
void verdict_down(struct bfd_session *session, const char *failure, msec_t when)
{
	if (session->failure)
		return;
	session->failure = failure;
	session->fails_at = when;
}

/*
 * Sees each packet before the session does. AdminDown is no failure (section 3.2).
 * Nor is a new session in place of the old, if it comes up (section 3.3): over
 * there an agent has restarted, or another daemon has taken the session over.
 */
void verdict_hear(struct bfd_session *session, const struct bfd_control *control, msec_t now)
{
	if (control->state == BFD_ADMIN_DOWN) {
		acquit(session);
	} else if (control->state == BFD_DOWN && session->remote.state == BFD_UP &&
		   (session->local.state == BFD_UP || session->fails_at) &&
		   control->my_discriminator != session->remote.my_discriminator) {
		session->failure = "its BFD has restarted, and has not come up";
		session->fails_at = now + RESTART_TIME;
	}
}
