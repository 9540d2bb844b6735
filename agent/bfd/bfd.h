/* SPDX-License-Identifier: GPL-2.0 */
/* Single-hop BFD to each PIM neighbour (RFC 5880, 5881 and 5882). */
#ifndef PACKPIM_BFD_BFD_H
#define PACKPIM_BFD_BFD_H

#include "link/neighbor.h"

#define BFD_PORT	3784
#define BFD_TTL		255

/* A datagram for BFD_PORT, from its UDP header on */
struct bfd_input {
	struct packet packet;
	u8 ttl;
	bool outgoing;			/* some program on this router has sent it */
};

struct bfd_status {
	const char *state;		/* NULL without a session */
	const char *remote_state;
	bool followed;			/* the session is another daemon's */
	msec_t detection_time;		/* zero unless it is up */
};

extern const struct protocol bfd_protocol;

void bfd_configure_iface(struct router *router, struct iface *iface);
void bfd_remove_iface(struct router *router, struct iface *iface, bool say_goodbye);
void bfd_renumbered(struct router *router, struct iface *iface);
void bfd_neighbor_up(struct router *router, struct neighbor *neighbor);
void bfd_neighbor_gone(struct router *router, struct neighbor *neighbor);
struct bfd_status bfd_status(const struct neighbor *neighbor);

/*
 * These two change nothing outside BFD and bring their own time, so they may be
 * called in the midst of any other work. Receive all that waits before the timers run.
 */
void bfd_receive(struct router *router, const struct bfd_input *input, msec_t now);
void bfd_run_timers(struct router *router, msec_t now);
/* Acts on what they have found. */
void bfd_run(struct router *router);
/* When the timers or bfd_run() are needed next, or zero */
msec_t bfd_due(const struct router *router);

/* Around a time in which the agent cannot answer, but the kernel forwards */
void bfd_suspend(struct router *router);
void bfd_resume(struct router *router);

#endif
