// SPDX-License-Identifier: GPL-2.0
/* The filters as the module gets them: each rule once, for all interfaces that have it at that rank. */
#include "daemon/daemon.h"

struct merged {
	struct router *router;
	ARRAY(struct boundary) items;
	struct index index;
};

static bool add(struct merged *table, const struct boundary *new)
{
	u32 hash = index_hash_prefix(&new->rule.prefix) + 31 * index_hash_prefix(&new->rule.address) + new->rank +
		   (uintptr_t)new->rule.list;
	struct boundary *added;

	router_step(table->router);
	index_for_each(slot, &table->index, hash) {
		struct boundary *known = &table->items.items[slot->number - 1];

		if (table->items.count && known->rank == new->rank && known->rule.list == new->rule.list &&
		    rule_equal(&known->rule, &new->rule)) {
			known->vifs |= new->vifs;
			return true;
		}
	}
	added = array_push(&table->items);
	if (added)
		*added = *new;
	return added && index_add(&table->index, hash, table->items.count - 1);
}

static bool add_if_ours(struct merged *table, const struct boundary *new)
{
	unsigned int addr_len = new->rule.prefix.addr_len ?: new->rule.address.addr_len;

	return (addr_len && addr_len != table->router->addr_len) || add(table, new);
}

/* Boundaries come first, and their order does not matter. */
static bool add_iface(struct merged *rules, struct merged *lists, const struct iface *iface)
{
	struct boundary next = { .vifs = vif_bit(iface->vif) };

	array_for_each(rule, &iface->config->filter) {
		next.rule = *rule;
		next.rank += rule->key != FILTER_BOUNDARY;
		if (!add_if_ours(rule->list ? lists : rules, &next))
			return false;
		next.rank += rule->list ? rule->list->rules.count : 0;
	}
	return true;
}

static bool add_list(struct merged *rules, const struct boundary *naming)
{
	struct boundary next = *naming;

	array_for_each(rule, &naming->rule.list->rules) {
		next.rule = *rule;
		next.rule.value = naming->rule.value;
		next.rank++;
		if (!add_if_ours(rules, &next))
			return false;
	}
	return true;
}

static void merged_free(struct merged *table)
{
	array_free(&table->items);
	index_free(&table->index);
}

int platform_set_boundaries(struct router *router)
{
	struct merged rules = { .router = router }, lists = { .router = router };
	const struct stack *stack = router->platform;
	bool whole = true;
	int err;

	for_each_vif(vif, router->bounded_vifs)
		whole = whole && add_iface(&rules, &lists, router->ifaces[vif]);
	array_for_each(naming, &lists.items)
		whole = whole && add_list(&rules, naming);
	err = whole ? session_bound(&stack->daemon->session, router->addr_len, rules.items.items, rules.items.count) :
		      -ENOMEM;
	merged_free(&rules);
	merged_free(&lists);
	if (err)
		log_limited("cannot hold other routers' Registers to the filters: %s", strerror(-err));
	return err == -ENOMEM ? err : 0;
}
