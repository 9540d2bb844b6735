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

/* After a burst of lines, one for each window, for as long as the flood lasts. */
bool log_allowed(struct log_limit *limit)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
	if ((u64)now.tv_sec >= limit->window_ends) {
		limit->lines = limit->lines > WINDOW_LINES ? WINDOW_LINES - 1 : 0;
		limit->window_ends = now.tv_sec + WINDOW_SECONDS;
	}
	if (limit->lines <= WINDOW_LINES)
		limit->lines++;
	return limit->lines <= WINDOW_LINES;
}
