// SPDX-License-Identifier: GPL-2.0
#include "request.h"

compat_range_const struct netlink_range_validation packpim_ifindex_range = { 1, S32_MAX };

struct packpim_family *packpim_request_family(struct genl_info *info, const struct nlattr *attr,
					      int addr_len)
{
	struct packpim_session *session = packpim_request_vrf(info)->session;

	if (addr_len == 4)
		return &session->ipv4;
	if (addr_len == 16 && session->ipv6.socket)
		return &session->ipv6;
	NL_SET_ERR_MSG_ATTR(info->extack, attr, "not an address family of this kernel");
	return NULL;
}

struct packpim_family *packpim_request_addresses(struct genl_info *info,
						 const struct nlattr *attr1, union pim_addr *addr1,
						 const struct nlattr *attr2, union pim_addr *addr2)
{
	if (nla_len(attr1) != nla_len(attr2)) {
		NL_SET_ERR_MSG_ATTR(info->extack, attr2, "addresses of different families");
		return NULL;
	}
	packpim_request_address(attr1, addr1);
	packpim_request_address(attr2, addr2);
	return packpim_request_family(info, attr1, nla_len(attr1));
}

struct packpim_family *packpim_request_named_family(struct genl_info *info)
{
	const struct nlattr *attr = info->attrs[PACKPIM_A_ADDRESS_LENGTH];

	if (GENL_REQ_ATTR_CHECK(info, PACKPIM_A_ADDRESS_LENGTH))
		return NULL;
	return packpim_request_family(info, attr, nla_get_u8(attr));
}

/* Fills a bitmap of all vifs from an attribute and its far one. Either may be NULL. */
void packpim_request_vifs(unsigned long *vifs, const struct nlattr *near, const struct nlattr *far)
{
	if (far)
		bitmap_from_arr32(vifs, nla_data(far), PACKPIM_MAX_VIFS);
	else
		bitmap_zero(vifs, PACKPIM_MAX_VIFS);
	vifs[0] = (vifs[0] & ~GENMASK(MAXVIFS - 1, 0)) | (near ? nla_get_u32(near) : 0);
}
