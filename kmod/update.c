// SPDX-License-Identifier: GPL-2.0
/*
 * Reads the attributes entry and remove of the command arm. An election has one for each flow,
 * and a policy's checks would take three times as long as the update itself.
 */
#include "commands.h"
#include "mfib/record.h"

#define FLOW_FIELDS (BIT(PACKPIM_A_FLOW_GROUP) | BIT(PACKPIM_A_FLOW_SOURCE))
#define ENTRY_FIELDS (FLOW_FIELDS | BIT(PACKPIM_A_FLOW_IN_VIF) | BIT(PACKPIM_A_FLOW_OUT_VIFS))

struct update {
	struct packpim_flow flow;
	int group_len;
	int source_len;
	unsigned int in_vif;
	const struct nlattr *out_vifs;
};

static __always_inline bool read_field(const struct nlattr *attr, struct update *update)
{
	switch (attr->nla_type) {
	case PACKPIM_A_FLOW_GROUP:
		packpim_request_address(attr, &update->flow.group);
		update->group_len = nla_len(attr);
		return true;
	case PACKPIM_A_FLOW_SOURCE:
		packpim_request_address(attr, &update->flow.source);
		update->source_len = nla_len(attr);
		return true;
	case PACKPIM_A_FLOW_IN_VIF:
		if (packpim_check_vif(attr, NULL))
			return false;
		update->in_vif = packpim_request_vif(attr);
		return true;
	case PACKPIM_A_FLOW_OUT_VIFS:
		update->out_vifs = attr;
		return !packpim_check_vifs(attr, NULL);
	}
	return false;
}

int packpim_update(struct packpim_session *session, const struct nlattr *nest, bool apply,
		   struct netlink_ext_ack *extack)
{
	bool remove = nla_type(nest) == PACKPIM_A_REMOVE;
	struct packpim_family *family;
	struct update update = {};
	const struct nlattr *attr;
	u32 fields = 0;
	int left;

	nla_for_each_nested(attr, nest, left) {
		if (!read_field(attr, &update)) {
			NL_SET_ERR_MSG_ATTR(extack, attr, "unknown field, or out of range");
			return -EINVAL;
		}
		fields |= BIT(attr->nla_type);
	}
	if (left > 0 || fields != (remove ? FLOW_FIELDS : ENTRY_FIELDS)) {
		NL_SET_ERR_MSG_ATTR(extack, nest,
				    "takes group and source, and an entry in-vif and out-vifs");
		return -EINVAL;
	}
	family = update.group_len == 4 ? &session->ipv4 : &session->ipv6;
	if (!apply) {
		if (family->socket && update.group_len == family->addr_len &&
		    update.source_len == family->addr_len &&
		    pim_addr_is_multicast(&update.flow.group, family->addr_len) &&
		    !pim_addr_is_zero(&update.flow.source))
			return 0;
		NL_SET_ERR_MSG_ATTR(extack, nest, "not a group and a source of one family");
		return -EINVAL;
	}
	if (!remove)
		return packpim_entry_set(family, &update.flow, update.in_vif,
					 nla_data(update.out_vifs),
					 nla_len(update.out_vifs) / sizeof(u32));
	packpim_entry_remove(family, &update.flow);
	return 0;
}
