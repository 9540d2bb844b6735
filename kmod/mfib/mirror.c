// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps ipmr's entries equal to ours, so that "ip mroute" is true and flows go on without the
 * module. A worker writes our changes there once a burst of them is over. What others write
 * there, we hear of as a switch driver does, and take over.
 */
#include <linux/mroute.h>
#include <linux/mroute6.h>
#include <linux/rhashtable.h>

#include "mfib.h"

#define QUIET_TIME	DIV_ROUND_UP(HZ, 50)
#define LONGEST_LAG	HZ
/* The kernel gives up on a listener while the unicast routes keep changing. */
#define LISTEN_TRIES	100

static struct packpim_flow flow_of(const struct packpim_family *family, const struct mr_mfc *mfc)
{
	const struct mfc6_cache *ipv6 = container_of(mfc, struct mfc6_cache, _c);
	const struct mfc_cache *ipv4 = container_of(mfc, struct mfc_cache, _c);
	struct packpim_flow flow = {};

	if (packpim_is_ipv4(family)) {
		flow.group.words[0] = ipv4->mfc_mcastgrp;
		flow.source.words[0] = ipv4->mfc_origin;
	} else {
		memcpy(&flow.group, &ipv6->mf6c_mcastgrp, 16);
		memcpy(&flow.source, &ipv6->mf6c_origin, 16);
	}
	return flow;
}

/* Takes over a reference to @mfc, which may be NULL. The caller has one to @record. */
static void attach(struct packpim_family *family, struct packpim_record *record, struct mr_mfc *mfc)
{
	struct mr_mfc *old;

	xa_lock_bh(&family->records.all);
	old = rcu_replace_pointer(record->mirror, mfc, true);
	if (mfc)
		refcount_inc(&record->references);
	/* The agent has removed the entry while we were writing it. */
	if (mfc && !rcu_access_pointer(record->entry)) {
		__xa_set_mark(&family->records.all, record->index, PACKPIM_UNMIRRORED);
		packpim_mirror_later(family);
	}
	xa_unlock_bh(&family->records.all);
	if (old) {
		mr_cache_put(old);
		packpim_record_put(family, record);
	}
}

/* Takes over a reference to @mfc. Only (S,G) entries are ours to follow. */
static int adopt(struct packpim_family *family, struct mr_mfc *mfc, gfp_t gfp)
{
	struct packpim_flow flow = flow_of(family, mfc);
	struct packpim_entry *entry = NULL;
	struct packpim_record *record;
	u8 thresholds[MAXVIFS];
	unsigned int count = 0;

	for (int vif = 0; vif < MAXVIFS; vif++) {
		thresholds[vif] = READ_ONCE(mfc->mfc_un.res.ttls[vif]);
		count += thresholds[vif] < U8_MAX;
	}
	if (!pim_addr_is_zero(&flow.source))
		entry = packpim_entry_alloc(READ_ONCE(mfc->mfc_parent), count, gfp);
	record = entry ? packpim_record_get(family, &flow, gfp) : NULL;
	if (!record) {
		kfree(entry);
		mr_cache_put(mfc);
		return pim_addr_is_zero(&flow.source) ? 0 : -ENOMEM;
	}
	for (int vif = 0; vif < MAXVIFS; vif++) {
		if (thresholds[vif] < U8_MAX)
			packpim_entry_append(entry, vif, thresholds[vif]);
	}
	entry->mirrored = true;
	packpim_entry_replace(family, record, entry);
	atomic64_set(&record->packets, compat_mfc_read(&mfc->mfc_un.res.pkt));
	atomic64_set(&record->bytes, compat_mfc_read(&mfc->mfc_un.res.bytes));
	atomic64_set(&record->wrong_interface, compat_mfc_read(&mfc->mfc_un.res.wrong_if));
	WRITE_ONCE(record->last_used, READ_ONCE(mfc->mfc_un.res.lastuse));
	WRITE_ONCE(record->last_wrong, record->last_used);
	attach(family, record, mfc);
	packpim_record_put(family, record);
	return 0;
}

