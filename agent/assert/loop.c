// SPDX-License-Identifier: GPL-2.0
/*
 * RFC 7761 trusts metrics to grow along a path. Where they do not, a router can win a link
 * from which its own data comes, and the flow ends with the election.
 *
 * The rule: a router that has a reason to suspect this watches its data, and cancels if that
 * stops. A winner then asserts a metric that loses to every route. If the data pauses as
 * long with another router forwarding, the source is merely slow: the metric comes back,
 * and the next watch waits four times as long.
 *
 * The reasons are in enum reason. Among those who have yielded, the earliest wins. A router
 * below a changed feed hears a cancel and watches too. probe.c covers shared trees, which
 * a source can feed from within the loop.
 *
 * All of the machine's events pass through loop_step(). docs/conformance.md has the limits.
 */
#include "assert/internal.h"
#include "tree/forwarding.h"
#include "tree/handover.h"
#include "tree/mofrr.h"
#include "tree/rule.h"

/* For the loser to stop, and for packets to leave the loop */
#define GRACE_MS	500
#define ROUND_MS	1500
/* The last begins later than a duplicate can go unreported. */
#define ROUNDS		3
#define PATIENT_MS	12000
#define MAX_FAILURES	4
/* Longer than any round */
#define PROBATION	SECONDS(120)
#define MAX_RELAPSES	3
#define RELAPSE_TIME	SECONDS(60)

enum reason {
	NEW_FEED = 1,			/* the route has changed, here or above */
	BLIND_WIN = 2,			/* won without data, or over a drained router */
	NEARER_RIVAL = 4,		/* its packets had more TTL than ours */
	HAS_YIELDED = 8,		/* the data should be steady now */
	AGAINST_WINNER = BLIND_WIN | NEARER_RIVAL,
};

/* Any host can send a duplicate, with any TTL. So that counts only beside a router's Assert. */
enum { HEARD_DUPLICATE = 1, HEARD_ASSERT = 2, HEARD_BOTH = 3 };

/* Of the flow's sources, those whose data leaves through a port */
struct feed {
	bool sources;		/* there are any */
	bool suspect;		/* a rival may be nearer to one of them */
	bool measured;		/* our own TTL is known for one of them */
	bool real;		/* a packet has come from above: not all are a host's invention */
	u32 packets;		/* on the port's own tree */
	u32 all_packets;
};

#define for_each_port_source(it, router, port) \
	for (struct flow *it = NULL; (it = next_source(router, port, it));)

static __always_inline struct flow *next_source(struct router *router, const struct port *port,
						struct flow *flow)
{
	if (!flow_is_star(port->flow))
		return flow ? NULL : port->flow;
	return flow ? flow_next_source(router, flow) :
		      flow_first_source(router, &port->flow->group);
}

/* Zero if it is not known */
static u8 own_ttl(const struct flow *flow)
{
	return flow->iif == flow->rpf->vif ? flow->source_ttl : flow->shared_ttl;
}

/* Counting takes a system call for each source. Inlined, since an election needs little of it. */
static __always_inline struct feed examine(struct router *router, const struct port *port, bool count)
{
	struct feed feed = {};

	for_each_port_source(flow, router, port) {
		bool own_tree = flow == port->flow || (!flow->spt && !flow->rpf->connected);
		struct entry_stats stats;

		feed.real |= flow->source_ttl || flow->shared_ttl;
		/* A winner keeps a link that is pruned. */
		if (!flow_forwards_on(flow, port->vif) && !flow_is_flooded(router, flow))
			continue;
		feed.sources = true;
		feed.suspect |= own_tree && flow->rival_ttl &&
				flow->rival_ttl >= own_ttl(flow) + flow_is_flooded(router, flow);
		feed.measured |= own_tree && own_ttl(flow);
		if (count && !platform_entry_stats(router, &flow->source, &flow->group, &stats)) {
			feed.packets += own_tree ? stats.accepted : 0;
			feed.all_packets += stats.accepted;
			feed.real |= !!stats.accepted;
		}
	}
	return feed;
}

