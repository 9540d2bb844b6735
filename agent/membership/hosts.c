// SPDX-License-Identifier: GPL-2.0
/*
 * fast-leave: which host wants what. The queries and timers of RFC 9776 run as ever,
 * for other routers and for a host that we have missed. A group or source that its
 * last host has deserted is just not served while its timer runs out.
 */
#include "base/duetree.h"
#include "membership/internal.h"

/* A little more than the hosts get to answer */
#define ROLL_CALL_MS	(FIRST_RESPONSE_MS * 3 / 2)
/* A record with so many bytes of sources may go on in another report (section 4.2.17). */
#define MAY_BE_SPLIT	512

/*
 * A host has asked for a source, or with a zero source is in EXCLUDE mode. A zero
 * host stands for all that are not tracked, and may want any source.
 */
struct claim {
	DUE_NODE(claim) node;
	union pim_addr group;
	union pim_addr source;
	union pim_addr host;
	struct due due;
};

struct tracker {
	struct iface *iface;
	RB_HEAD(claims, claim) claims;
	size_t count;			/* without the zero host's, of which a group has one */
	struct timer timer;		/* for the earliest of their deadlines */
	struct timer roll_call;		/* running: some hosts may not have spoken yet */
	u32 calls_left;
};

static int by_subject(const struct claim *a, const struct claim *b)
{
	return addr_compare(&a->group, &b->group) ?: addr_compare(&a->source, &b->source) ?:
	       addr_compare(&a->host, &b->host);
}

DEFINE_TREE(claims, claim, by_subject)

static struct tracker *tracker_of(const struct member_group *group)
{
	return group->iface->members->tracker;
}

/* Older hosts suppress each other's reports, so only one that is alone can be tracked. */
static bool tracks_older_hosts(const struct iface *iface)
{
	return iface->config->one_host || iface->link.two_ends;
}

static const union pim_addr *speaker(const struct router *router)
{
	return router->heard.sender ?: &addr_any;
}

static struct claim *find(const struct member_group *group, const union pim_addr *source,
			  const union pim_addr *host)
{
	struct claim key = { .group = group->address, .source = *source, .host = *host };

	return RB_FIND(claims, &tracker_of(group)->claims, &key);
}

/* The group's first claim that is not below @source and @host; none without a tracker */
static struct claim *seek(const struct member_group *group, const union pim_addr *source,
			  const union pim_addr *host)
{
	struct claim key = { .group = group->address, .source = *source, .host = *host };
	struct tracker *tracker = tracker_of(group);
	struct claim *claim = tracker ? RB_NFIND(claims, &tracker->claims, &key) : NULL;

	return claim && addr_equal(&claim->group, &group->address) ? claim : NULL;
}

static struct claim *first_for(const struct member_group *group, const union pim_addr *source)
{
	struct claim *claim = seek(group, source, &addr_any);

	return claim && addr_equal(&claim->source, source) ? claim : NULL;
}

/* Of another host, for the same */
static struct claim *next_alike(struct claim *claim)
{
	struct claim *next = RB_NEXT(claims, NULL, claim);

	return next && addr_equal(&next->group, &claim->group) &&
	       addr_equal(&next->source, &claim->source) ? next : NULL;
}

/* Replaces @source with the next one that any host has asked for, and returns a claim to it. */
static struct claim *next_source(const struct member_group *group, union pim_addr *source)
{
	static const union pim_addr beyond = { .words = { ~0U, ~0U, ~0U, ~0U } };
	struct claim *claim = seek(group, source, &beyond);

	if (claim)
		*source = claim->source;
	return claim;
}

static void schedule(struct router *router, struct tracker *tracker, struct claim *claim,
		     msec_t when)
{
	due_tree_set(claim, due_at(when));
	timer_set(router, &tracker->timer, due_time(router, RB_ROOT(&tracker->claims)->node.earliest));
}

static void drop(struct router *router, struct tracker *tracker, struct claim *claim)
{
	if (!claim)
		return;
	schedule(router, tracker, claim, 0);
	RB_REMOVE(claims, &tracker->claims, claim);
	tracker->count -= !pim_addr_is_zero(&claim->host);
	free(claim);
}

static void claim_expired(struct router *router, struct timer *timer)
{
	struct tracker *tracker = container_of(timer, struct tracker, timer);

	drop(router, tracker, due_tree_first(RB_ROOT(&tracker->claims)));
}

/* With the querier's first query, the hosts are asked Robustness Variable times. */
static void call_roll(struct router *router, struct timer *timer)
{
	struct tracker *tracker = container_of(timer, struct tracker, roll_call);

	if (!--tracker->calls_left)
		return;
	querier_ask_all(router, tracker->iface, FIRST_RESPONSE_MS);
	timer_set(router, timer, router->now + ROLL_CALL_MS);
}

static void begin_roll_call(struct router *router, struct tracker *tracker, u32 calls)
{
	tracker->calls_left = calls;
	timer_lower(router, &tracker->roll_call, router->now + ROLL_CALL_MS);
}

static bool renew(struct router *router, const struct member_group *group,
		  const union pim_addr *source, const union pim_addr *host)
{
	struct claim *claim = find(group, source, host);
	struct tracker *tracker = tracker_of(group);

	if (!claim) {
		if (!pim_addr_is_zero(host) && tracker->count >= group->iface->config->max_tracked) {
			router_refuse(router, &router->membership->counters[LIMIT_TRACKED],
				      "fast leaves from %s, which is served all the same: raise max-tracked",
				      router_text(router, &group->address));
			return false;
		}
		claim = router_alloc(router, sizeof(*claim));
		if (!claim)
			return false;
		*claim = (struct claim){ .group = group->address, .source = *source, .host = *host };
		RB_INSERT(claims, &tracker->claims, claim);
		tracker->count += !pim_addr_is_zero(host);
	}
	schedule(router, tracker, claim, router->now + querier_membership_interval(group->iface));
	return true;
}

