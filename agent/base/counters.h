/* SPDX-License-Identifier: GPL-2.0 */
/* Counters' names are JSON fields and Prometheus metrics, and so never change. */
#ifndef PACKPIM_BASE_COUNTERS_H
#define PACKPIM_BASE_COUNTERS_H

#include "base/types.h"

/* Those that belong to no one protocol */
enum counter {
	HELLO_RX, HELLO_TX, PACKETS_SAVED, DROP_NOT_ENABLED, DROP_NOT_NEIGHBOR, DROP_NOT_ALLOWED,
	DROP_BOUNDARY, DROP_UNROUTABLE, DROP_SSM, DROP_BACKLOG, LIMIT_NEIGHBORS, LIMIT_ADDRESSES,
	LIMIT_ROUTES, NO_MEMORY, SEND_ERRORS, KERNEL_ERRORS, UPCALLS_LOST, STANDBY_TAKEOVERS,
	STANDBY_FALSE_ALARMS, MOFRR_FAILOVERS, STATIC_ROUTE_CONFLICTS,
	COUNTERS
};

/* The counters of one part, for those who list them */
struct counters {
	const char *const *names;
	u64 *values;
	size_t count;
};

extern const char *const counter_names[COUNTERS];

#endif