/* It takes a router that the link feeds, and the root of a tree is fed by none. */
static bool can_close_loop(const struct router *router, const struct port *port)
{
	const struct iface *iface = router->ifaces[port->vif];
	const struct rpf *rpf = port->flow->rpf;

	if (!rpf || rpf->local || (rpf->connected && !flow_is_star(port->flow)))
		return false;
	if (port->assert_state == ASSERT_WINNER)
		return iface->neighbor_count > 1;
	/* A cancel from NoInfo means something only to packpim. */
	return !port->winner && !iface->election.other_make &&
	       (port->join_state != JOIN_NO_INFO || flow_is_flooded(router, port->flow));
}

static void begin_check(struct router *router, struct port *port, u8 reason)
{
	struct loop_check *check = &port->loop;

	if (!due_runs(check->at) || due_time(router, check->at) > router->now + GRACE_MS)
		flow_touch(router, port->flow);
	if (router->now >= router->ifaces[port->vif]->asserts->probation_ends)
		check->failures = 0;
	check->reasons |= reason;
	check->at = due_in(router, GRACE_MS);
	check->round = 0;
}

/* The next election is to be judged by fresh packets. */
static void measure_again(struct router *router, const struct port *port)
{
	for_each_port_source(flow, router, port) {
		flow->rival_ttl_is_old = true;
		forwarding_sample(router, flow);
	}
}

static void stand_down(struct router *router, struct port *port)
{
	bool was_winner = port->assert_state == ASSERT_WINNER;

	measure_again(router, port);
	assert_step(router, port, STAND_DOWN, &no_cause);
	port->loop.silent |= was_winner || flow_is_flooded(router, port->flow);
}

static void yield(struct router *router, struct port *port, const char *evidence)
{
	port->loop.handicap = MAX_HANDICAP;
	router->ifaces[port->vif]->asserts->probation_ends = router->now + PROBATION;
	router->asserts->counters[ASSERTS_YIELDED]++;
	log_limited("%s: yielding %s to a nearer router: %s", iface_name(router->ifaces[port->vif]),
		    flow_text(router, port->flow).text, evidence);
}

/* A winner notes what it has heard. Returns whether the win has to be judged. */
static bool is_election(struct router *router, struct port *port, const struct cause *cause)
{
	struct loop_check *check = &port->loop;

	if ((u32)router->now - check->election_at > GRACE_MS) {
		check->election_at = router->now;
		check->heard = 0;
	}
	check->heard |= cause->data ? HEARD_DUPLICATE : cause->sender ? HEARD_ASSERT : 0;
	if (!cause->data || check->heard == HEARD_BOTH)
		return true;
	/* If it was a host's, it must not stand for the next rival's. */
	for_each_port_source(flow, router, port) {
		if (due_runs(check->at))
			break;
		flow->rival_ttl = flow == cause->data ? flow->rival_ttl : 0;
		flow->rival_ttl_is_old = true;
	}
	return false;
}

/* The rival's packet and its Assert come in either order, and each leads here. */
static void judge_win(struct router *router, struct port *port)
{
	if (!can_close_loop(router, port))
		return;
	if (port->loop.heard == HEARD_BOTH && examine(router, port, false).suspect)
		begin_check(router, port, NEARER_RIVAL);
	else if (port->loop.reasons & ~HAS_YIELDED)
		begin_check(router, port, 0);
}

/* An answer to an inferior Assert wins the link without a duplicate, and could close a loop. */
static bool may_answer(struct router *router, struct port *port, const struct cause *cause)
{
	bool claims = port->assert_state == ASSERT_NO_INFO;

	/* Who has stood down for want of data claims the link again only with a duplicate. */
	if (claims && (port->loop.handicap || port->loop.silent))
		return false;
	/* The SPT bit outlasts a source, and a loop of idle routers would keep itself joined. */
	if (!flow_is_star(port->flow))
		return !claims || !forwarding_is_silent(router, port->flow);
	if (examine(router, port, false).measured)
		return true;
	/* Unlike a source, a group can be won without data. After a cancel, that can wait. */
	if (metric_is_infinite(&cause->metric))
		return false;
	port->loop.reasons |= claims ? BLIND_WIN : 0;
	return true;
}

/*
 * A standby feeds a loop with a packet now and then, so the winner passes its checks.
 * Its copies could be any host's, so it tells a farther forwarder that it has stepped in.
 * It does so with a cancel, which changes no router's state (RFC 7761 section 4.6.1).
 */
