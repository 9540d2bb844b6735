// SPDX-License-Identifier: GPL-2.0
#include "tree/metric.h"

bool metric_is_better(const struct assert_metric *a, const struct assert_metric *b)
{
	if (a->rpt != b->rpt)
		return b->rpt;
	if (a->preference != b->preference)
		return a->preference < b->preference;
	if (a->metric != b->metric)
		return a->metric < b->metric;
	return addr_compare(a->address, b->address) > 0;
}

bool metric_is_drained(const struct assert_metric *metric)
{
	return metric->preference == HANDICAP_PREFERENCE && !metric->metric;
}

bool metric_is_infinite(const struct assert_metric *metric)
{
	return metric->rpt && metric->preference == INFINITE_PREFERENCE &&
	       metric->metric == INFINITE_METRIC;
}

/* spt_assert_metric(S,I), or for a (*,G) flow rpt_assert_metric(G,I) */
struct assert_metric metric_of_route(const struct router *router, const struct flow *flow, int vif)
{
	const struct rpf *rpf = flow->rpf;
	const struct port *port = port_find(flow, vif);
	bool routed = rpf && (rpf->vif != NO_VIF || rpf->local);
	struct assert_metric metric = {
		.rpt = flow_is_star(flow),
		.preference = routed ? rpf->preference : INFINITE_PREFERENCE,
		.metric = routed ? rpf->metric : INFINITE_METRIC,
		.address = &router->ifaces[vif]->link.primary,
	};

	if (routed && ((port && port->loop.handicap) || router->drained_at)) {
		metric.preference = HANDICAP_PREFERENCE;
		metric.metric = port ? port->loop.handicap : 0;
	}
	return metric;
}

struct assert_metric metric_of_winner(const struct port *port)
{
	return (struct assert_metric){
		flow_is_star(port->flow), port->winner_preference, port->winner_metric,
		&port->winner->address
	};
}
