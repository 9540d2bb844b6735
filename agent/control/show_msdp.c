// SPDX-License-Identifier: GPL-2.0
/* The MSDP peers. */
#include "control/control.h"
#include "msdp/msdp.h"

bool show_msdp(struct answer *answer, struct router *router)
{
	struct msdp_peer_status peer;

	if (!msdp_peer_status(router, answer->cursor.position++, &peer))
		return false;
	row_begin(answer, router);
	row_address(answer, "address", &peer.config->address);
	row_address(answer, "local-address", &peer.config->source);
	row_text(answer, "mesh-group", *peer.config->mesh_group ? peer.config->mesh_group : NULL);
	row_bool(answer, "signed", *peer.config->password);
	row_text(answer, "state", peer.state);
	row_number(answer, "elapsed-time", (router->now - peer.since) / 1000);
	row_time_left(answer, "expiration", peer.expires);
	row_text(answer, "last-error", peer.last_error);
	row_number(answer, "resets", peer.resets);
	row_number(answer, "sources", peer.sources);
	row_number(answer, "max-sources", peer.config->max_sources);
	row_number(answer, "records-rx", peer.records_rx);
	row_number(answer, "records-tx", peer.records_tx);
	row_number(answer, "rpf-failures", peer.rpf_failures);
	row_number(answer, "backlog", peer.backlog);
	row_end(answer);
	return true;
}
