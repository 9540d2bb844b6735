// SPDX-License-Identifier: GPL-2.0
/* Hands each record of a message to its owner, and accounts for those of no use. */
#include "membership/internal.h"

struct reception {
	struct router *router;
	struct iface *iface;
	const union pim_addr *sender;
};

static void refuse(struct router *router, enum gmp_fault fault)
{
	static const char *const causes[GMP_FAULTS] = {
		[GMP_CUT_SHORT] = "message, because it is cut short",
		[GMP_BAD_CHECKSUM] = "message, because its checksum is wrong",
		[GMP_BAD_TTL] = "message, because its TTL or hop limit is not 1",
		[GMP_NO_ROUTER_ALERT] = "message, because it has no Router Alert",
		[GMP_NOT_LINK_LOCAL] = "message, because its source is not link-local",
		[GMP_OFF_LINK] = "message, because it is unicast from outside the link's subnets",
		[GMP_BAD_DESTINATION] = "message, because it is sent to the wrong address",
		[GMP_BAD_GROUP] = "record, because its group is not a multicast address",
		[GMP_UNKNOWN_RECORD] = "record, because its type is unknown",
	};
	/* Apart, so that one cause does not hide the sender's others. */
	static struct log_refusals refusals[GMP_FAULTS];

	router->membership->counters[DROP_GMP_MALFORMED]++;
	router_log_refusal(router, &refusals[fault], "an %s %s",
			   router->addr_len == 4 ? "IGMP" : "MLD", causes[fault]);
}

/* For a fault in what came around the message */
void membership_refuse(struct router *router, struct iface *iface, const union pim_addr *sender,
		       enum gmp_fault fault)
{
	router->heard = (struct origin){ sender, iface_name(iface) };
	refuse(router, fault);
	router->heard = (struct origin){};
}

/* The kernel loops back what it and we send. */
static bool is_own(const struct reception *r)
{
	return iface_owns(r->iface, r->sender) || addr_equal(r->sender, &r->iface->link.primary);
}

/* Where we are the querier too, the other routers and the switches still need our answer. */
static void take_as_host(const struct reception *r, const struct gmp_record *record)
{
	struct proxy *proxy = &r->iface->members->proxy;

	if (record->type == GMP_QUERY)
		proxy_receive_query(r->router, proxy, r->sender, record);
	else if (record->type != GMP_SOLICITATION && !is_own(r))
		proxy_receive_report(r->router, proxy, record);
}

static void take_record(void *context, const struct gmp_record *record)
{
	const struct reception *r = context;
	struct router *router = r->router;
	bool report = record->type != GMP_QUERY && record->type != GMP_SOLICITATION;

	if (r->iface->members->proxy.iface && !record->fault &&
	    (router->addr_len == 4 || !pim_addr_is_zero(r->sender)))
		take_as_host(r, record);
	if (record->fault) {
		refuse(router, record->fault);
	} else if (router->addr_len == 16 && pim_addr_is_zero(r->sender)) {
		/* Every host that starts reports its link's groups so (RFC 9777 section 5.2.14). */
		if (!report || addr_is_routable_group(&record->group, 16))
			refuse(router, GMP_NOT_LINK_LOCAL);
	} else if (r->iface->config->proxy_upstream) {
		router->membership->counters[QUERY_RX] += record->type == GMP_QUERY;
	} else if (!serves_hosts(router, r->iface)) {
		return;
	} else if (report) {
		membership_report(router, r->iface, record);
	} else if (record->type == GMP_SOLICITATION) {
		discovery_solicited(router, r->iface);
	} else if (!is_own(r)) {
		querier_receive(router, r->iface, r->sender, record);
	}
}

void membership_receive(struct router *router, struct iface *iface, const union pim_addr *sender,
			const u8 *data, size_t len)
{
	struct reception reception = { router, iface, sender };

	router->heard = (struct origin){ sender, iface_name(iface) };
	if (!gmp_decode(data, len, router->addr_len, take_record, &reception))
		refuse(router, gmp_check(data, len, router->addr_len));
	router->heard = (struct origin){};
}
