// SPDX-License-Identifier: GPL-2.0
/* The commands remember and recall: what an agent leaves, and what it can read back. */
#include <linux/file.h>
#include <linux/magic.h>

#include "armed/rule.h"
#include "commands.h"
#include "pim/pim.h"

const struct nla_policy packpim_remember_policy[] = {
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
	[PACKPIM_A_MEMO] = { .type = NLA_BINARY, .len = PACKPIM_MAX_MEMO },
	[PACKPIM_A_YIELD_VIFS] = PACKPIM_VIFS_POLICY,
	[PACKPIM_A_STATE_FD] = { .type = NLA_U32 },
};

const struct nla_policy packpim_recall_policy[] = {
	[PACKPIM_A_SOURCE] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_DESTINATION] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_ADDRESS_LENGTH] = { .type = NLA_U8 },
	[PACKPIM_A_WANT_STATE] = { .type = NLA_FLAG },
};

/* Any other file, such as a socket, might keep the namespace or the module from going. */
struct file *packpim_get_state(struct genl_info *info)
{
	const struct nlattr *attr = info->attrs[PACKPIM_A_STATE_FD];
	struct file *file = attr ? fget(nla_get_u32(attr)) : NULL;

	if (!attr || (file && S_ISREG(file_inode(file)->i_mode) &&
		      file_inode(file)->i_sb->s_magic == TMPFS_MAGIC))
		return file;
	if (file)
		fput(file);
	NL_SET_ERR_MSG_ATTR(info->extack, attr, "not a file in memory");
	return ERR_PTR(-EBADF);
}

int packpim_remember(struct packpim_vrf *vrf, struct genl_info *info)
{
	const struct nlattr *attr = info->attrs[PACKPIM_A_MEMO];
	struct packpim_family *family = packpim_request_named_family(info);
	struct file *state;
	void *memo;

	if (!family || GENL_REQ_ATTR_CHECK(info, PACKPIM_A_MEMO))
		return -EINVAL;
	memo = kvmalloc(nla_len(attr), GFP_KERNEL_ACCOUNT);
	state = memo ? packpim_get_state(info) : ERR_PTR(-ENOMEM);
	if (IS_ERR(state)) {
		kvfree(memo);
		return PTR_ERR(state);
	}
	if (family->state)
		fput(family->state);
	family->state = state;
	kvfree(family->memo);
	family->memo = memo;
	family->memo_len = nla_memcpy(memo, attr, nla_len(attr));
	/* The hook heeds them only while this agent is away. */
	packpim_request_vifs(family->yield_vifs, info->attrs[PACKPIM_A_YIELD_VIFS]);
	packpim_listeners_close(family);
	return 0;
}

static int put_senders(struct sk_buff *reply, const struct packpim_sender *senders, int addr_len)
{
	static const u16 types[PACKPIM_SENDERS][2] = {
		{ PACKPIM_A_FLOW_SENDER, PACKPIM_A_FLOW_SENDER_IFINDEX },
		{ PACKPIM_A_FLOW_NEXT_SENDER, PACKPIM_A_FLOW_NEXT_SENDER_IFINDEX },
	};

	for (int nth = 0; nth < PACKPIM_SENDERS && senders[nth].ifindex; nth++) {
		if (nla_put(reply, types[nth][0], addr_len, &senders[nth].address) ||
		    nla_put_u32(reply, types[nth][1], senders[nth].ifindex))
			return -EMSGSIZE;
	}
	return 0;
}

static int put_rule(struct sk_buff *reply, const struct packpim_rule *rule, int addr_len)
{
	struct nlattr *nest;

	if (!rule || pim_addr_is_zero(&rule->config.rp))
		return 0;
	nest = nla_nest_start(reply, PACKPIM_A_RULE);
	if (!nest || nla_put(reply, PACKPIM_A_FLOW_RP, addr_len, &rule->config.rp) ||
	    put_senders(reply, rule->config.senders, addr_len))
		return -EMSGSIZE;
	if (!pim_addr_is_zero(&rule->config.register_from) &&
	    nla_put(reply, PACKPIM_A_FLOW_REGISTER_FROM, addr_len, &rule->config.register_from))
		return -EMSGSIZE;
	nla_nest_end(reply, nest);
	return 0;
}

static int put_count(struct sk_buff *reply, int type, const atomic64_t *count)
{
	return nla_put_u64_64bit(reply, type, atomic64_read(count), PACKPIM_A_FLOW_PAD);
}