void loop_see_copy_as_standby(struct router *router, struct iface *iface,
			      const struct event *event)
{
	const struct flow *flow = flow_find(router, &event->record.source, &event->record.group);
	struct macros macros;

	if (!flow || iface->neighbor_count < 2 || iface->election.other_make)
		return;
	macros_compute(router, flow, &macros);
	if (macros_has(&macros, ROLE_STANDBY, iface->vif) &&
	    (!own_ttl(flow) || event->ttl + 1 < own_ttl(flow)))
		assert_queue_cancel(router, iface, flow);
}

/* A neighbour's cancel has come. Returns whether the winner has to yield. */
static bool relapses(struct router *router, struct port *port)
{
	struct assert_link *link = router->ifaces[port->vif]->asserts;
	struct loop_check *check = &port->loop;

	if (port->assert_state != ASSERT_WINNER || (due_runs(check->at) && !check->round) ||
	    !can_close_loop(router, port))
		return false;
	/* Our own TTL may date from before the loop. */
	measure_again(router, port);
	if (!examine(router, port, false).suspect)
		return false;
	if (router->now >= link->relapses_end)
		check->relapses = 0;
	link->relapses_end = router->now + RELAPSE_TIME;
	if (++check->relapses < MAX_RELAPSES)
		return false;
	check->opposed = true;
	yield(router, port, "its copies keep coming back");
	return true;
}

/*
 * The RFC's refreshes would keep up for ever a loop that no check has found, as when
 * another make of router has closed it. So a winner that is silent twice stands down.
 */
static bool may_refresh(struct router *router, struct port *port)
{
	struct feed feed = examine(router, port, true);
	struct loop_check *check = &port->loop;
	bool was_silent = check->silent;

	/* A flow that is pruned has no data, and is known to be active all the same. */
	if (flow_is_flooded(router, port->flow))
		return !forwarding_is_silent(router, port->flow);
	/* Where a probe goes, its return tells of a loop, and data need not. */
	if (flow_is_star(port->flow) && can_close_loop(router, port))
		probe_send(router, port);
	/* A group's winner has nothing to forward if each source has a winner of its own. */
	check->silent = (!feed.all_packets || feed.all_packets == check->refresh_packets) &&
			(feed.sources || forwarding_is_silent(router, port->flow));
	check->refresh_packets = feed.all_packets;
	/* Its TTL may date from before a loop. */
	if (check->silent)
		measure_again(router, port);
	return !was_silent || !check->silent;
}

/* What the machine gets in place of @event */
static enum assert_event filter(struct router *router, struct port *port, enum assert_event event,
				const struct cause *cause)
{
	switch (event) {
	case RECEIVE_INFERIOR:
		if (!may_answer(router, port, cause))
			return NO_EVENT;
		return metric_is_infinite(&cause->metric) && relapses(router, port) ? STAND_DOWN : event;
	case ASSERT_AHEAD:
		/* It knows of no rival, so it must know that it has data. */
		return examine(router, port, false).measured ? event : NO_EVENT;
	case TIMER_EXPIRES:
		return port->winner || may_refresh(router, port) ? event : STAND_DOWN;
	case WINNER_YIELDS:
		/* Of those who have yielded, the earliest is tried next. */
		port->loop.handicap -= port->loop.handicap > 1;
		return event;
	default:
		return event;
	}
}

/* Returns whether the event meant anything in this state. */
bool loop_step(struct router *router, struct port *port, enum assert_event event,
	       const struct cause *cause)
{
	struct loop_check *check = &port->loop;
	u8 before = port->assert_state;

	event = filter(router, port, event, cause);
	if (event == STAND_DOWN) {
		stand_down(router, port);
		return true;
	}
	if (!assert_step(router, port, event, cause))
		return false;
	check->opposed |= cause->sender && !metric_is_infinite(&cause->metric);
	if (port->assert_state != before) {
		check->silent = false;
		check->relapses = 0;
		port->flow->rival_ttl_is_old |= port->assert_state == ASSERT_NO_INFO;
		rule_forget_rival(port->flow);
	}
	if (before == ASSERT_WINNER && port->assert_state == ASSERT_LOSER)
		handover_see_defeat(port->flow, port->vif);
	if (port->assert_state != ASSERT_WINNER || event == TIMER_EXPIRES)
		return true;
	if (before == ASSERT_NO_INFO) {
		check->opposed &= cause->sender || check->handicap;
		/* The duplicate may have come before this router could assert. */
		check->election_at = router->now;
		check->heard = HEARD_BOTH;
	}
	/* A drained router's metric says nothing of who feeds whom. */
	if (cause->sender && metric_is_drained(&cause->metric))
		check->reasons |= BLIND_WIN;
	if (is_election(router, port, cause))
		judge_win(router, port);
	return true;
}

