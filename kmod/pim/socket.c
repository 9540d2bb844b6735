// SPDX-License-Identifier: GPL-2.0
/*
 * PIM in and out, through a raw socket. Unlike a netfilter hook, a socket sits
 * behind the firewall, the IPsec policy and reassembly in both directions.
 */
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/net.h>
#include <linux/pkt_sched.h>
#include <linux/sizes.h>
#include <net/dsfield.h>
#include <net/l3mdev.h>
#include <net/sock.h>

#include "../core/route.h"
#include "../mfib/bidir.h"
#include "pim.h"

static enum packpim_class classify(const struct pim_message *pim)
{
	if (!pim_addr_is_multicast(&pim->destination, pim->addr_len))
		return PACKPIM_CLASS_REGISTER;
	if (pim->len && (pim->data[0] & 0x0f) == WIRE_HELLO)
		return PACKPIM_CLASS_HELLO;
	return PACKPIM_CLASS_RECORDS;
}

static struct packpim_message *copy_message(const struct packpim_family *family,
					    const struct sk_buff *skb, int most)
{
	int offset = packpim_pim_offset(family, skb), len = min_t(int, skb->len - offset, most);
	unsigned int addr_len = family->addr_len;
	struct packpim_message *message;

	message = kmalloc(struct_size(message, data, len), GFP_ATOMIC | __GFP_NOWARN);
	if (!message)
		return NULL;
	*message = (struct packpim_message){
		.pim = { .data = message->data, .len = len, .addr_len = addr_len },
		.ifindex = skb->skb_iif,
		.ttl = packpim_ttl_of(family, skb),
	};
	if (skb_copy_bits(skb, offset, message->data, len))
		message->pim.len = 0;

	if (addr_len == 4) {
		message->pim.sender.words[0] = ip_hdr(skb)->saddr;
		message->pim.destination.words[0] = ip_hdr(skb)->daddr;
		message->tos = ipv4_get_dsfield(ip_hdr(skb));
	} else {
		memcpy(&message->pim.sender, &ipv6_hdr(skb)->saddr, 16);
		memcpy(&message->pim.destination, &ipv6_hdr(skb)->daddr, 16);
		message->tos = ipv6_get_dsfield(ipv6_hdr(skb));
	}
	message->class = classify(&message->pim);
	return message;
}

static bool within_rate(struct packpim_rate *rate, u32 limit)
{
	if (!time_in_range(jiffies, rate->second_ends - HZ, rate->second_ends - 1)) {
		rate->second_ends = jiffies + HZ;
		rate->messages = 0;
	}
	return rate->messages++ < limit;
}

/* Returns zero if it has disposed of the message, and otherwise a counter. */
static int admit(struct packpim_family *family, struct packpim_message *message)
{
	struct packpim_session *session = family->session;
	int vif = packpim_find_vif(family, message->ifindex);
	struct packpim_rate *rates = vif < 0 ? family->rates : packpim_link(family, vif)->rates;
	unsigned int records;
	int error;

	/* Registers follow unicast routes, and may arrive on any interface. */
	if (vif < 0 && message->class != PACKPIM_CLASS_REGISTER)
		return PACKPIM_A_COUNTER_NOT_ENABLED;
	if (!within_rate(&rates[message->class], READ_ONCE(session->vrf->settings.message_rate)))
		return PACKPIM_A_COUNTER_RATE_LIMITED;
	error = pim_validate(&message->pim);
	if (error)
		return error;
	if (message->pim.flaws) {
		packpim_refuse_parts(family, message);
		pim_scrub(&message->pim, message->data);
	}

	records = message->pim.records;
	if (!records) {
		kfree(message);
		return 0;
	}
	if ((message->data[0] & 0x0f) == WIRE_DF_ELECTION)
		packpim_bidir_hear(family, message, vif);
	if (!packpim_queue_message(&session->queue, message))
		return PACKPIM_A_COUNTER_HELLO_OVERFLOW + message->class;
	packpim_count(session->vrf, PACKPIM_A_COUNTER_RX_MESSAGES);
	packpim_count_many(session->vrf, PACKPIM_A_COUNTER_RX_RECORDS, records);
	return 0;
}

