// SPDX-License-Identifier: GPL-2.0
/* Finds the session of a packet, or refuses it. */
#include "bfd/internal.h"

static const struct {
	enum bfd_counter counter;
	const char *text;
} faults[BFD_FAULTS] = {
	[BFD_BAD_TTL] = { BFD_DROP_TTL, "its TTL is not 255" },
	[BFD_BAD_LENGTH] = { BFD_DROP_LENGTH, "its length is wrong" },
	[BFD_BAD_CHECKSUM] = { BFD_DROP_MALFORMED, "its checksum is wrong" },
	[BFD_BAD_VERSION] = { BFD_DROP_MALFORMED, "its version is not 1" },
	[BFD_BAD_FIELD] = { BFD_DROP_MALFORMED, "it is multipoint, or its multiplier is zero" },
	[BFD_BAD_DISCRIMINATOR] = { BFD_DROP_DISCRIMINATOR, "its discriminator is wrong" },
	[BFD_BAD_AUTHENTICATION] = { BFD_DROP_AUTHENTICATION, "authentication is not supported" },
};

static void refuse(struct router *router, const struct iface *iface, const struct packet *packet,
		   enum bfd_fault fault)
{
	struct origin interrupted = router->heard;

	router->heard = (struct origin){ &packet->source, iface_name(iface) };
	router_refuse(router, &router->bfd->counters[faults[fault].counter], "a BFD packet: %s",
		      faults[fault].text);
	router->heard = interrupted;
}

static struct bfd_session *session_with(struct router *router, struct iface *iface,
					const union pim_addr *address)
{
	struct hello_address any_of_its = { *address, router->addr_len };
	const struct neighbor *neighbor = neighbor_for_next_hop(router, iface, &any_of_its);

	return bfd_find(iface, neighbor ? &neighbor->address : address);
}

/*
 * RFC 5881 sections 3 and 6. A neighbour that was configured by hand may call
 * from another of its addresses, and expects the answer between the same two.
 */
static bool is_for(const struct bfd_session *session, const struct packet *packet,
		   const struct bfd_control *control)
{
	const struct iface *iface = session->iface;

	if (session->role == BFD_LISTENING || (!iface_owns(iface, &packet->destination) &&
					       !addr_equal(&packet->destination, &iface->link.primary)))
		return false;
	if (control->your_discriminator == session->local.my_discriminator ||
	    addr_equal(&packet->source, &session->peer_address))
		return true;
	return session->role == BFD_SPEAKING && !control->your_discriminator &&
	       !session->remote.my_discriminator;
}

static enum bfd_fault deliver(struct router *router, struct bfd_session *session,
			      const struct packet *packet, const struct bfd_control *control,
			      msec_t now)
{
	if (control->your_discriminator &&
	    control->your_discriminator != session->local.my_discriminator)
		return BFD_BAD_DISCRIMINATOR;
	if (session->role == BFD_FOLLOWING) {
		follow_incoming(session, control, now);
		return BFD_SOUND;
	}
	if (control->flags & BFD_AUTHENTICATED)
		return BFD_BAD_AUTHENTICATION;
	if (!session->remote.my_discriminator && !session->iface->link.point_to_point) {
		session->peer_address = packet->source;
		session->own_address = packet->destination;
	}
	machine_receive(router, session, control, now);
	return BFD_SOUND;
}

static void overhear(struct router *router, struct iface *iface, const struct packet *packet,
		     const struct bfd_control *control, msec_t now)
{
	struct bfd_session *session = session_with(router, iface, &packet->destination);

	if (!session || control->my_discriminator == session->discriminator)
		return;
	follow_outgoing(router, session, &packet->destination, control, now);
	bfd_serve(router, session, now);
}

void bfd_receive(struct router *router, const struct bfd_input *input, msec_t now)
{
	const struct packet *packet = &input->packet;
	struct iface *iface = iface_by_ifindex(router, packet->ifindex);
	struct bfd_session *session;
	struct bfd_control control;
	enum bfd_fault fault;

	if (!iface || !iface->bfd)
		return;
	fault = bfd_decode(input, router->addr_len, &control);
	if (input->outgoing) {
		if (!fault)
			overhear(router, iface, packet, &control, now);
		return;
	}
	if (!fault && offer_is_ours(packet, &control))
		return;
	session = session_with(router, iface, &packet->source);
	if (!fault && (!session || !is_for(session, packet, &control))) {
		/* Not worth a log line: it may well be another daemon's. */
		router->bfd->counters[BFD_DROP_NO_SESSION]++;
		return;
	}
	fault = fault ?: deliver(router, session, packet, &control, now);
	if (fault) {
		refuse(router, iface, packet, fault);
		return;
	}
	router->bfd->counters[BFD_RX]++;
	bfd_serve(router, session, now);
}
