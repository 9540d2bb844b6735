// SPDX-License-Identifier: GPL-2.0
/*
 * One-shot requests for the next packet of a flow. They let the agent set the
 * SPT bit and start the Keepalive Timer from data, without polling.
 */
#include "rule.h"

/* The caller has a reference to @record. An @ifindex of zero cancels the watch. */
void packpim_watch_set(struct packpim_family *family, struct packpim_record *record, int ifindex)
{
	int old;

	xa_lock_bh(&family->records.all);
	old = record->watch_ifindex;
	if (ifindex && !old)
		refcount_inc(&record->references);
	WRITE_ONCE(record->watch_ifindex, ifindex);
	xa_unlock_bh(&family->records.all);
	if (old && !ifindex)
		packpim_record_put(family, record);
}

void packpim_watch_check(struct packpim_family *family, struct packpim_record *record,
			 struct packpim_report *report)
{
	bool fired;

	if (READ_ONCE(record->watch_ifindex) != report->ifindex)
		return;

	/* Under the lock, the agent cannot renew a watch that we then cancel. */
	report->type = PACKPIM_EVENT_TYPE_WATCHED;
	xa_lock_bh(&family->records.all);
	fired = record->watch_ifindex == report->ifindex &&
		packpim_queue_report(&family->session->queue, report);
	if (fired)
		WRITE_ONCE(record->watch_ifindex, 0);
	xa_unlock_bh(&family->records.all);
	if (fired)
		packpim_record_put(family, record);
}
