// SPDX-License-Identifier: GPL-2.0
/* The connection with one peer: RFC 3618 section 11. */
#include "msdp/internal.h"

/* A connection that is refused or lost is tried again after 1, 2, 4 ... 30 s. */
#define FIRST_RETRY SECONDS(1)

static void enter(struct router *router, struct peer *peer, enum peer_state state, msec_t patience)
{
	if (!peer->since || (state == PEER_ESTABLISHED) != (peer->state == PEER_ESTABLISHED))
		peer->since = router->now;
	peer->state = state;
	timer_set(router, &peer->patience, patience ? router->now + patience : 0);
}

static void release(struct router *router, struct peer *peer)
{
	send_end(router, peer);
	free(peer->input);
	peer->input = NULL;
	peer->input_len = 0;
	platform_msdp_close(router, &peer->config.address);
}

/* What has been learned from the peer stays until it expires. */
void peer_reset(struct router *router, struct peer *peer, const char *cause)
{
	if (peer->state == PEER_ESTABLISHED) {
		log_limited("MSDP peer %s is down: %s", router_text(router, &peer->config.address),
			    cause);
		router->msdp->counters[MSDP_RESETS]++;
		peer->resets++;
		if (router->now >= peer->since + CONNECT_RETRY_PERIOD)
			peer->retry_delay = FIRST_RETRY;
	} else if (cause != peer->last_error) {
		log_limited("cannot connect to MSDP peer %s: %s",
			    router_text(router, &peer->config.address), cause);
	}
	peer->last_error = cause;
	release(router, peer);
	if (msdp_listens_for(&peer->config)) {
		enter(router, peer, PEER_LISTEN, 0);
		return;
	}
	enter(router, peer, PEER_INACTIVE, peer->retry_delay);
	peer->retry_delay = min_u64(peer->retry_delay * 2, CONNECT_RETRY_PERIOD);
}

static void open_actively(struct router *router, struct peer *peer)
{
	int err = platform_msdp_connect(router, &peer->config);

	enter(router, peer, PEER_CONNECTING, CONNECT_RETRY_PERIOD);
	if (err)
		peer_reset(router, peer, strerror(-err));
}

static void patience_expired(struct router *router, struct timer *timer)
{
	struct peer *peer = container_of(timer, struct peer, patience);

	if (peer->state == PEER_ESTABLISHED) {
		peer_reset(router, peer, "nothing has come for msdp-holdtime");
		return;
	}
	/* TCP drops a segment with a wrong or missing signature, and says nothing. */
	if (peer->state == PEER_CONNECTING)
		peer_reset(router, peer, "no answer; check routes, firewalls and both passwords");
	open_actively(router, peer);
}

void peer_start(struct router *router, struct peer *peer)
{
	peer->patience.expire = patience_expired;
	peer->retry_delay = FIRST_RETRY;
	if (msdp_listens_for(&peer->config))
		enter(router, peer, PEER_LISTEN, 0);
	else
		open_actively(router, peer);
}

void peer_stop(struct router *router, struct peer *peer)
{
	release(router, peer);
	enter(router, peer, PEER_INACTIVE, 0);
}

void peer_heard(struct router *router, struct peer *peer)
{
	timer_set(router, &peer->patience, router->now + SECONDS(router->config->msdp_holdtime));
}

/* A peer that connects again has restarted, and its old connection is dead. */
bool msdp_accept(struct router *router, const union pim_addr *address, const union pim_addr *own)
{
	struct peer *peer = msdp_find_peer(router, address);

	if (!peer || !addr_equal(own, &peer->config.source) || !msdp_listens_for(&peer->config)) {
		router->heard = (struct origin){ address, NULL };
		router_refuse(router, &router->msdp->counters[DROP_MSDP_STRANGER],
			      "an MSDP connection to %s, which no 'msdp-peer' line expects",
			      router_text(router, own));
		router->heard = (struct origin){};
		return false;
	}
	if (peer->state == PEER_ESTABLISHED)
		peer_reset(router, peer, "it has connected again");
	return true;
}

void msdp_connected(struct router *router, const union pim_addr *address)
{
	struct peer *peer = msdp_find_peer(router, address);

	peer->input = router_alloc(router, MSDP_LONGEST);
	if (!peer->input) {
		peer_reset(router, peer, strerror(ENOMEM));
		return;
	}
	log_limited("MSDP peer %s is up", router_text(router, address));
	router->msdp->counters[MSDP_UPS]++;
	enter(router, peer, PEER_ESTABLISHED, SECONDS(router->config->msdp_holdtime));
	send_begin(router, peer);
}

void msdp_closed(struct router *router, const union pim_addr *address, int err)
{
	peer_reset(router, msdp_find_peer(router, address),
		   err ? strerror(-err) : "it has closed the connection");
}
