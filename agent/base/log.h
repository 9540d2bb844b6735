/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_BASE_LOG_H
#define PACKPIM_BASE_LOG_H

#include "base/types.h"

enum log_topic {
	LOG_ASSERT,
	LOG_BSR,
	LOG_JOIN,
	LOG_MEMBERSHIP,
	LOG_PFM,
	LOG_REGISTER,
	LOG_ROUTE,
	LOG_TOPICS
};

struct log_limit {
	u64 window_ends;
	u32 lines;
};

/* One kind of refusal. Each sender is named once a minute, so that none hides the others. */
struct log_refusals {
	struct log_limit limit;
	struct {
		u32 sender;
		u32 quiet_until;
	} recent[8];
	unsigned int next;
};

extern const char *const log_topic_names[LOG_TOPICS + 1];
extern u32 log_topics;
extern bool log_silent;

void log_line(const char *format, ...) __printf(1, 2) __cold;
bool log_allowed(struct log_limit *limit) __cold;
bool log_refusal_allowed(struct log_refusals *refusals, u32 sender);

/* For anything that a neighbour or a host can cause at will. */
#define log_limited(...) do {				\
	static struct log_limit __limit;		\
							\
	if (log_allowed(&__limit))			\
		log_line(__VA_ARGS__);			\
} while (0)

#define log_debug(topic, ...) do {			\
	if (log_topics & BIT(topic))			\
		log_line(__VA_ARGS__);			\
} while (0)

#endif