static_assert(PACKPIM_A_COUNTER_HELLO_OVERFLOW + PACKPIM_CLASS_REGISTER ==
	      PACKPIM_A_COUNTER_REGISTER_OVERFLOW);

/* A raw socket outside any VRF also gets what arrives in one. It counts what nobody takes. */
static bool is_from_other_vrf(const struct packpim_family *family, const struct sk_buff *skb)
{
	const struct net_device *dev = dev_get_by_index_rcu(family->session->net, skb->skb_iif);

	if (!dev || l3mdev_master_ifindex_rcu(dev) == packpim_vrf_ifindex(family))
		return false;
	if (!packpim_family_at(dev, packpim_is_ipv4(family)))
		packpim_family_count(family, PACKPIM_A_COUNTER_NOT_ENABLED);
	return true;
}

static void receive(struct packpim_family *family, struct sk_buff *skb)
{
	bool data = packpim_decap_wants(family, skb);
	struct packpim_message *message;
	int error = 0;

	if (is_from_other_vrf(family, skb)) {
		consume_skb(skb);
		return;
	}
	if (packpim_vrf_ifindex(family))
		skb->skb_iif = *packpim_iif_of(family, skb);
	message = copy_message(family, skb, data ? PACKPIM_REGISTER_HEAD : INT_MAX);
	if (!message) {
		packpim_family_count(family, PACKPIM_A_COUNTER_NO_MEMORY);
		consume_skb(skb);
		return;
	}
	/* The decoder cannot tell a subnet's broadcast address from one of ours. */
	if (skb->pkt_type == PACKET_BROADCAST && message->class == PACKPIM_CLASS_REGISTER)
		error = PACKPIM_A_COUNTER_BAD_DESTINATION;

	if (data && !error)
		error = packpim_decap(family, skb, message);
	else
		consume_skb(skb);
	error = error ?: admit(family, message);
	if (error > 0)
		packpim_refuse_message(family, message, error);
	if (error)
		kfree(message);
}

static void data_ready(struct sock *sk)
{
	struct packpim_family *family = sk->sk_user_data;
	struct sk_buff *skb;

	spin_lock_bh(&family->receive_lock);
	while ((skb = skb_dequeue(&sk->sk_receive_queue)))
		receive(family, skb);
	spin_unlock_bh(&family->receive_lock);
}

/* An ICMP error has done its work once it has updated the path MTU. */
static void error_report(struct sock *sk)
{
	WRITE_ONCE(sk->sk_err, 0);
	skb_queue_purge(&sk->sk_error_queue);
}

static int set_option(struct packpim_family *family, int option4, int option6, int value)
{
	return packpim_socket_option(family, family->socket, option4, option6, value);
}

/* Without PKTINFO, IPv4 wipes the incoming interface from a packet's control block. */
static int bind_to_vrf(struct packpim_family *family)
{
	if (!packpim_vrf_ifindex(family))
		return 0;
	return set_option(family, IP_PKTINFO, IPV6_RECVPKTINFO, 1) ?:
	       sock_bindtoindex(family->socket->sk, packpim_vrf_ifindex(family), true);
}

int packpim_socket_open(struct packpim_family *family)
{
	struct sock *sk;
	int err;

	spin_lock_init(&family->receive_lock);
	family->dscp = -1;
	family->fragment = -1;
	err = sock_create_kern(family->session->net, family->addr_len == 4 ? AF_INET : AF_INET6,
			       SOCK_RAW, IPPROTO_PIM, &family->socket);
	if (err) {
		family->socket = NULL;
		return err;
	}

	/*
	 * TRANSPARENT lets a goodbye leave from an address that is gone. RECVERR
	 * reports a full qdisc, and IPv6 learns no path MTU without it.
	 */
	err = set_option(family, IP_MULTICAST_LOOP, IPV6_MULTICAST_LOOP, 0) ?:
	      set_option(family, IP_TRANSPARENT, IPV6_TRANSPARENT, 1) ?:
	      set_option(family, IP_RECVERR, IPV6_RECVERR, 1) ?: bind_to_vrf(family);
	if (err) {
		packpim_socket_close(family);
		return err;
	}

	sk = family->socket->sk;
	WRITE_ONCE(sk->sk_sndbuf, SZ_8M);
	WRITE_ONCE(sk->sk_rcvbuf, SZ_8M);
	WRITE_ONCE(sk->sk_error_report, error_report);
	sk->sk_user_data = family;
	/* The socket already receives: data_ready() must find its family. */
	smp_store_release(&sk->sk_data_ready, data_ready);
	return 0;
}

