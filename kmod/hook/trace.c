// SPDX-License-Identifier: GPL-2.0
/* The command trace: a few flows are followed through the kernel, for a few seconds each. */
#include <linux/slab.h>

#include "hook.h"
#include "tracer.h"

const struct nla_policy packpim_trace_policy[] = {
	[PACKPIM_A_SOURCE] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_DESTINATION] = PACKPIM_ADDRESS_POLICY,
	[PACKPIM_A_TRACE_ID] = { .type = NLA_U32 },
};

static void remove_trace(struct packpim_trace *trace)
{
	list_del_rcu(&trace->link);
	kvfree_rcu(trace, rcu);
}

static void remove_older(struct packpim_tracer *tracer, unsigned long age)
{
	struct packpim_trace *trace, *next;

	mutex_lock(&tracer->lock);
	list_for_each_entry_safe(trace, next, &tracer->traces, link) {
		if (jiffies - trace->began < age) {
			schedule_delayed_work(&tracer->expiry, HZ);
			break;
		}
		remove_trace(trace);
		if (list_empty(&tracer->traces))
			packpim_tracer_stop(tracer);
	}
	mutex_unlock(&tracer->lock);
}

static void expire(struct work_struct *work)
{
	remove_older(container_of(work, struct packpim_tracer, expiry.work),
		     msecs_to_jiffies(PACKPIM_TRACE_MS));
}

/* The caller frees family->tracer after a grace period. */
void packpim_trace_stop(struct packpim_family *family)
{
	if (!family->tracer)
		return;
	cancel_delayed_work_sync(&family->tracer->expiry);
	remove_older(family->tracer, 0);
}

static struct packpim_tracer *get_tracer(struct packpim_family *family)
{
	struct packpim_tracer *tracer = family->tracer;

	if (tracer)
		return tracer;
	tracer = kzalloc(sizeof(*tracer), GFP_KERNEL_ACCOUNT);
	if (!tracer)
		return NULL;
	tracer->family = family;
	mutex_init(&tracer->lock);
	INIT_LIST_HEAD(&tracer->traces);
	INIT_DELAYED_WORK(&tracer->expiry, expire);
	family->tracer = tracer;
	return tracer;
}

static u32 device_errors(const struct packpim_family *family, int vif)
{
	struct rtnl_link_stats64 stats;
	struct net_device *dev;
	u32 errors;

	rcu_read_lock();
	dev = packpim_vif_dev(family, vif);
	errors = dev ? dev_get_stats(dev, &stats)->tx_errors : 0;
	rcu_read_unlock();
	return errors;
}

static struct packpim_trace *get_trace(struct packpim_tracer *tracer,
				       const struct packpim_flow *flow, u32 id)
{
	struct packpim_trace *trace;
	int vifs = packpim_vif_end(tracer->family);
	unsigned int count = 0;

	list_for_each_entry(trace, &tracer->traces, link) {
		if (trace->id == id && !memcmp(&trace->flow, flow, sizeof(*flow)))
			return trace;
		count++;
	}
	trace = kvzalloc(struct_size(trace, room, vifs * (PACKPIM_STAGES + 1)), GFP_KERNEL_ACCOUNT);
	if (!trace)
		return ERR_PTR(-ENOMEM);
	if (!count)
		packpim_tracer_start(tracer);
	if (count == PACKPIM_MAX_TRACES)
		remove_trace(list_first_entry(&tracer->traces, struct packpim_trace, link));

	trace->flow = *flow;
	trace->id = id;
	trace->began = jiffies;
	trace->found.vifs = vifs;
	trace->found.counts = (void *)(trace->room + vifs);
	trace->errors_before = trace->room;
	for (int vif = 0; vif < vifs; vif++)
		trace->errors_before[vif] = device_errors(tracer->family, vif);
	spin_lock_init(&trace->lock);
	list_add_tail_rcu(&trace->link, &tracer->traces);
	schedule_delayed_work(&tracer->expiry, msecs_to_jiffies(PACKPIM_TRACE_MS));
	return trace;
}

static int put_number(struct sk_buff *reply, int type, u32 number)
{
	return number ? nla_put_u32(reply, type, number) : 0;
}

static int put_address(struct sk_buff *reply, int type, int len, const union pim_addr *address)
{
	return pim_addr_is_zero(address) ? 0 : nla_put(reply, type, len, address);
}

