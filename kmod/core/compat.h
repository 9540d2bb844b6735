/* SPDX-License-Identifier: GPL-2.0 */
/* Everything that differs between the supported kernels. */
#ifndef PACKPIM_COMPAT_H
#define PACKPIM_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/mroute_base.h>
#include <linux/version.h>
#include <net/genetlink.h>
#include <net/inet_dscp.h>

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 4, 10)
#include <net/gso.h>
#endif

#if !defined(CONFIG_IP_PIMSM_V2) || !defined(CONFIG_IPV6_PIMSM_V2) || !defined(CONFIG_NETFILTER)
#error "packpim needs CONFIG_IP_PIMSM_V2, CONFIG_IPV6_PIMSM_V2 and CONFIG_NETFILTER"
#endif

#ifndef __flatten
#define __flatten
#endif

#ifndef GENL_MCAST_CAP_NET_ADMIN
#define GENL_MCAST_CAP_NET_ADMIN GENL_UNS_ADMIN_PERM
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#define hrtimer_setup compat_hrtimer_setup
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

/* An input route's look-up has returned a drop reason since 6.13, and stable kernels may follow. */
static inline bool compat_is_rp_filter_error(int err)
{
	return err == -EXDEV || err == SKB_DROP_REASON_IP_RPFILTER;
}

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 17, 0)
#define compat_unbound_wq system_unbound_wq
#else
#define compat_unbound_wq system_dfl_wq
#endif

/* An entry's counts became atomic, in stable kernels too, and kept their size. */
static inline void compat_mfc_set(void *count, unsigned long value)
{
	atomic_long_set(count, value);
}

static inline unsigned long compat_mfc_read(const void *count)
{
	return atomic_long_read(count);
}

/* This one went the other way. */
static inline u32 compat_unresolved_entries(const struct mr_table *table)
{
	return READ_ONCE(*(const u32 *)&table->cache_resolve_queue_len);
}

/* Range descriptions became const in 6.7. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 7, 0)
#define compat_range_const
#else
#define compat_range_const const
#endif

#endif