/*
 * A route change can close a loop below it, and there is no election to tell of it. So this
 * router cancels if the data stops, and those below it do likewise, down to the winner.
 */
void loop_see_new_feed(struct router *router, struct flow *flow)
{
	/* A source can win a link that it only inherits. */
	for (struct port *port = flow->star ? flow->star->ports : NULL; port; port = port->next) {
		if (router->ifaces[port->vif]->neighbor_count > 1)
			port_get(router, flow, router->ifaces[port->vif]);
	}
	for_each_vif_item(oif, &flow->oifs) {
		if (flow_is_flooded(router, flow) && vifs_has(router->vifs, oif->vif) &&
		    router->ifaces[oif->vif]->neighbor_count)
			port_get(router, flow, router->ifaces[oif->vif]);
	}
	for (struct port *port = flow->ports; port; port = port->next) {
		if (router->ifaces[port->vif]->neighbor_count)
			begin_check(router, port, NEW_FEED);
	}
}

/* A winner on the same link has a check of its own, and a backup can feed a loop. */
static bool feed_changes(const struct router *router, const struct flow *flow,
			 const struct macros *macros)
{
	const struct neighbor *backup;

	if (flow->upstream != macros->upstream &&
	    (!macros->follows_winner ||
	     (flow->upstream && flow->upstream->iface != macros->upstream->iface)))
		return true;
	if (!flow->rule || flow->rule->backup_vif == NO_VIF)
		return false;
	backup = mofrr_backup(router, flow, macros);
	return !backup || backup->iface->vif != flow->rule->backup_vif;
}

/* While a flow is pruned, a loop can close with no data to show it. A slow source fails only once. */
static void see_graft(struct router *router, const struct flow *flow)
{
	for (struct port *port = flow->ports; port; port = port->next) {
		if (port->assert_state == ASSERT_WINNER && port->loop.opposed && !port->loop.failures &&
		    can_close_loop(router, port))
			begin_check(router, port, NEW_FEED);
	}
}

void loop_review(struct router *router, struct flow *flow, const struct macros *macros)
{
	if (flow->join.joined && macros->upstream && feed_changes(router, flow, macros))
		loop_see_new_feed(router, flow);
	else if (!flow->join.joined && macros->joins && flow_is_flooded(router, flow) && flow->iif != NO_VIF &&
		 !flow_forwards(flow))
		see_graft(router, flow);
	/* A handicap outlasts the cancel, until the source or the interest in the group ends. */
	for (struct port *port = flow->ports; port; port = port->next) {
		if ((port->loop.handicap || port->loop.failures) &&
		    port->assert_state == ASSERT_NO_INFO &&
		    !(flow_is_star(flow) ? macros_tracking_desired(flow, macros, port->vif) :
		      due_runs(flow->keepalive_at) || port->join_state != JOIN_NO_INFO)) {
			port->loop.handicap = 0;
			port->loop.failures = 0;
		}
	}
}

/* TTLs can mislead, so a slow source has to outlast the checks in the end. */
static msec_t patience(unsigned int failures)
{
	return ROUND_MS << 2 * min_u64(failures, MAX_FAILURES - 1);
}

/* Of the sources' packets on any interface. Returns their number. */
static u32 overhear(struct router *router, const struct port *port, msec_t *idle)
{
	struct entry_stats stats;
	u32 packets = 0;

	for_each_port_source(flow, router, port) {
		if (platform_entry_stats(router, &flow->source, &flow->group, &stats))
			continue;
		packets += stats.accepted + stats.wrong_interface;
		*idle = min_u64(*idle, stats.idle_ms);
	}
	return packets;
}

