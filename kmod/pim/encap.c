// SPDX-License-Identifier: GPL-2.0
/*
 * Sends a copy of a data packet to the RP in a Register (RFC 7761 section 4.4.1),
 * or gives it to the agent, which passes a new source on to other RPs.
 */
#include <net/ip6_route.h>
#include <net/ipv6.h>
#include <net/l3mdev.h>
#include <net/route.h>
#include <net/xfrm.h>

#include "pim.h"

#define HEADROOM (LL_MAX_HEADER + sizeof(struct ipv6hdr) + WIRE_REGISTER_LEN)

struct tunnel {
	struct packpim_family *family;
	union pim_addr from;
	union pim_addr to;
	int agent_ifindex;		/* for the agent: where the packet has arrived */
	bool registered;		/* a DR has lowered its TTL */
};

/* Whether an IPsec policy covers the packet, and none the Register that its route is for */
static bool would_expose(const struct packpim_family *family, struct sk_buff *skb)
{
	struct sk_buff *probe;
	bool covered;

	if (!packpim_has_ipsec(family->session->net) || dst_xfrm(skb_dst(skb)))
		return false;
	probe = skb_clone(skb, GFP_ATOMIC);
	covered = !probe || !xfrm_route_forward(probe, packpim_nfproto(family)) ||
		  dst_xfrm(skb_dst(probe));
	consume_skb(probe);
	return covered;
}

/* Leaves the dummy header of a Null-Register (RFC 7761 section 4.9.3). */
static int withhold_data(const struct packpim_family *family, struct sk_buff *skb)
{
	if (packpim_is_ipv4(family)) {
		struct iphdr *ip = ip_hdr(skb);

		*ip = (struct iphdr){
			.version = 4,
			.ihl = sizeof(*ip) / 4,
			.tot_len = htons(sizeof(*ip)),
			.protocol = IPPROTO_PIM,
			.addrs = ip->addrs,
		};
		ip_send_check(ip);
	} else {
		ipv6_hdr(skb)->payload_len = 0;
		ipv6_hdr(skb)->nexthdr = IPPROTO_PIM;
	}
	return pskb_trim(skb, packpim_ip_header_len(family));
}

/* The RP still learns of a source whose data has to wait for the source's tree. */
static int push_header(const struct tunnel *tunnel, struct sk_buff *skb)
{
	bool null = would_expose(tunnel->family, skb);
	u8 *header;

	if (null && withhold_data(tunnel->family, skb))
		return -ENOMEM;
	header = skb_push(skb, WIRE_REGISTER_LEN);
	memset(header, 0, WIRE_REGISTER_LEN);
	header[0] = WIRE_VERSION << 4 | WIRE_REGISTER;
	header[WIRE_HEADER_LEN] = null ? WIRE_REGISTER_NULL >> 24 : 0;
	pim_fill_checksum(&(struct pim_message){
		.data = header,
		.len = WIRE_REGISTER_LEN,
		.addr_len = tunnel->family->addr_len,
		.sender = tunnel->from,
		.destination = tunnel->to,
	}, header);
	skb_reset_transport_header(skb);
	return 0;
}

/* Where a VRF's table has no route, the kernel goes on to the main one. */
static int encapsulate(const struct tunnel *tunnel, struct sk_buff *skb, struct dst_entry *route)
{
	int vrf = packpim_vrf_ifindex(tunnel->family), err = PTR_ERR_OR_ZERO(route);

	if (!err) {
		skb_dst_set(skb, route);
		if (vrf && l3mdev_master_ifindex(route->dev) != vrf)
			err = -ENETUNREACH;
	}
	err = err ?: push_header(tunnel, skb);
	if (err)
		kfree_skb(skb);
	return err;
}

