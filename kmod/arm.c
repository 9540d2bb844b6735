// SPDX-License-Identifier: GPL-2.0
/* The commands watch and arm: lists of changes to flows, checked whole and then made in order. */
#include <linux/nospec.h>

#include "armed/hold.h"
#include "armed/rule.h"
#include "commands.h"
#include "mfib/bidir.h"

/* The exact length is checked later, and a range here would cost as much as the update. */
#define ADDRESS_POLICY	{ .type = NLA_BINARY, .len = sizeof(union pim_addr) }
#define HOLDING_FEATURES (PACKPIM_FEATURE_HOLD | PACKPIM_FEATURE_TUNNEL)

static const struct nla_policy watch_policy[] = {
	[PACKPIM_A_WATCH_GROUP] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_WATCH_SOURCE] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_WATCH_IFINDEX] = PACKPIM_IFINDEX_POLICY,
};

static const struct nla_policy release_policy[] = {
	[PACKPIM_A_FLOW_GROUP] = ADDRESS_POLICY,
	[PACKPIM_A_FLOW_SOURCE] = ADDRESS_POLICY,
	[PACKPIM_A_FLOW_HELD_BY] = NLA_POLICY_MASK(NLA_U32, HOLDING_FEATURES),
};

static const struct nla_policy rule_policy[] = {
	[PACKPIM_A_FLOW_GROUP] = ADDRESS_POLICY,
	[PACKPIM_A_FLOW_SOURCE] = ADDRESS_POLICY,
	[PACKPIM_A_FLOW_RP] = ADDRESS_POLICY,
	[PACKPIM_A_FLOW_REGISTER_FROM] = ADDRESS_POLICY,
	[PACKPIM_A_FLOW_SENDER] = ADDRESS_POLICY,
	[PACKPIM_A_FLOW_SENDER_IFINDEX] = PACKPIM_IFINDEX_POLICY,
	[PACKPIM_A_FLOW_NEXT_SENDER] = ADDRESS_POLICY,
	[PACKPIM_A_FLOW_NEXT_SENDER_IFINDEX] = PACKPIM_IFINDEX_POLICY,
	[PACKPIM_A_FLOW_OLD_VIF] = PACKPIM_VIF_POLICY,
	[PACKPIM_A_FLOW_NEW_VIF] = PACKPIM_VIF_POLICY,
	[PACKPIM_A_FLOW_OLD_RUNNING] = { .type = NLA_FLAG },
	[PACKPIM_A_FLOW_OLD_CLOSED] = { .type = NLA_FLAG },
	[PACKPIM_A_FLOW_YIELD_VIFS] = PACKPIM_VIFS_POLICY,
	[PACKPIM_A_FLOW_TAKE_VIFS] = PACKPIM_VIFS_POLICY,
	[PACKPIM_A_FLOW_STANDBY_VIFS] = PACKPIM_VIFS_POLICY,
	[PACKPIM_A_FLOW_STANDBY_MS] = NLA_POLICY_RANGE(NLA_U32, 1, 30000),
	[PACKPIM_A_FLOW_STANDBY_PACKETS] = NLA_POLICY_RANGE(NLA_U32, 1, U8_MAX),
	[PACKPIM_A_FLOW_BACKUP_MS] = NLA_POLICY_RANGE(NLA_U32, 1, 30000),
	[PACKPIM_A_FLOW_ANY_RP] = { .type = NLA_FLAG },
	[PACKPIM_A_FLOW_COPY] = { .type = NLA_FLAG },
	[PACKPIM_A_FLOW_SKIP_RP_FILTER] = { .type = NLA_FLAG },
	[PACKPIM_A_FLOW_KEEP_FIRST] = { .type = NLA_FLAG },
	[PACKPIM_A_FLOW_DELAY_VIFS] = PACKPIM_VIFS_POLICY,
	[PACKPIM_A_FLOW_INSPECT] = { .type = NLA_FLAG },
};

const struct nla_policy packpim_watch_policy[] = {
	[PACKPIM_A_WATCH] = NLA_POLICY_NESTED(watch_policy),
};

