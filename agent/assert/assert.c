// SPDX-License-Identifier: GPL-2.0
/*
 * Asserts (RFC 7761 section 4.6, RFC 9466). A flow's port has the state of its machine, and
 * an assert_link has what waits to be sent on one interface.
 *
 * receive.c turns Asserts, duplicates and changes into events. They pass the loop check
 * (loop.c) on their way into the RFC's machine (machine.c), which queues records. At the
 * end of a turn, queue.c packs those that are still true. defer.c and ahead.c shorten a storm.
 */
#include "assert/internal.h"

static const char *const names[ASSERT_COUNTERS] = {
	[ASSERT_RX] = "assert-classic-rx",
	[ASSERT_SIMPLE_RX] = "assert-simple-rx",
	[ASSERT_AGGREGATED_RX] = "assert-aggregated-rx",
	[ASSERT_RECORDS_RX] = "assert-classic-records-rx",
	[ASSERT_SIMPLE_RECORDS_RX] = "assert-simple-records-rx",
	[ASSERT_AGGREGATED_RECORDS_RX] = "assert-aggregated-records-rx",
	[ASSERT_TX] = "assert-classic-tx",
	[ASSERT_SIMPLE_TX] = "assert-simple-tx",
	[ASSERT_AGGREGATED_TX] = "assert-aggregated-tx",
	[ASSERT_RECORDS_TX] = "assert-classic-records-tx",
	[ASSERT_SIMPLE_RECORDS_TX] = "assert-simple-records-tx",
	[ASSERT_AGGREGATED_RECORDS_TX] = "assert-aggregated-records-tx",
	[ASSERTS_OBSOLETE] = "assert-records-obsolete",
	[ASSERTS_AHEAD] = "assert-records-ahead",
	[ASSERTS_YIELDED] = "assert-wins-yielded",
	[DUPLICATES_DEFERRED] = "assert-duplicates-deferred",
	[DROP_ASSERT_NO_RP] = "drop-assert-no-rp",
};

static void add_iface(struct router *router, struct iface *iface)
{
	iface->asserts->iface = iface;
}

static void remove_iface(struct router *router, struct iface *iface)
{
	timer_set(router, &iface->asserts->ahead.timer, 0);
	for (int kind = 0; kind < ASSERT_QUEUES; kind++)
		array_free(&iface->asserts->queues[kind].records);
	array_free(&iface->asserts->deferred);
}

const struct protocol assert_protocol = {
	ROUTER_STATE(asserts, names), LINK_STATE(asserts),
	.add_iface = add_iface, .remove_iface = remove_iface,
};
