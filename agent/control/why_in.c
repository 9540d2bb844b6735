// SPDX-License-Identifier: GPL-2.0
/* From the device to the forwarding entry: whether packets come, and what stops them. */
#include <net/if.h>

#include "control/why.h"

#define SILENT_MS	5000
#define FEW_PACKETS_MS	200

static vifs_t incoming_vifs(const struct inquiry *q, int expected_vif)
{
	const struct flow *flow = q->flow;
	const struct module_rule *rule = flow->rule ? &flow->rule->armed : NULL;

	if (flow->iif == NO_VIF)
		return vif_bit(expected_vif) | vif_list_select(&flow->rpf->vifs, RPF_LOCAL_LINK);
	if (rule && rule->old_vif != rule->new_vif)
		return vif_bit(rule->old_vif) | vif_bit(rule->new_vif);
	return vif_bit(flow->iif);
}

static vifs_t vifs_with(const struct inquiry *q, enum packpim_stage stage)
{
	vifs_t vifs = NO_VIFS;

	for_each_vif(vif, q->router->vifs | vif_bit(REGISTER_VIF))
		vifs_add(&vifs, q->trace.counts[vif][stage] ? vif : NO_VIF);
	return vifs;
}

static void explain_ttl(struct inquiry *q, unsigned int ttl)
{
	say(q, NULL, "ttl", "packets arrive with TTL %u, too small to be forwarded: %s", ttl,
	    "raise the sender's multicast TTL, or a tunnel's ttl");
}

static void explain_mrule(struct inquiry *q, const char *name)
{
	const char *rule = q->router->addr_len == 4 ? "ip mrule" : "ip -6 mrule";

	if (q->trace.table)
		say(q, NULL, "mrule", "an '%s' sends the data on %s to table %u, which is not ours",
		    rule, name, q->trace.table);
	else
		say(q, NULL, "mrule", "an '%s' refuses the data on %s, or none leads to our table",
		    rule, name);
}

/* Returns whether any packets get through. */
bool why_explain_losses(struct inquiry *q, int vif)
{
	const char *name = iface_vif_name(q->router, vif);
	u32 received = COUNT(q, RECEIVED, vif), offered = COUNT(q, PREROUTING, vif);
	u32 admitted = COUNT(q, ADMITTED, vif);

	if (why_is_loss(q, received, offered))
		say(q, NULL, "ingress", "%s are dropped as they arrive on %s: %s",
		    why_share(received, offered).text, name,
		    "by tc or a netdev chain, or for a bad IP header");
	if (why_is_loss(q, offered, admitted))
		say(q, NULL, "firewall", "%s that arrive on %s are dropped by the firewall, in %s",
		    why_share(offered, admitted).text, name, "prerouting");
	if (COUNT(q, EXPIRED, vif))
		explain_ttl(q, q->trace.ttl);
	if (COUNT(q, DIVERTED, vif))
		explain_mrule(q, name);
	return admitted > COUNT(q, EXPIRED, vif) + COUNT(q, DIVERTED, vif);
}

static bool has_rp_filter(const struct inquiry *q, const char *iif)
{
	const struct flow *flow = q->flow;

	return flow->iif != REGISTER_VIF && !(flow->rule && flow->rule->armed.skip_rp_filter) &&
	       platform_rp_filter(q->router, iif);
}

/* No hook lies between the firewall and the entry, but the entry tells when it was used. */
static void explain_admitted(struct inquiry *q, vifs_t vifs, const struct entry_stats *stats)
{
	const char *name = iface_vif_name(q->router, vifs_first(vifs));
	const char *iif = iface_vif_name(q->router, q->flow->iif);
	const char *second = iface_vif_name(q->router, vifs_after(&vifs, vifs_first(vifs)));

	q->arriving = vifs_any(vifs_with(q, PACKPIM_STAGE_FORWARD)) ||
		      (stats->accepted && stats->idle_ms <= q->trace.age_ms);
	if (q->blocked)
		return;
	if (q->arriving && second)
		say(q, NULL, "data", "data is arriving on %s and on %s, and each packet is taken once",
		    name, second);
	else if (q->arriving)
		say(q, NULL, "data", "data is arriving on %s", name);
	else if (!iif)
		block(q, "dropped", "data is arriving on %s, but has no entry in the kernel: %s", name,
		      "see the log and the limit counters");
	else if (has_rp_filter(q, iif))
		block(q, "rp-filter", "rp_filter drops the data on %s: %s", iif,
		      "the route to its source leads elsewhere");
	else
		block(q, "dropped", "the kernel drops the data on %s before it routes it: %s", name,
		      "is the source one of this router's addresses, or else a martian?");
}

