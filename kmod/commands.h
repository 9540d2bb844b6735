/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_COMMANDS_H
#define PACKPIM_COMMANDS_H

#include "family/request.h"

/* arm.c */
extern const struct nla_policy packpim_watch_policy[PACKPIM_A_WATCH + 1];
extern const struct nla_policy packpim_arm_policy[PACKPIM_A_REMOVE + 1];

int packpim_arm(struct packpim_vrf *vrf, struct genl_info *info);

/* measure.c */
extern const struct nla_policy packpim_measure_policy[PACKPIM_A_MEASURE + 1];

int packpim_measure_room(struct genl_info *info);
int packpim_measure(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply);

/* netlink.c */
extern struct genl_family packpim_genl;

/* restart.c */
extern const struct nla_policy packpim_remember_policy[PACKPIM_A_STATE_FD + 1];
extern const struct nla_policy packpim_recall_policy[PACKPIM_A_WANT_STATE + 1];

struct file *packpim_get_state(struct genl_info *info);
int packpim_put_state(struct sk_buff *reply, struct file *state);
int packpim_remember(struct packpim_vrf *vrf, struct genl_info *info);
int packpim_recall(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply);

/* route.c */
extern const struct nla_policy packpim_route_policy[PACKPIM_A_TABLE + 1];

int packpim_route(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply);

/* update.c */
int packpim_update_check(struct packpim_session *session, const struct nlattr *nest,
			 struct netlink_ext_ack *extack);
int packpim_update(struct packpim_session *session, const struct nlattr *nest);

#endif
