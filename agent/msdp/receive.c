// SPDX-License-Identifier: GPL-2.0
/* From a peer's bytes to the cache (RFC 3618 sections 8, 11.3 and 13). */
#include "msdp/internal.h"

/* After a packet, another way to the same source is ignored for this long. */
#define DATA_CLAIM SECONDS(3)

#define refuse(counter, cause) ({							\
	router_refuse(router, (counter), "MSDP source %s of %s: " cause,		\
		      router_text(router, &entry->source), router_text(router, &entry->group)); \
	false;										\
})

static bool is_usable(struct router *router, const struct peer *peer, const struct pim_record *entry)
{
	if (!flow_is_routable(router, &entry->source, &entry->group))
		return refuse(&router->counters[DROP_UNROUTABLE], "it is never routed");
	if (config_is_ssm(router->config, &entry->group, 4))
		return refuse(&router->counters[DROP_SSM], "an SSM group has no RP");
	if (rpf_denial(router, peer->rpf, DIRECTION_IN, &entry->source, &entry->group).rule)
		return refuse(&router->counters[DROP_BOUNDARY], "the peer is behind a boundary or a filter");
	if (config_msdp_permits(router->config, DIRECTION_IN, &peer->config.address, &entry->source,
				&entry->group))
		return true;
	router->msdp->counters[DROP_MSDP_FILTER]++;
	return false;
}

static bool has_room(struct router *router, const struct peer *peer, const struct pim_record *entry,
		     const struct source *known)
{
	struct msdp *msdp = router->msdp;

	if (known && known->peer == peer)
		return true;
	if (peer->source_count >= peer->config.max_sources)
		return refuse(&msdp->counters[LIMIT_MSDP_PEER], "raise the peer's max-sources");
	if (!(known && known->peer) && msdp->learned >= router->config->max_msdp_sources)
		return refuse(&msdp->counters[LIMIT_MSDP_SOURCES], "raise max-msdp-sources");
	return true;
}

static bool is_claimed(const struct router *router, const struct source *source,
		       const struct peer *peer, const union pim_addr *rp)
{
	return source && source->peer && router->now < source->data_until &&
	       (source->peer != peer || !addr_equal(&source->rp, rp));
}

/* As a Register's packet: it counts until the source tree has taken over, and only once. */
static void decapsulate(struct router *router, struct flow *flow, struct payload payload)
{
	if (!flow->reg.registering) {
		flow->reg.registering = true;
		flow_touch(router, flow);
		flows_settle(router);
	}
	if (flow->reg.registering && platform_inject(router, payload.data, payload.len))
		router->counters[KERNEL_ERRORS]++;
}

/* RFC 4610 section 5.1. Some RPs never stop encapsulating, but by now a member has joined. */
static void tell_anycast_set(struct router *router, const struct source *source,
			     const struct pim_record *entry, struct payload payload)
{
	struct pim_record record = *entry;

	if (!router->config->anycast_members.count)
		return;
	if (router->now < source->data_since + DATA_CLAIM) {
		record.payload = payload.data;
		record.payload_len = payload.len;
	}
	router_announce(router, NEWS_SOURCE_LEARNED, .record = &record);
}

/*
 * An entry with our own RP address has come round a loop, or is from a peer that shares
 * the address. We pass only the latter on, and in that peer's name, so that none circles.
 */
static void take_our_name(struct router *router, struct peer *peer, struct source *source)
{
	source->rp = peer->config.address;
	source->echo |= !!source->own_until;
	if (source->echo || peer->last_origin->anycast)
		return;
	peer->last_origin->anycast = true;
	log_limited("MSDP peer %s seems to have the RP address %s too: if so, give both a mesh-group",
		    router_text(router, &peer->config.address),
		    router_text(router, &peer->last_origin->address));
}

static void learn(struct router *router, struct peer *peer, const struct pim_record *entry,
		  const struct verdict *verdict, struct payload payload)
{
	const union pim_addr *rp = verdict->names_us ? &peer->config.address : &entry->router;
	struct source *source = cache_find(router, &entry->source, &entry->group);
	bool guessed = verdict->trust == TRUST_GUESS;
	bool is_new = !source || (source->guessed && !guessed);
	struct flow *flow;

	if (is_claimed(router, source, peer, rp) || !has_room(router, peer, entry, source))
		return;
	source = source ?: cache_add(router, &entry->source, &entry->group);
	if (!source)
		return;
	cache_set_peer(router, source, peer);
	source->rp = *rp;
	source->guessed = guessed;
	source->echo &= verdict->names_us;
	if (verdict->names_us)
		take_our_name(router, peer, source);
	source->learned_until = router->now + SA_STATE_PERIOD;
	cache_settle(router, source);
	flow = cache_tell_flow(router, source);
	/* Registers bring the packets of our own sources. */
	if (source->own_until)
		return;
	if (is_new || payload.data)
		send_to_peers(router, source, is_new, payload);
	if (payload.data && source->data_until <= router->now)
		source->data_since = router->now;
	if (payload.data)
		source->data_until = router->now + DATA_CLAIM;
	tell_anycast_set(router, source, entry, payload);
	if (payload.data && flow)
		decapsulate(router, flow, payload);
}

