// SPDX-License-Identifier: GPL-2.0
/*
 * Looks at multicast data before it is routed, and so before rp_filter can drop
 * a duplicate. The forwarding entries that it reads are ipmr's own.
 */
#include <linux/bitfield.h>
#include <linux/if_arp.h>
#include <linux/ip.h>
#include <linux/mroute.h>
#include <linux/mroute6.h>
#include <linux/netfilter_ipv4.h>
#include <net/addrconf.h>
#include <net/ipv6.h>
#include <net/route.h>

#include "datapath.h"
#include "family.h"
#include "watch.h"

/* Reports of one flow on one interface come after 10, 20, ... 2560 ms. */
#define BACKOFF_FIRST_MS	10
#define BACKOFF_MAX_LEVEL	8
#define BACKOFF_FORGET_MS	5000

/* A slot is one word, so that it needs no lock. */
#define SLOT_TAG	GENMASK_ULL(63, 36)
#define SLOT_LEVEL	GENMASK_ULL(35, 32)
#define SLOT_SENT_MS	GENMASK_ULL(31, 0)

/*
 * Flows share a fixed number of slots. A collision costs an early report and
 * nothing else, and the secret key keeps anyone from choosing one.
 */
static bool report_with_backoff(struct packpim_session *session,
				const struct packpim_report *report)
{
	u64 hash = siphash(report, offsetof(struct packpim_report, ttl), &session->backoff_key);
	u64 *slot = &session->backoffs[hash % PACKPIM_BACKOFF_SLOTS];
	u32 now = ktime_to_ms(ktime_get());
	u64 state = READ_ONCE(*slot);
	u32 level = 0;

	if (!((state ^ hash) & SLOT_TAG)) {
		u32 age = now - FIELD_GET(SLOT_SENT_MS, state);

		level = FIELD_GET(SLOT_LEVEL, state);
		if (age < BACKOFF_FIRST_MS << level)
			return false;
		level = age > BACKOFF_FORGET_MS ? 0 : min_t(u32, level + 1, BACKOFF_MAX_LEVEL);
	}
	if (!packpim_queue_report(&session->queue, report))
		return false;
	WRITE_ONCE(*slot, (hash & SLOT_TAG) | FIELD_PREP(SLOT_LEVEL, level) | now);
	return true;
}

static unsigned int new_flow(struct packpim_family *family, struct packpim_report *report)
{
	struct packpim_session *session = family->session;

	report->type = PACKPIM_EVENT_TYPE_NEW_FLOW;
	report_with_backoff(session, report);

	/* ipmr scans its unresolved entries for each packet and each insertion. */
	if ((u32)atomic_read(&family->table->cache_resolve_queue_len) <
	    READ_ONCE(session->shared->settings.pending_flows))
		return NF_ACCEPT;
	packpim_count(session->shared, PACKPIM_A_COUNTER_PENDING_OVERFLOW);
	return NF_DROP;
}

static bool is_own(const struct packpim_family *family, const struct packpim_report *report)
{
	const union pim_addr *source = &report->flow.source;
	struct net *net = family->session->net;

	if (family->addr_len == 16)
		return ipv6_chk_addr(net, (const struct in6_addr *)source, NULL, 0);
	return !ipv4_is_loopback(source->words[0]) &&
	       inet_addr_type(net, source->words[0]) == RTN_LOCAL;
}

/* A program on this router has sent where no entry expects it. */
static void report_own(struct packpim_family *family, struct packpim_report *report)
{
	report->type = PACKPIM_EVENT_TYPE_NEW_FLOW;
	report_with_backoff(family->session, report);
}

static noinline unsigned int inspect(struct packpim_family *family, const struct sk_buff *skb,
				     const struct mr_mfc *entry, struct packpim_report *report)
{
	int vif;

	report->ifindex = skb->dev->ifindex;
	report->addr_len = family->addr_len;
	vif = packpim_find_vif(family, report->ifindex);
	if (vif < 0) {
		/* The agent makes lo an interface once a program sends through it. */
		if (skb->dev->flags & IFF_LOOPBACK && report->ttl > 1 && is_own(family, report))
			report_own(family, report);
		return NF_ACCEPT;
	}
	if (!entry)
		return new_flow(family, report);
	if (packpim_watching(family))
		packpim_watch_check(family, report);

	if (skb->pkt_type == PACKET_LOOPBACK || skb->dev->flags & IFF_LOOPBACK) {
		if (vif != READ_ONCE(entry->mfc_parent) && is_own(family, report))
			report_own(family, report);
	} else if (READ_ONCE(entry->mfc_un.res.ttls[vif]) < 255) {
		packpim_count(family->session->shared, PACKPIM_A_COUNTER_DUPLICATES);
		report->type = PACKPIM_EVENT_TYPE_DUPLICATE;
		if (report_with_backoff(family->session, report))
			packpim_count(family->session->shared, PACKPIM_A_COUNTER_DUPLICATE_REPORTS);
	}
	return NF_ACCEPT;
}

