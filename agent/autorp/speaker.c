// SPDX-License-Identifier: GPL-2.0
/* Sends a list of ranges at each interval, and three times in a row when it has changed. */
#include "autorp/internal.h"

/* So that no relay takes a repetition for a copy */
#define GAP_MS		1100
#define REPEATS		2
/* For a new neighbour to know us */
#define GREETING_TIME	SECONDS(2)

_Static_assert(REPEATS * GAP_MS < SECONDS(WITHDRAWAL_TIME), "what stays is repeated in time");

void speaker_soon(struct router *router, struct speaker *speaker)
{
	timer_lower(router, &speaker->timer, max_u64(router->now, speaker->ran_at + GAP_MS));
}

void speaker_repeat(struct router *router, struct speaker *speaker)
{
	if (!speaker->said.count)
		return;
	speaker->due = min_u64(speaker->due, router->now + GREETING_TIME);
	timer_lower(router, &speaker->timer, speaker->due);
}

/* What it has said runs out by itself. */
void speaker_silence(struct router *router, struct speaker *speaker, msec_t until)
{
	array_free(&speaker->said);
	timer_set(router, &speaker->timer, until);
}

/* Returns false for want of memory. @list is then gone, and the speaker runs again soon. */
bool speaker_list(struct router *router, struct speaker *speaker, auto_ranges *list,
		  const struct auto_range *range)
{
	struct auto_range *slot = array_push(list);

	router_step(router);
	if (slot) {
		*slot = *range;
		return true;
	}
	router_no_memory(router);
	array_free(list);
	timer_set(router, &speaker->timer, router->now + GAP_MS);
	return false;
}

static int by_rp(const void *a, const void *b)
{
	return addr_compare(&((const struct auto_range *)a)->rp, &((const struct auto_range *)b)->rp);
}

static int by_rp_and_groups(const void *a, const void *b)
{
	return by_rp(a, b) ?:
	       prefix_compare(&((const struct auto_range *)a)->groups, &((const struct auto_range *)b)->groups);
}

static const struct auto_range *find(const auto_ranges *list, const struct auto_range *range)
{
	return list->count ? bsearch(range, list->items, list->count, sizeof(*range), by_rp_and_groups) : NULL;
}

static bool is_news(const auto_ranges *list, const auto_ranges *said)
{
	array_for_each(range, list) {
		const struct auto_range *old = find(said, range);

		if (!old || old->flags != range->flags)
			return true;
	}
	return list->count != said->count;
}

static void send_list(struct router *router, const struct speaker *speaker, const union pim_addr *source,
		      const struct auto_range *ranges, size_t count, u16 holdtime)
{
	u8 message[AUTORP_MAX_OWN_LEN];

	for (size_t at = 0, taken, len; at < count; at += taken) {
		taken = autorp_encode(message, &len, speaker->type, holdtime, ranges + at, count - at);
		relay_originate(router, source ?: &ranges[at].rp, message, len);
	}
}

/*
 * Each RP that has lost a range is named with all that it had, or FRR would drop the others
 * until the next message. That one follows at once, and renews what stays. Spoils speaker->said.
 */
static void withdraw(struct router *router, struct speaker *speaker, const union pim_addr *source,
		     const auto_ranges *list)
{
	struct auto_range *said = speaker->said.items;
	size_t kept = 0;

	for (size_t first = 0, end; first < speaker->said.count; first = end) {
		bool has_lost = false;

		for (end = first; end < speaker->said.count && !by_rp(said + first, said + end); end++)
			has_lost |= !said[end].shared && !find(list, said + end);
		if (!has_lost)
			continue;
		memmove(said + kept, said + first, (end - first) * sizeof(*said));
		kept += end - first;
	}
	send_list(router, speaker, source, said, kept, WITHDRAWAL_TIME);
}

/* Takes @list over. Without @source, each RP speaks from its own address. */
void speaker_say(struct router *router, struct speaker *speaker, const union pim_addr *source,
		 auto_ranges *list)
{
	speaker->ran_at = router->now;
	if (list->count)
		qsort(list->items, list->count, sizeof(*list->items), by_rp_and_groups);
	if (is_news(list, &speaker->said)) {
		withdraw(router, speaker, source, list);
		speaker->repeats = REPEATS + 1;
		speaker->due = router->now;
	}
	array_free(&speaker->said);
	speaker->said = *list;
	if (speaker->due <= router->now) {
		send_list(router, speaker, source, list->items, list->count, own_holdtime(router));
		speaker->repeats -= !!speaker->repeats;
		speaker->due = router->now + (speaker->repeats ? GAP_MS : SECONDS(router->config->auto_rp_interval));
	}
	timer_set(router, &speaker->timer, list->count ? speaker->due : 0);
}
