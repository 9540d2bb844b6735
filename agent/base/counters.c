// SPDX-License-Identifier: GPL-2.0
#include "base/counters.h"

const char *const counter_names[COUNTERS] = {
	[HELLO_RX] = "hello-rx",
	[HELLO_TX] = "hello-tx",
	[PACKETS_SAVED] = "packets-saved",
	[DROP_NOT_ENABLED] = "drop-not-enabled",
	[DROP_NOT_NEIGHBOR] = "drop-not-neighbor",
	[DROP_NOT_ALLOWED] = "drop-not-allowed",
	[DROP_BOUNDARY] = "drop-boundary",
	[DROP_UNROUTABLE] = "drop-unroutable",
	[DROP_SSM] = "drop-ssm",
	[DROP_BACKLOG] = "drop-backlog",
	[LIMIT_NEIGHBORS] = "limit-neighbors",
	[LIMIT_ADDRESSES] = "limit-neighbor-addresses",
	[LIMIT_ROUTES] = "limit-routes",
	[NO_MEMORY] = "no-memory",
	[SEND_ERRORS] = "send-errors",
	[KERNEL_ERRORS] = "kernel-errors",
	[UPCALLS_LOST] = "socket-overflow",
	[STANDBY_TAKEOVERS] = "standby-takeovers",
	[STANDBY_FALSE_ALARMS] = "standby-false-alarms",
	[MOFRR_FAILOVERS] = "mofrr-failovers",
	[STATIC_ROUTE_CONFLICTS] = "static-route-conflicts",
};
