// SPDX-License-Identifier: GPL-2.0
/* Logs the PIM messages that reach no protocol: the module's refusals, and the router's own. */
#include <stdio.h>

#include "router/internal.h"

/* The first stands for any cause that a newer module knows. */
static const char *const causes[] = {
	"see the module's counters",
	[PACKPIM_A_COUNTER_BAD_VERSION] = "bad version: it is not PIM version 2",
	[PACKPIM_A_COUNTER_BAD_TYPE] = "bad type: it is not supported",
	[PACKPIM_A_COUNTER_BAD_CHECKSUM] = "bad checksum",
	[PACKPIM_A_COUNTER_BAD_DESTINATION] = "bad destination address for this type",
	[PACKPIM_A_COUNTER_BAD_SENDER] = "bad sender: not unicast, or in IPv6 not link-local",
	[PACKPIM_A_COUNTER_BAD_LENGTH] = "bad length: cut short, too long, or a wrong count",
	[PACKPIM_A_COUNTER_BAD_FAMILY] = "bad address family or encoding",
	[PACKPIM_A_COUNTER_BAD_GROUP] = "bad group: Bidir with a source, a range, or not multicast",
	[PACKPIM_A_COUNTER_BAD_SOURCE] = "bad source or router: zero, a range, or not unicast",
	[PACKPIM_A_COUNTER_BAD_FIELD] =
		"bad field: WC without RPT, a Zero field that is set, too long a hash mask, a Graft that prunes, or no interval",
	[PACKPIM_A_COUNTER_NOT_ENABLED] = "PIM is not enabled there",
	[PACKPIM_A_COUNTER_RATE_LIMITED] = "too many in a second: raise max-message-rate",
	[PACKPIM_A_COUNTER_HELLO_OVERFLOW] = "its queue is full: raise max-queue-bytes",
	[PACKPIM_A_COUNTER_RECORD_OVERFLOW] = "its queue is full: raise max-queue-bytes",
	[PACKPIM_A_COUNTER_REGISTER_OVERFLOW] = "its queue is full: raise max-queue-bytes",
	[PACKPIM_A_COUNTER_PADDING] = "padding behind its last record",
};

static const char *const messages[] = {
	[WIRE_HELLO] = "a Hello",
	[WIRE_REGISTER] = "a Register",
	[WIRE_REGISTER_STOP] = "a Register-Stop",
	[WIRE_JOIN_PRUNE] = "a Join/Prune",
	[WIRE_BOOTSTRAP] = "a Bootstrap message",
	[WIRE_ASSERT] = "an Assert",
	[WIRE_GRAFT] = "a Graft",
	[WIRE_GRAFT_ACK] = "a Graft-Ack",
	[WIRE_STATE_REFRESH] = "a State Refresh",
	[WIRE_CANDIDATE_RP] = "a Candidate-RP-Advertisement",
	[WIRE_DF_ELECTION] = "a DF election message",
	[WIRE_PFM] = "a PFM message",
	[WIRE_PACKED_REGISTER] = "a packed Null-Register or Register-Stop",
};

/* The module has counted it. Each cause has a limit of its own, so that none hides another. */
void router_log_module_refusal(const struct router *router, const struct event *event)
{
	static struct log_refusals limits[ARRAY_SIZE(causes)][2];
	size_t cause = event->cause < ARRAY_SIZE(causes) && causes[event->cause] ? event->cause : 0;
	bool partial = event->record.flags & PACKPIM_FLAG_PARTIAL;
	char what[48] = "an empty PIM message", where[40] = "";
	u8 type = event->message_type;

	if (event->has_message_type && type < ARRAY_SIZE(messages) && messages[type])
		snprintf(what, sizeof(what), "%s", messages[type]);
	else if (event->has_message_type)
		snprintf(what, sizeof(what), "a PIM message of type %u", type);
	if (!router->heard.interface)
		snprintf(where, sizeof(where), " on the interface with index %d", event->ifindex);
	router_log_refusal(router, &limits[cause][partial], "%s%s%s: %s",
			   partial ? "part of " : "", what, where, causes[cause]);
}

static const char *message_of(const struct event *event)
{
	switch (event->record.type) {
	case PACKPIM_EVENT_TYPE_HELLO:
	case PACKPIM_EVENT_TYPE_HELLO_ADDRESS:
		return messages[WIRE_HELLO];
	case PACKPIM_EVENT_TYPE_JOIN:
	case PACKPIM_EVENT_TYPE_PRUNE:
		return messages[WIRE_JOIN_PRUNE];
	case PACKPIM_EVENT_TYPE_ASSERT:
		return messages[WIRE_ASSERT];
	case PACKPIM_EVENT_TYPE_GRAFT:
		return messages[WIRE_GRAFT];
	case PACKPIM_EVENT_TYPE_GRAFT_ACK:
		return messages[WIRE_GRAFT_ACK];
	case PACKPIM_EVENT_TYPE_STATE_REFRESH:
		return messages[WIRE_STATE_REFRESH];
	case PACKPIM_EVENT_TYPE_DF_OFFER ... PACKPIM_EVENT_TYPE_DF_PASS:
		return messages[WIRE_DF_ELECTION];
	case PACKPIM_EVENT_TYPE_PFM:
		return messages[WIRE_PFM];
	case PACKPIM_EVENT_TYPE_BOOTSTRAP:
		return messages[WIRE_BOOTSTRAP];
	}
	return "a PIM message";
}

/* These two speak once for a message, at its first record. */
void router_refuse_stranger(struct router *router, const struct event *event)
{
	if (event->record.flags & PACKPIM_FLAG_FIRST)
		router_refuse(router, &router->counters[DROP_NOT_NEIGHBOR],
			      "%s: the sender is not a neighbor", message_of(event));
}

void router_refuse_link(struct router *router, const struct event *event)
{
	if (event->record.flags & PACKPIM_FLAG_FIRST)
		router_refuse(router, &router->counters[DROP_NOT_ENABLED],
			      "%s on the interface with index %d: PIM is not enabled there",
			      message_of(event), event->ifindex);
}
