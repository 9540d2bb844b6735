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

int packpim_check_vif(const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	if ((nla_len(attr) == sizeof(u8) || nla_len(attr) == sizeof(u16)) &&
	    packpim_request_vif(attr) < PACKPIM_MAX_VIFS)
		return 0;
	NL_SET_ERR_MSG_ATTR(extack, attr, "a vif is one or two bytes, and below 1024");
	return -ERANGE;
}

int packpim_check_vifs(const struct nlattr *attr, struct netlink_ext_ack *extack)
{
	if (nla_len(attr) && nla_len(attr) % sizeof(u32) == 0 &&
	    nla_len(attr) <= PACKPIM_MAX_VIFS / BITS_PER_BYTE)
		return 0;
	NL_SET_ERR_MSG_ATTR(extack, attr, "a set of vifs is 1 to 32 words");
	return -ERANGE;
}

/* Fills a bitmap of all vifs. @attr may be NULL. */
void packpim_request_vifs(unsigned long *vifs, const struct nlattr *attr)
{
	u32 words[PACKPIM_MAX_VIFS / 32] = {};

	if (attr)
		nla_memcpy(words, attr, sizeof(words));
	bitmap_from_arr32(vifs, words, PACKPIM_MAX_VIFS);
}
