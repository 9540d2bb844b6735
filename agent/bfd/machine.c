// SPDX-License-Identifier: GPL-2.0
/* A session of our own: RFC 5880 section 6.8, asynchronous and in the active role. */
#include "bfd/internal.h"

#define MAX_JITTER_PERCENT	25
#define ADMIN_DOWN_COPIES	3

/* Section 6.2, by our state and the received one */
static const u8 next_states[BFD_STATES][BFD_STATES] = {
	[BFD_DOWN] = {
		[BFD_ADMIN_DOWN] = BFD_DOWN, [BFD_DOWN] = BFD_INIT,
		[BFD_INIT] = BFD_UP, [BFD_UP] = BFD_DOWN,
	},
	[BFD_INIT] = {
		[BFD_ADMIN_DOWN] = BFD_DOWN, [BFD_DOWN] = BFD_INIT,
		[BFD_INIT] = BFD_UP, [BFD_UP] = BFD_UP,
	},
	[BFD_UP] = {
		[BFD_ADMIN_DOWN] = BFD_DOWN, [BFD_DOWN] = BFD_DOWN,
		[BFD_INIT] = BFD_UP, [BFD_UP] = BFD_UP,
	},
};

static void end_poll(struct bfd_session *session)
{
	session->polling = false;
	session->tx_us = session->local.desired_tx_us;
	session->rx_us = session->local.required_rx_us;
}

/* Section 6.8.3: until the neighbour has confirmed a change, the safer value holds. */
static void retime(struct bfd_session *session)
{
	const struct iface_config *config = session->iface->config;
	struct bfd_control *local = &session->local;
	u32 interval = config->bfd_interval_ms * 1000;

	local->multiplier = config->bfd_multiplier;
	if (local->state != BFD_UP) {
		local->desired_tx_us = max_u64(interval, BFD_SLOW_US);
		local->required_rx_us = interval;
		end_poll(session);
	} else if (!session->polling &&
		   (local->desired_tx_us != interval || local->required_rx_us != interval)) {
		local->desired_tx_us = interval;
		local->required_rx_us = interval;
		session->tx_us = min_u64(session->tx_us, interval);
		session->rx_us = max_u64(session->rx_us, interval);
		session->polling = true;
	}
}

static void set_state(struct bfd_session *session, enum bfd_state state,
		      enum bfd_diagnostic diagnostic)
{
	session->local.state = state;
	session->local.diagnostic = diagnostic;
	session->sent_at = 0;
	retime(session);
}

static void forget_remote(struct bfd_session *session)
{
	session->remote = (struct bfd_control){ .state = BFD_DOWN, .required_rx_us = 1 };
	session->detect_at = 0;
	session->peer_address = session->address;
	session->own_address = addr_any;
}

void machine_reset(struct bfd_session *session)
{
	session->local = (struct bfd_control){ .my_discriminator = session->discriminator };
	session->failure = NULL;
	session->fails_at = 0;
	forget_remote(session);
	set_state(session, BFD_DOWN, BFD_NO_DIAGNOSTIC);
}

static void send_control(struct router *router, const struct bfd_session *session, u8 flags)
{
	struct bfd_control control = session->local;
	u8 datagram[BFD_DATAGRAM_LEN];
	struct packet packet = {
		.ifindex = session->iface->link.ifindex,
		.source = *bfd_own_address(session),
		.destination = session->peer_address,
		.data = datagram,
		.len = sizeof(datagram),
	};
	int err;

	control.flags = flags;
	control.your_discriminator = session->remote.my_discriminator;
	bfd_encode(datagram, &packet, router->addr_len, session->source_port, &control);
	err = platform_bfd_send(router, &packet);
	if (!err) {
		router->bfd->counters[BFD_TX]++;
		return;
	}
	router->counters[SEND_ERRORS]++;
	if (session->local.state == BFD_UP)
		log_limited("%s: cannot send BFD to %s: %s", iface_name(session->iface),
			    router_text(router, &packet.destination), strerror(-err));
}

/* Section 6.8.6, for a packet that is the session's */
void machine_receive(struct router *router, struct bfd_session *session,
		     const struct bfd_control *control, msec_t now)
{
	enum bfd_state old = session->local.state, state = next_states[old][control->state];

	if (old == BFD_ADMIN_DOWN)
		return;
	verdict_hear(session, control, now);
	session->remote = *control;
	/* Waiting for a packet without Final keeps two Poll Sequences apart. */
	if (control->flags & BFD_FINAL)
		end_poll(session);
	else
		retime(session);

	if (state != old) {
		set_state(session, state, state == BFD_DOWN ? BFD_NEIGHBOR_SIGNALED :
					  state == BFD_UP ? BFD_NO_DIAGNOSTIC : session->local.diagnostic);
		if (state == BFD_UP)
			verdict_up(router, session);
		else if (old == BFD_UP && control->state != BFD_ADMIN_DOWN)
			verdict_down(session, "it says that BFD is down", now);
	}
	session->detect_at = now + bfd_detection_time(session);
	if (control->flags & BFD_POLL)
		send_control(router, session, BFD_FINAL);
}

/* Section 6.8.4 */
void machine_time_out(struct bfd_session *session, msec_t now)
{
	if (session->local.state == BFD_UP)
		verdict_down(session, "no BFD packet in time", now);
	if (session->local.state > BFD_DOWN)
		set_state(session, BFD_DOWN, BFD_TIME_EXPIRED);
	forget_remote(session);
}

static msec_t next_periodic(const struct bfd_session *session)
{
	const struct bfd_control *remote = &session->remote;
	msec_t interval = bfd_interval(session->tx_us, remote->required_rx_us);

	if (!remote->required_rx_us || (remote->flags & BFD_DEMAND && remote->state == BFD_UP &&
					session->local.state == BFD_UP && !session->polling))
		return 0;
	return session->sent_at + interval - interval * session->jitter_percent / 100;
}

/* Section 6.8.7. Returns when the next packet is due, or zero. */
msec_t machine_transmit(struct router *router, struct bfd_session *session, msec_t now)
{
	msec_t next = next_periodic(session);

	if (session->local.state == BFD_ADMIN_DOWN)
		return 0;
	if (session->sent_at && (!next || next > now))
		return next;
	send_control(router, session, session->polling ? BFD_POLL : 0);
	session->sent_at = now;
	session->jitter_percent = router_random(router) % (MAX_JITTER_PERCENT + 1);
	return next_periodic(session);
}

/* Section 6.8.16. Nobody stays to repeat it for a Detection Time, so the copies go at once. */
void machine_disable(struct router *router, struct bfd_session *session)
{
	if (session->role != BFD_SPEAKING || session->local.state == BFD_ADMIN_DOWN)
		return;
	set_state(session, BFD_ADMIN_DOWN, BFD_ADMINISTRATIVELY_DOWN);
	for (int i = 0; i < ADMIN_DOWN_COPIES && session->remote.my_discriminator; i++)
		send_control(router, session, 0);
}
