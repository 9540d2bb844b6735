/* SPDX-License-Identifier: GPL-2.0 */
/* cmocka, and tables of cases that each run in both families. */
#ifndef PACKPIM_WORLD_CHECK_H
#define PACKPIM_WORLD_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "selftests/world/fixture.h"

#define for_each_family(addr_len) for (unsigned int addr_len = 4; addr_len <= 16; addr_len *= 4)

#define for_each_case(it, table) \
	for (typeof(&(table)[0]) it = (table); it < (table) + ARRAY_SIZE(table); it++)

/* Names the row of a table that has failed. */
#define check_row(row, table, condition) do {					\
	if (!(condition))							\
		fail_msg("row %td of %s, address length %u: not so: %s",	\
			 (row) - (table), #table, f.world.addr_len, #condition);	\
} while (0)

#define TEST(name) cmocka_unit_test(name)

#endif
