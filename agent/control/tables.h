/* SPDX-License-Identifier: GPL-2.0 */
/* What the agent and the CLI agree on. */
#ifndef PACKPIM_CONTROL_TABLES_H
#define PACKPIM_CONTROL_TABLES_H

#include "base/platform.h"

enum table {
	TABLE_INTERFACES,
	TABLE_NEIGHBORS,
	TABLE_GROUPS,
	TABLE_ROUTES,
	TABLE_ASSERTS,
	TABLE_REGISTERS,
	TABLE_SOURCES,
	TABLE_MSDP,
	TABLE_COUNTERS,
	TABLE_RP,
	TABLE_BSR,
	TABLE_PROXY,
	TABLE_FLOWS,
	TABLE_PROBLEMS,
	TABLE_RPF,
	TABLE_CONFIG,
	TABLE_AUTO_RP,
	TABLE_DF,
	TABLES
};

#define TABLE_NAMES \
	"interfaces", "neighbors", "groups", "routes", "asserts", "registers", "sources", \
	"msdp", "counters", "rp", "bsr", "proxy", "flows", "problems", "rpf", "config", "auto-rp", "df"

#define MAX_COLUMNS	16
#define FIRST_COLUMN	'a'

/* The table of flows comes as blocks of these, so that a client can choose among 100,000. */
struct flow_sample {
	struct flow_measure measure;
	int16_t vif;			/* in the names of the row ahead of the family's blocks */
	u8 addr_len;
	bool silent;			/* and wanted */
};

#endif
