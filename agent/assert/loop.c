// SPDX-License-Identifier: GPL-2.0
/*
 * RFC 7761 trusts metrics to grow along a path. Where they do not, a router can
 * win a link from which its own data comes, and the flow ends with the election.
 *
 * Such a winner has seen the rival's packets arrive with no less TTL than its
 * own. That alone is no fault, so it goes on trial, and stands down only if the
 * data stops. From then on it asserts a metric that loses to every route.
 *
 * Any host can send a duplicate, with any TTL. So a TTL counts only within an election:
 * at the first Assert, or beside a neighbour's. And the poor metric lasts only if a
 * neighbour has asserted too.
 *
 * A route change further up can close the loop as well, and there is no election
 * to tell of it. So the router whose route has changed goes on trial too, and
 * cancels if the data stops. Those below it do likewise, down to the winner.
 */
#include "assert/internal.h"
#include "tree/forwarding.h"
#include "tree/mofrr.h"
#include "tree/rule.h"

/* For the loser to stop, and for packets to leave the loop */
#define GRACE_MS	500
#define ROUND_MS	1500
/* The last begins later than a duplicate can go unreported. */
#define ROUNDS		3
#define MAX_RELAPSES	3
#define RELAPSE_TIME	SECONDS(60)
#define MAX_CONVICTIONS	3
#define PATIENT_MS	12000
#define LAST_RESORT_MS	96000
/* Longer than any round */
#define PROBATION	SECONDS(120)
#define AGAINST_WINNER	(TRIAL_BLIND | TRIAL_ACCUSED)

/* Of the flow's sources, those whose data leaves through a port */
struct feed {
	bool sources;		/* there are any */
	bool suspect;		/* a rival may be nearer to one of them */
	bool measured;		/* our own TTL is known for one of them */
	bool real;		/* a packet has come from above: not all are a host's invention */
	u32 packets;		/* on the port's own tree */
	u32 all_packets;
};

static struct flow *next_source(struct router *router, const struct port *port, struct flow *flow)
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

static __always_inline void examine_source(struct router *router, const struct port *port,
					   const struct flow *flow, bool count, struct feed *feed)
{
	bool own_tree = flow == port->flow || (!flow->spt && !flow->rpf->connected);
	struct entry_stats stats;
	u8 ttl = own_ttl(flow);

	feed->real |= flow->source_ttl || flow->shared_ttl;
	if (!flow_forwards_on(flow, port->vif))
		return;
	feed->sources = true;
	feed->suspect |= own_tree && flow->rival_ttl && flow->rival_ttl >= ttl;
	feed->measured |= own_tree && ttl;
	if (count && !platform_entry_stats(router, &flow->source, &flow->group, &stats)) {
		feed->packets += own_tree ? stats.accepted : 0;
		feed->all_packets += stats.accepted;
		feed->real |= !!stats.accepted;
	}
}

static struct feed examine_group(struct router *router, const struct port *port, bool count)
{
	struct feed feed = {};

	for_each_source(flow, router, &port->flow->group)
		examine_source(router, port, flow, count, &feed);
	return feed;
}

/* Inlined, since an election asks twice for each flow, and needs little of the answer. */
static __always_inline struct feed examine(struct router *router, const struct port *port, bool count)
{
	struct feed feed = {};

	if (flow_is_star(port->flow))
		return examine_group(router, port, count);
	examine_source(router, port, port->flow, count, &feed);
	return feed;
}

/* It takes a router that the link feeds, and the root of a tree is fed by none. */
static bool can_close_loop(const struct router *router, const struct port *port)
{
	const struct rpf *rpf = port->flow->rpf;

	if (!rpf || rpf->local || (rpf->connected && !flow_is_star(port->flow)))
		return false;
	return port->assert_state == ASSERT_WINNER ? router->ifaces[port->vif]->neighbor_count > 1 :
	       port->assert_state == ASSERT_NO_INFO && port->join_state != JOIN_NO_INFO;
}

static void open_trial(struct router *router, struct port *port)
{
	if (!due_runs(port->trial_at) || due_time(router, port->trial_at) > router->now + GRACE_MS)
		flow_touch(router, port->flow);
	if (router->now >= router->ifaces[port->vif]->asserts->probation_ends)
		port->convictions = 0;
	port->trial_at = due_in(router, GRACE_MS);
	port->trial_round = 0;
}

/* A router that claims a link unprovoked knows of no rival, so it must know that it has data. */
bool assert_has_seen_data(struct router *router, const struct port *port)
{
	return examine(router, port, false).measured;
}

static bool has_both_witnesses(const struct router *router, const struct port *port)
{
	return (u32)router->now - port->election_at <= GRACE_MS &&
	       port->witnesses == (WITNESS_DUPLICATE | WITNESS_ROUTER);
}