/* The usual packet: on its entry's incoming interface, and unwatched. */
static bool expected(const struct packpim_family *family, const struct sk_buff *skb,
		     const struct mr_mfc *entry)
{
	unsigned int parent;

	if (!entry || packpim_watching(family))
		return false;
	parent = READ_ONCE(entry->mfc_parent);
	return parent < MAXVIFS &&
	       rcu_access_pointer(family->table->vif_table[parent].dev) == skb->dev;
}

/*
 * ipmr decapsulates every Register, whoever sent it and for whichever RP, and
 * marks the result PACKET_HOST. Only what the agent has accepted may pass.
 */
static unsigned int filter_register(const struct packpim_family *family, const struct sk_buff *skb)
{
	if (skb->pkt_type == PACKET_MULTICAST || packpim_find_vif(family, skb->dev->ifindex) < 0)
		return NF_ACCEPT;
	return NF_DROP;
}

static unsigned int hook4(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct iphdr *ip = ip_hdr(skb);
	struct packpim_family *family = priv;
	struct mfc_cache_cmp_arg key;
	const struct mr_mfc *entry;

	if (!ipv4_is_multicast(ip->daddr))
		return NF_ACCEPT;
	if (unlikely(skb->dev->type == ARPHRD_PIMREG))
		return filter_register(family, skb);
	/* As a vif, lo gets each packet twice: looped back, and sent. TTL 0 is not sent. */
	if (unlikely(skb->pkt_type == PACKET_LOOPBACK) && skb->dev->flags & IFF_LOOPBACK && ip->ttl)
		return NF_DROP;
	if (ipv4_is_local_multicast(ip->daddr) || ip->protocol == IPPROTO_IGMP)
		return NF_ACCEPT;

	key.mfc_mcastgrp = ip->daddr;
	key.mfc_origin = ip->saddr;
	entry = mr_mfc_find(family->table, &key);
	if (likely(expected(family, skb, entry)))
		return NF_ACCEPT;
	return inspect(family, skb, entry, &(struct packpim_report){
		.flow.group.words = { ip->daddr },
		.flow.source.words = { ip->saddr },
		.ttl = ip->ttl,
	});
}

static noinline unsigned int inspect6(struct packpim_family *family, const struct sk_buff *skb,
				      const struct mr_mfc *entry)
{
	const struct ipv6hdr *ip = ipv6_hdr(skb);
	struct packpim_report report = { .ttl = ip->hop_limit };

	/* Such a source is never routed. This also lets MLD pass. */
	if (ipv6_addr_any(&ip->saddr) || ipv6_addr_type(&ip->saddr) & IPV6_ADDR_LINKLOCAL)
		return NF_ACCEPT;
	memcpy(&report.flow.group, &ip->daddr, 16);
	memcpy(&report.flow.source, &ip->saddr, 16);
	return inspect(family, skb, entry, &report);
}

static unsigned int hook6(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct ipv6hdr *ip = ipv6_hdr(skb);
	struct packpim_family *family = priv;
	struct mfc6_cache_cmp_arg key;
	const struct mr_mfc *entry;

	if (!ipv6_addr_is_multicast(&ip->daddr))
		return NF_ACCEPT;
	if (unlikely(skb->dev->type == ARPHRD_PIMREG))
		return filter_register(family, skb);
	if (IPV6_ADDR_MC_SCOPE(&ip->daddr) <= IPV6_ADDR_SCOPE_LINKLOCAL)
		return NF_ACCEPT;

	key.mf6c_mcastgrp = ip->daddr;
	key.mf6c_origin = ip->saddr;
	entry = mr_mfc_find(family->table, &key);
	return likely(expected(family, skb, entry)) ? NF_ACCEPT : inspect6(family, skb, entry);
}

int packpim_datapath_hook(struct packpim_family *family)
{
	family->hook = (struct nf_hook_ops){
		.hook = family->addr_len == 4 ? hook4 : hook6,
		.pf = family->addr_len == 4 ? NFPROTO_IPV4 : NFPROTO_IPV6,
		.hooknum = NF_INET_PRE_ROUTING,
		.priority = NF_IP_PRI_LAST,	/* behind the firewall */
		.priv = family,
	};
	return nf_register_net_hook(family->session->net, &family->hook);
}

void packpim_datapath_unhook(struct packpim_family *family)
{
	nf_unregister_net_hook(family->session->net, &family->hook);
}

int packpim_datapath_inject(struct packpim_family *family, const void *packet, unsigned int len)
{
	struct net_device *dev = NULL;
	struct sk_buff *skb;
	int vif;

	skb = __netdev_alloc_skb(NULL, len, GFP_KERNEL | __GFP_NOWARN);
	if (!skb)
		return -ENOMEM;
	skb_put_data(skb, packet, len);
	skb_reset_mac_header(skb);
	skb->protocol = htons(family->addr_len == 4 ? ETH_P_IP : ETH_P_IPV6);
	skb->pkt_type = PACKET_MULTICAST;

	local_bh_disable();
	rcu_read_lock();
	vif = READ_ONCE(family->table->mroute_reg_vif_num);
	if (vif >= 0)
		dev = rcu_dereference(family->table->vif_table[vif].dev);
	if (dev) {
		skb->dev = dev;
		netif_receive_skb(skb);
	} else {
		kfree_skb(skb);
	}
	rcu_read_unlock();
	local_bh_enable();
	return dev ? 0 : -ENODEV;
}
