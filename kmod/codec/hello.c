// SPDX-License-Identifier: GPL-2.0
/* Hellos */
#include "walk.h"

/* IPv4 routers list IPv6 addresses too, for routes with IPv6 next hops. */
static void read_address_list(struct walk *w)
{
	struct pim_record *record = &w->record;

	while (w->left) {
		record->router_len = walk_any_family(w);
		walk_host(w, &record->router, record->router_len, false);
		walk_emit(w, PACKPIM_EVENT_TYPE_HELLO_ADDRESS);
	}
}

static bool has_length(struct walk *w, unsigned int len)
{
	walk_require(w, w->left == len, PACKPIM_A_COUNTER_BAD_LENGTH);
	return !w->error;
}

static void read_option(struct walk *w, unsigned int option, struct pim_record *hello)
{
	switch (option) {
	case WIRE_OPTION_HOLDTIME:
		if (!has_length(w, 2))
			break;
		hello->has |= PIM_HAS_HOLDTIME;
		hello->holdtime = walk_u16(w);
		break;
	case WIRE_OPTION_PRUNE_DELAY:
		if (!has_length(w, 4))
			break;
		hello->has |= PIM_HAS_PRUNE_DELAY;
		hello->propagation_delay = walk_u16(w);
		if (hello->propagation_delay & WIRE_DELAY_TRACKING)
			hello->flags |= PACKPIM_FLAG_TRACKING;
		hello->propagation_delay &= ~WIRE_DELAY_TRACKING;
		hello->override_interval = walk_u16(w);
		break;
	case WIRE_OPTION_DR_PRIORITY:
		if (!has_length(w, 4))
			break;
		hello->has |= PIM_HAS_DR_PRIORITY;
		hello->dr_priority = walk_u32(w);
		break;
	case WIRE_OPTION_GENERATION_ID:
		if (!has_length(w, 4))
			break;
		hello->has |= PIM_HAS_GENERATION_ID;
		hello->generation_id = walk_u32(w);
		break;
	case WIRE_OPTION_STATE_REFRESH:
		if (has_length(w, 4) && walk_u32(w) >> 24 == WIRE_REFRESH_VERSION)
			hello->flags |= PACKPIM_FLAG_CAN_REFRESH;
		break;
	case WIRE_OPTION_BIDIR:
		if (has_length(w, 0))
			hello->flags |= PACKPIM_FLAG_BIDIR;
		break;
	case WIRE_OPTION_ADDRESS_LIST:
		read_address_list(w);
		break;
	case WIRE_OPTION_PACKED_ASSERT:
		/* With a value it is some other format, and so unknown. */
		if (!w->left)
			hello->flags |= PACKPIM_FLAG_CAN_PACK;
		walk_skip(w, w->left);
		break;
	default:
		walk_skip(w, w->left);
	}
}

/* RFC 7761 section 4.9.2, RFC 9466 section 4.1 */
void walk_hello(struct walk *w)
{
	struct pim_record hello = {};
	struct walk_part part;

	while (walk_has_more(w)) {
		unsigned int option = walk_u16(w);

		if (!walk_enter(w, &part))
			return;
		read_option(w, option, &hello);
		walk_leave(w, &part);
	}
	w->record = hello;
	walk_emit(w, PACKPIM_EVENT_TYPE_HELLO);
}
