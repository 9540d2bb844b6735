// SPDX-License-Identifier: GPL-2.0
/* The router's life, and the order of its output. */
#include "router/internal.h"

/* Bounds on one turn, so that events never wait long behind housekeeping */
#define TIMERS_PER_TURN		1024
#define LOOKUPS_PER_TURN	128

void router_sync_boundaries(struct router *router)
{
	if (router->boundaries_changed)
		router->boundaries_changed = platform_set_boundaries(router);
}

/* Does what is due and sends what is queued. Returns when to be called next. */
msec_t router_run(struct router *router)
{
	bool busy;

	router->output_due = 0;
	platform_poll(router);
	bfd_run(router);
	router_sync_boundaries(router);
	pfm_originate(router);
	for_each_vif(vif, router->queuing_vifs & router->vifs)
		assert_send_urgent(router, router->ifaces[vif]);

	rpf_refresh_stale(router, LOOKUPS_PER_TURN);
	flows_settle(router);
	router->timers_run = 0;
	while (router->timers_run < TIMERS_PER_TURN && timer_expire_one(router)) {
		flows_settle(router);
		router->timers_run++;
	}

	bidir_run(router);

	/* Timers that are due together fill their packets together. */
	busy = router->timers_run >= TIMERS_PER_TURN;
	if (!busy)
		register_send_probes(router);
	for_each_vif(vif, router->queuing_vifs & router->vifs) {
		struct iface *iface = router->ifaces[vif];

		if (!busy)
			assert_send_paced(router, iface);
		if (!busy || join_has_plenty(iface))
			join_flush(router, iface);
		bulk_send_paced(router, iface);
		if (!busy && assert_is_idle(iface) && !iface->bulk_bytes)
			vifs_remove(&router->queuing_vifs, vif);
	}
	bsr_save(router);
	membership_save(router);
	if (router->must_remember)
		router->must_remember = platform_remember(router);
	if (busy)
		return router->now;
	router_wake_at(router, bfd_due(router));
	router_wake_at(router, pfm_next_message(router));
	router_wake_at(router, rpf_next_refresh(router));
	return deadline_earlier(router->output_due, timer_next(router));
}

static const struct iface_config *next_config(const struct iface *iface, const struct config *config)
{
	return iface->next_config ?: config_interface(config, iface_name(iface)) ?: iface->config;
}

/* Whether the module's permits and tunnels have to be looked at again */
static bool registers_differ(const struct router *router, const struct config *old,
			     const struct config *config)
{
	bool has_rps = config->rps.count || config->bsr || config->auto_rp || config->embedded_rp;

	for_each_vif(vif, vifs_if(has_rps, router->vifs)) {
		const struct iface *iface = router->ifaces[vif];

		if (!rules_equal(&iface->config->filter, &next_config(iface, config)->filter))
			return true;
	}
	return !rules_equal(&old->register_accepts, &config->register_accepts) ||
	       !rules_equal(&old->anycast_members, &config->anycast_members) ||
	       !old->msdp_peers.count != !config->msdp_peers.count ||
	       !rules_equal(&old->register_sources, &config->register_sources);
}

/* Neither a port nor its RPF interface leads to a flow that a backup or an old path brings. */
static void touch_second_paths(struct router *router)
{
	for_each_flow(flow, router) {
		if (flow->rule || (flow->rpf && flow->rpf->backup_vif != NO_VIF))
			flow_touch(router, flow);
	}
}

