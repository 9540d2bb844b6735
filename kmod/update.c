// SPDX-License-Identifier: GPL-2.0
/*
 * Reads the attributes entry and remove of the command arm. An election has one for each flow,
 * and a policy's checks would take three times as long as the update itself.
 */
#include <linux/nospec.h>

#include "commands.h"
#include "mfib/record.h"

#define FIELDS (PACKPIM_A_FLOW_OUT_VIFS + 1)

static int refuse(struct netlink_ext_ack *extack, const struct nlattr *nest)
{
	NL_SET_ERR_MSG_ATTR(extack, nest,
			    "takes group and source, and an entry in-vif and out-vifs");
	return -EINVAL;
}

/* Returns false unless @nest has only such fields, and nothing behind them. */
static __always_inline bool index_fields(const struct nlattr **fields, const struct nlattr *nest)
{
	const void *at = nla_data(nest), *end = (const void *)nest + nest->nla_len;

	while (at + NLA_HDRLEN <= end) {
		const struct nlattr *attr = at;

		if (attr->nla_type >= FIELDS || attr->nla_len < NLA_HDRLEN ||
		    at + attr->nla_len > end)
			return false;
		fields[array_index_nospec(attr->nla_type, FIELDS)] = attr;
		at += NLA_ALIGN(attr->nla_len);
	}
	return at >= end;
}

int packpim_update_check(struct packpim_session *session, const struct nlattr *nest,
			 struct netlink_ext_ack *extack)
{
	const struct nlattr *fields[FIELDS] = {}, *group, *source, *in_vif, *out_vifs;
	bool is_entry = nla_type(nest) == PACKPIM_A_ENTRY;
	struct packpim_family *family;

	if (!index_fields(fields, nest))
		return refuse(extack, nest);
	group = fields[PACKPIM_A_FLOW_GROUP];
	source = fields[PACKPIM_A_FLOW_SOURCE];
	in_vif = fields[PACKPIM_A_FLOW_IN_VIF];
	out_vifs = fields[PACKPIM_A_FLOW_OUT_VIFS];
	if (fields[0] || !group || !source || !!in_vif != is_entry || !!out_vifs != is_entry)
		return refuse(extack, nest);
	if (is_entry && (packpim_check_vif(in_vif, extack) || packpim_check_vifs(out_vifs, extack)))
		return -EINVAL;

	family = nla_len(group) == 4 ? &session->ipv4 : &session->ipv6;
	if (family->socket && nla_len(group) == family->addr_len &&
	    nla_len(source) == family->addr_len &&
	    pim_addr_is_multicast(nla_data(group), family->addr_len))
		return 0;
	NL_SET_ERR_MSG_ATTR(extack, nest, "not a group and a source of one family");
	return -EINVAL;
}

/* @nest has passed the check. */
int packpim_update(struct packpim_session *session, const struct nlattr *nest)
{
	const struct nlattr *fields[FIELDS] = {}, *out_vifs, *attr;
	const void *end = (const void *)nest + nest->nla_len;
	struct packpim_family *family;
	struct packpim_flow flow;

	for (const void *at = nla_data(nest); at < end; at += NLA_ALIGN(attr->nla_len)) {
		attr = at;
		fields[attr->nla_type] = attr;
	}
	family = nla_len(fields[PACKPIM_A_FLOW_GROUP]) == 4 ? &session->ipv4 : &session->ipv6;
	packpim_request_address(fields[PACKPIM_A_FLOW_GROUP], &flow.group);
	packpim_request_address(fields[PACKPIM_A_FLOW_SOURCE], &flow.source);
	out_vifs = fields[PACKPIM_A_FLOW_OUT_VIFS];
	if (out_vifs)
		return packpim_entry_set(family, &flow,
					 packpim_request_vif(fields[PACKPIM_A_FLOW_IN_VIF]),
					 nla_data(out_vifs), nla_len(out_vifs) / sizeof(u32));
	packpim_entry_remove(family, &flow);
	return 0;
}