const struct nla_policy packpim_arm_policy[] = {
	[PACKPIM_A_WATCH] = NLA_POLICY_NESTED(watch_policy),
	[PACKPIM_A_RULE] = NLA_POLICY_NESTED(rule_policy),
	[PACKPIM_A_RELEASE] = NLA_POLICY_NESTED(release_policy),
	[PACKPIM_A_SWEEP] = { .type = NLA_FLAG },
	[PACKPIM_A_ENTRY] = { .type = NLA_NESTED },	/* see update.c */
	[PACKPIM_A_REMOVE] = { .type = NLA_NESTED },	/* likewise */
};

/* Each attribute on the left makes sense only with the one on its right. */
static const u8 companions[][2] = {
	{ PACKPIM_A_FLOW_REGISTER_FROM, PACKPIM_A_FLOW_RP },
	{ PACKPIM_A_FLOW_SENDER, PACKPIM_A_FLOW_RP },
	{ PACKPIM_A_FLOW_SENDER, PACKPIM_A_FLOW_SENDER_IFINDEX },
	{ PACKPIM_A_FLOW_SENDER_IFINDEX, PACKPIM_A_FLOW_SENDER },
	{ PACKPIM_A_FLOW_NEXT_SENDER, PACKPIM_A_FLOW_SENDER },
	{ PACKPIM_A_FLOW_NEXT_SENDER, PACKPIM_A_FLOW_NEXT_SENDER_IFINDEX },
	{ PACKPIM_A_FLOW_NEXT_SENDER_IFINDEX, PACKPIM_A_FLOW_NEXT_SENDER },
	{ PACKPIM_A_FLOW_OLD_VIF, PACKPIM_A_FLOW_NEW_VIF },
	{ PACKPIM_A_FLOW_NEW_VIF, PACKPIM_A_FLOW_OLD_VIF },
	{ PACKPIM_A_FLOW_BACKUP_MS, PACKPIM_A_FLOW_OLD_VIF },
	{ PACKPIM_A_FLOW_STANDBY_VIFS, PACKPIM_A_FLOW_STANDBY_MS },
	{ PACKPIM_A_FLOW_ANY_RP, PACKPIM_A_FLOW_SENDER },
	{ PACKPIM_A_FLOW_DELAY_VIFS, PACKPIM_A_FLOW_KEEP_FIRST },
};

struct change {
	struct genl_info *info;
	const struct nlattr *nest;
	struct nlattr **attrs;
	struct packpim_family *family;
	struct packpim_flow flow;
};

static __always_inline bool lacks(struct change *change, int type)
{
	return NL_REQ_ATTR_CHECK(change->info->extack, change->nest, change->attrs, type);
}

static __always_inline u32 u32_of(const struct change *change, int type)
{
	return change->attrs[type] ? nla_get_u32(change->attrs[type]) : 0;
}

static __always_inline bool read_unicast(const struct change *change, int type,
					 union pim_addr *addr)
{
	const struct nlattr *attr = change->attrs[type];

	if (!attr)
		return true;
	packpim_request_address(attr, addr);
	if (nla_len(attr) == change->family->addr_len && pim_addr_is_unicast(addr, nla_len(attr)))
		return true;
	NL_SET_ERR_MSG_ATTR(change->info->extack, attr, "not a unicast address of this family");
	return false;
}

