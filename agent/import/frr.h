/* SPDX-License-Identifier: GPL-2.0 */
/* What frr.c, which finds out what each line is and where it stands, shares with frr_commands.c */
#ifndef PACKPIM_IMPORT_FRR_H
#define PACKPIM_IMPORT_FRR_H

#include "import/internal.h"

#define MAX_ARGUMENTS 3

/* What a command says of its link, in link.flags, or what others look it up by */
enum {
	PIM		= 1 << 0,
	MEMBERS		= 1 << 1,
	PASSIVE		= 1 << 2,
	PROXY		= 1 << 3,
	OIL		= 1 << 4,
	BOUNDARY	= 1 << 5,
	ROUTE		= 1 << 6,
	PASSWORD	= 1 << 7,
	SA_LIMIT	= 1 << 8,
	SA_IN		= 1 << 9,
	SA_OUT		= 1 << 10,
	MESH_SOURCE	= 1 << 11,
	SHUTDOWN	= 1 << 12,
	RP_GROUP	= 1 << 13,
	EMBEDDED_LIST	= 1 << 14,
	MESH_MEMBER	= 1 << 15,
	RP_CANDIDATE	= 1 << 16,
	RP_LIST		= 1 << 17,
	SECONDS		= 1 << 18,
	ALL_VRFS	= 1 << 19,
	LOOPBACK	= 1 << 20,	/* a VRF's own device */
	NO_AUTO_RP	= 1 << 21,
	AGENT_SOURCE	= 1 << 22,
	DENSE		= 1 << 23,
	DENSE_LIST	= 1 << 24,
};

struct frr;

struct statement {
	struct line *line;
	const struct command *command;
	const char *vrf;		/* "default" for that one; NULL if the file does not say */
	struct link *link;		/* NULL for a line about the whole router */
	unsigned int addr_len;
	const char *arguments[MAX_ARGUMENTS];
	char **rest;			/* what a '*' has matched */
};

/*
 * In @pattern, '$' is an argument, '*' the rest of the line, and '|' separates choices.
 * In @ours, $1 to $3 are the arguments, '%' is all groups of the family, and ';' ends a line.
 */
struct command {
	const char *pattern;
	const char *ours;
	void (*carry)(struct frr *frr, const struct statement *statement);
	const char *loss;
	u32 flags;
};

struct frr {
	struct import *import;
	bool is_recent;				/* the file is of FRR 10 or later */
	ARRAY(struct statement) statements;	/* those of the chosen VRF */
	entry_list rp_ranges;			/* source: the RP; seq: the length that FRR compares */
};

extern const struct command frr_link_commands[], frr_router_commands[];

void frr_write(struct frr *frr, const struct statement *statement, const char *ours);
void frr_write_rps(struct frr *frr);

#endif
