// SPDX-License-Identifier: GPL-2.0
/*
 * Takes the packets out of the data Registers that a rule permits (RFC 7761
 * section 4.4.2). The others wait while the agent decides, on their headers alone.
 */
#include <net/inet_ecn.h>
#include <net/ip6_checksum.h>

#include "../armed/hold.h"
#include "pim.h"

/* What the agent is told of, with back-off */
struct subject {
	struct packpim_flow flow;
	struct packpim_sender sender;
	union pim_addr rp;
	u32 permitted;
};

union inner_header {
	struct iphdr ipv4;
	struct ipv6hdr ipv6;
};

/* Whether @skb looks like a data Register. All else takes the decoder's way. */
bool packpim_decap_wants(const struct packpim_family *family, const struct sk_buff *skb)
{
	u8 head[PACKPIM_REGISTER_HEAD] __aligned(4);
	struct packpim_flow outer, inner;

	if (!(family->session->features & PACKPIM_FEATURE_TUNNEL) ||
	    skb_copy_bits(skb, packpim_pim_offset(family, skb), head,
			  WIRE_REGISTER_LEN + packpim_ip_header_len(family)))
		return false;
	outer = packpim_flow_of(family, skb_network_header(skb));
	inner = packpim_flow_of(family, head + WIRE_REGISTER_LEN);
	return head[0] == (WIRE_VERSION << 4 | WIRE_REGISTER) &&
	       !(head[WIRE_HEADER_LEN] & (WIRE_REGISTER_NULL >> 24)) &&
	       head[WIRE_REGISTER_LEN] >> 4 == (packpim_is_ipv4(family) ? 4 : 6) &&
	       pim_addr_is_unicast(&outer.source, family->addr_len) &&
	       pim_addr_is_unicast(&outer.group, family->addr_len) &&
	       pim_addr_is_unicast(&inner.source, family->addr_len) &&
	       pim_addr_is_multicast(&inner.group, family->addr_len);
}

static bool sum_of_whole_is_valid(const struct packpim_family *family, const struct sk_buff *skb)
{
	int offset = packpim_pim_offset(family, skb), len = skb->len - offset;
	__wsum sum = skb_checksum(skb, offset, len, 0);

	if (packpim_is_ipv4(family))
		return !csum_fold(sum);
	return !csum_ipv6_magic(&ipv6_hdr(skb)->saddr, &ipv6_hdr(skb)->daddr, len, IPPROTO_PIM,
				sum);
}

/* Checks the Register, and turns @head into a valid one around an empty packet. */
static int summarize(const struct packpim_family *family, const struct sk_buff *skb,
		     struct packpim_message *head)
{
	union inner_header *inner = (void *)(head->data + WIRE_REGISTER_LEN);
	unsigned int header_len = packpim_ip_header_len(family), len;

	if (!pim_checksum_is_valid(&head->pim) && !sum_of_whole_is_valid(family, skb))
		return PACKPIM_A_COUNTER_BAD_CHECKSUM;
	if (packpim_is_ipv4(family)) {
		len = ntohs(inner->ipv4.tot_len);
		inner->ipv4.tot_len = htons(header_len);
	} else {
		len = header_len + ntohs(inner->ipv6.payload_len);
		inner->ipv6.payload_len = 0;
	}
	if (len < header_len ||
	    len > skb->len - packpim_pim_offset(family, skb) - WIRE_REGISTER_LEN)
		return PACKPIM_A_COUNTER_BAD_LENGTH;
	head->pim.len = WIRE_REGISTER_LEN + header_len;
	pim_fill_checksum(&head->pim, head->data);
	return 0;
}

static struct subject subject_of(const struct packpim_family *family, const struct sk_buff *skb)
{
	struct packpim_flow outer = packpim_flow_of(family, skb_network_header(skb));
	union inner_header inner = {};

	/* packpim_decap_wants() has read as far. */
	WARN_ON_ONCE(skb_copy_bits(skb, packpim_pim_offset(family, skb) + WIRE_REGISTER_LEN, &inner,
				   packpim_ip_header_len(family)));
	return (struct subject){
		.flow = packpim_flow_of(family, &inner),
		.sender = { outer.source, skb->skb_iif },
		.rp = outer.group,
	};
}

/* Returns which of the rule's senders this is, or -1. */
static int permitted_as(struct packpim_rule *rule, const struct subject *subject)
{
	int nth = PACKPIM_SENDERS - 1;

	if (!rule)
		return -1;
	spin_lock_bh(&rule->keeper.lock);
	if (!rule->config.any_rp && memcmp(&rule->config.rp, &subject->rp, sizeof(subject->rp)))
		nth = -1;
	while (nth >= 0 &&
	       memcmp(&rule->config.senders[nth], &subject->sender, sizeof(subject->sender)))
		nth--;
	spin_unlock_bh(&rule->keeper.lock);
	return nth;
}

