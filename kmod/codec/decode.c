// SPDX-License-Identifier: GPL-2.0
/*
 * One walk over a message serves twice: first without a consumer, to validate
 * all of it, and then to hand out the records that can be used.
 */
#include "walk.h"

static void walk_message(struct walk *w, const struct pim_message *message)
{
	__u8 type, flags;

	w->message = message;
	w->at = message->data;
	w->left = message->len;
	w->addr_len = message->addr_len;
	w->zeros = message->data + message->len;
	while (w->zeros > message->data && !w->zeros[-1])
		w->zeros--;
	type = walk_u8(w) & 0x0f;
	flags = walk_u8(w);
	walk_skip(w, 2);

	switch (type) {
	case WIRE_HELLO:
		walk_hello(w);
		break;
	case WIRE_REGISTER:
		walk_register(w);
		break;
	case WIRE_REGISTER_STOP:
		w->record.flags = flags & WIRE_STOP_CAN_PACK ? PACKPIM_FLAG_CAN_PACK : 0;
		walk_flow_record(w, PACKPIM_EVENT_TYPE_REGISTER_STOP);
		break;
	case WIRE_JOIN_PRUNE:
		walk_join_prune(w, PACKPIM_EVENT_TYPE_JOIN);
		break;
	case WIRE_GRAFT:
		walk_join_prune(w, PACKPIM_EVENT_TYPE_GRAFT);
		break;
	case WIRE_GRAFT_ACK:
		walk_join_prune(w, PACKPIM_EVENT_TYPE_GRAFT_ACK);
		break;
	case WIRE_STATE_REFRESH:
		walk_state_refresh(w);
		break;
	case WIRE_DF_ELECTION:
		walk_df_election(w, flags >> 4);
		break;
	case WIRE_ASSERT:
		walk_assert(w, flags);
		break;
	case WIRE_PFM:
		walk_pfm(w, flags);
		break;
	case WIRE_BOOTSTRAP:
		walk_bootstrap(w, flags);
		break;
	case WIRE_CANDIDATE_RP:
		walk_candidate_rp(w);
		break;
	case WIRE_PACKED_REGISTER:
		walk_packed_register(w, flags & WIRE_SUBTYPE_MASK);
		break;
	}
}

/* RFC 7761 section 4.9, RFC 5059 section 4, RFC 3973 section 4.7 */
static int check_addresses(const struct pim_message *message)
{
	static const union pim_addr all_routers4 = { .bytes = { 224, 0, 0, 13 } };
	static const union pim_addr all_routers6 = { .bytes = { 0xff, 2, [15] = 13 } };
	const __u8 *sender = message->sender.bytes;
	bool ipv4 = message->addr_len == 4;
	__u8 type = message->data[0] & 0x0f;

	/* Older routers unicast a Bootstrap message to a new neighbour. */
	if (type == WIRE_BOOTSTRAP && pim_addr_is_unicast(&message->destination, message->addr_len))
		type = WIRE_CANDIDATE_RP;

	switch (type) {
	case WIRE_CANDIDATE_RP:
	case WIRE_REGISTER:
	case WIRE_REGISTER_STOP:
	case WIRE_PACKED_REGISTER:
		if (!pim_addr_is_unicast(&message->destination, message->addr_len))
			return PACKPIM_A_COUNTER_BAD_DESTINATION;
		break;
	case WIRE_GRAFT:
	case WIRE_GRAFT_ACK:
	case WIRE_STATE_REFRESH:
		/* FRR 10.7 multicasts its Grafts, and unicasts its State Refresh. */
		if (pim_addr_is_unicast(&message->destination, message->addr_len))
			break;
		__attribute__((__fallthrough__));
	case WIRE_HELLO:
	case WIRE_JOIN_PRUNE:
	case WIRE_ASSERT:
	case WIRE_PFM:
	case WIRE_BOOTSTRAP:
	case WIRE_DF_ELECTION:
		if (memcmp(&message->destination, ipv4 ? &all_routers4 : &all_routers6, 16))
			return PACKPIM_A_COUNTER_BAD_DESTINATION;
		if (!ipv4 && (sender[0] != 0xfe || (sender[1] & 0xc0) != 0x80))
			return PACKPIM_A_COUNTER_BAD_SENDER;
		break;
	default:
		return PACKPIM_A_COUNTER_BAD_TYPE;
	}
	if (!pim_addr_is_unicast(&message->sender, message->addr_len))
		return PACKPIM_A_COUNTER_BAD_SENDER;
	return 0;
}

/* Returns zero, or the counter that says why none of the message may be used. */
int pim_validate(struct pim_message *message)
{
	struct walk w = {};
	int error;

	if (message->len < WIRE_HEADER_LEN || message->len > PACKPIM_MAX_MESSAGE)
		return PACKPIM_A_COUNTER_BAD_LENGTH;
	if (message->data[0] >> 4 != WIRE_VERSION)
		return PACKPIM_A_COUNTER_BAD_VERSION;
	if (!pim_checksum_is_valid(message))
		return PACKPIM_A_COUNTER_BAD_CHECKSUM;
	error = check_addresses(message);
	if (error)
		return error;

	walk_message(&w, message);
	message->records = w.index;
	message->skipped = w.skipped;
	message->padding = w.left;
	message->flaws = w.flaws | (w.left ? 1U << PACKPIM_A_COUNTER_PADDING : 0);
	return w.error;
}

/*
 * The TLVs of a PFM message are handed out as they are, to be relayed. This
 * turns what pim_validate() has skipped in them into padding, and has to come
 * before pim_unpack(). @data is message->data, writable.
 */
void pim_scrub(struct pim_message *message, __u8 *data)
{
	struct walk w = { .scrubbed = data };

	if ((data[0] & 0x0f) != WIRE_PFM || !message->records)
		return;
	walk_message(&w, message);
	message->padding = data + message->len - w.scrubbed;
	memset(w.scrubbed, 0, message->padding);
}

/*
 * Hands the records of a validated message to @take, from number @start on.
 * Returns the number of the first one that was not taken.
 */
unsigned int pim_unpack(const struct pim_message *message, unsigned int start,
			pim_record_fn *take, void *context)
{
	struct walk w = { .start = start, .take = take, .context = context };

	walk_message(&w, message);
	return w.index;
}