/* No packet was traced on a way in. What is known is older. */
static void explain_silence(struct inquiry *q, const struct entry_stats *stats, vifs_t elsewhere)
{
	const char *iif = iface_vif_name(q->router, q->flow->iif);
	unsigned long long idle = stats->idle_ms / 1000;

	if (vifs_any(elsewhere))
		block(q, "no-data", "no data is arriving on %s, but some does on %s (%s)",
		      iif ?: "the way from the source",
		      iface_vif_name(q->router, vifs_first(elsewhere)),
		      "if the source itself is there, see foreign-source");
	else if (!iif)
		block(q, "no-data", "no data is arriving from this source");
	else if (stats->accepted && stats->idle_ms <= SILENT_MS)
		say(q, NULL, "data", "the entry for %s was last used %llu s ago, but %s", iif, idle,
		    q->traced ? "no packet came to be traced" : "the module cannot trace it");
	else if (stats->accepted)
		block(q, "no-data", "no data has arrived on %s for %llu s", iif, idle);
	else
		block(q, "no-data", "no data is arriving on %s%s", iif,
		      stats->wrong_interface ? ", but some has on another interface" : "");
}

/* Where no router can have sent the data, or where we know no way to the source at all */
static bool explain_foreign(struct inquiry *q, vifs_t vifs)
{
	const struct router *router = q->router;

	for_each_vif(vif, vifs & router->vifs & ~vif_list_select(&q->flow->rpf->vifs, RPF_LOCAL_LINK)) {
		const struct iface *iface = router->ifaces[vif];
		bool meeting = vif_list_any(&q->flow->oifs, OIF_INHERITED) &&
			       router->now < iface->up_since + SECONDS(iface->config->hello_interval);

		if (meeting || vif == q->flow->static_vif || (iface->neighbor_count && q->macros.upstream) ||
		    why_denial(q, iface, DIRECTION_IN))
			continue;
		block(q, "foreign-source", "data arrives on %s, where the source is not known: %s %s %s",
		      iface_name(iface), "if it is on that link, add 'interface", iface_name(iface),
		      "foreign-source PREFIX'");
		return true;
	}
	return false;
}

/* The data has reached none of our interfaces. */
static bool explain_outside(struct inquiry *q)
{
	char name[IFNAMSIZ];
	const char *problem;

	if (q->trace.bridged && !q->trace.bridged_admitted) {
		block(q, "firewall", "packets are dropped by the firewall, in prerouting: %s",
		      "br_netfilter shows them to it as they enter a bridge");
		return true;
	}
	if (!q->trace.ifindex)
		return false;
	problem = platform_device_problem(q->router, q->trace.ifindex, name);
	block(q, "unusable", "data arrives only on %s, which %s", name, problem);
	return true;
}

void why_explain_arrival(struct inquiry *q, int expected_vif)
{
	vifs_t incoming = incoming_vifs(q, expected_vif), open = NO_VIFS, odd;
	vifs_t heard = vifs_with(q, PACKPIM_STAGE_RECEIVED) | vifs_with(q, PACKPIM_STAGE_PREROUTING);
	const struct flow *flow = q->flow;
	struct entry_stats stats = {};

	if (flow->iif != NO_VIF && platform_entry_stats(q->router, q->source, q->group, &stats))
		stats = (struct entry_stats){};
	/* A firewall may drop a slow flow before anything else hears of it. */
	if (!q->trace.seen && (due_runs(flow->keepalive_at) || q->trace.filtered))
		why_wait(q, PATIENCE_MS);
	else if (q->trace.seen && q->trace.seen_ms < FEW_PACKETS_MS)
		why_wait(q, PATIENCE_MS + FEW_PACKETS_MS);

	for_each_vif(vif, heard & incoming)
		vifs_add(&open, why_explain_losses(q, vif) ? vif : NO_VIF);
	if (vifs_any(open))
		explain_admitted(q, open, &stats);
	else
		q->blocked |= vifs_any(heard & incoming);

	odd = vifs_any(open) ? vifs_if(!q->macros.upstream_star, open) : heard;
	if (explain_foreign(q, odd) || vifs_any(heard & incoming) ||
	    (!vifs_any(heard) && explain_outside(q)))
		return;
	if (!vifs_any(heard) && flow->ttl && flow->ttl - 1 <= 1 && stats.idle_ms <= SILENT_MS) {
		q->blocked = true;
		explain_ttl(q, flow->ttl - 1);
	} else if (!q->blocked) {
		explain_silence(q, &stats, heard);
	}
}
