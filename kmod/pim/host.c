// SPDX-License-Identifier: GPL-2.0
/*
 * Where the agent is a host, as a proxy is, the kernel and it report groups from one
 * address. When a program here leaves, the kernel's leave would end the agent's
 * membership too. So that goes to the agent, which says what both still want.
 */
#include <linux/icmpv6.h>
#include <net/ip6_checksum.h>

#include "pim.h"

#define IGMP_V2_LEAVE		0x17
#define IGMP_V3_REPORT		0x22

/* IGMPv3 and MLDv2 have the same layout and record types (RFC 9776 section 4.2). */
struct report_header {
	u8 type;
	u8 reserved;
	__sum16 checksum;
	__be16 flags;
	__be16 records;
};

struct record_header {
	u8 type;
	u8 aux_words;
	__be16 sources;
};

#define REPORT_HEADER_LEN	sizeof(struct report_header)
#define RECORD_HEADER_LEN	sizeof(struct record_header)

const struct nla_policy packpim_upstream_policy[] = {
	[PACKPIM_A_IFINDEX] = PACKPIM_IFINDEX_POLICY,
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
	[PACKPIM_A_UPSTREAM_VIFS] = PACKPIM_VIFS_POLICY,
	[PACKPIM_A_HOST_VIFS] = PACKPIM_VIFS_POLICY,
};

/* Without @source, for the whole group. Returns whether the agent will hear of it. */
static bool tell(struct packpim_family *family, int ifindex, u8 type, const u8 *group,
		 const u8 *source)
{
	struct packpim_report report = {
		.ifindex = ifindex, .type = type, .addr_len = family->addr_len,
	};

	memcpy(&report.flow.group, group, family->addr_len);
	if (source)
		memcpy(&report.flow.source, source, family->addr_len);
	return packpim_queue_report(&family->session->queue, &report);
}

/* Returns whether the record is now the agent's to send. */
static bool take_record(struct packpim_family *family, int ifindex,
			const struct record_header *record)
{
	const u8 *group = (const u8 *)record + RECORD_HEADER_LEN;
	unsigned int sources = ntohs(record->sources);
	bool taken = true;

	if (!packpim_is_routable_group(family, group))
		return false;
	switch (record->type) {
	case MLD2_CHANGE_TO_EXCLUDE:
		return sources && tell(family, ifindex, PACKPIM_EVENT_TYPE_HOST_LEAVE, group, NULL);
	case MLD2_CHANGE_TO_INCLUDE:
		return tell(family, ifindex, PACKPIM_EVENT_TYPE_HOST_LEAVE, group, NULL);
	case MLD2_BLOCK_OLD_SOURCES:
		for (unsigned int i = 1; i <= sources; i++)
			taken &= tell(family, ifindex, PACKPIM_EVENT_TYPE_HOST_LEAVE, group,
				      group + i * family->addr_len);
		return taken;
	case MLD2_MODE_IS_INCLUDE:
	case MLD2_MODE_IS_EXCLUDE:
		/* Answers pass, so that no program's membership depends on the agent. */
		if (sources)
			tell(family, ifindex, PACKPIM_EVENT_TYPE_HOST_REPORT, group, NULL);
	}
	return false;
}

/* Closes the gaps that taken records leave. Returns the new length, or zero if none is left. */
static unsigned int take_records(struct packpim_family *family, int ifindex, u8 *report,
				 unsigned int len)
{
	struct report_header *header = (void *)report;
	unsigned int at = REPORT_HEADER_LEN, count = ntohs(header->records);

	for (unsigned int left = count; left && len - at >= RECORD_HEADER_LEN; left--) {
		const struct record_header *record = (const void *)(report + at);
		unsigned int size = RECORD_HEADER_LEN + record->aux_words * 4 +
				    (1 + ntohs(record->sources)) * family->addr_len;

		if (size > len - at)
			break;
		if (take_record(family, ifindex, record)) {
			len -= size;
			memmove(report + at, report + at + size, len - at);
			count--;
		} else {
			at += size;
		}
	}
	header->records = htons(count);
	return count ? len : 0;
}

