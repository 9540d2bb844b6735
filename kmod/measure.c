// SPDX-License-Identifier: GPL-2.0
/* The command measure: the counts, rates and health of a list of flows. */
#include "armed/rule.h"
#include "commands.h"

#define MEASURE_ROOM	(NLA_HDRLEN + 16 * nla_total_size_64bit(sizeof(u64)))

static const struct nla_policy flow_policy[] = {
	[PACKPIM_A_MEASURE_GROUP] = { .type = NLA_BINARY, .len = sizeof(union pim_addr) },
	[PACKPIM_A_MEASURE_SOURCE] = { .type = NLA_BINARY, .len = sizeof(union pim_addr) },
};

const struct nla_policy packpim_measure_policy[] = {
	[PACKPIM_A_MEASURE] = NLA_POLICY_NESTED(flow_policy),
};

static int put_u64(struct sk_buff *reply, int type, u64 value)
{
	return nla_put_u64_64bit(reply, type, value, PACKPIM_A_MEASURE_PAD);
}

static int put_rate(struct sk_buff *reply, const struct packpim_record *record, unsigned long idle)
{
	const struct packpim_meter *meter = &record->meter;
	struct packpim_window window = meter->window;

	if (!window.time)
		window = packpim_meter_open_window(record);
	if (!window.time || !window.packets || idle > max_t(u32, meter->longest, HZ) * 3UL / 2)
		return 0;
	return nla_put_u32(reply, PACKPIM_A_MEASURE_WINDOW_MS, jiffies_to_msecs(window.time)) ?:
	       nla_put_u32(reply, PACKPIM_A_MEASURE_WINDOW_PACKETS, window.packets) ?:
	       put_u64(reply, PACKPIM_A_MEASURE_WINDOW_BYTES, window.bytes);
}

static int put_meter(struct sk_buff *reply, struct packpim_family *family,
		     const struct packpim_record *record)
{
	unsigned long used = READ_ONCE(record->last_used), idle = jiffies - used;
	const struct packpim_meter *meter = &record->meter;
	u32 now = ktime_get_seconds();
	int err;

	xa_lock_bh(&family->records.all);
	err = put_u64(reply, PACKPIM_A_MEASURE_PACKETS, packpim_record_packets(record)) ?:
	      put_u64(reply, PACKPIM_A_MEASURE_BYTES, packpim_record_bytes(record)) ?:
	      put_u64(reply, PACKPIM_A_MEASURE_IDLE_MS, jiffies64_to_msecs(idle)) ?:
	      nla_put_u32(reply, PACKPIM_A_MEASURE_AGE, now - meter->born) ?:
	      put_rate(reply, record, idle);
	if (!err && meter->resumed)
		err = nla_put_u32(reply, PACKPIM_A_MEASURE_RESUMED, now - meter->resumed);
	if (!err && meter->silent)
		err = nla_put_flag(reply, PACKPIM_A_MEASURE_SILENT);
	xa_unlock_bh(&family->records.all);
	return err;
}

static int put_health(struct sk_buff *reply, const struct packpim_inspection *inspection)
{
	struct health_summary summary = health_summarize(&inspection->health);
	const struct ts_stream *ts = &inspection->health.ts;
	int err = nla_put_u8(reply, PACKPIM_A_MEASURE_PAYLOAD, summary.payload);

	if (!err && inspection->losing)
		err = nla_put_flag(reply, PACKPIM_A_MEASURE_LOSING);
	if (!err && inspection->health.has_rtp)
		err = put_u64(reply, PACKPIM_A_MEASURE_RTP_LOST, summary.lost) ?:
		      put_u64(reply, PACKPIM_A_MEASURE_RTP_REORDERED, summary.reordered);
	if (!err && summary.has_jitter)
		err = nla_put_u32(reply, PACKPIM_A_MEASURE_JITTER_NS, summary.jitter_ns);
	if (!err && ts_is_valid(ts))
		err = put_u64(reply, PACKPIM_A_MEASURE_TS_LOST, ts->missing) ?:
		      put_u64(reply, PACKPIM_A_MEASURE_TS_ERRORS, ts->errors) ?:
		      nla_put_u32(reply, PACKPIM_A_MEASURE_TS_BYTES, ts->per_datagram);
	return err;
}

static int put_flow(struct sk_buff *reply, struct packpim_family *family,
		    const struct packpim_flow *flow)
{
	const struct packpim_record *record = packpim_record_find(family, flow);
	struct packpim_rule *rule;
	int err;

	if (!record || !rcu_access_pointer(record->entry))
		return 0;
	err = put_meter(reply, family, record);
	rule = rcu_dereference(record->rule);
	if (err || !rule || !rule->inspection)
		return err;
	spin_lock_bh(&rule->keeper.lock);
	err = put_health(reply, rule->inspection);
	spin_unlock_bh(&rule->keeper.lock);
	return err;
}

static int measure_one(struct genl_info *info, const struct nlattr *asked, struct sk_buff *reply)
{
	const struct nlattr *group = nla_find_nested(asked, PACKPIM_A_MEASURE_GROUP);
	const struct nlattr *source = nla_find_nested(asked, PACKPIM_A_MEASURE_SOURCE);
	struct packpim_family *family;
	struct packpim_flow flow;
	struct nlattr *nest;
	int err;

	if (!group || !source) {
		NL_SET_ERR_MSG_ATTR(info->extack, asked, "takes group and source");
		return -EINVAL;
	}
	family = packpim_request_addresses(info, group, &flow.group, source, &flow.source);
	if (!family)
		return -EINVAL;
	nest = nla_nest_start(reply, PACKPIM_A_MEASURE);
	if (!nest)
		return -EMSGSIZE;
	rcu_read_lock();
	err = put_flow(reply, family, &flow);
	rcu_read_unlock();
	nla_nest_end(reply, nest);
	return err;
}

/* Returns the room that the reply needs, or -errno. */
int packpim_measure_room(struct genl_info *info)
{
	const struct nlattr *attr;
	int left, count = 0;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left)
		count++;
	if (count <= PACKPIM_MAX_MEASURES)
		return count * MEASURE_ROOM;
	GENL_SET_ERR_MSG(info, "more flows than max-measures");
	return -E2BIG;
}

int packpim_measure(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply)
{
	const struct nlattr *attr;
	int left, err = 0;

	nlmsg_for_each_attr(attr, info->nlhdr, GENL_HDRLEN, left)
		err = err ?: measure_one(info, attr, reply);
	return err;
}
