/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_PIM_H
#define PACKPIM_PIM_H

#include "../armed/rule.h"
#include "../codec/wire.h"

/* A raw socket gets IPv4's header, but not IPv6's. */
static inline int packpim_pim_offset(const struct packpim_family *family, const struct sk_buff *skb)
{
	return packpim_is_ipv4(family) ? ip_hdrlen(skb) : 0;
}

/* decap.c */
/* As much of a data Register as the agent gets to see */
#define PACKPIM_REGISTER_HEAD (WIRE_REGISTER_LEN + 40)
/* In place of a counter: the Register has been dealt with, and the agent need not know. */
#define PACKPIM_DECAP_QUIET (-1)

bool packpim_decap_wants(const struct packpim_family *family, const struct sk_buff *skb);
int packpim_decap(struct packpim_family *family, struct sk_buff *skb,
		  struct packpim_message *head);
void packpim_decap_resume(struct packpim_family *family, struct sk_buff *skb);

/* encap.c */
void packpim_encap(struct packpim_family *family, struct packpim_rule *rule, struct sk_buff *data);
void packpim_encap_copy(struct packpim_family *family, const struct packpim_rule *rule,
			struct sk_buff *data, int vif, int in_vif);

/* host.c */
extern const struct nla_policy packpim_upstream_policy[PACKPIM_A_HOST_VIFS + 1];

int packpim_set_upstream(struct packpim_vrf *vrf, struct genl_info *info);
bool packpim_host_filter(struct packpim_family *family, struct sk_buff *skb,
			 const struct nf_hook_state *state);

/* listeners.c */
void packpim_listeners_open(struct packpim_family *family);
void packpim_listeners_close(struct packpim_family *family);

/* refusal.c */
void packpim_refuse_message(struct packpim_family *family, const struct packpim_message *message,
			    int cause);
void packpim_refuse_parts(struct packpim_family *family, const struct packpim_message *message);

/* regvif.c */
void packpim_regvif_guard(struct packpim_family *family, bool on);
void packpim_regvif_appeared(struct net_device *dev);
int packpim_regvif_deliver(struct packpim_family *family, struct sk_buff *skb, bool nested);
int packpim_regvif_inject(struct packpim_family *family, const void *packet, unsigned int len);

/* socket.c */
struct packpim_envelope {
	int ifindex;			/* zero to follow the routing table */
	int tos;			/* negative for a control message */
	int ttl;			/* zero for the route's */
	bool fragment;
};

int packpim_socket_open(struct packpim_family *family);
void packpim_socket_close(struct packpim_family *family);
int packpim_socket_send(struct packpim_family *family, const struct pim_message *message,
			const struct packpim_envelope *envelope);

#endif
