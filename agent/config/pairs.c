// SPDX-License-Identifier: GPL-2.0
/*
 * Ordered rules on groups and sources. The first match takes one look-up for each pair of
 * prefix lengths that occurs, however many rules there are.
 */
#include "config/syntax.h"

/* As a source's length: a rule permits some sources of these groups. */
#define SOME_SOURCES 255

struct shape {
	u8 addr_len;
	u8 direction;
	u8 group_bits;
	u8 source_bits;
};

struct pair {
	union pim_addr group;
	union pim_addr source;
	struct shape shape;
};

struct first_rule {
	struct pair pair;
	u32 position;
};

struct pair_index {
	struct index table;
	ARRAY(struct first_rule) firsts;
	ARRAY(struct shape) shapes;
	ARRAY(u32) lists;		/* positions of the rules that name one */
};

static struct pair pair_of(struct shape shape, const union pim_addr *source, const union pim_addr *group)
{
	return (struct pair){
		.group = prefix_of(group, shape.addr_len, shape.group_bits).addr,
		.source = prefix_of(source, shape.addr_len,
				    shape.source_bits == SOME_SOURCES ? 0 : shape.source_bits).addr,
		.shape = shape,
	};
}

static const struct first_rule *look_up(const struct pair_index *index, const struct pair *pair)
{
	u32 hash = index_hash(pair, sizeof(*pair));

	index_for_each(slot, &index->table, hash) {
		const struct first_rule *first = &index->firsts.items[slot->number - 1];

		if (index->firsts.items && !memcmp(&first->pair, pair, sizeof(*pair)))
			return first;
	}
	return NULL;
}

static bool add_shape(struct pair_index *index, struct shape shape)
{
	struct shape *added;

	array_for_each(known, &index->shapes) {
		if (!memcmp(known, &shape, sizeof(shape)))
			return true;
	}
	added = array_push(&index->shapes);
	if (added)
		*added = shape;
	return added;
}

static bool add_pair(struct rules *rules, const struct rule *rule, struct shape shape)
{
	struct pair pair = pair_of(shape, &rule->address.addr, &rule->prefix.addr);
	struct pair_index *index = rules->pairs;
	struct first_rule *first;

	if (look_up(index, &pair))
		return true;
	first = array_push(&index->firsts);
	if (first)
		*first = (struct first_rule){ pair, rule - rules->items };
	return first && add_shape(index, shape) &&
	       index_add(&index->table, index_hash(&pair, sizeof(pair)), index->firsts.count - 1);
}

static bool add_in_family(struct rules *rules, const struct rule *rule, u8 addr_len)
{
	if ((rule->prefix.addr_len ?: rule->address.addr_len ?: addr_len) != addr_len)
		return true;
	for (int direction = DIRECTION_IN; direction <= DIRECTION_OUT; direction++) {
		struct shape shape = { addr_len, direction, rule->prefix.bits, rule->address.bits };

		if (!(rule->value & direction))
			continue;
		if (!add_pair(rules, rule, shape))
			return false;
		shape.source_bits = SOME_SOURCES;
		if (rule->address.bits && rule->key == FILTER_PERMIT && !add_pair(rules, rule, shape))
			return false;
	}
	return true;
}

static bool add(struct rules *rules, const struct rule *rule)
{
	u32 *position;

	if (!rule->list)
		return add_in_family(rules, rule, 4) && add_in_family(rules, rule, 16);
	position = array_push(&rules->pairs->lists);
	if (position)
		*position = rule - rules->items;
	return position;
}

/* Once all of @rules are there. Their values are directions. */
bool pairs_index(struct parser *parser, struct rules *rules)
{
	rules_drop_index(rules);
	rules->pairs = rules->count ? calloc(1, sizeof(*rules->pairs)) : NULL;
	array_for_each(rule, rules) {
		parser_at(parser, rule->line);
		if (!rules->pairs || !add(rules, rule))
			return parser_fail(parser, "out of memory");
	}
	return true;
}

void pairs_free(struct rules *rules)
{
	if (!rules->pairs)
		return;
	index_free(&rules->pairs->table);
	array_free(&rules->pairs->firsts);
	array_free(&rules->pairs->shapes);
	array_free(&rules->pairs->lists);
	free(rules->pairs);
	rules->pairs = NULL;
}

/* Without a source: the first rule that holds for all sources of the group, or permits some */
static const struct rule *first_match(const struct rules *rules, enum direction direction,
				      const union pim_addr *source, const union pim_addr *group,
				      unsigned int addr_len)
{
	bool any_source = pim_addr_is_zero(source);
	size_t best = rules->count;

	if (!rules->pairs)
		return NULL;
	array_for_each(shape, &rules->pairs->shapes) {
		const struct first_rule *first;
		struct pair pair;

		if (shape->addr_len != addr_len || shape->direction != direction ||
		    (shape->source_bits && any_source != (shape->source_bits == SOME_SOURCES)))
			continue;
		pair = pair_of(*shape, source, group);
		first = look_up(rules->pairs, &pair);
		if (first && first->position < best)
			best = first->position;
	}
	array_for_each(position, &rules->pairs->lists) {
		const struct rule *naming = &rules->items[*position], *found = NULL;

		if (*position < best && naming->value & direction)
			found = first_match(&naming->list->rules, direction, source, group, addr_len);
		if (found)
			return found;
	}
	return best < rules->count ? &rules->items[best] : NULL;
}

const struct rule *rules_first_match(const struct rules *rules, const union pim_addr *source,
				     const union pim_addr *group, unsigned int addr_len)
{
	return first_match(rules, DIRECTION_IN, source, group, addr_len);
}

/*
 * The line that keeps a flow from crossing the interface, or NULL. With a source of zero,
 * the line that does so for every source. Half of DIRECTION_BOTH is no denial.
 */
const struct rule *config_denial(const struct iface_config *config, enum direction direction,
				 const union pim_addr *source, const union pim_addr *group,
				 unsigned int addr_len)
{
	const struct rule *rule;

	if (direction == DIRECTION_BOTH && !config_denial(config, DIRECTION_OUT, source, group, addr_len))
		return NULL;
	rule = first_match(&config->filter, direction == DIRECTION_OUT ? DIRECTION_OUT : DIRECTION_IN,
			   source, group, addr_len);
	return rule && rule->key != FILTER_PERMIT ? rule : NULL;
}