static bool is_brought_otherwise(const struct router *router, const struct source *source,
				 const struct peer *peer)
{
	return source->own_until ||
	       (source->peer != peer && source->peer->state == PEER_ESTABLISHED &&
		router->now + SA_STATE_PERIOD < source->learned_until + SA_OVERDUE);
}

/*
 * Wherever the peerings have a loop, this is how the flooding ends. But the highest address
 * is only a guess at who will bring a source, so one that nobody else brings is taken.
 * Its packet is not: that could still come from the expected peer too.
 */
static void doubt(struct router *router, struct peer *peer, const struct pim_record *entry,
		  const struct verdict *verdict)
{
	struct source *source = cache_find(router, &entry->source, &entry->group);

	if (source && is_brought_otherwise(router, source, peer)) {
		source->rivalled = true;
		return;
	}
	doubt_note(router, peer, entry, verdict, source && !source->guessed);
	if (verdict->trust == TRUST_GUESS)
		learn(router, peer, entry, verdict, (struct payload){});
}

static void take_entry(struct router *router, struct peer *peer, const struct pim_record *entry,
		       const struct verdict *verdict, struct payload payload)
{
	if (verdict->is_ours || !is_usable(router, peer, entry))
		return;
	if (verdict->trust == TRUST_FULL)
		learn(router, peer, entry, verdict, payload);
	else
		doubt(router, peer, entry, verdict);
}

static void take_source_active(struct router *router, struct peer *peer,
			       const struct msdp_message *message)
{
	struct event event = {
		.addr_len = 4, .ifindex = peer->rpf->ifindex, .sender = peer->config.address,
	};
	struct verdict verdict = peer_check_rpf(router, peer, &message->rp);
	const struct pim_record *entry = &event.record;
	u64 *counters = router->msdp->counters;

	counters[MSDP_SA_RX]++;
	counters[MSDP_SA_RECORDS_RX] += message->entry_count;
	counters[MSDP_DATA_RX] += !!message->data;
	peer->records_rx += message->entry_count;
	counters[DROP_MSDP_RPF] += verdict.trust != TRUST_FULL;
	peer->rpf_failures += verdict.trust != TRUST_FULL;
	for (unsigned int i = 0; i < message->entry_count; i++) {
		bool is_host = msdp_decode_entry(message, i, &event.record);
		struct payload payload = {};

		if (i + 1 == message->entry_count)
			payload = (struct payload){ message->data, message->data_len };
		platform_publish(router, &event);
		if (is_host)
			take_entry(router, peer, entry, &verdict, payload);
		else
			refuse(&counters[DROP_MSDP_MALFORMED], "its prefix length is not 32");
		router_step(router);
	}
	flows_settle(router);
}

/* Returns whether the connection stands. */
static bool take_message(struct router *router, struct peer *peer)
{
	static const char *const faults[] = {
		[MSDP_BAD_FORMAT] = "a wrong length",
		[MSDP_BAD_RP] = "an RP address that is not unicast",
		[MSDP_BAD_DATA] = "data that is no packet of its last source",
	};
	u64 *counters = router->msdp->counters;
	struct msdp_message message;
	enum msdp_fault fault = msdp_decode(peer->input, &message);

	if (fault == MSDP_BAD_TYPE)
		counters[DROP_MSDP_TYPE]++;
	else if (fault)
		router_refuse(router, &counters[DROP_MSDP_MALFORMED], "an MSDP message with %s",
			      faults[fault]);
	else if (message.type == MSDP_SOURCE_ACTIVE)
		take_source_active(router, peer, &message);

	if (fault == MSDP_BAD_FORMAT) {
		peer_reset(router, peer, "it has sent a message with a wrong length");
		return false;
	}
	peer_heard(router, peer);
	peer->input_len = 0;
	return true;
}

/* To the end of the header, and then of the message */
static size_t missing(const struct peer *peer)
{
	size_t len = peer->input_len < MSDP_HEADER_LEN ? 0 : msdp_message_len(peer->input);

	return max_u64(len, MSDP_HEADER_LEN) - peer->input_len;
}

void msdp_receive(struct router *router, const union pim_addr *address, const u8 *bytes, size_t len)
{
	struct peer *peer = msdp_find_peer(router, address);

	router->heard = (struct origin){ &peer->config.address, NULL };
	while (len) {
		size_t part = min_u64(missing(peer), len);

		memcpy(peer->input + peer->input_len, bytes, part);
		peer->input_len += part;
		bytes += part;
		len -= part;
		if (!missing(peer) && !take_message(router, peer))
			break;
	}
	router->heard = (struct origin){};
}