static int send4(const struct tunnel *tunnel, struct sk_buff *skb, u8 tos)
{
	struct net *net = tunnel->family->session->net;
	struct flowi4 key = {
		.saddr = tunnel->from.words[0],
		.daddr = tunnel->to.words[0],
		.flowi4_oif = packpim_vrf_ifindex(tunnel->family),
		.flowi4_proto = IPPROTO_PIM,
		.flowi4_flags = FLOWI_FLAG_ANYSRC,
	};
	struct rtable *route = ip_route_output_key(net, &key);
	int err = encapsulate(tunnel, skb, IS_ERR(route) ? ERR_CAST(route) : &route->dst);
	struct iphdr *ip;

	if (err)
		return err;
	ip = skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	/* Without DF, so that nothing depends on path MTU discovery */
	*ip = (struct iphdr){
		.version = 4,
		.ihl = sizeof(*ip) / 4,
		.tos = tos,
		.ttl = ip4_dst_hoplimit(&route->dst),
		.protocol = IPPROTO_PIM,
	};
	ip->saddr = tunnel->from.words[0];
	ip->daddr = tunnel->to.words[0];
	__ip_select_ident(net, ip, 1);
	return ip_local_out(net, NULL, skb);
}

static int send6(const struct tunnel *tunnel, struct sk_buff *skb, u8 tos)
{
	struct net *net = tunnel->family->session->net;
	struct flowi6 key = {
		.flowi6_oif = packpim_vrf_ifindex(tunnel->family),
		.flowi6_proto = IPPROTO_PIM,
	};
	struct dst_entry *route;
	struct ipv6hdr *ip;
	int err;

	memcpy(&key.saddr, &tunnel->from, 16);
	memcpy(&key.daddr, &tunnel->to, 16);
	route = ip6_dst_lookup_flow(net, NULL, &key, NULL);
	err = encapsulate(tunnel, skb, route);
	if (err)
		return err;
	ip = skb_push(skb, sizeof(*ip));
	skb_reset_network_header(skb);
	ip6_flow_hdr(ip, tos, 0);
	ip->nexthdr = IPPROTO_PIM;
	ip->hop_limit = ip6_dst_hoplimit(route);
	ip->saddr = key.saddr;
	ip->daddr = key.daddr;
	/* Fragments that fit any path, for the same reason as in IPv4 */
	IP6CB(skb)->frag_max_size = IPV6_MIN_MTU;
	skb->ignore_df = 1;
	return ip6_local_out(net, NULL, skb);
}

static void count(const struct tunnel *tunnel, bool sent)
{
	if (!tunnel->agent_ifindex)
		packpim_family_count(tunnel->family, !packpim_is_ipv4(tunnel->family) +
				     (sent ? PACKPIM_A_COUNTER_REGISTER_TX_IPV4 :
					     PACKPIM_A_COUNTER_REGISTER_UNSENT_IPV4));
	else if (!sent)
		packpim_family_count(tunnel->family, PACKPIM_A_COUNTER_COPY_OVERFLOW);
}

static bool queue_copy(const struct tunnel *tunnel, const struct sk_buff *skb)
{
	struct packpim_family *family = tunnel->family;
	struct packpim_flow flow = packpim_flow_of(family, skb_network_header(skb));
	struct packpim_message *copy;

	copy = kmalloc(struct_size(copy, data, skb->len), GFP_ATOMIC | __GFP_NOWARN);
	if (!copy)
		return false;
	*copy = (struct packpim_message){
		.pim = { copy->data, skb->len, family->addr_len, flow.source, flow.group },
		.ifindex = tunnel->agent_ifindex,
		.class = PACKPIM_CLASS_COPY,
		.ttl = packpim_ttl_of(family, skb) + !tunnel->registered,
	};
	if (!skb_copy_bits(skb, 0, copy->data, skb->len) &&
	    packpim_queue_message(&family->session->queue, copy))
		return true;
	kfree(copy);
	return false;
}

/* Consumes @skb, a whole packet with its checksums, or takes an error in its place. */
static void transmit(const struct tunnel *tunnel, struct sk_buff *skb)
{
	bool ipv4 = packpim_is_ipv4(tunnel->family);
	int err;
	u8 tos;

	if (IS_ERR(skb) || skb->len > PACKPIM_MAX_MESSAGE || skb_cow(skb, HEADROOM)) {
		if (!IS_ERR(skb))
			kfree_skb(skb);
		count(tunnel, false);
		return;
	}
	tos = packpim_tos_of(tunnel->family, skb);
	if (!tunnel->registered && ipv4)
		ip_decrease_ttl(ip_hdr(skb));
	else if (!tunnel->registered)
		ipv6_hdr(skb)->hop_limit--;
	if (tunnel->agent_ifindex) {
		count(tunnel, queue_copy(tunnel, skb));
		consume_skb(skb);
		return;
	}

	skb_scrub_packet(skb, true);
	skb_clear_hash(skb);
	memset(skb->cb, 0, sizeof(skb->cb));
	skb->ip_summed = CHECKSUM_NONE;
	skb->encapsulation = 0;
	err = ipv4 ? send4(tunnel, skb, tos) : send6(tunnel, skb, tos);
	count(tunnel, !net_xmit_eval(err));
}

