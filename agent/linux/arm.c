// SPDX-License-Identifier: GPL-2.0
/* Gathers a turn's changes to flows into one request to the module. */
#include <errno.h>

#include "linux/session.h"

#define LONGEST_CHANGE (256 + 4 * sizeof(vifs_t))

/* Returns -errno, and keeps the changes if another try may help. */
int session_flush(struct session *session)
{
	int err = session->changes ?
		  netlink_request(&session->module.netlink, session->changes, NULL, NULL) : 0;

	if (err != -ENOMEM && err != -ENOBUFS)
		session->changes = NULL;
	return err;
}

static int make_room(struct session *session)
{
	int err = session->changes &&
		  session->changes->nlmsg_len + LONGEST_CHANGE > sizeof(session->change_buffer) ?
		  session_flush(session) : 0;

	if (!session->changes)
		session->changes = module_begin(&session->module, session->change_buffer,
						PACKPIM_CMD_ARM);
	return err;
}

/* mnl_attr_put() is five calls into libraries, and this runs for each flow of an election. */
static __always_inline struct nlattr *put(struct nlmsghdr *request, u16 type, size_t len,
					  const void *value)
{
	struct nlattr *attr = (void *)((char *)request + request->nlmsg_len);

	memset((char *)attr + NLA_ALIGN(len), 0, NLA_ALIGNTO);
	*attr = (struct nlattr){ NLA_HDRLEN + len, type };
	memcpy(attr + 1, value, len);
	request->nlmsg_len += NLA_HDRLEN + NLA_ALIGN(len);
	return attr;
}

static __always_inline void put_addr(struct nlmsghdr *request, u16 type, unsigned int len,
				     const union pim_addr *addr)
{
	if (len == 4)
		put(request, type, 4, addr);
	else
		put(request, type, 16, addr);
}

typedef void fill_fn(struct nlmsghdr *request, unsigned int addr_len, const void *what);

static int add_change(struct session *session, u16 type, struct session_flow flow, fill_fn *fill,
		      const void *what)
{
	int err = make_room(session);
	struct nlattr *nest;

	if (err)
		return err;
	nest = put(session->changes, type | NLA_F_NESTED, 0, "");
	put_addr(session->changes, PACKPIM_A_FLOW_GROUP, flow.addr_len, flow.group);
	put_addr(session->changes, PACKPIM_A_FLOW_SOURCE, flow.addr_len, flow.source);
	if (fill)
		fill(session->changes, flow.addr_len, what);
	nest->nla_len = (char *)session->changes + session->changes->nlmsg_len - (char *)nest;
	return 0;
}

static void fill_watch(struct nlmsghdr *request, unsigned int addr_len, const void *ifindex)
{
	put(request, PACKPIM_A_WATCH_IFINDEX, sizeof(int), ifindex);
}

int session_watch(struct session *session, struct session_flow flow, int ifindex)
{
	return add_change(session, PACKPIM_A_WATCH, flow, ifindex ? fill_watch : NULL, &ifindex);
}

static void put_address(struct nlmsghdr *request, u16 type, unsigned int len,
			const union pim_addr *address)
{
	if (!pim_addr_is_zero(address))
		put_addr(request, type, len, address);
}

static void put_number(struct nlmsghdr *request, u16 type, u32 number)
{
	if (number)
		put(request, type, sizeof(number), &number);
}

/* Those with @flag, without the words that are zero at the end. A rule sends the Registers. */
static void put_oifs(struct nlmsghdr *request, u16 type, const struct vif_list *oifs, u16 flag)
{
	u32 *words = (void *)((char *)request + request->nlmsg_len + NLA_HDRLEN);
	size_t count = 1;

	words[0] = 0;
	for_each_vif_item(oif, oifs) {
		if (!(oif->flags & flag) || oif->vif == REGISTER_VIF)
			continue;
		while (count <= oif->vif / 32U)
			words[count++] = 0;
		words[oif->vif / 32] |= BIT(oif->vif % 32);
	}
	((struct nlattr *)words)[-1] = (struct nlattr){ NLA_HDRLEN + count * sizeof(u32), type };
	request->nlmsg_len += NLA_HDRLEN + count * sizeof(u32);
}

static void put_any_oifs(struct nlmsghdr *request, u16 type, const struct vif_list *oifs, u16 flag)
{
	if (vif_list_any(oifs, flag))
		put_oifs(request, type, oifs, flag);
}

static __always_inline void put_vif(struct nlmsghdr *request, u16 type, u16 vif)
{
	put(request, type, sizeof(vif), &vif);
}