static int put_counts(struct sk_buff *reply, const struct packpim_findings *found)
{
	int count = found->vifs * PACKPIM_STAGES;
	struct nlattr *attr = nla_reserve(reply, PACKPIM_A_TRACE_COUNTS, count * sizeof(u32));

	if (!attr)
		return -EMSGSIZE;
	for (int i = 0; i < count; i++)
		((u32 *)nla_data(attr))[i] = found->counts[i % found->vifs][i / found->vifs];
	return 0;
}

static int put_findings(struct sk_buff *reply, const struct packpim_findings *found, int addr_len)
{
	return put_counts(reply, found) ||
	       (found->seen && nla_put_u32(reply, PACKPIM_A_TRACE_SEEN_MS,
					   jiffies_to_msecs(jiffies - found->first_seen))) ||
	       put_address(reply, PACKPIM_A_TRACE_SOURCE, addr_len, &found->source) ||
	       put_number(reply, PACKPIM_A_TRACE_IFINDEX, found->ifindex) ||
	       put_number(reply, PACKPIM_A_TRACE_TTL, found->ttl) ||
	       put_number(reply, PACKPIM_A_TRACE_SIZE, found->size) ||
	       put_number(reply, PACKPIM_A_TRACE_TABLE, found->table) ||
	       put_number(reply, PACKPIM_A_TRACE_BRIDGED, found->bridged) ||
	       put_number(reply, PACKPIM_A_TRACE_BRIDGED_ADMITTED, found->bridged_admitted) ||
	       put_number(reply, PACKPIM_A_TRACE_REGISTERS_IN, found->registers_in) ||
	       put_number(reply, PACKPIM_A_TRACE_REGISTERS_OUT, found->registers_out) ||
	       put_address(reply, PACKPIM_A_TRACE_REGISTER_FROM, addr_len, &found->register_from) ||
	       (found->bad_checksum && nla_put_flag(reply, PACKPIM_A_TRACE_BAD_CHECKSUM));
}

static int put_trace(struct sk_buff *reply, const struct packpim_tracer *tracer,
		     struct packpim_trace *trace)
{
	struct nlattr *nest = nla_nest_start(reply, PACKPIM_A_TRACE);
	struct packpim_findings *found = &trace->found;
	bool full;

	if (!nest)
		return -EMSGSIZE;
	/* The hooks do not write this stage. */
	for (int vif = 0; vif < found->vifs; vif++) {
		if (READ_ONCE(found->counts[vif][PACKPIM_STAGE_SENT]))
			found->counts[vif][PACKPIM_STAGE_FAILED] =
				device_errors(tracer->family, vif) - trace->errors_before[vif];
	}
	spin_lock_bh(&trace->lock);
	full = put_findings(reply, found, tracer->family->addr_len);
	spin_unlock_bh(&trace->lock);
	if (full ||
	    nla_put_u32(reply, PACKPIM_A_TRACE_AGE_MS, jiffies_to_msecs(jiffies - trace->began)) ||
	    (packpim_hooks_follow_firewall(tracer->family) &&
	     nla_put_flag(reply, PACKPIM_A_TRACE_FILTERED)))
		return -EMSGSIZE;
	nla_nest_end(reply, nest);
	return 0;
}

int packpim_trace(struct packpim_vrf *vrf, struct genl_info *info, struct sk_buff *reply)
{
	struct nlattr **attrs = info->attrs;
	struct packpim_family *family;
	struct packpim_tracer *tracer;
	struct packpim_trace *trace;
	struct packpim_flow flow;
	int err;

	if (GENL_REQ_ATTR_CHECK(info, PACKPIM_A_SOURCE) ||
	    GENL_REQ_ATTR_CHECK(info, PACKPIM_A_DESTINATION) ||
	    GENL_REQ_ATTR_CHECK(info, PACKPIM_A_TRACE_ID))
		return -EINVAL;
	family = packpim_request_addresses(info, attrs[PACKPIM_A_SOURCE], &flow.source,
					   attrs[PACKPIM_A_DESTINATION], &flow.group);
	if (!family)
		return -EINVAL;
	if (!pim_addr_is_multicast(&flow.group, family->addr_len)) {
		NL_SET_ERR_MSG_ATTR(info->extack, attrs[PACKPIM_A_DESTINATION], "not a group");
		return -EINVAL;
	}
	tracer = get_tracer(family);
	if (!tracer)
		return -ENOMEM;

	mutex_lock(&tracer->lock);
	trace = get_trace(tracer, &flow, nla_get_u32(attrs[PACKPIM_A_TRACE_ID]));
	err = IS_ERR(trace) ? PTR_ERR(trace) : put_trace(reply, tracer, trace);
	mutex_unlock(&tracer->lock);
	return err;
}