/* The old configuration must stay valid until this returns. */
void router_configure(struct router *router, const struct config *config)
{
	const struct config *old = router->config;
	bool remap = !rules_equal(&old->rps, &config->rps) ||
		     old->embedded_rp != config->embedded_rp || old->is_proxy != config->is_proxy ||
		     !rules_equal(&old->bsr_ignores, &config->bsr_ignores) ||
		     old->auto_rp != config->auto_rp || !rules_equal(&old->auto_rp_ignores, &config->auto_rp_ignores) ||
		     !rules_equal(&old->pfm_ranges, &config->pfm_ranges) ||
		     !rules_equal(&old->dense_ranges, &config->dense_ranges) ||
		     !rules_equal(&old->ssm_ranges, &config->ssm_ranges);
	bool new_mofrr = !rules_equal(&old->mofrr_ranges, &config->mofrr_ranges) ||
			 old->mofrr_delay_ms != config->mofrr_delay_ms;
	bool new_ssm_maps = !rules_equal(&old->ssm_maps, &config->ssm_maps);

	router->config = config;
	router->state.off = !config->graceful_restart;
	if (!rules_equal(&old->anycast_members, &config->anycast_members))
		register_configure(router);
	msdp_configure(router, old);
	if (remap || new_mofrr || !rules_equal(&old->spt_switches, &config->spt_switches) ||
	    !rules_equal(&old->health_ranges, &config->health_ranges) ||
	    old->graceful_restart != config->graceful_restart || registers_differ(router, old, config))
		flows_remap(router);
	if (remap || !rules_equal(&old->pfm_ignores, &config->pfm_ignores))
		pfm_drop_unwanted(router);
	if (new_mofrr || old->ecmp != config->ecmp || old->rpf_table != config->rpf_table ||
	    !rules_equal(&old->preferences, &config->preferences))
		rpf_invalidate_all(router);
	for_each_vif(vif, router->vifs) {
		struct iface *iface = router->ifaces[vif];

		router_configure_iface(router, iface, next_config(iface, config));
		iface->next_config = NULL;
		if (new_ssm_maps)
			membership_remap(router, iface, old);
		if ((old->assert_packing == PACKING_OFF) != (config->assert_packing == PACKING_OFF) ||
		    config_has_dense(old, router->addr_len) != config_has_dense(config, router->addr_len) ||
		    config_can_bidir(old, router->addr_len) != config_can_bidir(config, router->addr_len))
			hello_send(router, iface);
		if (config->max_routes > old->max_routes || config->max_neighbors > old->max_neighbors ||
		    config->max_memberships > old->max_memberships)
			router_limits_raised(router, iface);
	}
	if (router->boundaries_changed)
		touch_second_paths(router);
	if (old->static_outputs.count || config->static_outputs.count)
		static_routes_review(router);
	if (config_upstreams_differ(old, config))
		upstreams_review(router);
	bsr_configure(router, old);
	autorp_configure(router, old);
	bidir_configure(router);
	flows_settle(router);
	/* Once a reload has been answered, no Register may cross a new boundary. */
	router_sync_boundaries(router);
}

struct router *router_create(unsigned int addr_len, const struct config *config, void *platform,
			     u64 seed, msec_t now)
{
	struct router *router = calloc(1, sizeof(*router));

	if (!router)
		return NULL;
	router->addr_len = addr_len;
	router->out.addr_len = addr_len;
	router->register_name = addr_len == 4 ? "pimreg" : "pim6reg";
	router->hear = router_hear;
	router->config = config;
	router->state.off = !config->graceful_restart;
	router->platform = platform;
	router->random_state = seed;
	router->now = now;
	router->modes = router_modes;
	router->must_remember = true;
	if (!hello_create(router) || !flows_create(router) || !parts_create(router)) {
		router_destroy(router);
		return NULL;
	}
	register_configure(router);
	msdp_configure(router, NULL);
	return router;
}

/* Cancels Asserts, prunes and says goodbye. Forwarding goes on until the tables close. */
void router_stop(struct router *router)
{
	router->stopping = true;
	bsr_stop(router);
	autorp_stop(router);
	bidir_stop(router);
	for_each_vif(vif, router->vifs)
		router_withdraw_iface(router, router->ifaces[vif]);
	for_each_vif(vif, router->vifs)
		router_flush_iface(router, router->ifaces[vif]);
	for_each_vif(vif, router->vifs)
		router_remove_iface(router, router->ifaces[vif], true);
}

void router_destroy(struct router *router)
{
	if (!router)
		return;
	router->stopping = true;
	router->restoring = false;
	/* What follows is no change that the next agent should know of. */
	router->state.closed = true;
	for_each_vif(vif, router->vifs)
		router_remove_iface(router, router->ifaces[vif], false);
	parts_destroy(router);
	flows_destroy(router);
	hello_destroy(router);
	array_free(&router->loopbacks);
	free(router);
}
