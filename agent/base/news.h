/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How a lower part tells a higher one that something has happened. It calls
 * router_announce(), and router/news.c has told whom it concerns when that returns.
 */
#ifndef PACKPIM_BASE_NEWS_H
#define PACKPIM_BASE_NEWS_H

#include "base/types.h"

enum news_kind {
	NEWS_DR_CHANGED,		/* @iface: this router has gained or lost the role */
	NEWS_FORWARDER_CHANGED,		/* @iface: its other_proxy */
	NEWS_NEIGHBORS_CHANGED,		/* @iface: who is there, or under which addresses */
	NEWS_NEIGHBOR_UP,		/* @neighbor */
	NEWS_NEIGHBOR_RESTARTED,	/* @neighbor */
	NEWS_NEIGHBOR_GONE,		/* @neighbor, which is freed afterwards */
	NEWS_ROUTE_CHANGED,		/* @rpf */
	NEWS_ADDRESS_MOVED,		/* @rpf: it has become ours, or stopped being so */
	NEWS_RP_ADDED,			/* @rp */
	NEWS_RP_GONE,			/* @rp, which is freed afterwards */
	NEWS_RP_SET_CHANGED,		/* or the BSR that it comes from */
	NEWS_FLOW_MAPPED,		/* @flow is new, or the group ranges have changed */
	NEWS_FLOW_HAS_NEW_RP,		/* @flow */
	NEWS_FLOW_TIMER,		/* @flow */
	NEWS_FLOWS_TOUCHED,		/* and have to be settled now */
	NEWS_DUPLICATE,			/* of @flow on @iface, for @asserting to contest */
	NEWS_JOIN_RECEIVED,		/* @port */
	NEWS_SOURCE_REGISTERED,		/* @flow, by a DR's data Register if @with_data */
	NEWS_SOURCE_LEARNED,		/* @record, by MSDP; its payload is a packet, if any */
	NEWS_LOSER_ADDRESSED,		/* @port, by a Prune, a Join or a Graft of dense mode */
	NEWS_REFRESH_RECEIVED,		/* @record for @flow, from @neighbor */
	NEWS_REFRESH_SENT,		/* on @port, with @interval */
	NEWS_RANGE_CHANGED,		/* a learned one */
	NEWS_DF_LOST,			/* on @iface, for the RP that @rpf leads to */
};

struct news {
	enum news_kind kind;
	struct iface *iface;
	struct neighbor *neighbor;
	struct rpf *rpf;
	struct rp *rp;
	struct flow *flow;
	struct flow *asserting;
	struct port *port;
	const struct pim_record *record;
	bool with_data;
	u8 interval;
};

#endif
