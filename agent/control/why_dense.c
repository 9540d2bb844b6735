// SPDX-License-Identifier: GPL-2.0
/* What dense mode has asked of the upstream router. */
#include "control/why.h"
#include "dense/dense.h"

void why_explain_dense(struct inquiry *q)
{
	struct dense_status status = dense_status(q->router, q->flow);
	const struct neighbor *upstream = q->macros.upstream;
	struct addr_text address = addr_text(upstream ? &upstream->address : &addr_any, q->router->addr_len);

	if (q->flow->mode != GROUP_DENSE)
		return;
	if (status.originator)
		say(q, NULL, "dense", "the group is in dense mode, and %s refreshes the source's Prunes",
		    router_text(q->router, status.originator));
	else
		say(q, NULL, "dense", "the group is in dense mode");
	if (upstream && status.upstream == DENSE_PRUNED)
		block(q, "pruned", "nobody here or below wants it, so it is pruned at %s", address.text);
	else if (upstream && status.upstream == DENSE_ACK_PENDING && status.grafts > 1)
		say(q, NULL, "no-graft-ack",
		    "%s has answered none of %u Grafts: is the group in dense mode there?",
		    address.text, status.grafts);
}
