/* SPDX-License-Identifier: GPL-2.0 */
/* Assert metrics (RFC 7761 section 4.6.3). */
#ifndef PACKPIM_TREE_METRIC_H
#define PACKPIM_TREE_METRIC_H

#include "tree/flow.h"

#define INFINITE_PREFERENCE	0x7fffffffU
#define INFINITE_METRIC		0xffffffffU
#define HANDICAP_PREFERENCE	(INFINITE_PREFERENCE - 1)

struct assert_metric {
	bool rpt;
	u32 preference;
	u32 metric;
	const union pim_addr *address;
};

bool metric_is_better(const struct assert_metric *a, const struct assert_metric *b);
bool metric_is_drained(const struct assert_metric *metric);
bool metric_is_infinite(const struct assert_metric *metric);
struct assert_metric metric_of_route(const struct router *router, const struct flow *flow, int vif);
struct assert_metric metric_of_winner(const struct port *port);

#endif