void packpim_socket_close(struct packpim_family *family)
{
	sock_release(family->socket);
	family->socket = NULL;
}

static int prepare_socket(struct packpim_family *family, bool fragment)
{
	int dscp = family->session->vrf->settings.dscp;
	int err;

	if (dscp != family->dscp) {
		err = set_option(family, IP_TOS, IPV6_TCLASS, dscp << 2);
		if (err)
			return err;
		/* Setting the TOS has replaced the priority. */
		sock_set_priority(family->socket->sk, TC_PRIO_CONTROL);
		family->dscp = dscp;
	}
	if (fragment != family->fragment) {
		int value4 = fragment ? IP_PMTUDISC_DONT : IP_PMTUDISC_WANT;
		int value6 = fragment ? IPV6_MIN_MTU : 0;

		err = set_option(family, IP_MTU_DISCOVER, IPV6_MTU,
				 family->addr_len == 4 ? value4 : value6);
		if (err)
			return err;
		family->fragment = fragment;
	}
	return 0;
}

static void add_control(struct msghdr *msg, int level, int type, const void *value, int len)
{
	struct cmsghdr *cmsg = msg->msg_control + msg->msg_controllen;

	*cmsg = (struct cmsghdr){
		.cmsg_len = CMSG_LEN(len), .cmsg_level = level, .cmsg_type = type
	};
	memcpy(CMSG_DATA(cmsg), value, len);
	msg->msg_controllen += CMSG_SPACE(len);
}

int packpim_socket_send(struct packpim_family *family, const struct pim_message *message,
			const struct packpim_envelope *envelope)
{
	long control[(CMSG_SPACE(sizeof(struct in6_pktinfo)) + 2 * CMSG_SPACE(sizeof(int))) /
		     sizeof(long)];
	struct kvec vector = { (void *)message->data, message->len };
	union {
		struct sockaddr_in in;
		struct sockaddr_in6 in6;
	} to = {};
	struct msghdr msg = {
		.msg_name = &to,
		.msg_namelen = sizeof(to),
		.msg_control = control,
		.msg_flags = MSG_DONTWAIT,
	};
	int err;

	if (family->addr_len == 4) {
		struct in_pktinfo from = {
			.ipi_ifindex = envelope->ifindex,
			.ipi_spec_dst.s_addr = message->sender.words[0],
		};

		to.in.sin_family = AF_INET;
		to.in.sin_addr.s_addr = message->destination.words[0];
		add_control(&msg, SOL_IP, IP_PKTINFO, &from, sizeof(from));
		if (envelope->tos >= 0)
			add_control(&msg, SOL_IP, IP_TOS, &envelope->tos, sizeof(int));
		if (envelope->ttl)
			add_control(&msg, SOL_IP, IP_TTL, &envelope->ttl, sizeof(int));
	} else {
		struct in6_pktinfo from = { .ipi6_ifindex = envelope->ifindex };

		to.in6.sin6_family = AF_INET6;
		memcpy(&to.in6.sin6_addr, &message->destination, 16);
		memcpy(&from.ipi6_addr, &message->sender, 16);
		add_control(&msg, SOL_IPV6, IPV6_PKTINFO, &from, sizeof(from));
		if (envelope->tos >= 0)
			add_control(&msg, SOL_IPV6, IPV6_TCLASS, &envelope->tos, sizeof(int));
		if (envelope->ttl)
			add_control(&msg, SOL_IPV6, IPV6_HOPLIMIT, &envelope->ttl, sizeof(int));
	}

	err = envelope->ifindex ? 0 :
	      packpim_route_confine(family->session->vrf, &message->destination, family->addr_len);
	err = err ?: prepare_socket(family, envelope->fragment) ?:
	      kernel_sendmsg(family->socket, &msg, &vector, 1, message->len);
	packpim_count(family->session->vrf, err < 0 ? PACKPIM_A_COUNTER_TX_ERRORS :
							 PACKPIM_A_COUNTER_TX_MESSAGES);
	return min(err, 0);
}
