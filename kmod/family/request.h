/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands have in common. */
#ifndef PACKPIM_REQUEST_H
#define PACKPIM_REQUEST_H

#include <net/genetlink.h>

#include "family.h"

/* Its length is checked against the family's. */
#define PACKPIM_ADDRESS_POLICY	NLA_POLICY_RANGE(NLA_BINARY, 4, 16)
#define PACKPIM_IFINDEX_POLICY	NLA_POLICY_FULL_RANGE(NLA_U32, &packpim_ifindex_range)
#define PACKPIM_VIF_POLICY	NLA_POLICY_VALIDATE_FN(NLA_BINARY, packpim_check_vif)
#define PACKPIM_VIFS_POLICY	NLA_POLICY_VALIDATE_FN(NLA_BINARY, packpim_check_vifs)

extern compat_range_const struct netlink_range_validation packpim_ifindex_range;

/* Locked for as long as the command runs */
static inline struct packpim_vrf *packpim_request_vrf(struct genl_info *info)
{
	return info->user_ptr[0];
}

struct packpim_family *packpim_request_family(struct genl_info *info, const struct nlattr *attr,
					      int addr_len);
struct packpim_family *packpim_request_named_family(struct genl_info *info);
struct packpim_family *packpim_request_addresses(struct genl_info *info,
						 const struct nlattr *attr1, union pim_addr *addr1,
						 const struct nlattr *attr2, union pim_addr *addr2);
int packpim_check_vif(const struct nlattr *attr, struct netlink_ext_ack *extack);
int packpim_check_vifs(const struct nlattr *attr, struct netlink_ext_ack *extack);
void packpim_request_vifs(unsigned long *vifs, const struct nlattr *attr);

/* Zero without @attr */
static inline u16 packpim_request_vif(const struct nlattr *attr)
{
	if (!attr)
		return 0;
	return nla_len(attr) == sizeof(u8) ? nla_get_u8(attr) : nla_get_u16(attr);
}

/* An address of neither length reads as zero. */
static __always_inline void packpim_request_address(const struct nlattr *attr, union pim_addr *addr)
{
	*addr = (union pim_addr){};
	if (nla_len(attr) == 4)
		memcpy(addr, nla_data(attr), 4);
	else if (nla_len(attr) == 16)
		memcpy(addr, nla_data(attr), 16);
}

#endif
