/* SPDX-License-Identifier: GPL-2.0 */
/* The Multicast Source Discovery Protocol (RFC 3618), which has only IPv4. */
#ifndef PACKPIM_MSDP_MSDP_H
#define PACKPIM_MSDP_MSDP_H

#include "tree/macros.h"

#define MSDP_PORT 639

/* A source in the cache, for those who list it */
struct msdp_source {
	union pim_addr group;
	union pim_addr source;
	const union pim_addr *rp;
	const union pim_addr *peer;	/* NULL for our own */
	bool peer_is_down;
	msec_t expires;
};

/* Why a source that is announced is refused, or not passed on to all peers */
struct msdp_doubt {
	char text[576];
};

struct msdp_peer_status {
	const struct peer_config *config;
	const struct rpf *rpf;
	const char *state;
	bool established;
	const char *last_error;		/* NULL if there has been none */
	msec_t since;
	msec_t expires;
	size_t sources;
	size_t backlog;			/* in bytes */
	u64 records_rx;
	u64 records_tx;
	u64 rpf_failures;
	u64 resets;
};

extern const struct protocol msdp_protocol;

void msdp_configure(struct router *router, const struct config *old);

/* From the platform, about the connection with @address. An @err of zero is its orderly end. */
bool msdp_accept(struct router *router, const union pim_addr *address, const union pim_addr *own);
void msdp_connected(struct router *router, const union pim_addr *address);
void msdp_receive(struct router *router, const union pim_addr *address, const u8 *bytes, size_t len);
void msdp_writable(struct router *router, const union pim_addr *address);
void msdp_closed(struct router *router, const union pim_addr *address, int err);

void msdp_see_register(struct router *router, struct flow *flow, bool with_data);
void msdp_encapsulate(struct router *router, const struct flow *flow, const u8 *data, size_t len);
void msdp_review(struct router *router, struct flow *flow, const struct macros *macros);
void msdp_create_flows(struct router *router, struct flow *star);

bool msdp_peer_status(const struct router *router, size_t index, struct msdp_peer_status *status);
bool msdp_find_source(struct router *router, struct msdp_source *source);
bool msdp_next_source(struct router *router, struct msdp_source *source);
bool msdp_find_doubt(struct router *router, const union pim_addr *source, const union pim_addr *group,
		     struct msdp_doubt *out);
size_t msdp_count_learned(const struct router *router);

/* The higher address waits for the connection (section 11). */
static inline bool msdp_listens_for(const struct peer_config *peer)
{
	return addr_compare(&peer->source, &peer->address) > 0;
}

#endif
