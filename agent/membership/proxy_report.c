// SPDX-License-Identifier: GPL-2.0
/*
 * Builds the reports for a link where we are a host. Each record is the merger of ours and of
 * the kernel's (RFC 9776 section 3.2).
 */
#include "membership/proxy.h"

/* A long answer need not read the kernel's groups again for each burst. */
#define KERNEL_MAX_AGE_MS 100

/* One record that is being built */
struct merger {
	struct batch *batch;
	struct proxy_group *group;
	struct programs programs;
	enum gmp_type type;
	size_t left;			/* sources that are still to come */
};

struct batch batch_begin(struct router *router, struct proxy *proxy)
{
	const struct iface *iface = proxy->iface;

	programs_read(router, proxy, KERNEL_MAX_AGE_MS);
	return (struct batch){
		.router = router, .proxy = proxy, .version = proxy_version(router, iface),
		/* The IP header carries a Router Alert. */
		.room = iface_room(router, iface) - (router->addr_len == 4 ? 4 : 8),
	};
}

static void transmit(struct batch *b, union pim_addr to)
{
	struct router *router = b->router;

	if (querier_transmit(router, b->proxy->iface, to)) {
		router->membership->counters[PROXY_REPORT_TX]++;
		router->membership->counters[PROXY_RECORDS_TX] += b->records;
	}
	b->records = 0;
	b->sent++;
	router_step(router);
}

void batch_flush(struct batch *b)
{
	if (!b->records)
		return;
	gmp_end_report(&b->router->out, b->records);
	transmit(b, link_group(b->router, ALL_GMP_ROUTERS));
}

static void send_older(struct batch *b, struct proxy_group *group, bool member)
{
	gmp_encode_older(&b->router->out, b->version, &group->address, member);
	b->records = 1;
	transmit(b, member ? group->address : link_group(b->router, ALL_ROUTERS));
	group->other_reported = false;
}

/* A record is split only if no report can hold it (section 4.2.17). */
static void begin_record(struct merger *m)
{
	struct batch *b = m->batch;
	struct writer *w = &b->router->out;

	if (w->len + 4 + (1 + m->left) * w->addr_len > b->room)
		batch_flush(b);
	if (!b->records++)
		gmp_begin_report(w);
	b->record_at = gmp_add_record(w, m->type, &m->group->address);
}

static void count_source(struct merger *m, const union pim_addr *address)
{
	m->left++;
}

static void put_source(struct merger *m, const union pim_addr *address)
{
	struct writer *w = &m->batch->router->out;

	if (w->len + w->addr_len > m->batch->room) {
		if (gmp_excludes(m->type))
			return;
		begin_record(m);
	}
	gmp_add_source(w, m->batch->record_at, address);
	m->left--;
}

/* Table 4, for a source that we want or not */
static bool is_listed(const struct merger *m, const union pim_addr *address, bool wanted)
{
	if (m->type == GMP_BLOCK || gmp_excludes(m->type))
		return !wanted && !programs_may_want(&m->programs, address);
	return wanted ||
	       ((m->type != GMP_ALLOW || m->group->owed) && programs_want(&m->programs, address));
}

static void for_listed(struct merger *m, void (*take)(struct merger *, const union pim_addr *))
{
	struct proxy_group *group = m->group;
	struct proxy_source *source = NULL;

	if (m->type == GMP_ALLOW || m->type == GMP_BLOCK) {
		LIST_FOREACH(source, &group->changed, by_change) {
			if (is_listed(m, &source->address, proxy_wants(group, source)))
				take(m, &source->address);
		}
		return;
	}
	while ((source = proxy_next_source(group, source))) {
		if (is_listed(m, &source->address, proxy_wants(group, source)))
			take(m, &source->address);
	}
	for (size_t i = 0; i < m->programs.count; i++) {
		const union pim_addr *address = &m->programs.sources[i].source;

		if (!proxy_find_source(group, address) && is_listed(m, address, group->excluding))
			take(m, address);
	}
}

static void put_record(struct merger *m, enum gmp_type type)
{
	m->type = type;
	m->left = 0;
	for_listed(m, count_source);
	if (!m->left && type != GMP_TO_IN && !gmp_excludes(type))
		return;
	begin_record(m);
	for_listed(m, put_source);
}

static struct merger merge(struct batch *b, struct proxy_group *group)
{
	return (struct merger){
		.batch = b, .group = group, .programs = programs_of(b->router, b->proxy, &group->address),
	};
}

static bool is_excluding(const struct merger *m)
{
	return m->group->excluding || m->programs.excluding;
}

/* Whether we want nothing beyond what the programs do */
static bool is_covered(const struct merger *m)
{
	struct proxy_source *source = NULL;

	if (m->group->excluding)
		return m->programs.want_all;
	while ((source = proxy_next_source(m->group, source))) {
		if (proxy_wants(m->group, source) && !programs_want(&m->programs, &source->address))
			return false;
	}
	return true;
}

/* Section 5.2. The kernel has heard the query too, if there was one. */
void batch_add_state(struct batch *b, struct proxy_group *group, bool queried)
{
	struct merger m = merge(b, group);

	if (!proxy_is_member(group) || (queried && is_covered(&m)))
		return;
	if (b->version < GMP_LATEST)
		send_older(b, group, true);
	else
		put_record(&m, is_excluding(&m) ? GMP_IS_EX : GMP_IS_IN);
}

/* Only the last host to have reported sends a leave (RFC 2236 section 3). */
static void leave_older(struct batch *b, struct proxy_group *group)
{
	programs_read(b->router, b->proxy, 0);
	if (b->version > 1 && (group->owed || !group->other_reported) &&
	    !programs_of(b->router, b->proxy, &group->address).joined)
		send_older(b, group, false);
}

/*
 * Section 5.1. Nothing may be ended that a program has joined a moment ago. Our joins
 * go out even beside a program's, which the provider may have lost with the carrier.
 */
void batch_add_change(struct batch *b, struct proxy_group *group)
{
	struct merger m;

	if (b->version < GMP_LATEST) {
		if (proxy_is_member(group))
			send_older(b, group, true);
		else
			leave_older(b, group);
		return;
	}
	programs_read(b->router, b->proxy, 0);
	m = merge(b, group);
	if (m.programs.want_all && !group->owed && !proxy_is_member(group))
		return;
	if (!group->reports_left) {
		put_record(&m, GMP_ALLOW);
		put_record(&m, GMP_BLOCK);
	} else if (is_excluding(&m)) {
		put_record(&m, GMP_TO_EX);
	} else {
		put_record(&m, m.programs.may_exclude ? GMP_IS_IN : GMP_TO_IN);
	}
}
