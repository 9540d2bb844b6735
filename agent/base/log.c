// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include "base/log.h"

#define WINDOW_SECONDS	60
#define WINDOW_LINES	64

const char *const log_topic_names[LOG_TOPICS + 1] = {
	[LOG_ASSERT] = "assert",
	[LOG_BSR] = "bsr",
	[LOG_JOIN] = "join",
	[LOG_MEMBERSHIP] = "membership",
	[LOG_PFM] = "pfm",
	[LOG_REGISTER] = "register",
	[LOG_ROUTE] = "route",
};

u32 log_topics;
bool log_silent;

void log_line(const char *format, ...)
{
	char line[512];
	va_list args;

	if (log_silent)
		return;
	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	fprintf(stderr, "%s: %s\n", program_invocation_short_name, line);
}

static u64 seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	return now.tv_sec;
}

/* After a burst of lines, one for each window, for as long as the flood lasts. */
bool log_allowed(struct log_limit *limit)
{
	u64 now = seconds();

	if (now >= limit->window_ends) {
		limit->lines = limit->lines > WINDOW_LINES ? WINDOW_LINES - 1 : 0;
		limit->window_ends = now + WINDOW_SECONDS;
	}
	if (limit->lines <= WINDOW_LINES)
		limit->lines++;
	return limit->lines <= WINDOW_LINES;
}

bool log_refusal_allowed(struct log_refusals *refusals, u32 sender)
{
	size_t slot = refusals->next % ARRAY_SIZE(refusals->recent);
	u64 now = seconds();

	for (size_t i = 0; i < ARRAY_SIZE(refusals->recent); i++) {
		if (refusals->recent[i].sender == sender && now < refusals->recent[i].quiet_until)
			return false;
	}
	if (!log_allowed(&refusals->limit))
		return false;
	refusals->recent[slot].sender = sender;
	refusals->recent[slot].quiet_until = now + WINDOW_SECONDS;
	refusals->next++;
	return true;
}
