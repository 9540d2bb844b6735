// SPDX-License-Identifier: GPL-2.0
/*
 * Mtrace2 (RFC 8487). A client's Query becomes a Request, to which each router on the way to
 * the source adds a block (hop.c). The last one sends it all to the client, as a Reply.
 *
 * A Reply is longer than its Query, and goes wherever that says. So only a host of the link may
 * ask, and only for itself, and only a neighbour may pass a Request on (section 9.2).
 */
#include "mtrace/internal.h"

#define GTSM_TTL	255
#define IPV6_MTU	1280
#define UDP_HEADER_LEN	8
#define QUERY_MEMORY	SECONDS(10)

/* 20 messages a second from each link and 100 in all, or two seconds' worth at once */
#define LINK_GAP_MS	50
#define TOTAL_GAP_MS	10
#define BURST_MS	2000

static const char *const names[MTRACE_COUNTERS] = {
	[MTRACE_QUERY_RX] = "mtrace-query-rx",
	[MTRACE_REQUEST_RX] = "mtrace-request-rx",
	[MTRACE_REQUEST_TX] = "mtrace-request-tx",
	[MTRACE_REPLY_TX] = "mtrace-reply-tx",
	[DROP_MTRACE_MALFORMED] = "drop-mtrace-malformed",
	[DROP_MTRACE_DENIED] = "drop-mtrace-denied",
	[DROP_MTRACE_RATE] = "drop-mtrace-rate",
};

static void transmit(struct router *router, struct packet packet, u16 port, enum mtrace_counter counter)
{
	packet.data = router->out.data;
	packet.len = router->out.len;
	packet.port = port;
	if (platform_mtrace_send(router, &packet))
		router->counters[SEND_ERRORS]++;
	else
		router->mtrace->counters[counter]++;
}

/* Only the type changes (section 3.2.1). */
static void copy(struct router *router, const struct mtrace_message *message, size_t len, u8 type)
{
	router->out.len = 0;
	wire_put_bytes(&router->out, message->data, len);
	router->out.data[0] = type;
}

static void send_reply(struct router *router, const struct mtrace_header *header,
		       const struct iface *outgoing)
{
	const union pim_addr *own = mtrace_own_address(router, outgoing);

	router->out.data[0] = MTRACE_REPLY;
	transmit(router, (struct packet){ .source = own ? *own : addr_any, .destination = header->client },
		 header->port, MTRACE_REPLY_TX);
}

/* Section 4.3.3: a message that is full goes back, and a new one on. */
static void add_block(struct router *router, const struct mtrace_message *message,
		      const struct iface *outgoing, const struct hop *hop)
{
	const struct iface *narrow = hop->incoming ?: outgoing;
	size_t mtu = router->addr_len == 4 && narrow ? narrow->link.mtu : IPV6_MTU;
	size_t len = wire_ip_header_len(router->addr_len) + UDP_HEADER_LEN + message->len +
		     mtrace_block_len(router->addr_len);
	bool full = message->count && len > min_u64(mtu, MTRACE_MAX_LEN);

	copy(router, message, message->len, MTRACE_REQUEST);
	if (full) {
		router->out.data[message->blocks[message->count - 1] +
				 mtrace_block_len(router->addr_len) - 1] = MTRACE_NO_SPACE;
		send_reply(router, &message->header, outgoing);
		copy(router, message, message->query_len, MTRACE_REQUEST);
	}
	mtrace_put_block(&router->out, &hop->block);
	if (full)
		mtrace_put_returned(&router->out, message->returned + message->count);
}

static void answer(struct router *router, const struct mtrace_message *message,
		   const struct iface *outgoing, const struct hop *hop)
{
	add_block(router, message, outgoing, hop);
	if (!hop->goes_on || message->returned + message->count + 1 >= message->header.hops) {
		send_reply(router, &message->header, outgoing);
		return;
	}
	transmit(router, (struct packet){
		.ifindex = hop->incoming->link.ifindex, .source = hop->incoming->link.primary,
		.destination = hop->block.upstream,
	}, MTRACE_PORT, MTRACE_REQUEST_TX);
}

/* For the operator of this router. Returns what is wrong, or NULL. */
const char *mtrace_begin(struct router *router, struct mtrace_header header)
{
	struct hop hop = mtrace_describe(router, &header, NULL);
	const union pim_addr *own = mtrace_own_address(router, hop.incoming);
	struct mtrace_message message;
	u8 query[64];

	if (!router->config->mtrace)
		return "the configuration has 'mtrace off'";
	header.type = MTRACE_QUERY;
	header.client = own ? *own : addr_any;
	mtrace_put_header(&router->out, &header);
	memcpy(query, router->out.data, router->out.len);
	if (mtrace_decode(&message, query, router->out.len, router->addr_len))
		return "this router has no address of that family to which others could reply";
	answer(router, &message, NULL, &hop);
	return NULL;
}

