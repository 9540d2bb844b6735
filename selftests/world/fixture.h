/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One router, host 5, among scripted neighbours:
 *
 *   link 0  toward the source and the RP, with neighbours 2 (the next hop) and 3
 *   link 1  a LAN, with neighbours 1 and 9
 *   link 2  hosts only
 *   link 3  another way upstream, with neighbour 2
 */
#ifndef PACKPIM_WORLD_FIXTURE_H
#define PACKPIM_WORLD_FIXTURE_H

#include "join/internal.h"
#include "selftests/world/world.h"

enum { UP, LAN, STUB, OTHER, REMOTE = 9 };

#define ME		5
#define RP_NODE		10
#define MY_PREFERENCE	1
#define MY_METRIC	10
#define BETTER		5
#define WORSE		20
#define CANCELS		INFINITE_METRIC

struct fixture {
	struct world world;
	struct node *node;
	struct router *router;
	union pim_addr source, group, rp;
};

extern struct fixture f;

void fixture_start(unsigned int addr_len, bool ssm, const char *config);
void fixture_end(void);
void fixture_configure(const char *text);
void become_rp(bool yes);
void run_for(msec_t duration);
void forget_said(void);

void hear_message(int link, int host, const struct pim_record *records, size_t count);
int hear_bytes(int link, int host, const union pim_addr *to, u8 *data, size_t len);
struct pim_record hello_record(u16 holdtime, u32 generation_id);
void hear_hello(int link, int host, u16 holdtime, u32 generation_id);
struct pim_record join_record(int link, int target, enum tree tree, bool join, u16 holdtime);
void hear_join(int link, int host, int target, enum tree tree, bool join, u16 holdtime);
void hear_assert(int link, int host, bool rpt, bool with_source, u32 metric);
void hear_register(enum packpim_event_type type, union pim_addr from, union pim_addr to);
void hear_report(int link, enum gmp_type type, unsigned int version, const char *hosts);
void hear_host(int link, int host, enum gmp_type type, const char *hosts);
void hear_auto_rp(int link, union pim_addr sender, const u8 *data, size_t len, u8 ttl);
void data_on(int link);
void duplicate_on(int link, u8 ttl);

struct flow *flow_on(enum tree tree);
struct port port_on(enum tree tree, int link);
#define time_of(due) due_time(f.router, due)
bool forwards_on(int link);
u64 counted(const char *name);
size_t count_said(enum packpim_event_type type);
const struct said *last_said(enum packpim_event_type type);
size_t count_joins(int link, int target, enum tree tree, bool join);

#endif