/* A winner notes a duplicate of @data, or else a router's Assert. Returns whether there are both. */
bool assert_witness(struct router *router, struct port *port, const struct flow *data)
{
	if ((u32)router->now - port->election_at > GRACE_MS) {
		port->election_at = router->now;
		port->witnesses = 0;
	}
	port->witnesses |= data ? WITNESS_DUPLICATE : WITNESS_ROUTER;
	if (has_both_witnesses(router, port))
		return true;
	if (!data || due_runs(port->trial_at))
		return false;
	/* If it was a host's, it must not stand for the next rival's. */
	for (struct flow *flow = NULL; (flow = next_source(router, port, flow));) {
		flow->rival_ttl = flow == data ? flow->rival_ttl : 0;
		flow->rival_ttl_is_old = true;
	}
	return false;
}

/* The rival's packet and its Assert come in either order, and each leads here. */
void assert_try_winner(struct router *router, struct port *port)
{
	struct feed feed;

	if (!can_close_loop(router, port)) {
		/* Its other neighbours may be unknown as yet. */
		port->unproven = flow_is_star(port->flow);
		return;
	}
	feed = examine(router, port, false);
	if (feed.suspect && has_both_witnesses(router, port))
		port->charges |= TRIAL_ACCUSED;
	/* Without a packet since the path has changed or the agent has, it can have seen no rival. */
	port->unproven = !feed.measured;
	/* A group whose sources have their own trees would fail any trial. */
	if (port->charges & AGAINST_WINNER || due_runs(port->trial_at) ||
	    (port->unproven && !flow_is_star(port->flow)))
		open_trial(router, port);
}

/* The next election is to be judged by fresh packets. */
static void measure_again(struct router *router, const struct port *port)
{
	for (struct flow *flow = NULL; (flow = next_source(router, port, flow));) {
		flow->rival_ttl_is_old = true;
		forwarding_sample(router, flow);
	}
}

void assert_convict(struct router *router, struct port *port, const char *evidence)
{
	port->handicap = MAX_HANDICAP;
	router->ifaces[port->vif]->asserts->probation_ends = router->now + PROBATION;
	router->asserts->counters[ASSERTS_YIELDED]++;
	log_limited("%s: yielding %s to a nearer router: %s", iface_name(router->ifaces[port->vif]),
		    flow_text(router, port->flow).text, evidence);
}

/*
 * A standby feeds a loop with a packet now and then, so the winner passes its trials.
 * Its copies could be any host's, so it tells a farther forwarder that it has stepped in.
 * It does so with a cancel, which changes no router's state (RFC 7761 section 4.6.1).
 */
void assert_see_copy_as_standby(struct router *router, struct iface *iface,
				const struct event *event)
{
	const struct flow *flow = flow_find(router, &event->record.source, &event->record.group);
	struct macros macros;
	u8 ttl;

	if (!flow || iface->neighbor_count < 2)
		return;
	ttl = own_ttl(flow);
	macros_compute(router, flow, &macros);
	if (macros_has(&macros, ROLE_STANDBY, iface->vif) && (!ttl || event->ttl + 1 < ttl))
		assert_queue_cancel(router, iface, flow);
}

/* A neighbour's cancel has come. Returns whether the winner has to yield. */
bool assert_winner_relapses(struct router *router, struct port *port)
{
	struct assert_link *link = router->ifaces[port->vif]->asserts;

	if (port->assert_state != ASSERT_WINNER || (due_runs(port->trial_at) && !port->trial_round) ||
	    !can_close_loop(router, port))
		return false;
	/* Our own TTL may date from before the loop. */
	measure_again(router, port);
	if (!examine(router, port, false).suspect)
		return false;
	if (router->now >= link->relapses_end)
		port->relapses = 0;
	link->relapses_end = router->now + RELAPSE_TIME;
	if (++port->relapses < MAX_RELAPSES)
		return false;
	port->opposed = true;
	assert_convict(router, port, "its copies keep coming back");
	return true;
}

/* Of a joined flow. A winner on the same link is on trial itself, and a backup can feed a loop. */
bool assert_feed_changes(const struct router *router, const struct flow *flow,
			 const struct macros *macros)
{
	const struct neighbor *backup;

	if (!macros->upstream)
		return false;
	if (flow->upstream != macros->upstream &&
	    (!macros->follows_winner ||
	     (flow->upstream && flow->upstream->iface != macros->upstream->iface)))
		return true;
	if (!flow->rule || flow->rule->backup_vif == NO_VIF)
		return false;
	backup = mofrr_backup(router, flow, macros);
	return !backup || backup->iface->vif != flow->rule->backup_vif;
}

