/* SPDX-License-Identifier: GPL-2.0 */
/* The tables that can be shown. The agent and the CLI agree on their names. */
#ifndef PACKPIM_CONTROL_TABLES_H
#define PACKPIM_CONTROL_TABLES_H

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
	TABLES
};

#define TABLE_NAMES { \
	"interfaces", "neighbors", "groups", "routes", "asserts", "registers", "sources", \
	"msdp", "counters", "rp", "bsr", "proxy", NULL }

#endif
