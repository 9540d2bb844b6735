// SPDX-License-Identifier: GPL-2.0
/* Keeps a session for each neighbour, and removes the neighbour whose session fails. */
#include "bfd/internal.h"

#define FIRST_SOURCE_PORT	49152
#define SEARCH_PERIOD		SECONDS(1)
#define SEARCH_TIME		SECONDS(600)

static int by_address(const struct bfd_session *a, const struct bfd_session *b)
{
	return addr_compare(&a->address, &b->address);
}

DEFINE_TREE(bfd_sessions, bfd_session, by_address)

struct bfd_session *bfd_next(struct bfd_link *link, struct bfd_session *session)
{
	return session ? RB_NEXT(bfd_sessions, &link->sessions, session) :
			 RB_MIN(bfd_sessions, &link->sessions);
}

struct bfd_session *bfd_find(struct iface *iface, const union pim_addr *address)
{
	struct bfd_session key;

	key.address = *address;
	return iface->bfd ? RB_FIND(bfd_sessions, &iface->bfd->sessions, &key) : NULL;
}

static bool is_in_use(struct router *router, u32 discriminator)
{
	for_each_vif(vif, router->bfd->vifs) {
		for_each_session(session, router->ifaces[vif]->bfd) {
			if (session->discriminator == discriminator)
				return true;
		}
	}
	return false;
}

/* The lowest bit keeps the families apart. */
static u32 new_discriminator(struct router *router)
{
	u32 discriminator;

	do {
		discriminator = router_random(router) << 1 | (router->addr_len == 16);
	} while (!discriminator || is_in_use(router, discriminator));
	return discriminator;
}

void bfd_close(struct router *router, struct bfd_session *session)
{
	struct bfd_link *link = session->iface->bfd;

	link->lost -= !session->neighbor;
	RB_REMOVE(bfd_sessions, &link->sessions, session);
	free(session);
}

void bfd_neighbor_up(struct router *router, struct neighbor *neighbor)
{
	struct bfd_session *session = bfd_find(neighbor->iface, &neighbor->address);
	struct bfd_link *link = neighbor->iface->bfd;

	if (!link || link->reopen.when)
		return;
	if (session) {
		/* It answers our BFD only once it knows us. */
		hello_send(router, link->iface);
		link->lost -= !session->neighbor;
		session->neighbor = neighbor;
		session->sent_at = 0;
		router->bfd->timers_at = router->now;
		return;
	}
	session = router_alloc(router, sizeof(*session));
	if (!session)
		return;
	session->address = neighbor->address;
	session->iface = link->iface;
	session->neighbor = neighbor;
	session->discriminator = new_discriminator(router);
	session->source_port = FIRST_SOURCE_PORT | router_random(router);
	RB_INSERT(bfd_sessions, &link->sessions, session);
	bfd_begin(router, session);
}

void bfd_neighbor_gone(struct router *router, struct neighbor *neighbor)
{
	struct bfd_session *session = bfd_find(neighbor->iface, &neighbor->address);

	if (!session || !session->neighbor)
		return;
	machine_disable(router, session);
	bfd_close(router, session);
}

/*
 * A neighbour that has dropped us answers a Hello at once. One that has not, though
 * its session is up again, answers only a new Generation ID (RFC 7761 section 4.3.1).
 */
void bfd_search(struct router *router, struct timer *timer)
{
	struct bfd_link *link = container_of(timer, struct bfd_link, search);

	for_each_session(session, link) {
		if (session->neighbor)
			continue;
		session->unanswered = session->local.state == BFD_UP ? session->unanswered + 1 : 0;
		if (session->unanswered == 2)
			hello_new_generation(router, link->iface);
		if (session->forget_at <= router->now || link->lost > router->config->max_neighbors)
			bfd_close(router, session);
	}
	if (!link->lost)
		return;
	hello_send(router, link->iface);
	timer_set(router, timer, router->now + SEARCH_PERIOD);
}

/* RFC 5882 section 4.2.1. The session stays, to notice the neighbour's return. */
static void fail(struct router *router, struct bfd_session *session)
{
	struct neighbor *neighbor = session->neighbor;
	struct bfd_link *link = session->iface->bfd;
	const char *failure = session->failure;

	session->failure = NULL;
	if (!neighbor)
		return;
	session->neighbor = NULL;
	session->unanswered = 0;
	session->forget_at = router->now + SEARCH_TIME;
	link->lost++;
	timer_lower(router, &link->search, router->now + SEARCH_PERIOD);
	router->bfd->counters[BFD_FAILURES]++;
	neighbor_remove(router, neighbor, failure);
}

void bfd_run(struct router *router)
{
	if (!router->bfd->has_news)
		return;
	router->bfd->has_news = false;
	for_each_vif(vif, router->bfd->vifs) {
		struct bfd_link *link = router->ifaces[vif]->bfd;

		if (link->wants_hello)
			hello_send(router, link->iface);
		link->wants_hello = false;
		for_each_session(session, link) {
			if (session->failure && !session->fails_at)
				fail(router, session);
		}
	}
}
