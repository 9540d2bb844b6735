// SPDX-License-Identifier: GPL-2.0
/* A failure prints one line and exits. */
#include <stdarg.h>
#include <stdio.h>

#include "cli/cli.h"

void (*cli_before_failing)(void);

void cli_fail(int status, const char *format, ...)
{
	va_list args;

	if (cli_before_failing)
		cli_before_failing();
	fflush(stdout);
	fputs("packpimctl: ", stderr);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	exit(status);
}

void *cli_checked(void *allocated)
{
	if (!allocated)
		cli_fail(EXIT_FAILURE, "out of memory");
	return allocated;
}