/* The handicap ends if no neighbour has taken the link, or if the silence was not our doing. */
static void check_yield(struct router *router, struct port *port)
{
	struct loop_check *check = &port->loop;
	msec_t longest = patience(check->failures - !!check->failures), idle = UINT32_MAX;
	bool resumed = overhear(router, port, &idle) != check->packets;

	/* A link that has been pruned is silent too. */
	if (flow_is_flooded(router, port->flow) && check->opposed) {
		check->failures = 0;
	} else if (!resumed && idle < longest + PATIENT_MS) {
		check->at = due_in(router, ROUND_MS);
	} else if (idle < longest && check->round++ < ROUNDS) {
		check->at = due_in(router, longest - idle);
	} else if (!check->opposed || (idle >= longest && check->failures < MAX_FAILURES)) {
		check->handicap = 0;
	} else if (idle < longest && check->failures) {
		/* It was a loop, so that check had patience enough. */
		check->failures--;
	}
	check->reasons = due_runs(check->at) ? HAS_YIELDED : 0;
}

/* Another link's checks may have found the source to be slow already. */
static void learn_patience(struct port *port)
{
	for (const struct port *other = port->flow->ports; other; other = other->next) {
		if (!other->loop.handicap && other->loop.failures > port->loop.failures)
			port->loop.failures = other->loop.failures;
	}
}

static void check_feed(struct router *router, struct port *port, u8 reasons)
{
	bool winner = port->assert_state == ASSERT_WINNER, star = flow_is_star(port->flow);
	bool new_feed = reasons & NEW_FEED, floods = flow_is_flooded(router, port->flow), suspect;
	struct loop_check *check = &port->loop;
	struct feed feed;

	if (winner && !check->opposed)
		check->handicap = 0;
	/* State Refresh makes a winner on every link, which has to pass the news on all the same. */
	if (floods ? !port->flow->join.joined || !(can_close_loop(router, port) || (winner && new_feed)) :
		     !can_close_loop(router, port))
		return;
	feed = examine(router, port, false);
	/* A group's sources may have left the shared tree since the election, and the loop would stay. */
	suspect = winner && (reasons & BLIND_WIN ||
			     (reasons & NEARER_RIVAL && (feed.suspect || (star && !feed.measured))));
	if (!new_feed && !suspect)
		return;

	feed = examine(router, port, true);
	if (!check->round && !new_feed)
		learn_patience(port);
	if (!check->round || feed.packets != check->packets) {
		check->packets = feed.packets;
		if (check->round++ < ROUNDS) {
			check->reasons = reasons;
			check->at = due_in(router, new_feed && !floods ? ROUND_MS : patience(check->failures));
		}
		return;
	}
	/* No data has passed here yet, so none has stopped below. A group is won even so. */
	if (!feed.packets && !winner && !star)
		return;

	/* After a route change, a TTL that is not known yet is no evidence. */
	suspect &= (feed.measured || !new_feed) && (feed.real || !star);
	if (suspect) {
		yield(router, port, "no data since winning the Assert");
		check->reasons = HAS_YIELDED;
	}
	check->failures += (suspect || !new_feed || floods) && check->failures < MAX_FAILURES;
	/* Every link of a flood has a check, so a slow source's cancels would go round for ever. */
	if (floods)
		router->ifaces[port->vif]->asserts->probation_ends = router->now + PROBATION;
	stand_down(router, port);
}

void loop_run_timer(struct router *router, struct port *port)
{
	struct loop_check *check = &port->loop;
	u8 reasons = check->reasons;

	if (!due_passed(router, &check->at))
		return;
	if (reasons == HAS_YIELDED) {
		check_yield(router, port);
		return;
	}
	check->reasons &= HAS_YIELDED;
	check_feed(router, port, reasons);
	if (check->reasons && !due_runs(check->at)) {
		check->packets = overhear(router, port, &(msec_t){ 0 });
		check->at = due_in(router, ROUND_MS);
		check->round = 0;
	}
}

void loop_receive_probe(struct router *router, const struct neighbor *sender,
			const struct pim_record *record)
{
	struct port *port = probe_receive(router, sender, record);

	if (!port)
		return;
	port->loop.opposed = true;
	yield(router, port, "its shared tree comes from this link");
	stand_down(router, port);
}
