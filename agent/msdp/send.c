// SPDX-License-Identifier: GPL-2.0
/*
 * What goes to the peers (RFC 3618 sections 5.2, 5.5 and 7). Each has its own backlog
 * and its own place in the cache, so one that reads slowly holds up only itself.
 */
#include "msdp/internal.h"

#define MAX_SLICE	1024
#define MIN_SLICE	((MSDP_USUAL_SIZE - MSDP_SA_HEADER_LEN) / MSDP_ENTRY_LEN)
/* Half the period, so that a source waits 90 s at most, however the cache changes */
#define ROUND_SECONDS	30

/* Returns the end of the backlog, with room for @len more, or NULL. */
static u8 *make_room(struct router *router, struct backlog *backlog, size_t len)
{
	size_t used = backlog->end - backlog->start, capacity = 2 * (used + len);
	u8 *bytes;

	if (used + len > MAX_BACKLOG)
		return NULL;
	if (backlog->end + len <= backlog->capacity)
		return backlog->bytes + backlog->end;
	bytes = router_alloc(router, capacity);
	if (!bytes)
		return NULL;
	if (used)
		memcpy(bytes, backlog->bytes + backlog->start, used);
	free(backlog->bytes);
	backlog->bytes = bytes;
	backlog->start = 0;
	backlog->end = used;
	backlog->capacity = capacity;
	return bytes + used;
}

static void empty(struct backlog *backlog)
{
	free(backlog->bytes);
	*backlog = (struct backlog){};
}

static void wake(struct router *router, struct peer *peer)
{
	if (!peer->backlog.blocked)
		timer_lower(router, &peer->output, router->now);
}

static bool queue(struct router *router, struct peer *peer, const struct source *source,
		  struct payload payload)
{
	const union pim_addr *rp = source_rp(router, source);
	struct backlog *backlog = &peer->backlog;
	u64 *counters = router->msdp->counters;
	u8 *message = make_room(router, backlog, MSDP_SA_HEADER_LEN + MSDP_ENTRY_LEN + payload.len);

	if (!message)
		return false;
	if (backlog->open_len && !payload.data &&
	    msdp_takes_entry(message - backlog->open_len, rp, peer->config.max_size)) {
		message -= backlog->open_len;
	} else {
		msdp_encode_source_active(message, rp);
		counters[MSDP_SA_TX]++;
	}
	msdp_append_entry(message, &source->source, &source->group);
	if (payload.data)
		msdp_append_data(message, payload.data, payload.len, !source->own_until);
	backlog->open_len = payload.data ? 0 : msdp_message_len(message);
	backlog->end = message + msdp_message_len(message) - backlog->bytes;
	counters[MSDP_SA_RECORDS_TX]++;
	counters[MSDP_DATA_TX] += !!payload.data;
	peer->records_tx++;
	return true;
}

/* Section 10.2: the rest of a mesh group has heard it from the same member. */
static bool has_heard(const struct peer *peer, const struct peer *from)
{
	return peer == from || (*peer->config.mesh_group &&
				!strcmp(peer->config.mesh_group, from->config.mesh_group));
}

/* What has not passed the peer-RPF check goes only away from its RP, so that it cannot loop. */
static bool is_passed_on(const struct peer *peer, const struct source *source)
{
	return !source->echo && !has_heard(peer, source->peer) &&
	       !(source->guessed && peer_lies_toward(peer, source->peer->rpf));
}

static bool is_for(const struct router *router, const struct peer *peer, const struct source *source)
{
	return (source->own_until || is_passed_on(peer, source)) &&
	       !rpf_denial(router, peer->rpf, DIRECTION_OUT, &source->source, &source->group).rule &&
	       config_msdp_permits(router->config, DIRECTION_OUT, &peer->config.address,
				   &source->source, &source->group);
}

static bool takes_payload(struct router *router, const struct peer *peer, struct payload payload)
{
	/* A member of our anycast set gets the packet in a Register. */
	if (!payload.data || payload.data[IPV4_TTL_AT] <= 1 ||
	    config_is_anycast_member(router->config, &peer->config.address, 4))
		return false;
	if (MSDP_SA_HEADER_LEN + MSDP_ENTRY_LEN + payload.len <= peer->config.max_size)
		return true;
	router->msdp->counters[DROP_MSDP_TOO_BIG]++;
	return false;
}

