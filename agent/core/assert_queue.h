/* SPDX-License-Identifier: GPL-2.0 */
/* Assert records on their way into packets (RFC 9466 section 3.3.1). */
#ifndef PACKPIM_CORE_ASSERT_QUEUE_H
#define PACKPIM_CORE_ASSERT_QUEUE_H

#include "base/array.h"
#include "core/timer.h"
#include "wire/assert.h"

enum assert_queue_kind {
	ASSERTS_URGENT,			/* triggered by reception: leave in this turn */
	ASSERTS_PACED,			/* refreshes, cancels and assert-ahead */
	ASSERTS_REPEATED,		/* assert-send-twice */
	ASSERT_QUEUES
};

struct assert_queue {
	ARRAY(struct assert_record) records;
	size_t sent;			/* records before this are done with */
	size_t sorted;
	msec_t due;
};

struct iface;

bool assert_may_pack(const struct router *router, const struct iface *iface);
void assert_queue(struct router *router, struct iface *iface, enum assert_queue_kind kind,
		  const struct assert_record *record);
void assert_send_urgent(struct router *router, struct iface *iface);
void assert_send_paced(struct router *router, struct iface *iface);
void assert_send_all(struct router *router, struct iface *iface);
void assert_queues_free(struct iface *iface);

#endif
