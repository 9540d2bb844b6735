// SPDX-License-Identifier: GPL-2.0
/*
 * Floods the two groups, as section 3.3 leaves to dense mode. A message counts if it comes by
 * the link that leads to its sender, and goes on to the other links that have a neighbour.
 *
 * Several routers may have it for one link. One that has had the link to itself sends at once.
 * The others wait a random time, and keep still if they hear a copy there whose TTL is no
 * lower than theirs. So the nearest router gets the link, and the scope is not shortened.
 */
#include "autorp/internal.h"
#include "tree/flow.h"

#define LEAST_WAIT_MS	10
#define MOST_WAIT_MS	200
/* The same bytes are a copy for so long, and afterwards the next message. */
#define COPY_TIME_MS	900
#define MAX_SENDERS	256
#define MAX_COPIES	256		/* of one sender */
#define MAX_COPY_BYTES	(4 << 20)

struct copy {
	TAILQ_ENTRY(copy) link;
	vifs_t heard;			/* another router has sent it there */
	vifs_t waiting;
	msec_t until;
	u32 digest;
	size_t size;
	size_t len;			/* of what our boundaries have left */
	u8 ttl;				/* zero until it has come by the right link */
	u8 data[];
};

/* Of one type of message, since each has its own scope */
struct sender {
	LIST_ENTRY(sender) link;
	TAILQ_HEAD(, copy) copies;	/* the oldest first */
	size_t copy_count;
	union pim_addr address;
	enum autorp_type type;
	vifs_t ours;
	struct timer timer;
	msec_t send_at;
	msec_t idle_at;
	u8 ttl;				/* of the last message that has come by the right link */
};

static bool may_send(struct router *router, const struct iface *iface, const struct packet *packet)
{
	const struct flow *flow;

	if (!iface->autorp->socket || !iface->neighbor_count || packet->ttl < iface->config->ttl_threshold ||
	    iface_denial(router, iface, DIRECTION_OUT, &packet->source, &packet->destination))
		return false;
	/* After a Join for the sender, or by a static route, the module has done it. */
	flow = flow_find(router, &packet->source, &packet->destination);
	return !flow || flow->rpf->local || !flow_forwards_on(flow, iface->vif);
}

/* Returns on how many links it has gone out. */
static unsigned int send_on(struct router *router, vifs_t vifs, const struct packet *whole)
{
	unsigned int sent = 0;

	for_each_vif(vif, vifs & router->vifs) {
		const struct iface *iface = router->ifaces[vif];
		struct packet packet = *whole;
		int err;

		if (!may_send(router, iface, whole))
			continue;
		if (iface->config->boundaries.count) {
			packet.len = autorp_confine(router->out.data, whole->data, &iface->config->boundaries);
			packet.data = router->out.data;
		}
		if (packet.len == AUTORP_HEADER_LEN && whole->len > AUTORP_HEADER_LEN)
			continue;
		packet.ifindex = iface->link.ifindex;
		err = platform_autorp_send(router, iface->autorp->socket, &packet);
		sent += !err;
		router->counters[SEND_ERRORS] += !!err;
		if (err)
			log_limited("%s: cannot send an Auto-RP message: %s", iface_name(iface), strerror(-err));
		router_step(router);
	}
	return sent;
}

static struct packet packet_of(const union pim_addr *source, const u8 *message, size_t len, u8 ttl)
{
	return (struct packet){
		.source = *source, .destination = autorp_destination(message), .port = AUTORP_PORT,
		.data = message, .len = len, .ttl = ttl,
	};
}

void relay_originate(struct router *router, const union pim_addr *source, const u8 *message, size_t len)
{
	struct packet packet = packet_of(source, message, len, router->config->auto_rp_scope);

	router->autorp->counters[autorp_type(message) == AUTORP_MAPPING ? MAPPING_TX : ANNOUNCEMENT_TX]++;
	send_on(router, router->vifs, &packet);
	tables_learn(router, source, message);
}

static void pass_on(struct router *router, const struct sender *sender, const struct copy *copy, vifs_t vifs)
{
	struct packet packet = packet_of(&sender->address, copy->data, copy->len, copy->ttl - 1);

	router->autorp->counters[AUTO_RELAYED] += send_on(router, vifs, &packet);
}

