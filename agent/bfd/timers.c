// SPDX-License-Identifier: GPL-2.0
/* The sessions' timers. */
#include "bfd/internal.h"

/* Sends what is due, and notes when the session's next timer is due. */
void bfd_serve(struct router *router, struct bfd_session *session, msec_t now)
{
	msec_t next = deadline_earlier(deadline_earlier(session->detect_at, session->fails_at),
				       session->role_at);

	if (session->role == BFD_SPEAKING) {
		next = deadline_earlier(next, machine_transmit(router, session, now));
		next = deadline_earlier(next, offer_session(router, session, now));
	}
	router->bfd->timers_at = deadline_earlier(router->bfd->timers_at, next);
}

static void run_timers(struct router *router, struct bfd_session *session, msec_t now)
{
	if (deadline_passed(&session->detect_at, now)) {
		if (session->role == BFD_FOLLOWING)
			follow_time_out(session, now);
		else
			machine_time_out(session, now);
	}
	router->bfd->has_news |= deadline_passed(&session->fails_at, now);
	if (deadline_passed(&session->role_at, now))
		follow_review(router, session, now);
	bfd_serve(router, session, now);
}

/* These are not among the router's timers, where they could wait behind every flow's. */
void bfd_run_timers(struct router *router, msec_t now)
{
	if (!deadline_passed(&router->bfd->timers_at, now))
		return;
	for_each_vif(vif, router->bfd->vifs) {
		for_each_session(session, router->ifaces[vif]->bfd)
			run_timers(router, session, now);
	}
}

msec_t bfd_due(const struct router *router)
{
	return router->bfd->has_news ? router->now : router->bfd->timers_at;
}
