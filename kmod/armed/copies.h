/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_COPIES_H
#define PACKPIM_COPIES_H

#include "../family/packet.h"

enum packpim_match {
	PACKPIM_MATCH_NONE,
	PACKPIM_MATCH_SINGLE,
	PACKPIM_MATCH_REPEATED,		/* one side has brought this content more than once */
	PACKPIM_MATCH_RECURRING,	/* for longer than the paths can differ */
};

#define PACKPIM_COPY_REMEMBER		BIT(0)
/* The count of recurring content includes every copy that this side has ever lost: forget it. */
#define PACKPIM_COPY_DOUBT_COUNT	BIT(1)

int packpim_copies_prepare(struct packpim_session *session);
u64 packpim_copies_hash(const struct packpim_family *family, const struct sk_buff *skb);
enum packpim_match packpim_copies_match(struct packpim_session *session, u64 hash, u16 side,
					unsigned int flags, u32 *lag_ms);

static inline u32 packpim_path_difference_ms(const struct packpim_session *session)
{
	return READ_ONCE(session->vrf->settings.path_difference_ms);
}

#endif