/* Without the rule's lock, so a count may be a packet behind. */
static int put_losses(struct sk_buff *reply, const struct packpim_rule *rule)
{
	if (!rule || !rule->config.backup_ms)
		return 0;
	return nla_put_u64_64bit(reply, PACKPIM_A_FLOW_PRIMARY_LOST,
				 READ_ONCE(rule->paths.old_lost), PACKPIM_A_FLOW_PAD) ?:
	       nla_put_u64_64bit(reply, PACKPIM_A_FLOW_BACKUP_LOST,
				 READ_ONCE(rule->paths.new_lost), PACKPIM_A_FLOW_PAD);
}

static int put_entry(struct sk_buff *reply, const struct packpim_record *record)
{
	const struct packpim_entry *entry = rcu_dereference(record->entry);
	unsigned long used = packpim_record_last_heard(record);
	u32 words[PACKPIM_MAX_VIFS / 32] = {};
	unsigned int last = 0, count;
	struct nlattr *nest;

	if (!entry)
		return 0;
	count = READ_ONCE(entry->count);
	for (unsigned int i = 0; i < count; i++) {
		last = entry->oifs[i].vif / 32;
		words[last] |= BIT(entry->oifs[i].vif % 32);
	}
	nest = nla_nest_start(reply, PACKPIM_A_ENTRY);
	if (!nest || nla_put_u16(reply, PACKPIM_A_FLOW_IN_VIF, entry->in_vif) ||
	    nla_put(reply, PACKPIM_A_FLOW_OUT_VIFS, (last + 1) * sizeof(u32), words) ||
	    put_count(reply, PACKPIM_A_FLOW_WRONG_INTERFACE, &record->wrong_interface) ||
	    put_count(reply, PACKPIM_A_FLOW_PACKETS, &record->packets) ||
	    put_count(reply, PACKPIM_A_FLOW_BYTES, &record->bytes) ||
	    put_losses(reply, rcu_dereference(record->rule)) ||
	    nla_put_u64_64bit(reply, PACKPIM_A_FLOW_IDLE_MS, jiffies64_to_msecs(jiffies - used),
			      PACKPIM_A_FLOW_PAD))
		return -EMSGSIZE;
	nla_nest_end(reply, nest);
	return 0;
}

static int recall_flow(struct genl_info *info, struct sk_buff *reply)
{
	const struct packpim_record *record;
	struct packpim_family *family;
	struct packpim_flow flow;
	int err = 0;

	if (GENL_REQ_ATTR_CHECK(info, PACKPIM_A_DESTINATION))
		return -EINVAL;
	family = packpim_request_addresses(info, info->attrs[PACKPIM_A_SOURCE], &flow.source,
					   info->attrs[PACKPIM_A_DESTINATION], &flow.group);
	if (!family)
		return -EINVAL;
	rcu_read_lock();
	record = packpim_record_find(family, &flow);
	if (record)
		err = put_rule(reply, rcu_dereference(record->rule), family->addr_len) ?:
		      put_entry(reply, record);
	rcu_read_unlock();
	return err;
}

static int put_vifs(struct sk_buff *reply, const struct packpim_family *family)
{
	int end = packpim_vif_end(family);
	struct nlattr *attr = nla_reserve(reply, PACKPIM_A_VIFS, end * sizeof(u32));

	if (!attr)
		return -EMSGSIZE;
	rcu_read_lock();
	for (int vif = 0; vif < end; vif++) {
		const struct net_device *dev = packpim_vif_dev(family, vif);

		((u32 *)nla_data(attr))[vif] = dev ? dev->ifindex : 0;
	}
	rcu_read_unlock();
	return 0;
}

int packpim_put_state(struct sk_buff *reply, struct file *state)
{
	int fd = get_unused_fd_flags(O_CLOEXEC);

	if (fd < 0)
		return fd;
	if (nla_put_u32(reply, PACKPIM_A_STATE_FD, fd)) {
		put_unused_fd(fd);
		return -EMSGSIZE;
	}
	fd_install(fd, get_file(state));
	return 0;
}

static int recall_family(struct genl_info *info, struct sk_buff *reply)
{
	struct packpim_family *family = packpim_request_named_family(info);

	if (!family)
		return -EINVAL;
	/* The agent is about to list ipmr's entries. */
	packpim_mirror_now(family);
	if (put_vifs(reply, family) ||
	    (family->memo && nla_put(reply, PACKPIM_A_MEMO, family->memo_len, family->memo)))
		return -EMSGSIZE;
	if (!family->state || !info->attrs[PACKPIM_A_WANT_STATE])
		return 0;
	return packpim_put_state(reply, family->state);
}

int packpim_recall(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply)
{
	if (info->attrs[PACKPIM_A_SOURCE])
		return recall_flow(info, reply);
	return recall_family(info, reply);
}