struct flow_change {
	const struct module_rule *rule;
	int iif;
	const struct vif_list *oifs;
};

static void fill_rule(struct nlmsghdr *request, unsigned int len, const void *what)
{
	const struct flow_change *change = what;
	const struct module_rule *rule = change->rule;

	put_address(request, PACKPIM_A_FLOW_RP, len, &rule->rp);
	put_address(request, PACKPIM_A_FLOW_REGISTER_FROM, len, &rule->register_from);
	put_address(request, PACKPIM_A_FLOW_SENDER, len, &rule->senders[0].address);
	put_number(request, PACKPIM_A_FLOW_SENDER_IFINDEX, rule->senders[0].ifindex);
	put_address(request, PACKPIM_A_FLOW_NEXT_SENDER, len, &rule->senders[1].address);
	put_number(request, PACKPIM_A_FLOW_NEXT_SENDER_IFINDEX, rule->senders[1].ifindex);
	put_any_oifs(request, PACKPIM_A_FLOW_YIELD_VIFS, change->oifs, OIF_YIELD);
	put_any_oifs(request, PACKPIM_A_FLOW_TAKE_VIFS, change->oifs, OIF_TAKE);
	put_any_oifs(request, PACKPIM_A_FLOW_STANDBY_VIFS, change->oifs, OIF_STANDBY);
	put_number(request, PACKPIM_A_FLOW_STANDBY_MS, rule->standby_ms);
	put_number(request, PACKPIM_A_FLOW_STANDBY_PACKETS, rule->standby_packets);
	if (rule->keep_first) {
		mnl_attr_put(request, PACKPIM_A_FLOW_KEEP_FIRST, 0, "");
		put_any_oifs(request, PACKPIM_A_FLOW_DELAY_VIFS, change->oifs, OIF_DELAY);
	}
	if (rule->any_rp)
		mnl_attr_put(request, PACKPIM_A_FLOW_ANY_RP, 0, "");
	if (rule->copy)
		mnl_attr_put(request, PACKPIM_A_FLOW_COPY, 0, "");
	if (rule->inspect)
		mnl_attr_put(request, PACKPIM_A_FLOW_INSPECT, 0, "");
	if (rule->skip_rp_filter)
		mnl_attr_put(request, PACKPIM_A_FLOW_SKIP_RP_FILTER, 0, "");
	if (rule->old_vif == rule->new_vif)
		return;
	put_number(request, PACKPIM_A_FLOW_BACKUP_MS, rule->backup_ms);
	put_vif(request, PACKPIM_A_FLOW_OLD_VIF, rule->old_vif);
	put_vif(request, PACKPIM_A_FLOW_NEW_VIF, rule->new_vif);
	if (rule->old_running)
		mnl_attr_put(request, PACKPIM_A_FLOW_OLD_RUNNING, 0, "");
	if (rule->old_closed)
		mnl_attr_put(request, PACKPIM_A_FLOW_OLD_CLOSED, 0, "");
}

int session_set_rule(struct session *session, struct session_flow flow,
		     const struct module_rule *rule, const struct vif_list *oifs)
{
	return add_change(session, PACKPIM_A_RULE, flow, fill_rule,
			  &(struct flow_change){ .rule = rule, .oifs = oifs });
}

static void fill_entry(struct nlmsghdr *request, unsigned int addr_len, const void *what)
{
	const struct flow_change *change = what;

	put_vif(request, PACKPIM_A_FLOW_IN_VIF, change->iif);
	put_oifs(request, PACKPIM_A_FLOW_OUT_VIFS, change->oifs, OIF_FORWARDS);
}

int session_set_entry(struct session *session, struct session_flow flow, int iif,
		      const struct vif_list *oifs)
{
	return add_change(session, PACKPIM_A_ENTRY, flow, fill_entry,
			  &(struct flow_change){ .iif = iif, .oifs = oifs });
}

int session_remove_entry(struct session *session, struct session_flow flow)
{
	return add_change(session, PACKPIM_A_REMOVE, flow, NULL, NULL);
}

static void fill_release(struct nlmsghdr *request, unsigned int addr_len, const void *held_by)
{
	put(request, PACKPIM_A_FLOW_HELD_BY, sizeof(u32), held_by);
}

int session_release(struct session *session, struct session_flow flow, u32 held_by)
{
	return add_change(session, PACKPIM_A_RELEASE, flow, fill_release, &held_by);
}

int session_sweep(struct session *session)
{
	int err = make_room(session);

	if (!err)
		mnl_attr_put(session->changes, PACKPIM_A_SWEEP, 0, "");
	return err;
}
