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
	if (rpf_boundary(router, peer->rpf, &entry->group))
		return refuse(&router->counters[DROP_BOUNDARY], "the peer is behind a boundary");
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
	if (!flow->registering) {
		flow->registering = true;
		flow_touch(router, flow);
		flows_settle(router);
	}
	if (flow->registering && platform_inject(router, payload.data, payload.len))
		router->counters[KERNEL_ERRORS]++;
}

static void learn(struct router *router, struct peer *peer, const struct pim_record *entry,
		  struct payload payload)
{
	struct source *source = cache_find(router, &entry->source, &entry->group);
	bool is_new = !source;
	struct flow *flow;

	if (is_claimed(router, source, peer, &entry->router) || !has_room(router, peer, entry, source))
		return;
	source = source ?: cache_add(router, &entry->source, &entry->group);
	if (!source)
		return;
	cache_set_peer(router, source, peer);
	source->rp = entry->router;
	source->learned_until = router->now + SA_STATE_PERIOD;
	cache_settle(router, source);
	flow = cache_tell_flow(router, source);
	/* Registers bring the packets of our own sources. */
	if (source->own_until)
		return;
	if (is_new || payload.data)
		send_to_peers(router, source, is_new, payload);
	if (payload.data)
		source->data_until = router->now + DATA_CLAIM;
	if (payload.data && flow)
		decapsulate(router, flow, payload);
}

static void take_source_active(struct router *router, struct peer *peer,
			       const struct msdp_message *message)
{
	struct event event = {
		.addr_len = 4, .ifindex = peer->rpf->ifindex, .sender = peer->config.address,
	};
	bool passes = peer_passes_rpf(router, peer, &message->rp);
	const struct pim_record *entry = &event.record;
	u64 *counters = router->msdp->counters;

	counters[MSDP_SA_RX]++;
	counters[MSDP_SA_RECORDS_RX] += message->entry_count;
	counters[MSDP_DATA_RX] += !!message->data;
	peer->records_rx += message->entry_count;
	/* Not logged: wherever the peerings have a loop, this is how the flooding ends. */
	counters[DROP_MSDP_RPF] += !passes;
	peer->rpf_failures += !passes;
	for (unsigned int i = 0; i < message->entry_count; i++) {
		bool is_host = msdp_decode_entry(message, i, &event.record);
		struct payload payload = {};

		if (i + 1 == message->entry_count)
			payload = (struct payload){ message->data, message->data_len };
		platform_publish(router, &event);
		if (passes && !is_host)
			refuse(&counters[DROP_MSDP_MALFORMED], "its prefix length is not 32");
		else if (passes && is_usable(router, peer, entry))
			learn(router, peer, entry, payload);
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
