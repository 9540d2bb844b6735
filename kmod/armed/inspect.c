// SPDX-License-Identifier: GPL-2.0
/* Shows a flow's UDP payloads to the codec, and tells the agent when they show a loss. */
#include <linux/udp.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "rule.h"

#define CHECK_TIME	NSEC_PER_SEC
#define CLEAN_TIME	(10ULL * NSEC_PER_SEC)

/* Returns the offset of the UDP header, or zero. */
static int find_udp(const struct packpim_family *family, const struct sk_buff *skb)
{
	int at = skb_network_offset(skb);
	__be16 fragment;
	u8 protocol;

	if (packpim_is_ipv4(family))
		return ip_hdr(skb)->protocol != IPPROTO_UDP ||
		       ip_hdr(skb)->frag_off & htons(IP_OFFSET) ? 0 : at + ip_hdrlen(skb);
	protocol = ipv6_hdr(skb)->nexthdr;
	at = ipv6_skip_exthdr(skb, at + sizeof(struct ipv6hdr), &protocol, &fragment);
	return at < 0 || protocol != IPPROTO_UDP || fragment & htons(IP6_OFFSET) ? 0 : at;
}

/* What is missing at one check may just be late. So it has to be missing at the next too. */
static void check_loss(struct packpim_rule *rule, int vif, u64 now)
{
	struct packpim_inspection *inspection = rule->inspection;
	const struct health *health = &inspection->health;
	u64 lost = health->has_rtp ? health->missing - health->reordered : health->ts.missing;
	u64 certain = min(lost, inspection->suspected);
	bool losing;

	if (certain > inspection->certain)
		inspection->losing_until = now + CLEAN_TIME;
	inspection->certain = certain;
	inspection->suspected = lost;
	inspection->check_at = now + CHECK_TIME;
	losing = now < inspection->losing_until;
	if (losing != inspection->losing &&
	    packpim_meter_tell(rule->keeper.family, rule->keeper.record, vif,
			       losing ? PACKPIM_EVENT_TYPE_LOSING : PACKPIM_EVENT_TYPE_LOSS_ENDED))
		inspection->losing = losing;
}

/* For each packet that the flow has accepted. It may move the packet's headers. */
void packpim_inspect(struct packpim_rule *rule, struct sk_buff *skb, int vif)
{
	int at = find_udp(rule->keeper.family, skb);
	struct health_datagram datagram;
	const struct udphdr *udp;

	if (!at || at + sizeof(*udp) > skb->len)
		return;
	if (!pskb_may_pull(skb, skb->len)) {
		packpim_family_count(rule->keeper.family, PACKPIM_A_COUNTER_NO_MEMORY);
		return;
	}
	udp = (const void *)skb->data + at;
	datagram = (struct health_datagram){
		.data = (const u8 *)(udp + 1),
		.len = skb->len - at - sizeof(*udp),
		.whole = ntohs(udp->len) == skb->len - at,
		.port = ntohs(udp->dest),
	};

	spin_lock_bh(&rule->keeper.lock);
	if (rule->inspection) {
		datagram.now_ns = ktime_get_ns();
		health_see(&rule->inspection->health, &datagram);
		if (datagram.now_ns >= rule->inspection->check_at)
			check_loss(rule, vif, datagram.now_ns);
	}
	spin_unlock_bh(&rule->keeper.lock);
}

/* Only the holder of packpim_vrf.lock. The counts go on for as long as it stays @wanted. */
int packpim_inspect_set(struct packpim_rule *rule, bool wanted)
{
	struct packpim_inspection *inspection = NULL;

	if (wanted == !!rule->inspection)
		return 0;
	if (wanted) {
		inspection = kzalloc(sizeof(*inspection), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
		if (!inspection)
			return -ENOMEM;
	}
	spin_lock_bh(&rule->keeper.lock);
	swap(rule->inspection, inspection);
	spin_unlock_bh(&rule->keeper.lock);
	kfree(inspection);
	return 0;
}
