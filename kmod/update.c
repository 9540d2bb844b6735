// SPDX-License-Identifier: GPL-2.0
/*
 * Reads the attribute entry of the command arm. An election has one for each flow,
 * and a policy's checks would take three times as long as the update itself.
 */
#include "entry.h"
#include "far.h"
#include "update.h"

#define ALL_FIELDS (BIT(PACKPIM_A_FLOW_GROUP) | BIT(PACKPIM_A_FLOW_SOURCE) | \
		    BIT(PACKPIM_A_FLOW_IN_VIF) | BIT(PACKPIM_A_FLOW_OUT_VIFS))

struct update {
	struct packpim_flow flow;
	int group_len;
	int source_len;
	struct packpim_ways ways;
	const struct nlattr *far_out_vifs;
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
		update->ways.in_vif = nla_len(attr) == sizeof(u8) ? nla_get_u8(attr) : MAXVIFS;
		return update->ways.in_vif < MAXVIFS;
	case PACKPIM_A_FLOW_OUT_VIFS:
		if (nla_len(attr) != sizeof(u32))
			return false;
		update->ways.out_vifs = nla_get_u32(attr);
		return true;
	case PACKPIM_A_FLOW_FAR_IN_VIF:
		update->ways.far_in_vif = nla_len(attr) == sizeof(u16) ? nla_get_u16(attr) : 0;
		return update->ways.far_in_vif >= MAXVIFS &&
		       update->ways.far_in_vif < PACKPIM_MAX_VIFS;
	case PACKPIM_A_FLOW_FAR_OUT_VIFS:
		update->far_out_vifs = attr;
		return nla_len(attr) == PACKPIM_FAR_VIFS_LEN;
	}
	return false;
}

static noinline int update_far(struct packpim_family *family, const struct update *update)
{
	DECLARE_BITMAP(out_vifs, PACKPIM_MAX_VIFS);
	struct packpim_ways ways = update->ways;

	packpim_request_vifs(out_vifs, NULL, update->far_out_vifs);
	if (!bitmap_empty(out_vifs, PACKPIM_MAX_VIFS))
		ways.far_out_vifs = out_vifs;
	return packpim_far_prepare(family) ?: packpim_entry_update(family, &update->flow, &ways);
}

/* With @apply, it needs the RTNL. */
int packpim_update(struct packpim_session *session, const struct nlattr *nest, bool apply,
		   struct netlink_ext_ack *extack)
{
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
	if (left > 0 || (fields & ALL_FIELDS) != ALL_FIELDS) {
		NL_SET_ERR_MSG_ATTR(extack, nest, "an entry is group, source, in-vif and out-vifs");
		return -EINVAL;
	}
	family = update.group_len == 4 ? &session->ipv4 : &session->ipv6;
	if (!family->socket || update.group_len != family->addr_len ||
	    update.source_len != family->addr_len) {
		NL_SET_ERR_MSG_ATTR(extack, nest, "not addresses of one family of this kernel");
		return -EINVAL;
	}
	if (!apply)
		return 0;
	return fields == ALL_FIELDS ? packpim_entry_update(family, &update.flow, &update.ways) :
				      update_far(family, &update);
}
