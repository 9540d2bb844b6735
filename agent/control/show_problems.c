// SPDX-License-Identifier: GPL-2.0
/* What is wrong now, or has gone wrong lately. */
#include <stdarg.h>

#include "bidir/bidir.h"
#include "control/control.h"
#include "health/health.h"
#include "msdp/msdp.h"

/* A neighbour may be gone for good, and a limit may have bitten only once. */
#define NEIGHBOR_MEMORY	SECONDS(3600)
#define LIMIT_MEMORY	SECONDS(300)

struct problem {
	const struct router *router;	/* NULL if it is of both families */
	const char *kind;
	const char *interface;
	const union pim_addr *address;
	size_t count;			/* zero for one */
};

static __printf(3, 4) void problem_row(struct answer *answer, struct problem problem,
				       const char *format, ...)
{
	char text[1024];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	row_begin(answer, problem.router);
	if (!problem.router)
		row_text(answer, "address-family", NULL);
	row_text(answer, "kind", problem.kind);
	row_text(answer, "interface", problem.interface);
	row_address(answer, "address", problem.address);
	row_number(answer, "count", problem.count ?: 1);
	row_text(answer, "text", text);
	row_end(answer);
}

static void of_the_agent(struct answer *answer, const struct router *router)
{
	const struct subject *subject = &answer->subject;
	const char *kind, *text;

	for (size_t n = 0; subject->own_problem && subject->own_problem(subject->context, n, &kind, &text); n++) {
		if (text)
			problem_row(answer, (struct problem){ .kind = kind }, "%s", text);
	}
	if (router->drained_at)
		problem_row(answer, (struct problem){ .kind = "drained" },
			    "DRAINED: other routers have its roles until 'packpimctl undrain'");
}

static void of_flows(struct answer *answer, struct router *router)
{
	static const char *const words[][3] = {
		[TROUBLE_SILENT] = { "silent", "has fallen silent", "have fallen silent" },
		[TROUBLE_LOSING] = { "losing", "is losing packets", "are losing packets" },
		[TROUBLE_TAKEN_OVER] = { "takeover", "has been taken over from a silent router",
					 "have been taken over from a silent router" },
		[TROUBLE_ON_BACKUP] = { "backup-path", "comes only by its backup path",
					"come only by their backup path" },
	};

	for (size_t trouble = 0; trouble < ARRAY_SIZE(words); trouble++) {
		const struct flow *example = health_example(router, trouble);
		size_t count = health_count(router, trouble);

		if (count)
			problem_row(answer, (struct problem){ router, words[trouble][0], .count = count },
				    "%zu %s flow%s %s%s%s", count, addr_family_name(router->addr_len),
				    count > 1 ? "s" : "", words[trouble][count > 1 ? 2 : 1],
				    !example ? "" : count > 1 ? ", such as " : ": ",
				    example ? flow_text(router, example).text : "");
	}
}

static void of_limits(struct answer *answer, struct router *router)
{
	struct counters counters;

	for (size_t part = 0; router_counters(router, part, &counters); part++) {
		for (size_t i = 0; i < counters.count; i++) {
			msec_t at = strncmp(counters.names[i], "limit-", 6) || !counters.values[i] ? 0 :
				    router_last_refusal(router, &counters.values[i]);

			if (at && router->now < at + LIMIT_MEMORY)
				problem_row(answer, (struct problem){ router, .kind = "limit" },
					    "%s: %s has counted a refusal %llu s ago; the log names what to raise",
					    addr_family_name(router->addr_len), counters.names[i],
					    (unsigned long long)(router->now - at) / 1000);
		}
	}
}

static void of_peers(struct answer *answer, struct router *router)
{
	struct msdp_peer_status peer;

	for (size_t n = 0; msdp_peer_status(router, n, &peer); n++) {
		const union pim_addr *address = &peer.config->address;

		if (strcmp(peer.state, "established"))
			problem_row(answer, (struct problem){ router, "msdp-peer", .address = address },
				    "the MSDP peer %s is not connected%s%s", router_text(router, address),
				    peer.last_error ? ": " : "", peer.last_error ?: "");
	}
}

static void of_bidir(struct answer *answer, struct router *router)
{
	struct bidir_status tree;

	for (size_t n = 0; bidir_status(router, n, &tree); n++) {
		const union pim_addr *address = &tree.rpf->address;

		if (tree.loops || !tree.has_path)
			problem_row(answer, (struct problem){ router, "bidir-rp", .address = address },
				    "the BIDIR RP %s is out of reach: %s", router_text(router, address),
				    tree.has_path ? "the DFs lead round in a circle" :
						    "no route leads there by a PIM interface");
	}
	for_each_vif(vif, router->vifs) {
		const struct neighbor *incapable = bidir_incapable_neighbor(router, router->ifaces[vif]);
		const char *name = iface_vif_name(router, vif);

		if (incapable)
			problem_row(answer, (struct problem){ router, "not-bidir-capable", name,
							      &incapable->address, 1 },
				    "%s: " BIDIR_INCAPABLE, name, router_text(router, &incapable->address));
	}
}

static const char *problem_of_link(const struct subject *subject, size_t link, size_t family)
{
	const struct router *router = subject->routers[family];

	if (!router || running_iface(router, subject_link(subject, link)) ||
	    subject_leaves_unused(subject, link, family))
		return NULL;
	return subject->link_problem(subject->context, link, family);
}

static void of_link(struct answer *answer, const struct router *router, size_t link)
{
	const struct iface_config *config = subject_link(&answer->subject, link);
	const struct iface *iface = running_iface(router, config);
	size_t family = answer->cursor.family;
	const char *own = problem_of_link(&answer->subject, link, family);
	bool shared = own == problem_of_link(&answer->subject, link, !family);

	if (own && !(shared && family))
		problem_row(answer, (struct problem){ shared ? NULL : router, "interface", .interface = config->name },
			    "%s: %s%s%s", config->name, shared ? "" : addr_family_name(router->addr_len),
			    shared ? "" : ": ", own);
	if (iface && iface->last_lost_cause && router->now < iface->last_lost_at + NEIGHBOR_MEMORY)
		problem_row(answer, (struct problem){ router, "neighbor", config->name, &iface->last_lost, 1 },
			    "%s: the neighbor %s was lost %llu s ago: %s", config->name,
			    router_text(router, &iface->last_lost),
			    (unsigned long long)(router->now - iface->last_lost_at) / 1000,
			    iface->last_lost_cause);
}

bool show_problem(struct answer *answer, struct router *router)
{
	size_t link = answer->cursor.position++;

	if (!link && !answer->cursor.family)
		of_the_agent(answer, router);
	if (!link) {
		of_flows(answer, router);
		of_limits(answer, router);
		of_peers(answer, router);
		of_bidir(answer, router);
	}
	if (subject_link(&answer->subject, link))
		of_link(answer, router, link);
	return link < subject_links(&answer->subject);
}