/* A source that is not new is sent only for the sake of its @payload (section 4). */
void send_to_peers(struct router *router, const struct source *source, bool is_new,
		   struct payload payload)
{
	array_for_each(each, &router->msdp->peers) {
		struct peer *peer = *each;
		bool with_payload;

		if (peer->state != PEER_ESTABLISHED || !is_for(router, peer, source))
			continue;
		with_payload = takes_payload(router, peer, payload);
		if (!with_payload && !is_new)
			continue;
		if (!queue(router, peer, source, with_payload ? payload : (struct payload){})) {
			router->msdp->counters[DROP_MSDP_BACKLOG]++;
			peer->round.incomplete |= is_new;
		}
		wake(router, peer);
	}
}

/* A round that is under way is finished first, or its last sources might never get their turn. */
static void hurry(const struct router *router, struct round *round)
{
	if (pim_addr_is_zero(&round->group))
		*round = (struct round){ .began = router->now };
	round->hurried = true;
	round->goes_on_at = router->now;
}

static void end_round(const struct router *router, struct round *round)
{
	msec_t next = max_u64(round->incomplete ? 0 : round->began + SA_ADVERTISEMENT_PERIOD,
			      router->now + 1);

	*round = (struct round){ .began = next, .goes_on_at = next, .hurried = round->incomplete };
}

static void continue_round(struct router *router, struct peer *peer)
{
	size_t count = router->msdp->source_count;
	struct round *round = &peer->round;
	size_t slice = round->hurried ? MAX_SLICE :
		       min_u64(max_u64(count / ROUND_SECONDS, MIN_SLICE), MAX_SLICE);

	for (size_t i = 0; i < slice; i++) {
		const struct source *source = cache_after(router, &round->source, &round->group);

		if (!source) {
			end_round(router, round);
			return;
		}
		if (!source->unannounced && is_for(router, peer, source) &&
		    !queue(router, peer, source, (struct payload){}))
			break;
		round->group = source->group;
		round->source = source->source;
	}
	round->goes_on_at = router->now +
			    (round->hurried ? 1 : SECONDS(ROUND_SECONDS) * slice / max_u64(count, slice));
}

/* Returns whether more can be written. */
static bool flush(struct router *router, struct peer *peer)
{
	struct backlog *backlog = &peer->backlog;
	int taken;

	if (backlog->start == backlog->end)
		return true;
	taken = platform_msdp_write(router, &peer->config.address, backlog->bytes + backlog->start,
				    backlog->end - backlog->start);
	if (taken < 0) {
		peer_reset(router, peer, strerror(-taken));
		return false;
	}
	peer->keepalive_at = router->now + SECONDS(router->config->msdp_keepalive);
	backlog->start += taken;
	backlog->open_len = 0;
	backlog->blocked = backlog->start < backlog->end;
	if (!backlog->blocked)
		empty(backlog);
	return !backlog->blocked;
}

static void queue_keepalive(struct router *router, struct peer *peer)
{
	u8 *message = make_room(router, &peer->backlog, MSDP_HEADER_LEN);

	peer->keepalive_at = router->now + SECONDS(1);
	if (!message)
		return;
	msdp_encode_keepalive(message);
	peer->backlog.end += MSDP_HEADER_LEN;
	peer->backlog.open_len = 0;
}

static void output_due(struct router *router, struct timer *timer)
{
	struct peer *peer = container_of(timer, struct peer, output);

	if (!flush(router, peer))
		return;
	if (peer->keepalive_at <= router->now)
		queue_keepalive(router, peer);
	if (peer->round.incomplete)
		hurry(router, &peer->round);
	if (peer->round.goes_on_at <= router->now)
		continue_round(router, peer);
	if (flush(router, peer))
		timer_set(router, timer, min_u64(peer->keepalive_at, peer->round.goes_on_at));
}

void msdp_writable(struct router *router, const union pim_addr *address)
{
	struct peer *peer = msdp_find_peer(router, address);

	peer->backlog.blocked = false;
	wake(router, peer);
}

void send_all_again(struct router *router, struct peer *peer)
{
	if (peer->state != PEER_ESTABLISHED)
		return;
	peer->round.incomplete = true;
	wake(router, peer);
}

void send_begin(struct router *router, struct peer *peer)
{
	peer->output.expire = output_due;
	peer->round = (struct round){};
	queue_keepalive(router, peer);
	send_all_again(router, peer);
}

void send_end(struct router *router, struct peer *peer)
{
	timer_set(router, &peer->output, 0);
	empty(&peer->backlog);
}