static void refragment4(const struct tunnel *tunnel, struct sk_buff *whole, unsigned int size)
{
	struct ip_frag_state state;
	struct sk_buff *fragment;

	ip_frag_init(whole, ip_hdrlen(whole), HEADROOM, max(size, 256U) - ip_hdrlen(whole), false,
		     &state);
	do {
		fragment = ip_frag_next(whole, &state);
		transmit(tunnel, fragment);
	} while (state.left && !IS_ERR(fragment));
}

static void refragment6(const struct tunnel *tunnel, struct sk_buff *whole, unsigned int size)
{
	const struct ipv6hdr *ip = ipv6_hdr(whole);
	struct ip6_frag_state state;
	struct sk_buff *fragment;
	u8 *next_header;
	int len = ip6_find_1stfragopt(whole, &next_header);

	if (len < 0 || len > IPV6_MIN_MTU / 2) {
		count(tunnel, false);
		return;
	}
	ip6_frag_init(whole, len, max_t(int, size, IPV6_MIN_MTU) - len - sizeof(struct frag_hdr), 0,
		      HEADROOM, next_header, *next_header,
		      ipv6_select_ident(tunnel->family->session->net, &ip->daddr, &ip->saddr),
		      &state);
	do {
		fragment = ip6_frag_next(whole, &state);
		transmit(tunnel, fragment);
	} while (state.left && !IS_ERR(fragment));
}

static void transmit_clone(const struct tunnel *tunnel, struct sk_buff *data)
{
	bool ipv4 = packpim_is_ipv4(tunnel->family);
	unsigned int fragment_size = ipv4 ? IPCB(data)->frag_max_size : IP6CB(data)->frag_max_size;
	struct sk_buff *skb = skb_clone(data, GFP_ATOMIC);

	/* No network card will finish a checksum inside a Register. */
	if (!skb || (skb->ip_summed == CHECKSUM_PARTIAL && skb_checksum_help(skb))) {
		kfree_skb(skb);
		count(tunnel, false);
	} else if (!fragment_size || skb->len <= fragment_size) {
		transmit(tunnel, skb);
	} else {
		/* Connection tracking has reassembled it, and the RP could not forward it so. */
		(ipv4 ? refragment4 : refragment6)(tunnel, skb, fragment_size);
		consume_skb(skb);
	}
}

/* @data has arrived on its entry's incoming interface, with a TTL above 1, and is no GSO packet. */
void packpim_encap(struct packpim_family *family, struct packpim_rule *rule, struct sk_buff *data)
{
	struct tunnel tunnel = { family };

	spin_lock_bh(&rule->keeper.lock);
	tunnel.from = rule->config.register_from;
	tunnel.to = rule->config.rp;
	spin_unlock_bh(&rule->keeper.lock);
	if (!pim_addr_is_zero(&tunnel.from))
		transmit_clone(&tunnel, data);
}

/* @data has arrived on @vif, and is no GSO packet. Its entry expects @in_vif. */
void packpim_encap_copy(struct packpim_family *family, const struct packpim_rule *rule,
			struct sk_buff *data, int vif, int in_vif)
{
	struct tunnel tunnel = {
		.family = family,
		.agent_ifindex = data->dev->ifindex,
		.registered = vif == READ_ONCE(family->table->mroute_reg_vif_num),
	};

	if (packpim_ttl_of(family, data) > 1 &&
	    (tunnel.registered || (!READ_ONCE(rule->config.senders[0].ifindex) && vif == in_vif)))
		transmit_clone(&tunnel, data);
}
