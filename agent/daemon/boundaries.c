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
static bool add_filter(struct merged *rules, struct merged *lists, const struct rules *filter, const vifs_t *vifs)
{
	struct boundary next = { .vifs = *vifs };

	array_for_each(rule, filter) {
		next.rule = *rule;
		next.rank += rule->key != FILTER_BOUNDARY;
		if (!add_if_ours(rule->list ? lists : rules, &next))
			return false;
		next.rank += rule->list ? rule->list->rules.count : 0;
	}
	return true;
}

/* A pattern's rules are gone through once, however many sessions have them. */
static bool add_ifaces(struct merged *rules, struct merged *lists, const struct router *router)
{
	vifs_t left = router->bounded_vifs;

	for (int first; (first = vifs_first(left)) != NO_VIF;) {
		const struct iface_config *config = router->ifaces[first]->config;
		vifs_t alike = vif_bit(first);

		for_each_vif(vif, vifs_if(config->pattern, left)) {
			if (router->ifaces[vif]->config->pattern == config->pattern)
				vifs_add(&alike, vif);
		}
		if (!add_filter(rules, lists, &config->filter, &alike))
			return false;
		left &= ~alike;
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
	bool whole = add_ifaces(&rules, &lists, router);
	int err;

	array_for_each(naming, &lists.items)
		whole = whole && add_list(&rules, naming);
	err = whole ? session_bound(&stack->daemon->session, router->addr_len, rules.items.items, rules.items.count) :
		      -ENOMEM;
	merged_free(&rules);
	merged_free(&lists);
	if (err)
		log_limited("cannot hold other routers' Registers and BIDIR to the filters: %s", strerror(-err));
	return err == -ENOMEM || err == -ENOBUFS ? err : 0;
}
