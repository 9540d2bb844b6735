// SPDX-License-Identifier: GPL-2.0
/*
 * Handing a session that is up to another daemon of this router. That daemon's first
 * Down would end it for all of the neighbour's clients. So we keep sending a Down to
 * our own port, in the neighbour's name. A new session there answers with Init, which
 * leaves the neighbour up (RFC 5880 section 6.8.6), and from then on we follow.
 */
#include "bfd/internal.h"

/* Twice within the 750 ms that FRR's bfdd waits before a session's first packet */
#define OFFER_PERIOD_MS	350
/* No neighbour may use it (RFC 5881 section 4). */
#define OFFER_PORT	49151

bool offer_is_ours(const struct packet *packet, const struct bfd_control *control)
{
	return wire_get16(packet->data) == OFFER_PORT && control->state == BFD_DOWN &&
	       !control->your_discriminator;
}

static void send_offer(struct router *router, const struct bfd_session *session)
{
	struct bfd_control control = {
		.state = BFD_DOWN,
		.multiplier = session->remote.multiplier,
		.my_discriminator = session->remote.my_discriminator,
		.desired_tx_us = max_u64(session->remote.desired_tx_us, BFD_SLOW_US),
		.required_rx_us = session->remote.required_rx_us,
	};
	u8 datagram[BFD_DATAGRAM_LEN];
	struct packet packet = {
		.ifindex = session->iface->link.ifindex,
		.source = session->peer_address,
		.destination = *bfd_own_address(session),
		.data = datagram,
		.len = sizeof(datagram),
	};

	bfd_encode(datagram, &packet, router->addr_len, OFFER_PORT, &control);
	router->counters[SEND_ERRORS] += !!platform_bfd_loop_back(router, &packet);
}

/* Returns when the next is due, or zero. Asking whether anyone has the port would cost more. */
msec_t offer_session(struct router *router, struct bfd_session *session, msec_t now)
{
	if (session->local.state != BFD_UP)
		return 0;
	if (session->offer_at <= now) {
		send_offer(router, session);
		session->offer_at = now + OFFER_PERIOD_MS;
	}
	return session->offer_at;
}