static void note_interest(struct router *router, const struct member_group *group,
			  const union pim_addr *source)
{
	const union pim_addr *host = speaker(router);

	if ((pim_addr_is_zero(host) || !renew(router, group, source, host)) &&
	    !renew(router, group, &addr_any, &addr_any))
		begin_roll_call(router, tracker_of(group), group->iface->config->robustness + 1);
}

static void note_leave(struct router *router, const struct member_group *group,
		       const union pim_addr *source)
{
	if (!pim_addr_is_zero(speaker(router)))
		drop(router, tracker_of(group), find(group, source, speaker(router)));
}

/* Any other TO_IN may be the rest of a record that was split. */
static bool begins_anew(const struct router *router, const struct member_group *group,
			const struct gmp_record *to_in)
{
	return !to_in->source_count || find(group, &addr_any, speaker(router));
}

/* Before the record is applied. IS_IN may answer for a few sources only, and so ends nothing. */
void hosts_note(struct router *router, const struct member_group *group,
		const struct gmp_record *record)
{
	bool excluding = gmp_excludes(record->type);
	union pim_addr source = {};

	if (record->version < GMP_LATEST && !tracks_older_hosts(group->iface))
		return;
	if (excluding || (record->type == GMP_TO_IN && begins_anew(router, group, record))) {
		while (next_source(group, &source))
			note_leave(router, group, &source);
	}
	if (excluding) {
		note_interest(router, group, &addr_any);
		return;
	}
	if (record->type == GMP_TO_IN)
		note_leave(router, group, &addr_any);
	for (size_t i = 0; i < record->source_count; i++) {
		source = gmp_source(record, i, router->addr_len);
		if (!flow_is_routable(router, &source, &group->address))
			continue;
		if (record->type == GMP_BLOCK)
			note_leave(router, group, &source);
		else
			note_interest(router, group, &source);
	}
}

enum leave_speed hosts_leave_speed(const struct router *router, const struct member_group *group)
{
	if (!tracker_of(group))
		return LEAVE_UNTRACKED;
	if (tracker_of(group)->roll_call.when)
		return LEAVE_ROLL_CALL;
	if (membership_version(router, group) < (tracks_older_hosts(group->iface) ? 2 : GMP_LATEST))
		return LEAVE_OLDER_HOSTS;
	return find(group, &addr_any, &addr_any) ? LEAVE_UNKNOWN_HOSTS : LEAVE_FAST;
}

/* The sender of @record does not want @source, which may be zero. Is it sure that nobody does? */
bool hosts_have_left(const struct router *router, const struct member_group *group,
		     const struct gmp_record *record, const union pim_addr *source)
{
	struct claim *excluding;

	if (hosts_leave_speed(router, group) != LEAVE_FAST || first_for(group, source) ||
	    (record->type == GMP_TO_IN && record->source_count * router->addr_len >= MAY_BE_SPLIT))
		return false;
	excluding = first_for(group, &addr_any);
	return !excluding || (addr_equal(&excluding->host, speaker(router)) && !next_alike(excluding));
}

/* Replaces @source with the next one that a host has asked for. Returns until when, or zero. */
msec_t hosts_next_source(const struct router *router, const struct member_group *group,
			 union pim_addr *source)
{
	msec_t until = 0;

	for (struct claim *claim = next_source(group, source); claim; claim = next_alike(claim))
		until = max_u64(until, due_time(router, claim->due));
	return until;
}

size_t hosts_count(const struct member_group *group, const union pim_addr *source)
{
	size_t count = 0;

	for (struct claim *claim = first_for(group, source); claim; claim = next_alike(claim))
		count += !pim_addr_is_zero(&claim->host);
	return count;
}

/* Its timer has run out, so those who have asked for @source are gone without a word. */
void hosts_forget(struct router *router, const struct member_group *group,
		  const union pim_addr *source)
{
	for (struct claim *claim = first_for(group, source), *next; claim; claim = next) {
		next = next_alike(claim);
		if (!pim_addr_is_zero(&claim->host))
			drop(router, tracker_of(group), claim);
	}
}

void hosts_forget_group(struct router *router, const struct member_group *group)
{
	for (struct claim *claim; (claim = seek(group, &addr_any, &addr_any));)
		drop(router, tracker_of(group), claim);
}

void hosts_stop(struct router *router, struct member_link *link)
{
	struct tracker *tracker = link->tracker;

	if (!tracker)
		return;
	while (!RB_EMPTY(&tracker->claims))
		drop(router, tracker, RB_ROOT(&tracker->claims));
	timer_set(router, &tracker->roll_call, 0);
	free(tracker);
	link->tracker = NULL;
}

/* The querier is about to send its first query. Without memory, leaves stay slow. */
void hosts_start(struct router *router, struct member_link *link)
{
	link->tracker = link->tracker ?: router_alloc(router, sizeof(*link->tracker));
	if (!link->tracker)
		return;
	link->tracker->iface = link->iface;
	link->tracker->timer.expire = claim_expired;
	link->tracker->roll_call.expire = call_roll;
	timer_set(router, &link->tracker->roll_call, 0);
	begin_roll_call(router, link->tracker, link->iface->config->robustness);
}
