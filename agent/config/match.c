// SPDX-License-Identifier: GPL-2.0
/* Lists of rules, and finding one by its prefix in a time that does not grow with the list. */
#include "config/syntax.h"

/* So few are searched faster without an index. */
#define FEW_RULES 8

/* Of the first rule with each prefix */
struct rule_index {
	struct index table;
	bool lengths[2][129];		/* that occur, in IPv4 and in IPv6 */
};

/* A rule without a prefix covers everything in its address's family, or in both. */
static struct prefix key_of(const struct rule *rule)
{
	return rule->prefix.addr_len ? rule->prefix :
				       (struct prefix){ .addr_len = rule->address.addr_len };
}

static bool has_key(const struct rule *rule, const struct prefix *key)
{
	struct prefix own = key_of(rule);

	return prefix_equal(&own, key);
}

static const struct rule *look_up(const struct rules *rules, const struct prefix *key)
{
	u32 hash = index_hash_prefix(key);

	index_for_each(slot, &rules->index->table, hash) {
		if (has_key(&rules->items[slot->number - 1], key))
			return &rules->items[slot->number - 1];
	}
	return NULL;
}

/* The first that covers just what @like does, or NULL */
const struct rule *rules_find(const struct rules *rules, const struct rule *like)
{
	struct prefix key = key_of(like);

	if (rules->index)
		return look_up(rules, &key);
	array_for_each(rule, rules) {
		if (has_key(rule, &key))
			return rule;
	}
	return NULL;
}

static bool index_rule(struct rules *rules, size_t position)
{
	struct prefix key = key_of(&rules->items[position]);

	if (key.addr_len)
		rules->index->lengths[key.addr_len == 16][key.bits] = true;
	return look_up(rules, &key) ||
	       index_add(&rules->index->table, index_hash_prefix(&key), position);
}

/* Returns false for want of memory, and @rules can then only be freed. */
bool rules_add(struct rules *rules, const struct rule *rule)
{
	struct rule *slot = array_push(rules);
	size_t first = rules->index ? rules->count - 1 : 0;

	if (!slot)
		return false;
	*slot = *rule;
	if (rules->count <= FEW_RULES)
		return true;
	rules->index = rules->index ?: calloc(1, sizeof(*rules->index));
	while (rules->index && first < rules->count && index_rule(rules, first))
		first++;
	return first == rules->count;
}

/* Before they are put into another order */
void rules_drop_index(struct rules *rules)
{
	if (rules->index)
		index_free(&rules->index->table);
	free(rules->index);
	rules->index = NULL;
}

void rules_free(struct rules *rules)
{
	rules_drop_index(rules);
	pairs_free(rules);
	array_free(rules);
}

bool rules_have_family(const struct rules *rules, unsigned int addr_len)
{
	if (rules->index)
		return memchr(rules->index->lengths[addr_len == 16], true, addr_len * 8 + 1);
	array_for_each(rule, rules) {
		if (key_of(rule).addr_len == addr_len)
			return true;
	}
	return false;
}

static const struct rule *search_few(const struct rules *rules, const union pim_addr *addr,
				     unsigned int addr_len, unsigned int bits)
{
	const struct rule *best = NULL;

	array_for_each(rule, rules) {
		bool covers = rule->prefix.addr_len ? prefix_contains(&rule->prefix, addr, addr_len) :
			      !rule->address.addr_len || rule->address.addr_len == addr_len;

		if (covers && rule->prefix.bits <= bits &&
		    (!best || rule->prefix.bits > best->prefix.bits))
			best = rule;
	}
	return best;
}

/* The longest of those that cover the whole of @addr/@bits */
const struct rule *rules_covering(const struct rules *rules, const union pim_addr *addr,
				  unsigned int addr_len, unsigned int bits)
{
	if (!rules->index)
		return search_few(rules, addr, addr_len, bits);
	for (int length = bits; length >= 0; length--) {
		const struct rule *rule;
		struct prefix key;

		if (!rules->index->lengths[addr_len == 16][length])
			continue;
		key = prefix_of(addr, addr_len, length);
		rule = look_up(rules, &key);
		if (rule)
			return rule;
	}
	return look_up(rules, &(struct prefix){});
}

const struct rule *rules_longest_match(const struct rules *rules, const union pim_addr *addr,
				       unsigned int addr_len)
{
	return rules_covering(rules, addr, addr_len, addr_len * 8);
}
