// SPDX-License-Identifier: GPL-2.0
/* Keeps what announcements offer and what mapping messages say, each until its holdtime ends. */
#include "autorp/internal.h"
#include "tree/mapping.h"
#include "tree/rpset.h"

struct saved_entry {
	union pim_addr groups;
	union pim_addr rp;
	union pim_addr owner;
	u16 holdtime;
	u8 bits;
	u8 flags;
	u8 is_offer;
};

static bool is_offer(const struct router *router, const struct auto_entry *entry)
{
	return entry->table == &router->autorp->offers;
}

static void tell_change(struct router *router, bool of_offers, const struct prefix *groups)
{
	if (router->stopping)
		return;
	if (of_offers)
		autorp_review_roles(router);
	else
		rp_range_changed(router, groups);
}

static void delete(struct router *router, struct auto_entry *entry)
{
	auto_table_remove(entry);
	timer_set(router, &entry->expiry, 0);
	state_drop(router, &entry->saved);
	tell_change(router, is_offer(router, entry), &entry->range.groups);
	free(entry);
}

static void holdtime_ended(struct router *router, struct timer *timer)
{
	struct auto_entry *entry = container_of(timer, struct auto_entry, expiry);
	const struct prefix *groups = &entry->range.groups;
	bool has_other = false;

	for_each_auto_owner(other, entry->table, groups)
		has_other |= other != entry;
	if (!is_offer(router, entry) && !has_other && entry->holdtime != WITHDRAWAL_TIME)
		log_limited("RP %s of %s has expired: no mapping agent has announced it in time",
			    router_text(router, &entry->range.rp), prefix_text(groups).text);
	delete(router, entry);
}

static struct auto_entry *find(struct auto_table *table, const struct prefix *groups,
			       const union pim_addr *owner)
{
	struct auto_entry *entry = auto_table_from(table, groups, owner);

	return entry && prefix_equal(&entry->range.groups, groups) && addr_equal(&entry->owner, owner) ?
	       entry : NULL;
}

static struct auto_entry *add(struct router *router, struct auto_table *table,
			      const struct prefix *groups, const union pim_addr *owner)
{
	struct auto_entry *entry;

	if (table->count >= router->config->max_rp_mappings) {
		router->autorp->limited_until = router->now + SECONDS(own_holdtime(router));
		router_refuse(router, &router->autorp->counters[LIMIT_AUTO_MAPPINGS],
			      "Auto-RP's range %s: raise max-rp-mappings", prefix_text(groups).text);
		return NULL;
	}
	entry = router_alloc(router, sizeof(*entry));
	if (!entry)
		return NULL;
	entry->range.groups = *groups;
	entry->owner = *owner;
	entry->expiry.expire = holdtime_ended;
	auto_table_add(table, entry);
	return entry;
}

static void save(struct router *router, struct auto_entry *entry)
{
	STATE_RECORD(struct saved_entry, saved);

	saved.data.groups = entry->range.groups.addr;
	saved.data.bits = entry->range.groups.bits;
	saved.data.rp = entry->range.rp;
	saved.data.flags = entry->range.flags;
	saved.data.owner = entry->owner;
	saved.data.holdtime = entry->holdtime;
	saved.data.is_offer = is_offer(router, entry);
	state_save(router, &entry->saved, STATE_AUTO_RP, &saved.record);
}

/* Should a message have a range twice, it is resolved as its agent ought to have done. */
static bool is_outvoted(const struct auto_range *range, const struct auto_range *by)
{
	return ((range->flags & AUTO_NEGATIVE) - (by->flags & AUTO_NEGATIVE) ?:
		addr_compare(&range->rp, &by->rp)) <= 0;
}