/* The data may come another way now, or not at all. */
void assert_doubt_upstream(struct router *router, struct flow *flow)
{
	/* A source can win a link that it only inherits. */
	for (struct port *port = flow->star ? flow->star->ports : NULL; port; port = port->next) {
		if (router->ifaces[port->vif]->neighbor_count > 1)
			port_get(router, flow, router->ifaces[port->vif]);
	}
	for (struct port *port = flow->ports; port; port = port->next) {
		if (!router->ifaces[port->vif]->neighbor_count)
			continue;
		port->charges |= TRIAL_DOUBTED;
		open_trial(router, port);
	}
}

/* TTLs can mislead, so a slow source has to outlast the trials in the end. */
static msec_t round_time(const struct port *port)
{
	if (port->convictions == MAX_CONVICTIONS && (port->handicap == MAX_HANDICAP || !port->opposed))
		return LAST_RESORT_MS;
	/* Nothing speaks against such a winner yet. */
	if (port->unproven && !(port->charges & AGAINST_WINNER))
		return PATIENT_MS;
	return min_u64(ROUND_MS << 2 * port->convictions, PATIENT_MS);
}

/* Returns whether the router has to stand down. */
bool assert_trial_fails(struct router *router, struct port *port)
{
	bool winner = port->assert_state == ASSERT_WINNER, star = flow_is_star(port->flow);
	bool doubted = port->charges & TRIAL_DOUBTED, suspect, unproven;
	u8 charges = port->charges;
	struct feed feed;

	if (!due_passed(router, &port->trial_at))
		return false;
	port->charges = 0;
	/* No neighbour has taken the link that was yielded. */
	if (!port->opposed && (winner || !charges))
		port->handicap = 0;
	if (!can_close_loop(router, port))
		return false;
	feed = examine(router, port, false);
	/* A group's sources may have left the shared tree since the election, and the loop would stay. */
	suspect = winner && (charges & TRIAL_BLIND ||
			     (charges & TRIAL_ACCUSED && (feed.suspect || (star && !feed.measured))));
	unproven = port->unproven && !star && !feed.measured;
	if (!doubted && !suspect && !unproven)
		return false;

	/* Only now, since counting takes a system call for each source */
	feed = examine(router, port, true);
	if (!port->trial_round || feed.packets != port->trial_packets) {
		port->trial_packets = feed.packets;
		if (port->trial_round++ < ROUNDS) {
			port->charges = charges;
			port->trial_at = due_in(router, doubted ? ROUND_MS : round_time(port));
		}
		return false;
	}
	/* No data has passed here yet, so none has stopped below. A group is won even so. */
	if (!feed.packets && !winner && !star)
		return false;

	/* After a route change, a TTL that is not known yet is no evidence. */
	if (suspect && (feed.measured || !doubted) && (feed.real || !star))
		assert_convict(router, port, "no data since winning the Assert");
	if (port->handicap && !port->opposed)
		port->trial_at = due_in(router, PATIENT_MS);
	port->convictions += !doubted && port->convictions < MAX_CONVICTIONS;
	measure_again(router, port);
	return true;
}

/* Where a tracer goes, its return tells of a loop, and data need not. */
void assert_trace_winner(struct router *router, struct port *port)
{
	if (flow_is_star(port->flow) && can_close_loop(router, port) && assert_send_tracer(router, port))
		port->unproven = false;
}

/*
 * The RFC's refreshes would keep up for ever a loop that no trial has found, as when
 * another make of router has closed it. So a winner that is silent twice stands down.
 */
bool assert_winner_is_idle(struct router *router, struct port *port)
{
	struct feed feed = examine(router, port, true);
	bool was_silent = port->silent;

	port->unproven &= !feed.packets && can_close_loop(router, port);
	/* A group's winner has nothing to forward if each source has a winner of its own. */
	port->silent = (!feed.all_packets || feed.all_packets == port->refresh_packets) &&
		       (feed.sources || forwarding_is_silent(router, port->flow));
	/* Data on the source trees says nothing of a shared one that has never had any. */
	port->silent |= port->unproven;
	port->refresh_packets = feed.all_packets;
	if (was_silent && port->silent)
		measure_again(router, port);
	return was_silent && port->silent;
}

/* What the loser learns from it */
void assert_winner_yields(struct router *router, struct port *port, const struct macros *macros)
{
	struct flow *flow = port->flow;

	/* Of those who have yielded, the earliest is tried next. */
	port->handicap -= port->handicap > 1;
	if (!flow_is_star(flow) && !flow->spt && macros->rp_vif == port->vif)
		forwarding_count_desertion(router, flow, false);
}

/* A handicap outlasts the cancel, until the source or the interest in the group ends. */
void assert_review_handicap(struct port *port, const struct macros *macros)
{
	if (port->assert_state == ASSERT_NO_INFO &&
	    !(flow_is_star(port->flow) ? macros_tracking_desired(port->flow, macros, port->vif) :
	      due_runs(port->flow->keepalive_at) || port->join_state != JOIN_NO_INFO))
		port->handicap = 0;
}
