// SPDX-License-Identifier: GPL-2.0
/* Questions that the router asks of its configuration. */
#include "config/syntax.h"

const struct iface_config *config_interface(const struct config *config, const char *name)
{
	u32 hash = index_hash(name, strlen(name));

	index_for_each(slot, &config->interfaces_by_name, hash) {
		const struct iface_config *iface = &config->interfaces.items[slot->number - 1];

		if (!strcmp(iface->name, name))
			return iface;
	}
	return NULL;
}

bool config_has_family(u32 families, unsigned int addr_len)
{
	return families != (addr_len == 4 ? ONLY_IPV6 : ONLY_IPV4);
}

/* Whether the router's side of IGMP or MLD runs on the interface */
bool config_serves_hosts(const struct iface_config *config, unsigned int addr_len)
{
	return !config->proxy_upstream && (addr_len == 4 ? config->igmp : config->mld);
}

/* It only carries data: no protocol speaks there, or listens. */
bool config_is_mute(const struct iface_config *config, unsigned int addr_len)
{
	return config->passive && !config->proxy_upstream && !config->host_joins.count &&
	       !config_serves_hosts(config, addr_len);
}

bool rule_equal(const struct rule *a, const struct rule *b)
{
	return prefix_equal(&a->prefix, &b->prefix) && prefix_equal(&a->address, &b->address) &&
	       a->key == b->key && a->value == b->value &&
	       (a->list == b->list || rules_equal(&a->list->rules, &b->list->rules));
}

bool rules_equal(const struct rules *a, const struct rules *b)
{
	if (a->count != b->count)
		return false;
	for (size_t i = 0; i < a->count; i++) {
		if (!rule_equal(&a->items[i], &b->items[i]))
			return false;
	}
	return true;
}

bool rules_match(const struct rules *rules, const union pim_addr *addr, unsigned int addr_len)
{
	return rules_longest_match(rules, addr, addr_len);
}

/* An allow list: once it has any entry, it holds for both families. */
bool rules_allow(const struct rules *rules, const union pim_addr *addr, unsigned int addr_len)
{
	return !rules->count || rules_match(rules, addr, addr_len);
}

const union pim_addr *rules_address(const struct rules *rules, unsigned int addr_len)
{
	array_for_each(rule, rules) {
		if (rule->address.addr_len == addr_len)
			return &rule->address.addr;
	}
	return NULL;
}

bool config_is_ssm(const struct config *config, const union pim_addr *group,
		   unsigned int addr_len)
{
	const u8 *byte = group->bytes;

	if (rules_have_family(&config->ssm_ranges, addr_len))
		return rules_match(&config->ssm_ranges, group, addr_len);
	/* 232.0.0.0/8 and ff3x::/32 (RFC 4607) */
	return addr_len == 4 ? byte[0] == 232 : byte[1] >> 4 == 3 && !byte[2] && !byte[3];
}

bool config_has_dense(const struct config *config, unsigned int addr_len)
{
	array_for_each(range, &config->dense_ranges) {
		if (!range->prefix.addr_len || range->prefix.addr_len == addr_len)
			return true;
	}
	return false;
}

/* By the file alone. tree/mapping.c has the whole order. */
enum group_mode config_group_mode(const struct config *config, const union pim_addr *group,
				  unsigned int addr_len, const union pim_addr **rp)
{
	const struct rule *by_rp, *by_pfm, *by_dense;

	if (config_is_ssm(config, group, addr_len))
		return GROUP_SSM;
	by_rp = rules_longest_match(&config->rps, group, addr_len);
	by_pfm = rules_longest_match(&config->pfm_ranges, group, addr_len);
	by_dense = config->dense_ranges.count ? rules_longest_match(&config->dense_ranges, group, addr_len) : NULL;
	if (by_dense && (!by_rp || by_dense->prefix.bits > by_rp->prefix.bits) &&
	    (!by_pfm || by_dense->prefix.bits > by_pfm->prefix.bits))
		return GROUP_DENSE;
	if (by_pfm && (!by_rp || by_pfm->prefix.bits > by_rp->prefix.bits))
		return GROUP_PFM;
	if (!by_rp)
		return GROUP_UNMAPPED;
	if (by_rp->key == RP_BIDIR)
		return GROUP_BIDIR;
	if (rp)
		*rp = &by_rp->address.addr;
	return GROUP_RP;
}

u32 config_preference(const struct config *config, u8 protocol)
{
	u32 other = 0;

	array_for_each(rule, &config->preferences) {
		if (rule->key == protocol)
			return rule->value;
		if (rule->key == OTHER_PROTOCOLS)
			other = rule->value;
	}
	return other;
}

bool config_ignores_source(const struct config *config, const union pim_addr *source,
			   const union pim_addr *group, unsigned int addr_len)
{
	return rules_match(&config->ignored_groups, group, addr_len) ||
	       rules_match(&config->ignored_sources, source, addr_len);
}

/* With ALL_TLVS, asks whether whole messages are stopped. */
bool config_is_pfm_boundary(const struct iface_config *config, enum direction direction, int type)
{
	array_for_each(rule, &config->pfm_boundaries) {
		if (rule->value & direction && (rule->key == ALL_TLVS || rule->key == type))
			return true;
	}
	return false;
}
