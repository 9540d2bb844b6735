// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>

#include "base/context.h"

void router_log_refusal(const struct router *router, struct log_refusals *refusals,
			const char *format, ...)
{
	const struct origin *origin = &router->heard;
	const union pim_addr *sender = origin->sender ?: &addr_any;
	char cause[320];
	va_list args;

	if (!log_refusal_allowed(refusals, sender->words[0] ^ sender->words[1] ^ sender->words[2] ^
					   sender->words[3] ^ (uintptr_t)origin->interface))
		return;
	va_start(args, format);
	vsnprintf(cause, sizeof(cause), format, args);
	va_end(args);
	log_line("%s%srefused from %s: %s", origin->interface ?: "", origin->interface ? ": " : "",
		 router_text(router, sender), cause);
}

void router_count_refusal(struct router *router, u64 *counter)
{
	struct last_refusal *slot = router->refusals;

	++*counter;
	while (slot->counter && slot->counter != counter &&
	       slot + 1 < router->refusals + ARRAY_SIZE(router->refusals))
		slot++;
	*slot = (struct last_refusal){ counter, router->now };
}

/* Zero if there has been none */
msec_t router_last_refusal(const struct router *router, const u64 *counter)
{
	for (size_t i = 0; i < ARRAY_SIZE(router->refusals); i++) {
		if (router->refusals[i].counter == counter)
			return router->refusals[i].at;
	}
	return 0;
}

/* SplitMix64: seedable, so that a simulation can be repeated. */
u32 router_random(struct router *router)
{
	u64 z = router->random_state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return (z ^ z >> 31) >> 32;
}

/*
 * A random deadline between @least and @most from now. Timers that draw from
 * the same @shared get the same one while it is in range, so their messages pack.
 */
msec_t router_shared_deadline(struct router *router, msec_t *shared, msec_t least, msec_t most)
{
	if (*shared < router->now + least || *shared > router->now + most)
		*shared = router->now + least + router_random(router) % (most - least + 1);
	return *shared;
}

void *router_alloc(struct router *router, size_t size)
{
	void *memory = calloc(1, size);

	if (!memory)
		router_no_memory(router);
	return memory;
}

void router_no_memory(struct router *router)
{
	router->counters[NO_MEMORY]++;
	router->starved = true;
	log_limited("out of memory: new state is refused");
}

bool router_has_loopback(const struct router *router, const union pim_addr *address)
{
	array_for_each(loopback, &router->loopbacks) {
		if (addr_equal(loopback, address))
			return true;
	}
	return false;
}

/*
 * Counts it, and returns whether to log it. A link may go a moment before we hear of that,
 * and sessions do so by the hundred: each such cause gets one line a minute.
 */
bool router_send_failed(struct router *router, int err)
{
	static struct log_refusals of_lost_links;

	router->counters[SEND_ERRORS]++;
	if (err == -ENETUNREACH || err == -ENETDOWN || err == -ENODEV || err == -ENXIO ||
	    err == -EADDRNOTAVAIL || err == -EINVAL)
		return log_refusal_allowed(&of_lost_links, -err);
	return true;
}

int router_send(struct router *router, const struct packet *packet)
{
	int err = platform_send_pim(router, packet);

	if (err && router_send_failed(router, err))
		log_limited("cannot send from %s to %s: %s", router_text(router, &packet->source),
			    router_text(router, &packet->destination), strerror(-err));
	return err;
}

void router_count_sent(struct router *router, u64 *classic, unsigned int formats,
		       enum packpim_format format, size_t records)
{
	classic[format]++;
	classic[formats + format] += records;
	router->counters[PACKETS_SAVED] += records - 1;
}