static const char *objection(const struct router *router, struct iface *iface,
			     const struct mtrace_input *input, const struct mtrace_header *header)
{
	const union pim_addr *from = &input->packet.source, *to = &input->packet.destination;

	if (!iface || iface->config->bsr_border || iface->config->proxy_upstream)
		return "the interface is not one of the domain's";
	if (addr_is_routable_group(to, router->addr_len))
		return "it is for a routable group";
	if (header->type == MTRACE_REQUEST)
		return !neighbor_find(iface, from) ? "it is not from a neighbor" :
		       input->ttl != GTSM_TTL && router->addr_len == 4 ? "its TTL is not 255" : NULL;
	if (!addr_equal(from, &header->client) || !iface_subnet_of(router, iface, from))
		return "its client is not the sender, or not on the link";
	return rules_allow(&router->config->mtrace_clients, from, router->addr_len) ? NULL :
	       "no 'mtrace-client' line allows it";
}

static bool take_turn(const struct router *router, msec_t *booked_until, msec_t gap)
{
	if (*booked_until >= router->now + BURST_MS)
		return false;
	*booked_until = max_u64(*booked_until, router->now) + gap;
	return true;
}

/* Section 4.1.1 */
static bool is_repeated(struct router *router, const struct mtrace_header *query)
{
	struct mtrace *mtrace = router->mtrace;
	typeof(*mtrace->queries) *known = mtrace->queries;

	for (; known < mtrace->queries + ARRAY_SIZE(mtrace->queries); known++) {
		if (router->now < known->until && known->id == query->id &&
		    addr_equal(&known->client, &query->client))
			return true;
	}
	mtrace->queries[mtrace->next_query++ % ARRAY_SIZE(mtrace->queries)] =
		(typeof(*known)){ query->client, query->id, router->now + QUERY_MEMORY };
	return false;
}

static void process(struct router *router, const struct iface *iface, const struct mtrace_message *message,
		    bool multicast)
{
	bool is_query = message->header.type == MTRACE_QUERY;
	struct hop hop;

	router->mtrace->counters[is_query ? MTRACE_QUERY_RX : MTRACE_REQUEST_RX]++;
	if (message->returned + message->count >= message->header.hops ||
	    (is_query && is_repeated(router, &message->header)))
		return;
	hop = mtrace_describe(router, &message->header, iface);
	if (multicast && !hop.is_last_hop)
		return;
	if (is_query && !hop.is_last_hop)
		hop = (struct hop){ .block.code = MTRACE_WRONG_LAST_HOP };
	if (message->unknown_query) {
		hop.block.code = MTRACE_UNKNOWN_QUERY;
		hop.goes_on = false;
	}
	answer(router, message, iface, &hop);
}

void mtrace_receive(struct router *router, const struct mtrace_input *input)
{
	const struct packet *packet = &input->packet;
	struct iface *iface = iface_by_lan(router, packet->ifindex);
	u64 *counters = router->mtrace->counters;
	struct mtrace_message message;
	const char *fault = mtrace_decode(&message, packet->data, packet->len, router->addr_len);
	const char *why;

	if (!fault && message.header.type != (message.count ? MTRACE_REQUEST : MTRACE_QUERY))
		fault = "a type that no router takes so";
	why = fault ? NULL : objection(router, iface, input, &message.header);
	router->heard = (struct origin){ &packet->source, iface ? iface_name(iface) : NULL };
	if (fault)
		router_refuse(router, &counters[DROP_MTRACE_MALFORMED], "an Mtrace2 message with %s", fault);
	else if (why)
		router_refuse(router, &counters[DROP_MTRACE_DENIED], "an Mtrace2 message, because %s", why);
	else if (!take_turn(router, &iface->mtrace->booked_until, LINK_GAP_MS) ||
		 !take_turn(router, &router->mtrace->booked_until, TOTAL_GAP_MS))
		router_refuse(router, &counters[DROP_MTRACE_RATE], "an Mtrace2 message, as one of too many");
	else
		process(router, iface, &message, pim_addr_is_multicast(&packet->destination, router->addr_len));
	router->heard = (struct origin){};
}

const struct protocol mtrace_protocol = { ROUTER_STATE(mtrace, names), LINK_STATE(mtrace) };