/* Under RCU, and ipmr's own lock */
static void follow(struct packpim_family *family, struct mr_mfc *mfc, bool deleted)
{
	bool own = READ_ONCE(family->mirror.writer) == current;
	struct packpim_flow flow = flow_of(family, mfc);
	struct packpim_record *record;

	if (!deleted && !own) {
		mr_cache_hold(mfc);
		if (adopt(family, mfc, GFP_ATOMIC))
			packpim_family_count(family, PACKPIM_A_COUNTER_NO_MEMORY);
		return;
	}
	record = packpim_record_get(family, &flow, 0);
	if (!record)
		return;
	if (!deleted) {
		mr_cache_hold(mfc);
		attach(family, record, mfc);
		compat_mfc_set(&mfc->mfc_un.res.pkt, atomic64_read(&record->packets));
		compat_mfc_set(&mfc->mfc_un.res.bytes, atomic64_read(&record->bytes));
		compat_mfc_set(&mfc->mfc_un.res.wrong_if, atomic64_read(&record->wrong_interface));
		WRITE_ONCE(mfc->mfc_un.res.lastuse, packpim_record_last_heard(record));
	} else if (rcu_access_pointer(record->mirror) == mfc) {
		attach(family, record, NULL);
		if (!own)
			packpim_entry_replace(family, record, NULL);
	}
	packpim_record_put(family, record);
}

static int entry_changed(struct notifier_block *block, unsigned long event, void *data)
{
	struct packpim_net *pernet = container_of(block, struct packpim_net, mirror_notifier);
	const struct mfc_entry_notifier_info *change = data;
	const struct fib_notifier_info *info = data;
	struct packpim_family *family;

	if ((info->family != RTNL_FAMILY_IPMR && info->family != RTNL_FAMILY_IP6MR) ||
	    (event != FIB_EVENT_ENTRY_ADD && event != FIB_EVENT_ENTRY_REPLACE &&
	     event != FIB_EVENT_ENTRY_DEL))
		return NOTIFY_DONE;
	list_for_each_entry_rcu(family, &pernet->mirrors, mirror.link) {
		int kind = packpim_is_ipv4(family) ? RTNL_FAMILY_IPMR : RTNL_FAMILY_IP6MR;

		if (family->table->id == change->tb_id && info->family == kind)
			follow(family, change->mfc, event == FIB_EVENT_ENTRY_DEL);
	}
	return NOTIFY_DONE;
}

/* ipmr knows no extra vif. For an extra way in, its entry names the register vif. */
static int write_entry(struct packpim_family *family, struct packpim_record *record)
{
	struct xarray *all = &family->records.all;
	u8 thresholds[MAXVIFS] = {};
	struct packpim_entry *entry;
	int in_vif = -1, err;

	lockdep_assert_held(&family->mirror.lock);
	xa_lock_bh(all);
	__xa_clear_mark(all, record->index, PACKPIM_UNMIRRORED);
	entry = rcu_dereference_protected(record->entry, true);
	if (entry)
		in_vif = entry->in_vif < MAXVIFS ? entry->in_vif :
			 max(READ_ONCE(family->table->mroute_reg_vif_num), 0);
	for (int i = 0; entry && i < entry->count && entry->oifs[i].vif < MAXVIFS; i++)
		thresholds[entry->oifs[i].vif] = entry->oifs[i].threshold;
	xa_unlock_bh(all);

	err = packpim_mroute_write(family, &record->flow, in_vif, thresholds);

	xa_lock_bh(all);
	entry = rcu_dereference_protected(record->entry, true);
	if (err == -ENOMEM)
		__xa_set_mark(all, record->index, PACKPIM_UNMIRRORED);
	else if (!err && entry && !xa_get_mark(all, record->index, PACKPIM_UNMIRRORED))
		WRITE_ONCE(entry->mirrored, true);
	xa_unlock_bh(all);
	return err;
}