static void store(struct router *router, struct auto_table *table, const union pim_addr *owner,
		  const struct auto_range *range, u16 holdtime)
{
	struct auto_entry *entry = find(table, &range->groups, owner);

	if (entry && entry->message == router->autorp->messages && is_outvoted(range, &entry->range))
		return;
	entry = entry ?: add(router, table, &range->groups, owner);
	if (!entry)
		return;
	entry->changed |= !addr_equal(&entry->range.rp, &range->rp) || entry->range.flags != range->flags ||
			  (is_offer(router, entry) && entry->holdtime != holdtime);
	entry->range = *range;
	entry->holdtime = holdtime;
	entry->message = router->autorp->messages;
	timer_set(router, &entry->expiry, holdtime ? router->now + SECONDS(holdtime) : 0);
	save(router, entry);
}

static bool is_accepted(const struct router *router, const union pim_addr *address)
{
	return rules_allow(&router->config->auto_rp_accepts, address, 4);
}

static bool admit(struct router *router, const struct autorp_reader *listed)
{
	const struct auto_range *range = &listed->range;
	u64 *counters = router->autorp->counters;

	if (!listed->usable)
		router_refuse(router, &counters[DROP_AUTO_UNUSABLE], "Auto-RP's range %s of the RP %s: %s",
			      prefix_text(&range->groups).text, router_text(router, &range->rp),
			      listed->speaks_pim2 ? "one of them is not valid" : "that has only PIM version 1");
	else if (!is_accepted(router, &range->rp))
		router_refuse(router, &counters[DROP_AUTO_DENIED], "the RP %s, which no 'auto-rp-accept' has",
			      router_text(router, &range->rp));
	else
		return true;
	return false;
}

/* No flow follows half of a message. */
void tables_learn(struct router *router, const union pim_addr *sender, const u8 *message)
{
	bool offers = autorp_type(message) == AUTORP_ANNOUNCEMENT;
	struct auto_table *table = offers ? &router->autorp->offers : &router->autorp->mappings;

	router->autorp->messages++;
	for_each_listed(listed, message) {
		if (admit(router, &listed))
			store(router, table, offers ? &listed.range.rp : sender, &listed.range,
			      autorp_holdtime(message));
		router_step(router);
	}
	for_each_listed(listed, message) {
		struct auto_entry *entry = find(table, &listed.range.groups, offers ? &listed.range.rp : sender);

		if (!entry || !entry->changed)
			continue;
		entry->changed = false;
		tell_change(router, offers, &listed.range.groups);
	}
}

static void purge(struct router *router, struct auto_table *table, bool all)
{
	for_each_auto_entry(entry, table) {
		if (all || !is_accepted(router, &entry->owner) || !is_accepted(router, &entry->range.rp))
			delete(router, entry);
		/* BFD may be gone already. */
		if (!router->stopping)
			router_step(router);
	}
}

/* What 'auto-rp-accept' no longer allows, or @all */
void tables_purge(struct router *router, bool all)
{
	purge(router, &router->autorp->offers, all);
	purge(router, &router->autorp->mappings, all);
}

void tables_drop_withdrawn(struct router *router)
{
	for_each_auto_entry(offer, &router->autorp->offers) {
		if (offer->holdtime == WITHDRAWAL_TIME)
			delete(router, offer);
	}
}

/* With a whole holdtime, since a message may have been missed meanwhile */
void tables_restore(struct router *router)
{
	struct autorp *autorp = router->autorp;

	if (!router->auto_rps)
		return;
	for_each_saved(struct saved_entry, saved, router, STATE_AUTO_RP) {
		struct auto_range range = { .rp = saved->rp, .flags = saved->flags };

		if (saved->bits > 32 || !mapping_may_be_rp(&saved->rp, 4))
			continue;
		range.groups = prefix_of(&saved->groups, 4, saved->bits);
		store(router, saved->is_offer ? &autorp->offers : &autorp->mappings, &saved->owner, &range,
		      saved->holdtime);
	}
	tables_purge(router, false);
	if (autorp->offers.count)
		autorp->informed_at = router->now;
}
