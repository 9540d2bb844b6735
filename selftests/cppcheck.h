/* SPDX-License-Identifier: GPL-2.0 */
/* Macros from system headers, which cppcheck does not read. */
#ifndef PACKPIM_SELFTESTS_CPPCHECK_H
#define PACKPIM_SELFTESTS_CPPCHECK_H

#define RB_ENTRY(type)			struct { struct type *left; }
#define LIST_ENTRY(type)		struct { struct type *next; }
#define TAILQ_ENTRY(type)		struct { struct type *next; }
#define STAILQ_ENTRY(type)		struct { struct type *next; }
#define KERNEL_VERSION(a, b, c)		(((a) << 16) + ((b) << 8) + (c))
#define CONFIG_IP_PIMSM_V2		1
#define CONFIG_IPV6_PIMSM_V2		1
#define CONFIG_NETFILTER		1

#endif