/* The caller has CAP_NET_ADMIN. */
void packpim_mirror_now(struct packpim_family *family)
{
	struct packpim_mirror *mirror = &family->mirror;
	struct packpim_record *record;

	mutex_lock(&mirror->lock);
	WRITE_ONCE(mirror->writer, current);
	packpim_for_each_record(record, family, PACKPIM_UNMIRRORED) {
		if (mirror->running && write_entry(family, record) == -ENOMEM)
			queue_delayed_work(compat_unbound_wq, &mirror->work, LONGEST_LAG);
	}
	WRITE_ONCE(mirror->writer, NULL);
	mutex_unlock(&mirror->lock);
}

static void write_when_quiet(struct work_struct *work)
{
	struct packpim_family *family = container_of(work, struct packpim_family, mirror.work.work);
	struct packpim_mirror *mirror = &family->mirror;
	bool wait;

	xa_lock_bh(&family->records.all);
	wait = time_before(jiffies, mirror->last_change + QUIET_TIME) &&
	       time_before(jiffies, mirror->first_change + LONGEST_LAG);
	mirror->waiting = wait;
	xa_unlock_bh(&family->records.all);
	if (wait)
		queue_delayed_work(compat_unbound_wq, &mirror->work, QUIET_TIME);
	else
		packpim_mirror_now(family);
}

void packpim_mirror_later(struct packpim_family *family)
{
	struct packpim_mirror *mirror = &family->mirror;

	lockdep_assert_held(&family->records.all.xa_lock);
	mirror->last_change = jiffies;
	if (mirror->waiting)
		return;
	mirror->waiting = true;
	mirror->first_change = mirror->last_change;
	queue_delayed_work(compat_unbound_wq, &mirror->work, QUIET_TIME);
}

void packpim_mirror_init(struct packpim_family *family)
{
	mutex_init(&family->mirror.lock);
	INIT_DELAYED_WORK(&family->mirror.work, write_when_quiet);
}

static int adopt_all(struct packpim_family *family)
{
	struct rhashtable_iter walk;
	struct mr_mfc *mfc;
	int err = 0;

	rhltable_walk_enter(&family->table->mfc_hash, &walk);
	do {
		bool held;

		rhashtable_walk_start(&walk);
		mfc = rhashtable_walk_next(&walk);
		held = !IS_ERR_OR_NULL(mfc) && refcount_inc_not_zero(&mfc->mfc_un.res.refcount);
		rhashtable_walk_stop(&walk);
		if (held)
			err = adopt(family, mfc, GFP_KERNEL_ACCOUNT);
		cond_resched();
	} while (mfc && !err);
	rhashtable_walk_exit(&walk);
	return err;
}

/* Takes over what ipmr has. packpim_mirror_stop() is due even if this fails. */
int packpim_mirror_start(struct packpim_family *family)
{
	struct packpim_net *pernet = packpim_net(family->session->net);
	int err = 0;

	mutex_lock(&pernet->lock);
	for (int tries = 0; list_empty(&pernet->mirrors) && tries < LISTEN_TRIES; tries++) {
		pernet->mirror_notifier.notifier_call = entry_changed;
		err = register_fib_notifier(pernet->net, &pernet->mirror_notifier, NULL, NULL);
		if (err != -EBUSY)
			break;
		cond_resched();
	}
	if (!err)
		list_add_rcu(&family->mirror.link, &pernet->mirrors);
	family->mirror.running = !err;
	mutex_unlock(&pernet->lock);
	return err == -EBUSY ? -EAGAIN : err ?: adopt_all(family);
}

/* From here on nothing is written. The work is cancelled once no packet can queue it. */
void packpim_mirror_stop(struct packpim_family *family)
{
	struct packpim_net *pernet = packpim_net(family->session->net);

	if (!family->mirror.running)
		return;
	mutex_lock(&family->mirror.lock);
	family->mirror.running = false;
	mutex_unlock(&family->mirror.lock);

	mutex_lock(&pernet->lock);
	list_del_rcu(&family->mirror.link);
	if (list_empty(&pernet->mirrors))
		unregister_fib_notifier(pernet->net, &pernet->mirror_notifier);
	mutex_unlock(&pernet->lock);
}
