/* SPDX-License-Identifier: GPL-2.0 */
/* The client of Mtrace2 (RFC 8487 section 5). */
#ifndef PACKPIM_CLI_TRACE_H
#define PACKPIM_CLI_TRACE_H

#include "cli/cli.h"
#include "mtrace/mtrace.h"

struct tracer {
	const struct cli *cli;
	unsigned int addr_len;
	struct mtrace_header query;
	struct json_object *request;	/* for this router's agent, or NULL with @router */
	union pim_addr router;
	int fd;
};

/* From the last hop on */
struct trace_path {
	unsigned int count;
	struct mtrace_block blocks[MTRACE_MAX_HOPS];
};

/* trace_query.c */
void tracer_open(struct tracer *tracer);
bool tracer_ask(struct tracer *tracer, unsigned int hops, struct trace_path *path);

#endif
