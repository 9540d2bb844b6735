/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_MFIB_H
#define PACKPIM_MFIB_H

#include "../family/net.h"
#include "../family/request.h"
#include "listener.h"
#include "record.h"

/* boundary.c */
extern const struct nla_policy packpim_bound_policy[PACKPIM_A_BOUNDARY + 1];

int packpim_bound(struct packpim_vrf *vrf, struct genl_info *info);
void packpim_boundaries_clear(struct packpim_family *family);
bool packpim_boundary_stops(struct sk_buff *skb, const struct nf_hook_state *state);
bool packpim_is_bounded(const struct packpim_family *family, const struct packpim_flow *flow,
			int vif, bool outward);

/* threshold.c */
extern const struct nla_policy packpim_threshold_policy[PACKPIM_A_VIF + 1];

int packpim_set_threshold(struct packpim_vrf *vrf, struct genl_info *info);

static inline u8 packpim_threshold(const struct packpim_family *family, int vif)
{
	return READ_ONCE(family->thresholds[vif]) ?: 1;
}

/* extra.c */
extern const struct nla_policy packpim_extra_policy[PACKPIM_A_FAR_VIF + 1];

int packpim_extra_prepare(struct packpim_family *family);
int packpim_set_extra_vif(struct packpim_vrf *vrf, struct genl_info *info);
void packpim_extra_forget(struct net_device *dev);
void packpim_extra_remove_all(struct packpim_family *family);
void packpim_extra_destroy(struct packpim_family *family);

/* input.c */
bool packpim_has_sound_options(const struct iphdr *ip);
bool packpim_has_rp_filter(const struct packpim_family *family, const struct net_device *dev);
bool packpim_is_routable(const struct packpim_family *family, struct packpim_entry *entry,
			 struct sk_buff *skb, bool skip_rp_filter);

/* mirror.c */
void packpim_mirror_init(struct packpim_family *family);
int packpim_mirror_start(struct packpim_family *family);
void packpim_mirror_stop(struct packpim_family *family);
void packpim_mirror_later(struct packpim_family *family);
void packpim_mirror_now(struct packpim_family *family);

/* mroute.c */
int packpim_socket_option(const struct packpim_family *family, struct socket *socket, int option4,
			  int option6, int value);
int packpim_mroute_open(struct packpim_family *family);
int packpim_mroute_write(struct packpim_family *family, const struct packpim_flow *flow,
			 int in_vif, const u8 *thresholds);
int packpim_mroute_linger(struct packpim_family *family, bool linger);
void packpim_mroute_drop_strays(struct packpim_family *family);
void packpim_mroute_close(struct packpim_family *family, bool flush);

/* mrule.c */
struct mr_table *packpim_find_table(const struct packpim_family *family, u32 id);
const struct mr_table *packpim_chosen_table(const struct packpim_family *family,
					    const struct sk_buff *skb,
					    const struct net_device *dev);

/* output.c */
void packpim_output(struct packpim_family *family, struct packpim_oif *oif, struct sk_buff *skb);
void packpim_outputs_destroy(struct packpim_family *family);

/* vifstats.c */
int packpim_vif_stats_init(struct packpim_family *family);
void packpim_vif_stats_destroy(struct packpim_family *family);
void packpim_vif_stats_later(struct packpim_family *family);

static inline void packpim_vif_count(struct packpim_family *family, unsigned int vif, bool out,
				     const struct sk_buff *skb)
{
	struct packpim_vif_counts __percpu *counts = family->vif_stats.counts;

	if (vif >= MAXVIFS)
		return;
	this_cpu_inc(counts->vifs[vif].packets[out]);
	this_cpu_add(counts->vifs[vif].bytes[out], skb->len);
	if (unlikely(!this_cpu_read(counts->due)))
		packpim_vif_stats_later(family);
}

#endif
