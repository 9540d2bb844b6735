/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of "why" share. */
#ifndef PACKPIM_CONTROL_WHY_H
#define PACKPIM_CONTROL_WHY_H

#include "bfd/bfd.h"
#include "control/control.h"
#include "tree/macros.h"
#include "tree/mapping.h"
#include "tree/rule.h"

/* How long a trace runs before the answer is final: at least, and if packets are expected */
#define GLANCE_MS	300
#define PATIENCE_MS	3000

struct inquiry {
	struct answer *answer;
	struct router *router;
	const union pim_addr *source;
	const union pim_addr *group;
	struct flow *flow;
	struct macros macros;
	struct trace trace;
	bool traced;			/* the module has answered */
	bool blocked;			/* by our state, or for lack of data */
	bool arriving;			/* traced packets get as far as the entry */
};

#define COUNT(q, stage, vif) ((q)->trace.counts[vif][PACKPIM_STAGE_##stage])

struct share {
	char text[48];
};

/* why.c */
void say(struct inquiry *q, const char *interface, const char *reason, const char *format, ...)
	__printf(4, 5);
void why_wait(struct inquiry *q, u32 age_ms);
bool why_is_loss(struct inquiry *q, u32 before, u32 after);
struct share why_share(u32 before, u32 after);

#define block(q, ...) ((q)->blocked = true, say(q, NULL, __VA_ARGS__))

static inline const struct rule *why_denial(const struct inquiry *q, const struct iface *iface,
					    enum direction direction)
{
	return iface_denial(q->router, iface, direction, q->source, q->group);
}

bool why_explain_static_route(struct inquiry *q, int *upstream_vif);
void why_explain_host_joins(struct inquiry *q);
bool why_explain_proxy(struct inquiry *q, int *upstream_vif);
void why_explain_rp(struct inquiry *q);
bool why_explain_missing_auto_rp(struct inquiry *q, const struct group_mapping *mapping);
void why_explain_auto_rp(struct inquiry *q, const struct group_mapping *mapping);
void why_explain_dense(struct inquiry *q);
void why_explain_bidir(struct inquiry *q);
bool why_explain_losses(struct inquiry *q, int vif);
void why_explain_traced(struct inquiry *q, const struct iface *iface);
void why_explain_no_member(struct inquiry *q, const struct iface *iface);
void why_explain_arrival(struct inquiry *q, int expected_vif);
void why_explain_health(struct inquiry *q);
void why_explain_registers(struct inquiry *q);
void why_explain_other_rps(struct inquiry *q);
void why_explain_ssm_map(struct inquiry *q, struct iface *iface);
void why_explain_max_groups(struct inquiry *q, const struct iface *iface, const union pim_addr *host);
void why_explain_departures(struct inquiry *q, int upstream_vif);

/* " (BFD up)", or nothing for a neighbour without a session */
struct bfd_text {
	char text[32];
};

static inline struct bfd_text why_bfd(const struct neighbor *neighbor)
{
	const char *state = bfd_status(neighbor).state;
	struct bfd_text out = {};

	if (state)
		snprintf(out.text, sizeof(out.text), " (BFD %s)", state);
	return out;
}

#endif
