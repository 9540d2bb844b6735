/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_AUTORP_INTERNAL_H
#define PACKPIM_AUTORP_INTERNAL_H

#include "autorp/autorp.h"
#include "autorp/message.h"

/* A holdtime of zero is for ever, so what is withdrawn is said once more with this one. */
#define WITHDRAWAL_TIME 3

enum autorp_counter {
	ANNOUNCEMENT_RX, ANNOUNCEMENT_TX, MAPPING_RX, MAPPING_TX, AUTO_RELAYED, DROP_AUTO_MALFORMED,
	DROP_AUTO_BORDER, DROP_AUTO_RPF, DROP_AUTO_DENIED, DROP_AUTO_UNUSABLE, LIMIT_AUTO_MAPPINGS,
	LIMIT_AUTO_RELAY,
	AUTORP_COUNTERS
};

typedef ARRAY(struct auto_range) auto_ranges;

/* The candidate or the mapping agent, as one who sends a list again and again */
struct speaker {
	struct timer timer;
	enum autorp_type type;
	auto_ranges said;		/* in the order of their RPs */
	msec_t ran_at;
	msec_t due;			/* even if nothing changes */
	unsigned int repeats;		/* of the last change, that are still to come */
};

struct autorp {
	struct auto_table offers;	/* every router keeps them, so any can become the agent */
	struct auto_table mappings;
	u32 messages;			/* that those have taken */
	msec_t limited_until;

	struct speaker candidate;
	struct speaker agent;
	ARRAY(struct rpf *) addresses;	/* of each candidate line, and then of the agent's */
	msec_t informed_at;		/* each candidate has been heard by then */
	union pim_addr other_agent;
	msec_t other_until;

	LIST_HEAD(, sender) senders;	/* see relay.c */
	size_t sender_count;
	size_t copy_bytes;

	struct timer review;		/* of the sockets and the addresses */
	u64 counters[AUTORP_COUNTERS];
};

struct autorp_link {
	struct autorp_socket *socket;	/* NULL unless Auto-RP runs here */
};

static inline u16 own_holdtime(const struct router *router)
{
	return 3 * router->config->auto_rp_interval + 1;
}

/* tables.c */
void tables_learn(struct router *router, const union pim_addr *sender, const u8 *message);
void tables_purge(struct router *router, bool all);
void tables_drop_withdrawn(struct router *router);
void tables_restore(struct router *router);

/* relay.c */
void relay_originate(struct router *router, const union pim_addr *source, const u8 *message, size_t len);
void relay_forget(struct router *router);

/* speaker.c */
void speaker_soon(struct router *router, struct speaker *speaker);
void speaker_repeat(struct router *router, struct speaker *speaker);
void speaker_say(struct router *router, struct speaker *speaker, const union pim_addr *source,
		 auto_ranges *list);
bool speaker_list(struct router *router, struct speaker *speaker, auto_ranges *list,
		  const struct auto_range *range);
void speaker_silence(struct router *router, struct speaker *speaker, msec_t until);

/* candidate.c and agent.c */
void candidate_run(struct router *router, struct timer *timer);
void agent_run(struct router *router, struct timer *timer);
void agent_hear_other(struct router *router, const union pim_addr *other, u16 holdtime);
enum agent_state agent_state(const struct router *router);

#endif