static void free_copy(struct router *router, struct sender *sender, struct copy *copy)
{
	TAILQ_REMOVE(&sender->copies, copy, link);
	sender->copy_count--;
	router->autorp->copy_bytes -= copy->size;
	free(copy);
}

static void free_sender(struct router *router, struct sender *sender)
{
	struct copy *copy, *next;

	TAILQ_FOREACH_SAFE(copy, &sender->copies, link, next)
		free_copy(router, sender, copy);
	timer_set(router, &sender->timer, 0);
	LIST_REMOVE(sender, link);
	router->autorp->sender_count--;
	free(sender);
}

void relay_forget(struct router *router)
{
	struct sender *sender, *next;

	LIST_FOREACH_SAFE(sender, &router->autorp->senders, link, next)
		free_sender(router, sender);
}

static void schedule(struct router *router, struct sender *sender, const struct copy *oldest)
{
	timer_set(router, &sender->timer, sender->send_at ?: oldest ? oldest->until : sender->idle_at);
}

static void refuse_stray(struct router *router, const struct sender *sender)
{
	router->heard = (struct origin){ .sender = &sender->address };
	router_refuse(router, &router->autorp->counters[DROP_AUTO_RPF],
		      "an Auto-RP message that has not come by the link that leads there: %s",
		      "each router on the way has to relay 224.0.1.39 and 224.0.1.40");
	router->heard = (struct origin){};
}

static void sender_due(struct router *router, struct timer *timer)
{
	struct sender *sender = container_of(timer, struct sender, timer);
	struct copy *copy, *next, *oldest = NULL;

	sender->send_at = 0;
	TAILQ_FOREACH_SAFE(copy, &sender->copies, link, next) {
		pass_on(router, sender, copy, copy->waiting);
		sender->ours |= copy->waiting;
		copy->waiting = NO_VIFS;
		if (copy->until > router->now) {
			oldest = oldest ?: copy;
			continue;
		}
		if (!sender->ttl)
			refuse_stray(router, sender);
		free_copy(router, sender, copy);
	}
	if (sender->idle_at <= router->now)
		free_sender(router, sender);
	else
		schedule(router, sender, oldest);
}

static void *refuse_excess(struct router *router)
{
	router_refuse(router, &router->autorp->counters[LIMIT_AUTO_RELAY],
		      "an Auto-RP message: there are too many, or too many senders");
	return NULL;
}

static struct sender *get_sender(struct router *router, const struct packet *packet)
{
	struct autorp *autorp = router->autorp;
	struct sender *sender;

	LIST_FOREACH(sender, &autorp->senders, link) {
		if (addr_equal(&sender->address, &packet->source) && sender->type == autorp_type(packet->data))
			return sender;
	}
	sender = autorp->sender_count < MAX_SENDERS ? router_alloc(router, sizeof(*sender)) :
						      refuse_excess(router);
	if (!sender)
		return NULL;
	sender->address = packet->source;
	sender->type = autorp_type(packet->data);
	sender->timer.expire = sender_due;
	TAILQ_INIT(&sender->copies);
	LIST_INSERT_HEAD(&autorp->senders, sender, link);
	autorp->sender_count++;
	return sender;
}

static struct copy *get_copy(struct router *router, struct sender *sender, const struct packet *packet)
{
	size_t size = sizeof(struct copy) + packet->len;
	u32 digest = index_hash(packet->data, packet->len);
	struct copy *copy;

	TAILQ_FOREACH(copy, &sender->copies, link) {
		if (copy->digest == digest && copy->size == size && copy->until > router->now)
			return copy;
	}
	copy = sender->copy_count < MAX_COPIES && router->autorp->copy_bytes + size <= MAX_COPY_BYTES ?
	       router_alloc(router, size) : refuse_excess(router);
	if (!copy)
		return NULL;
	copy->until = router->now + COPY_TIME_MS;
	copy->digest = digest;
	copy->size = size;
	memcpy(copy->data, packet->data, packet->len);
	TAILQ_INSERT_TAIL(&sender->copies, copy, link);
	sender->copy_count++;
	router->autorp->copy_bytes += size;
	return copy;
}

