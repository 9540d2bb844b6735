// SPDX-License-Identifier: GPL-2.0
/* The TTL that a packet must exceed to leave by a vif. Each entry has a copy, as in ipmr. */
#include "mfib.h"

const struct nla_policy packpim_threshold_policy[] = {
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
	[PACKPIM_A_TTL] = NLA_POLICY_RANGE(NLA_U8, 1, U8_MAX - 1),
	[PACKPIM_A_VIF] = NLA_POLICY_MAX(NLA_U16, PACKPIM_MAX_VIFS - 1),
};

int packpim_set_threshold(struct packpim_vrf *vrf, struct genl_info *info)
{
	struct packpim_family *family = packpim_request_named_family(info);
	struct packpim_record *record;
	u8 threshold;
	int vif;

	if (!family || GENL_REQ_ATTR_CHECK(info, PACKPIM_A_VIF) ||
	    GENL_REQ_ATTR_CHECK(info, PACKPIM_A_TTL))
		return -EINVAL;
	vif = nla_get_u16(info->attrs[PACKPIM_A_VIF]);
	threshold = nla_get_u8(info->attrs[PACKPIM_A_TTL]);
	if (threshold == packpim_threshold(family, vif))
		return 0;
	WRITE_ONCE(family->thresholds[vif], threshold);
	packpim_for_each_record(record, family, XA_PRESENT)
		packpim_entry_renew_threshold(family, record, vif);
	return 0;
}
