// SPDX-License-Identifier: GPL-2.0
/* Who hears of what, and in which order. */
#include "router/internal.h"

/* An Assert's winner would go on serving the members, and the other proxy hears no Assert. */
static void follow_forwarder(struct router *router, struct iface *iface)
{
	struct port *port;

	LIST_FOREACH(port, &iface->ports, by_iface) {
		if (iface_defers(iface) && port->assert_state == ASSERT_WINNER) {
			assert_withdraw(router, port);
			flow_touch(router, port->flow);
		}
	}
	neighbors_elect(router, iface);
}

/* "Stop Being DF" in RFC 5015 figure 1 */
static void withdraw_joins(struct router *router, struct iface *iface, const struct rpf *rpa)
{
	struct port *port;

	LIST_FOREACH(port, &iface->ports, by_iface) {
		if (port->flow->rpf == rpa && port->flow->mode == GROUP_BIDIR)
			join_withdraw(router, port);
	}
}

void router_hear(struct router *router, const struct news *news)
{
	switch (news->kind) {
	case NEWS_DR_CHANGED:
		handover_dr_changed(router, news->iface);
		flows_touch_link(router, news->iface);
		rpf_touch_link(router, news->iface, true);
		break;
	case NEWS_FORWARDER_CHANGED:
		follow_forwarder(router, news->iface);
		break;
	case NEWS_NEIGHBORS_CHANGED:
		forwarder_review(router, news->iface);
		rpf_neighbors_changed(router, news->iface);
		break;
	case NEWS_NEIGHBOR_UP:
		bfd_neighbor_up(router, news->neighbor);
		join_neighbor_up(router, news->neighbor);
		pfm_neighbor_started(router, news->neighbor->iface);
		bsr_neighbor_started(router, news->neighbor);
		autorp_neighbor_started(router);
		dense_neighbor_up(router, news->neighbor);
		bidir_neighbor_up(router, news->neighbor);
		break;
	case NEWS_NEIGHBOR_RESTARTED:
		assert_winner_gone(router, news->neighbor);
		join_neighbor_restarted(router, news->neighbor);
		break;
	case NEWS_NEIGHBOR_GONE:
		bfd_neighbor_gone(router, news->neighbor);
		join_neighbor_gone(router, news->neighbor);
		dense_neighbor_gone(router, news->neighbor);
		bidir_neighbor_gone(router, news->neighbor);
		/* Between them these reach every flow that points at the neighbour. */
		assert_winner_gone(router, news->neighbor);
		rpf_neighbors_changed(router, news->neighbor->iface);
		router_settle(router);
		break;
	case NEWS_ROUTE_CHANGED:
		bidir_route_changed(router, news->rpf);
		flows_touch_rpf(router, news->rpf);
		/* Registers follow this route, and may now meet a boundary or lead upstream. */
		if (vifs_any(router->bounded_vifs) || router->has_upstream)
			flows_touch_rp(router, news->rpf);
		break;
	case NEWS_ADDRESS_MOVED:
		flows_touch_rp(router, news->rpf);
		bsr_address_moved(router, news->rpf);
		autorp_review_roles(router);
		break;
	case NEWS_RP_ADDED:
		register_add_rp(router, news->rp);
		break;
	case NEWS_RP_GONE:
		register_remove_rp(router, news->rp);
		break;
	case NEWS_RP_SET_CHANGED:
		bsr_save_later(router);
		break;
	case NEWS_RANGE_CHANGED:
		bidir_remap_later(router);
		break;
	case NEWS_FLOW_MAPPED:
		pfm_flow_mapped(router, news->flow);
		dense_flow_mapped(router, news->flow);
		break;
	case NEWS_FLOW_HAS_NEW_RP:
		register_rp_changed(router, news->flow);
		break;
	case NEWS_FLOW_TIMER:
		router_run_flow_timers(router, news->flow);
		break;
	case NEWS_FLOWS_TOUCHED:
		router_settle(router);
		break;
	case NEWS_DUPLICATE:
		assert_see_duplicate(router, news->iface, news->flow, news->asserting);
		break;
	case NEWS_JOIN_RECEIVED:
		assert_receive_join(router, news->port);
		break;
	case NEWS_SOURCE_REGISTERED:
		msdp_see_register(router, news->flow, news->with_data);
		break;
	case NEWS_SOURCE_LEARNED:
		register_share_external(router, news->record);
		break;
	case NEWS_LOSER_ADDRESSED:
		assert_answer_as_loser(router, news->port);
		break;
	case NEWS_REFRESH_RECEIVED:
		assert_receive_refresh(router, news->neighbor, news->flow, news->record);
		break;
	case NEWS_REFRESH_SENT:
		assert_see_own_refresh(router, news->port, news->interval);
		break;
	case NEWS_DF_LOST:
		withdraw_joins(router, news->iface, news->rpf);
		break;
	}
}
