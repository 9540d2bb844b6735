// SPDX-License-Identifier: GPL-2.0
/*
 * BFD for PIM neighbours (RFC 5880 to 5882). sessions.c keeps a bfd_session for each. It
 * speaks itself (machine.c), or follows another daemon's session (follow.c).
 *
 * receive.c and timers.c may run in the midst of any other work, so they change nothing but
 * sessions. verdict.c decides which changes are failures, and bfd_run() acts on those.
 */
#include "bfd/internal.h"

#define REOPEN_TIME SECONDS(1)

static const char *const names[BFD_COUNTERS] = {
	[BFD_RX] = "bfd-rx",
	[BFD_TX] = "bfd-tx",
	[BFD_UPS] = "bfd-ups",
	[BFD_FAILURES] = "bfd-failures",
	[BFD_DROP_NO_SESSION] = "bfd-no-session",
	[BFD_DROP_TTL] = "bfd-bad-ttl",
	[BFD_DROP_LENGTH] = "bfd-bad-length",
	[BFD_DROP_MALFORMED] = "bfd-malformed",
	[BFD_DROP_DISCRIMINATOR] = "bfd-bad-discriminator",
	[BFD_DROP_AUTHENTICATION] = "bfd-bad-authentication",
};

static void for_all(struct router *router, vifs_t vifs,
		    void (*act)(struct router *router, struct bfd_session *session))
{
	for_each_vif(vif, vifs & router->bfd->vifs) {
		for_each_session(session, router->ifaces[vif]->bfd)
			act(router, session);
	}
}

void bfd_suspend(struct router *router)
{
	for_all(router, router->vifs, machine_disable);
}

static void resume_session(struct router *router, struct bfd_session *session)
{
	if (session->role == BFD_SPEAKING)
		bfd_begin(router, session);
}

void bfd_resume(struct router *router)
{
	for_all(router, router->vifs, resume_session);
}

/* The neighbours' sessions were with the old address. */
void bfd_renumbered(struct router *router, struct iface *iface)
{
	for_all(router, vif_bit(iface->vif), bfd_begin);
}

static void open_link(struct router *router, struct timer *timer)
{
	struct iface *iface = container_of(timer, struct bfd_link, reopen)->iface;
	int err = platform_bfd_listen(router, iface->vif, iface->link.ifindex);

	if (err) {
		router->counters[KERNEL_ERRORS]++;
		log_limited("%s: cannot open the sockets for BFD: %s", iface_name(iface),
			    strerror(-err));
		timer_set(router, timer, router->now + REOPEN_TIME);
		return;
	}
	for (struct neighbor *neighbor = neighbor_after(iface, &addr_any); neighbor;
	     neighbor = neighbor_after(iface, &neighbor->address))
		bfd_neighbor_up(router, neighbor);
}

/* Sessions read their timers from the configuration as they go. */
void bfd_configure_iface(struct router *router, struct iface *iface)
{
	if (!iface->config->bfd || iface->config->passive) {
		bfd_remove_iface(router, iface, true);
		return;
	}
	if (iface->bfd)
		return;
	iface->bfd = router_alloc(router, sizeof(*iface->bfd));
	if (!iface->bfd)
		return;
	*iface->bfd = (struct bfd_link){
		.iface = iface, .search.expire = bfd_search, .reopen.expire = open_link,
	};
	vifs_add(&router->bfd->vifs, iface->vif);
	open_link(router, &iface->bfd->reopen);
}

void bfd_remove_iface(struct router *router, struct iface *iface, bool say_goodbye)
{
	if (!iface->bfd)
		return;
	if (say_goodbye)
		for_all(router, vif_bit(iface->vif), machine_disable);
	for_all(router, vif_bit(iface->vif), bfd_close);
	vifs_remove(&router->bfd->vifs, iface->vif);
	timer_set(router, &iface->bfd->search, 0);
	timer_set(router, &iface->bfd->reopen, 0);
	free(iface->bfd);
	iface->bfd = NULL;
	platform_bfd_listen(router, iface->vif, 0);
}

struct bfd_status bfd_status(const struct neighbor *neighbor)
{
	static const char *const states[BFD_STATES] = { "admin-down", "down", "init", "up" };
	const struct bfd_session *session = bfd_find(neighbor->iface, &neighbor->address);

	if (!session)
		return (struct bfd_status){};
	return (struct bfd_status){
		.state = states[session->local.state],
		.remote_state = states[session->remote.state],
		.followed = session->role == BFD_FOLLOWING,
		.detection_time = session->local.state == BFD_UP ? bfd_detection_time(session) : 0,
	};
}

const struct protocol bfd_protocol = {
	ROUTER_STATE(bfd, names),
};
