// SPDX-License-Identifier: GPL-2.0
/*
 * Counts the packets of traced flows wherever they can be lost: at the devices,
 * as a packet socket would, and on both sides of the firewall in each chain.
 * It only looks.
 */
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/netfilter_bridge.h>
#include <net/addrconf.h>
#include <net/ipv6.h>
#include <net/l3mdev.h>

#include "../codec/wire.h"
#include "../mfib/mfib.h"
#include "tracer.h"

struct sighting {
	struct packpim_family *family;
	const struct sk_buff *skb;
	const struct net_device *dev;
	enum packpim_stage stage;
	struct packpim_flow flow;	/* for a Register, the one inside */
	struct packpim_flow outer;
	u8 pim[WIRE_REGISTER_LEN];
	bool is_register;
};

/* Returns the protocol and moves @offset to its header. A datagram counts once, so -1 if not. */
static int read_header(const struct sighting *seen, int *offset, struct packpim_flow *flow)
{
	unsigned int len = packpim_ip_header_len(seen->family);
	__be16 fragment;
	union {
		struct iphdr v4;
		struct ipv6hdr v6;
	} ip;
	u8 next;

	if (skb_copy_bits(seen->skb, *offset, &ip, len))
		return -1;
	*flow = packpim_flow_of(seen->family, &ip);
	if (packpim_is_ipv4(seen->family)) {
		*offset += ip.v4.ihl * 4;
		return ip.v4.frag_off & htons(IP_OFFSET) ? -1 : ip.v4.protocol;
	}
	/* MLD, or else never routed */
	if (ipv6_addr_type(&ip.v6.saddr) & IPV6_ADDR_LINKLOCAL)
		return -1;
	next = ip.v6.nexthdr;
	*offset = ipv6_skip_exthdr(seen->skb, *offset + len, &next, &fragment);
	return *offset < 0 || fragment & htons(IP6_OFFSET) ? -1 : next;
}

/* Whether it is multicast data, or a Register */
static bool identify(struct sighting *seen)
{
	int offset = skb_network_offset(seen->skb);
	int protocol = read_header(seen, &offset, &seen->flow);

	if (protocol < 0 || protocol == IPPROTO_IGMP || pim_addr_is_zero(&seen->flow.source))
		return false;
	if (pim_addr_is_multicast(&seen->flow.group, seen->family->addr_len))
		return true;
	if (protocol != IPPROTO_PIM ||
	    skb_copy_bits(seen->skb, offset, seen->pim, sizeof(seen->pim)) ||
	    seen->pim[0] != (WIRE_VERSION << 4 | WIRE_REGISTER))
		return false;
	seen->is_register = true;
	seen->outer = seen->flow;
	offset += WIRE_REGISTER_LEN;
	return read_header(seen, &offset, &seen->flow) >= 0;
}

static void note_register(struct packpim_findings *found, const struct sighting *seen)
{
	if (seen->stage == PACKPIM_STAGE_RECEIVED) {
		found->registers_in++;
		found->register_from = seen->outer.source;
	} else if (seen->stage == PACKPIM_STAGE_QUEUED) {
		found->registers_out++;
		found->register_from = seen->outer.source;
		/* NAT does not know that PIM's checksum covers the IPv6 addresses. */
		found->bad_checksum = !pim_checksum_is_valid(&(struct pim_message){
			.data = seen->pim,
			.len = sizeof(seen->pim),
			.addr_len = seen->family->addr_len,
			.sender = seen->outer.source,
			.destination = seen->outer.group,
		});
	}
}

/* The length that has to fit an outgoing interface, or zero if the packet may be fragmented */
static unsigned int rigid_size(const struct sighting *seen)
{
	bool ipv4 = packpim_is_ipv4(seen->family);
	const struct sk_buff *skb = seen->skb;

	if (ipv4 && !(ip_hdr(skb)->frag_off & htons(IP_DF)))
		return 0;
	if (skb_is_gso(skb))
		return skb_shinfo(skb)->gso_size + packpim_ip_header_len(seen->family) +
		       sizeof(struct udphdr);
	return ipv4 ? skb->len : IP6CB(skb)->frag_max_size ?: skb->len;
}

/* What will be dropped, with no hook to see it */
static void note_prospects(struct packpim_findings *found, const struct sighting *seen, int in_vif)
{
	const struct mr_table *table = packpim_chosen_table(seen->family, seen->skb, seen->dev);
	u8 ttl = packpim_ttl_of(seen->family, seen->skb);
	unsigned int size = rigid_size(seen);

	if (ttl <= 1) {
		found->counts[in_vif][PACKPIM_STAGE_EXPIRED]++;
		found->ttl = ttl;
	} else if (table != seen->family->table) {
		found->counts[in_vif][PACKPIM_STAGE_DIVERTED]++;
		found->table = table ? table->id : 0;
	}
	found->size = max(found->size, size);
	for (int vif = 0; vif < found->vifs; vif++) {
		const struct net_device *dev = packpim_vif_dev(seen->family, vif);

		if (dev && size > packpim_mtu(dev, packpim_is_ipv4(seen->family)))
			found->counts[vif][PACKPIM_STAGE_TOO_BIG]++;
	}
}

/* br_netfilter's early run of PRE_ROUTING. Our own copy of the frame has another, later. */
static bool is_on_bridge(const struct sk_buff *skb)
{
#if IS_ENABLED(CONFIG_BRIDGE_NETFILTER)
	return nf_bridge_info_exists(skb) && nf_bridge_info_get(skb)->in_prerouting;
#else
	return false;
#endif
}