/* Returns how much of the message is still to be sent. */
static unsigned int take_leaves(struct packpim_family *family, int ifindex, u8 *message,
				unsigned int len)
{
	bool ipv4 = packpim_is_ipv4(family);
	const u8 *group = message + (ipv4 ? 4 : 8);	/* in the older versions */

	if (message[0] == (ipv4 ? IGMP_V3_REPORT : ICMPV6_MLD2_REPORT))
		return take_records(family, ifindex, message, len);
	if (message[0] == (ipv4 ? IGMP_V2_LEAVE : ICMPV6_MGM_REDUCTION) &&
	    group + family->addr_len <= message + len && packpim_is_routable_group(family, group) &&
	    tell(family, ifindex, PACKPIM_EVENT_TYPE_HOST_LEAVE, group, NULL))
		return 0;
	return len;
}

/* Where the message begins, or zero. The kernel builds its own in one piece. */
static unsigned int find_message(const struct sk_buff *skb, bool ipv4)
{
	const struct ipv6_opt_hdr *options = (const void *)(ipv6_hdr(skb) + 1);
	unsigned int at = 0;

	if (skb_is_nonlinear(skb) || skb_cloned(skb) || skb->ip_summed != CHECKSUM_NONE)
		return 0;
	if (ipv4 && ip_hdr(skb)->protocol == IPPROTO_IGMP)
		at = ip_hdrlen(skb);
	else if (!ipv4 && ipv6_hdr(skb)->nexthdr == NEXTHDR_HOP &&
		 skb->len >= sizeof(struct ipv6hdr) + sizeof(*options) &&
		 options->nexthdr == NEXTHDR_ICMP)
		at = sizeof(struct ipv6hdr) + ipv6_optlen(options);
	return at + REPORT_HEADER_LEN <= skb->len ? at : 0;
}

static void shorten(struct sk_buff *skb, bool ipv4, unsigned int at, unsigned int len)
{
	__sum16 *sum = &((struct report_header *)(skb->data + at))->checksum;
	struct ipv6hdr *ip6 = ipv6_hdr(skb);

	skb_trim(skb, at + len);
	*sum = 0;
	if (ipv4) {
		*sum = ip_compute_csum(skb->data + at, len);
		ip_hdr(skb)->tot_len = htons(skb->len);
		ip_send_check(ip_hdr(skb));
	} else {
		*sum = csum_ipv6_magic(&ip6->saddr, &ip6->daddr, len, IPPROTO_ICMPV6,
				       csum_partial(skb->data + at, len, 0));
		ip6->payload_len = htons(skb->len - sizeof(*ip6));
	}
}

static bool is_host(const struct packpim_family *family, int ifindex)
{
	int vif = packpim_find_vif(family, ifindex);

	return ifindex == READ_ONCE(family->upstream) ||
	       (vif >= 0 &&
		(test_bit(vif, family->upstream_vifs) || test_bit(vif, family->host_vifs)));
}

/* In LOCAL_OUT. Returns whether anything of @skb is left to send. */
bool packpim_host_filter(struct packpim_family *family, struct sk_buff *skb,
			 const struct nf_hook_state *state)
{
	const struct sock *sk = state->sk;
	bool ipv4 = packpim_is_ipv4(family);
	unsigned int at, len;

	/* The kernel sends IGMP without a socket, and MLD on one of its own. */
	if (sk && (!sk_fullsock(sk) || !sk->sk_kern_sock))
		return true;
	at = find_message(skb, ipv4);
	if (!at || !is_host(family, state->out->ifindex))
		return true;
	len = take_leaves(family, state->out->ifindex, skb->data + at, skb->len - at);
	if (len && at + len < skb->len)
		shorten(skb, ipv4, at, len);
	return len;
}

int packpim_set_upstream(struct packpim_vrf *vrf, struct genl_info *info)
{
	struct packpim_family *family = packpim_request_named_family(info);
	const struct nlattr *ifindex = info->attrs[PACKPIM_A_IFINDEX];

	if (!family)
		return -EINVAL;
	WRITE_ONCE(family->upstream, ifindex ? nla_get_u32(ifindex) : 0);
	packpim_request_vifs(family->upstream_vifs, info->attrs[PACKPIM_A_UPSTREAM_VIFS]);
	packpim_request_vifs(family->host_vifs, info->attrs[PACKPIM_A_HOST_VIFS]);
	return 0;
}