static void overhear(struct sender *sender, struct copy *copy, int vif, u8 ttl)
{
	if (ttl + 1 < (copy->ttl ?: sender->ttl))
		return;
	vifs_add(&copy->heard, vif);
	vifs_remove(&copy->waiting, vif);
	vifs_remove(&sender->ours, vif);
}

static void take(struct router *router, struct sender *sender, struct copy *copy, const struct iface *iface,
		 const struct packet *packet)
{
	vifs_t onward = router->vifs & ~copy->heard & ~vif_bit(iface->vif);
	bool is_mapping = sender->type == AUTORP_MAPPING;

	router->autorp->counters[is_mapping ? MAPPING_RX : ANNOUNCEMENT_RX]++;
	copy->len = autorp_confine(copy->data, copy->data, &iface->config->boundaries);
	copy->ttl = packet->ttl ?: 1;
	sender->ttl = copy->ttl;
	/* Without a range it is nothing to relay, and no reason for our agent to be silent. */
	if (copy->len == AUTORP_HEADER_LEN)
		return;
	pass_on(router, sender, copy, onward & sender->ours);
	copy->waiting = onward & ~sender->ours;
	if (!sender->send_at && vifs_any(copy->waiting))
		sender->send_at = router->now + LEAST_WAIT_MS + router_random(router) % (MOST_WAIT_MS - LEAST_WAIT_MS);
	if (is_mapping)
		agent_hear_other(router, &sender->address, autorp_holdtime(copy->data));
	tables_learn(router, &sender->address, copy->data);
}

static void receive_from(struct router *router, const struct iface *iface, const struct rpf *rpf,
			 const struct packet *packet)
{
	struct sender *sender;
	struct copy *copy;

	if (rpf->local)
		return;
	/* Or any host could choose the domain's RPs. */
	if (!rpf->neighbor || !iface->neighbor_count) {
		router_refuse(router, &router->autorp->counters[DROP_AUTO_RPF], "an Auto-RP message: %s",
			      rpf->neighbor ? "the link has no PIM neighbor" : "no PIM neighbor leads to its sender");
		return;
	}
	sender = get_sender(router, packet);
	if (!sender)
		return;
	sender->idle_at = router->now + SECONDS(own_holdtime(router));
	copy = get_copy(router, sender, packet);
	if (copy && rpf->vif != iface->vif)
		overhear(sender, copy, iface->vif, packet->ttl);
	else if (copy && !copy->ttl)
		take(router, sender, copy, iface, packet);
	schedule(router, sender, TAILQ_FIRST(&sender->copies));
}

static bool admit(struct router *router, const struct iface *iface, const struct packet *packet)
{
	const struct rule *denial = iface_denial(router, iface, DIRECTION_IN, &packet->source, &packet->destination);
	const char *fault = autorp_check(packet);
	u64 *counters = router->autorp->counters;

	if (!fault && !flow_is_routable(router, &packet->source, &packet->destination))
		fault = "has no usable sender";
	if (fault)
		router_refuse(router, &counters[DROP_AUTO_MALFORMED], "an Auto-RP message that %s", fault);
	else if (denial)
		router_refuse(router, &counters[DROP_AUTO_BORDER], "an Auto-RP message, because of %s",
			      denial_text(denial).text);
	else if (autorp_type(packet->data) == AUTORP_MAPPING &&
		 !rules_allow(&router->config->auto_rp_accepts, &packet->source, 4))
		router_refuse(router, &counters[DROP_AUTO_DENIED], "a mapping agent that no 'auto-rp-accept' has");
	else
		return true;
	return false;
}

void autorp_receive(struct router *router, const struct packet *packet)
{
	const struct iface *iface = iface_by_ifindex(router, packet->ifindex);
	struct rpf *rpf;

	if (!iface || !iface->autorp->socket)
		return;
	router->heard = (struct origin){ &packet->source, iface_name(iface) };
	rpf = admit(router, iface, packet) ? rpf_get(router, &packet->source) : NULL;
	if (rpf)
		receive_from(router, iface, rpf, packet);
	rpf_put(router, rpf);
	router->heard = (struct origin){};
	flows_settle(router);
}