/* Leaves the inner packet, with the outer ECN marks (RFC 6040 section 4.2). */
static bool strip(const struct packpim_family *family, struct sk_buff *skb)
{
	unsigned int outer_len = packpim_pim_offset(family, skb) + WIRE_REGISTER_LEN;
	unsigned int header_len = packpim_ip_header_len(family);
	u8 outer_tos = packpim_tos_of(family, skb);

	if (skb_is_gso(skb) || !pskb_may_pull(skb, outer_len + header_len))
		return false;
	skb_orphan(skb);
	skb->ip_summed = CHECKSUM_NONE;
	__skb_pull(skb, outer_len);
	skb_reset_network_header(skb);
	if (pskb_trim(skb, packpim_is_ipv4(family) ? ntohs(ip_hdr(skb)->tot_len) :
			   header_len + ntohs(ipv6_hdr(skb)->payload_len)) ||
	    (packpim_is_ipv4(family) && ip_hdrlen(skb) > skb->len))
		return false;
	if (!INET_ECN_is_not_ect(outer_tos)) {
		if (skb_ensure_writable(skb, header_len))
			return false;
		INET_ECN_decapsulate(skb, outer_tos, packpim_tos_of(family, skb));
	}
	skb_scrub_packet(skb, false);
	skb_clear_hash(skb);
	skb_set_queue_mapping(skb, 0);
	return true;
}

/* While the DR changes, both routers register the same packets. */
static void merge(struct packpim_family *family, struct packpim_rule *rule, struct sk_buff *skb,
		  int nth, bool nested)
{
	u64 hash = packpim_copies_hash(family, skb);
	struct packpim_visit visit;
	bool merges, admit;

	spin_lock_bh(&rule->keeper.lock);
	visit = packpim_visit(&rule->keeper, skb, hash);
	merges = rule->config.senders[1].ifindex;
	admit = merges && packpim_merge_admit(&visit, &rule->senders, nth, true);
	spin_unlock_bh(&rule->keeper.lock);
	if (admit || !merges)
		packpim_regvif_deliver(family, skb, nested);
	else
		consume_skb(skb);
	packpim_outbox_run(&rule->keeper, &rule->senders.outbox, admit, PACKPIM_CATCH_UP);
}

static void forward(struct packpim_family *family, struct packpim_rule *rule, struct sk_buff *skb,
		    int nth, bool nested)
{
	if (nth < 0 || !strip(family, skb)) {
		packpim_family_count(family, PACKPIM_A_COUNTER_REGISTERS_UNWANTED);
		kfree_skb(skb);
	} else if (READ_ONCE(rule->config.senders[1].ifindex)) {
		merge(family, rule, skb, nth, nested);
	} else {
		packpim_regvif_deliver(family, skb, nested);
	}
}

void packpim_decap_resume(struct packpim_family *family, struct sk_buff *skb)
{
	struct subject subject = subject_of(family, skb);
	struct packpim_rule *rule = packpim_rule_find(family, &subject.flow);

	forward(family, rule, skb, permitted_as(rule, &subject), false);
}

/*
 * Consumes @skb, whose first bytes are in @head. Returns zero if the agent should
 * get @head, the counter that says what is wrong, or PACKPIM_DECAP_QUIET.
 */
int packpim_decap(struct packpim_family *family, struct sk_buff *skb, struct packpim_message *head)
{
	struct subject subject = subject_of(family, skb);
	struct packpim_rule *rule = packpim_rule_find(family, &subject.flow);
	int error = summarize(family, skb, head), nth = permitted_as(rule, &subject);
	struct packpim_backoff backoff;
	bool tell;

	if (error) {
		kfree_skb(skb);
		return error;
	}
	packpim_family_count(family, PACKPIM_A_COUNTER_REGISTER_RX_IPV4 + !packpim_is_ipv4(family));
	subject.permitted = nth >= 0;
	tell = packpim_backoff_due(&family->session->queue, &subject, sizeof(subject), &backoff);
	if (tell)
		packpim_backoff_advance(&backoff);

	/* A sender that the agent has just refused waits for nothing, and so takes no room. */
	if (!packpim_hold(family, PACKPIM_HOLD_REGISTERS, &subject.flow, skb, tell && nth < 0)) {
		/* Another CPU may have permitted the sender and ended the hold since we looked. */
		if (nth < 0) {
			rule = packpim_rule_find(family, &subject.flow);
			nth = permitted_as(rule, &subject);
		}
		forward(family, rule, skb, nth, true);
	}
	return tell ? 0 : PACKPIM_DECAP_QUIET;
}