/* Returns NULL if there are none. */
static noinline struct packpim_lans *read_lans(struct nlattr **attrs)
{
	DECLARE_BITMAP(standby, PACKPIM_MAX_VIFS);
	DECLARE_BITMAP(yield, PACKPIM_MAX_VIFS);
	DECLARE_BITMAP(delay, PACKPIM_MAX_VIFS);
	DECLARE_BITMAP(take, PACKPIM_MAX_VIFS);
	DECLARE_BITMAP(all, PACKPIM_MAX_VIFS);
	struct packpim_lans *lans;
	unsigned int vif, count;

	packpim_request_vifs(yield, attrs[PACKPIM_A_FLOW_YIELD_VIFS]);
	packpim_request_vifs(take, attrs[PACKPIM_A_FLOW_TAKE_VIFS]);
	packpim_request_vifs(standby, attrs[PACKPIM_A_FLOW_STANDBY_VIFS]);
	packpim_request_vifs(delay, attrs[PACKPIM_A_FLOW_DELAY_VIFS]);
	bitmap_or(all, yield, take, PACKPIM_MAX_VIFS);
	bitmap_or(all, all, standby, PACKPIM_MAX_VIFS);
	bitmap_or(all, all, delay, PACKPIM_MAX_VIFS);
	count = bitmap_weight(all, PACKPIM_MAX_VIFS);
	if (!count)
		return NULL;
	lans = kvzalloc(struct_size(lans, items, count), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	if (!lans)
		return ERR_PTR(-ENOMEM);
	for_each_set_bit(vif, all, PACKPIM_MAX_VIFS) {
		struct packpim_lan *lan = &lans->items[lans->count++];

		lan->vif = vif;
		lan->yield = test_bit(vif, yield);
		lan->take = test_bit(vif, take);
		lan->standby = test_bit(vif, standby) && !lan->take;
		lan->delay = test_bit(vif, delay);
	}
	return lans;
}

static int set_rule(struct change *change, struct packpim_rule_config *config)
{
	struct nlattr **attrs = change->attrs;
	struct packpim_lans *lans = NULL;
	unsigned int last_vif;
	int err;

	if (attrs[PACKPIM_A_FLOW_YIELD_VIFS] || attrs[PACKPIM_A_FLOW_TAKE_VIFS] ||
	    attrs[PACKPIM_A_FLOW_STANDBY_VIFS] || attrs[PACKPIM_A_FLOW_DELAY_VIFS])
		lans = read_lans(attrs);
	if (IS_ERR(lans))
		return PTR_ERR(lans);
	config->has_lans = lans;
	last_vif = max(config->old_vif, config->new_vif);
	if (lans)
		last_vif = max_t(unsigned int, last_vif, lans->items[lans->count - 1].vif);
	err = last_vif >= MAXVIFS ? packpim_extra_prepare(change->family) : 0;
	err = err ?: packpim_rule_set(change->family, &change->flow, config, lans);
	if (err)
		kvfree(lans);
	return err;
}

static int change_rule(struct change *change, bool apply)
{
	struct nlattr **attrs = change->attrs;
	struct packpim_rule_config config = {
		.senders[0].ifindex = u32_of(change, PACKPIM_A_FLOW_SENDER_IFINDEX),
		.senders[1].ifindex = u32_of(change, PACKPIM_A_FLOW_NEXT_SENDER_IFINDEX),
		.old_vif = packpim_request_vif(attrs[PACKPIM_A_FLOW_OLD_VIF]),
		.new_vif = packpim_request_vif(attrs[PACKPIM_A_FLOW_NEW_VIF]),
		.standby_ms = u32_of(change, PACKPIM_A_FLOW_STANDBY_MS),
		.standby_packets = u32_of(change, PACKPIM_A_FLOW_STANDBY_PACKETS),
		.backup_ms = u32_of(change, PACKPIM_A_FLOW_BACKUP_MS),
		.old_running = nla_get_flag(attrs[PACKPIM_A_FLOW_OLD_RUNNING]),
		.old_closed = nla_get_flag(attrs[PACKPIM_A_FLOW_OLD_CLOSED]),
		.any_rp = nla_get_flag(attrs[PACKPIM_A_FLOW_ANY_RP]),
		.copy = nla_get_flag(attrs[PACKPIM_A_FLOW_COPY]),
		.skip_rp_filter = nla_get_flag(attrs[PACKPIM_A_FLOW_SKIP_RP_FILTER]),
		.keep_first = nla_get_flag(attrs[PACKPIM_A_FLOW_KEEP_FIRST]),
		.inspect = nla_get_flag(attrs[PACKPIM_A_FLOW_INSPECT]),
		.registers = attrs[PACKPIM_A_FLOW_REGISTER_FROM],
	};

	for (int i = 0; !apply && i < ARRAY_SIZE(companions); i++) {
		if (attrs[companions[i][0]] && lacks(change, companions[i][1]))
			return -EINVAL;
	}
	if (!read_unicast(change, PACKPIM_A_FLOW_RP, &config.rp) ||
	    !read_unicast(change, PACKPIM_A_FLOW_REGISTER_FROM, &config.register_from) ||
	    !read_unicast(change, PACKPIM_A_FLOW_SENDER, &config.senders[0].address) ||
	    !read_unicast(change, PACKPIM_A_FLOW_NEXT_SENDER, &config.senders[1].address))
		return -EINVAL;
	return apply ? set_rule(change, &config) : 0;
}

/* The other hold may have begun since the agent's last pull, and wait for a rule or an entry. */
static void release(const struct change *change, struct packpim_record *record)
{
	const struct nlattr *named = change->attrs[PACKPIM_A_FLOW_HELD_BY];
	u32 held_by = named ? nla_get_u32(named) : HOLDING_FEATURES;

	if (held_by & PACKPIM_FEATURE_TUNNEL)
		packpim_hold_release(change->family, PACKPIM_HOLD_REGISTERS, record);
	if (held_by & PACKPIM_FEATURE_HOLD)
		packpim_hold_release(change->family, PACKPIM_HOLD_DATA, record);
}

static int watch_or_release(const struct change *change)
{
	bool watch = nla_type(change->nest) == PACKPIM_A_WATCH;
	int ifindex = watch ? u32_of(change, PACKPIM_A_WATCH_IFINDEX) : 0;
	struct packpim_record *record = packpim_record_get(change->family, &change->flow,
							   ifindex ? GFP_KERNEL_ACCOUNT : 0);

	if (!record)
		return ifindex ? -ENOMEM : 0;
	if (watch)
		packpim_watch_set(change->family, record, ifindex);
	else
		release(change, record);
	packpim_record_put(change->family, record);
	return 0;
}

static_assert((int)PACKPIM_A_WATCH_GROUP == (int)PACKPIM_A_FLOW_GROUP &&
	      (int)PACKPIM_A_WATCH_SOURCE == (int)PACKPIM_A_FLOW_SOURCE);

/* The policy has passed the nest. nla_parse_nested() would take twice as long again. */
static __always_inline void index_nest(struct nlattr **attrs, int max, const struct nlattr *nest)
{
	struct nlattr *attr;
	int left;

	for (int type = 0; type <= max; type++)
		attrs[type] = NULL;
	nla_for_each_nested(attr, nest, left) {
		if (nla_type(attr) <= max)
			attrs[array_index_nospec(nla_type(attr), max + 1)] = attr;
	}
}

static int one_change(struct genl_info *info, const struct nlattr *nest, bool apply)
{
	struct nlattr *attrs[PACKPIM_A_FLOW_MAX + 1];
	struct change change = { .info = info, .nest = nest, .attrs = attrs };

	if (nla_type(nest) == PACKPIM_A_WATCH)
		index_nest(attrs, PACKPIM_A_WATCH_MAX, nest);
	else
		index_nest(attrs, PACKPIM_A_FLOW_MAX, nest);
	if (lacks(&change, PACKPIM_A_FLOW_GROUP) || lacks(&change, PACKPIM_A_FLOW_SOURCE))
		return -EINVAL;
	change.family = packpim_request_addresses(info, change.attrs[PACKPIM_A_FLOW_GROUP],
						  &change.flow.group,
						  change.attrs[PACKPIM_A_FLOW_SOURCE],
						  &change.flow.source);
	if (!change.family)
		return -EINVAL;

	if (nla_type(nest) == PACKPIM_A_RULE)
		return change_rule(&change, apply);
	return apply ? watch_or_release(&change) : 0;
}

static int each_change(struct packpim_session *session, struct genl_info *info, bool apply)
{
	const struct nlattr *attr;
	int left, err = 0;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left) {
		if (nla_type(attr) == PACKPIM_A_ENTRY || nla_type(attr) == PACKPIM_A_REMOVE) {
			err = apply ? packpim_update(session, attr) :
				      packpim_update_check(session, attr, info->extack);
		} else if (nla_type(attr) != PACKPIM_A_SWEEP) {
			err = one_change(info, attr, apply);
		} else if (apply) {
			packpim_for_each_family(family, session) {
				packpim_rules_sweep(family, false);
				packpim_bidir_sweep(family, false);
			}
		}
		if (err)
			break;
		if (apply)
			cond_resched();
	}
	return err;
}

int packpim_arm(struct packpim_vrf *vrf, struct genl_info *info)
{
	struct packpim_session *session = vrf->session;
	int err = each_change(session, info, false) ?: each_change(session, info, true);

	packpim_for_each_family(family, session)
		packpim_holds_resume(family);
	return err;
}