static void note_data(struct packpim_findings *found, const struct sighting *seen)
{
	int vif = packpim_find_vif(seen->family, seen->dev->ifindex);

	if (is_on_bridge(seen->skb)) {
		found->bridged += seen->stage == PACKPIM_STAGE_PREROUTING;
		found->bridged_admitted += seen->stage == PACKPIM_STAGE_ADMITTED;
	} else if (vif >= found->vifs) {
		return;
	} else if (vif >= 0) {
		found->counts[vif][seen->stage]++;
		if (seen->stage == PACKPIM_STAGE_ADMITTED)
			note_prospects(found, seen, vif);
	} else if (seen->stage == PACKPIM_STAGE_RECEIVED) {
		found->ifindex = seen->dev->ifindex;
	}
}

/* A VRF's device shows its ports' packets a second time. What no session serves may be astray. */
static bool concerns(const struct packpim_family *family, const struct net_device *dev)
{
	const struct packpim_family *owner = packpim_family_at(dev, packpim_is_ipv4(family));

	return !netif_is_l3_master(dev) && (!owner || owner == family);
}

static void look(struct packpim_tracer *tracer, const struct sk_buff *skb,
		 const struct net_device *dev, enum packpim_stage stage)
{
	struct sighting seen = { .family = tracer->family, .skb = skb, .dev = dev, .stage = stage };
	struct packpim_trace *trace;

	if (!identify(&seen))
		return;
	rcu_read_lock();
	if (!concerns(seen.family, dev))
		goto unlock;
	list_for_each_entry_rcu(trace, &tracer->traces, link) {
		struct packpim_findings *found = &trace->found;

		if (memcmp(&trace->flow.group, &seen.flow.group, sizeof(seen.flow.group)) ||
		    (!pim_addr_is_zero(&trace->flow.source) &&
		     memcmp(&trace->flow.source, &seen.flow.source, sizeof(seen.flow.source))))
			continue;
		spin_lock_bh(&trace->lock);
		if (!found->seen) {
			found->seen = true;
			found->first_seen = jiffies;
			found->source = seen.flow.source;
		}
		(seen.is_register ? note_register : note_data)(found, &seen);
		spin_unlock_bh(&trace->lock);
	}
unlock:
	rcu_read_unlock();
}

/* Not another VLAN's or host's frame, nor ipmr's own decapsulation, which regvif.c discards */
static bool is_for_device(const struct sk_buff *skb)
{
	if (skb->dev->type == ARPHRD_PIMREG)
		return skb->pkt_type == PACKET_MULTICAST;
	return skb->pkt_type != PACKET_OTHERHOST &&
	       !(skb_vlan_tag_present(skb) && skb_vlan_tag_get_id(skb));
}

static int tap(struct sk_buff *skb, struct net_device *dev, struct packet_type *type,
	       struct net_device *orig_dev)
{
	struct packpim_tracer *tracer = container_of(type, struct packpim_tracer, tap);

	if (net_eq(dev_net(dev), tracer->family->session->net) && is_for_device(skb) &&
	    skb->protocol == htons(packpim_is_ipv4(tracer->family) ? ETH_P_IP : ETH_P_IPV6))
		look(tracer, skb, dev, skb->pkt_type == PACKET_OUTGOING ? PACKPIM_STAGE_SENT :
									  PACKPIM_STAGE_RECEIVED);
	consume_skb(skb);
	return NET_RX_SUCCESS;
}

/* Needs RCU. */
void packpim_tracers_look(const struct packpim_commons *commons, const struct sk_buff *skb,
			  const struct net_device *dev, enum packpim_stage stage)
{
	struct packpim_tracer *tracer;

	list_for_each_entry_rcu(tracer, &commons->tracers, link)
		look(tracer, skb, dev, stage);
}

void __packpim_tracers_pass(const struct packpim_commons *commons, const struct sk_buff *skb,
			    const struct nf_hook_state *state, bool behind)
{
	if (state->hook == NF_INET_PRE_ROUTING)
		packpim_tracers_look(commons, skb, state->in, PACKPIM_STAGE_PREROUTING + behind);
	else if (!packpim_is_bridged(skb))
		packpim_tracers_look(commons, skb, state->out,
				     behind + (state->hook == NF_INET_FORWARD ?
					       PACKPIM_STAGE_FORWARD : PACKPIM_STAGE_POSTROUTING));
}

void packpim_tracer_start(struct packpim_tracer *tracer)
{
	struct packpim_net *pernet = packpim_net(tracer->family->session->net);

	/* A packet may still be walking through the last place in either list. */
	if (tracer->tap.func)
		cond_synchronize_rcu(tracer->stopped);
	mutex_lock(&pernet->lock);
	list_add_rcu(&tracer->link, &tracer->family->commons->tracers);
	mutex_unlock(&pernet->lock);
	tracer->tap.type = htons(ETH_P_ALL);
	tracer->tap.func = tap;
	tracer->tap.af_packet_net = pernet->net;
	dev_add_pack(&tracer->tap);
}

void packpim_tracer_stop(struct packpim_tracer *tracer)
{
	struct packpim_net *pernet = packpim_net(tracer->family->session->net);

	__dev_remove_pack(&tracer->tap);
	mutex_lock(&pernet->lock);
	list_del_rcu(&tracer->link);
	mutex_unlock(&pernet->lock);
	tracer->stopped = start_poll_synchronize_rcu();
}
