// SPDX-License-Identifier: GPL-2.0
/* The Assert formats of RFC 7761 section 4.9.6 and RFC 9466 section 4. */
#include "assert/encode.h"

#define PACKED_HEADER_LEN	8
#define METRIC_LEN		8
#define COUNT_LEN		4

static size_t simple_record_len(unsigned int addr_len)
{
	return wire_group_len(addr_len) + wire_unicast_len(addr_len) + METRIC_LEN;
}

size_t assert_classic_len(unsigned int addr_len)
{
	return WIRE_HEADER_LEN + simple_record_len(addr_len);
}

static bool same_aggregate(const struct assert_record *a, const struct assert_record *b)
{
	return a->rpt == b->rpt && a->preference == b->preference && a->metric == b->metric &&
	       (a->rpt || addr_equal(&a->source, &b->source));
}

static bool same_group_record(const struct assert_record *a, const struct assert_record *b)
{
	return a->rpt && same_aggregate(a, b) && addr_equal(&a->group, &b->group);
}

/* What records[i] adds to an aggregated message that holds those before it. */
static size_t aggregated_cost(const struct assert_record *records, size_t i, unsigned int addr_len)
{
	const struct assert_record *record = &records[i];
	size_t source = wire_unicast_len(addr_len), cost = wire_group_len(addr_len);

	if (i && same_group_record(record - 1, record)) {
		bool was_alone = i == 1 || !same_group_record(record - 2, record);

		/* A zero source is implied only while it is alone (section 4.4.2). */
		return was_alone && pim_addr_is_zero(&record[-1].source) ? 2 * source : source;
	}
	if (!i || !same_aggregate(record - 1, record))
		cost += METRIC_LEN + COUNT_LEN + (record->rpt ? 0 : source);
	if (record->rpt)
		cost += COUNT_LEN + (pim_addr_is_zero(&record->source) ? 0 : source);
	return cost;
}

/* Returns how many of the records fit, and sets @len to the message's length. */
static size_t fit(enum packpim_format format, const struct assert_record *records, size_t count,
		  unsigned int addr_len, size_t room, size_t *len)
{
	size_t i;

	*len = PACKED_HEADER_LEN;
	for (i = 0; i < count; i++) {
		size_t cost = format == PACKPIM_FORMAT_SIMPLE ? simple_record_len(addr_len) :
			      aggregated_cost(records, i, addr_len);

		if (i && *len + cost > room)
			break;
		*len += cost;
	}
	return i;
}

/* The format that takes the most records into one message, and then the fewest bytes. */
enum packpim_format assert_smallest_format(const struct assert_record *records, size_t count,
					   unsigned int addr_len, size_t room)
{
	size_t simple, simple_len, aggregated, aggregated_len;

	simple = fit(PACKPIM_FORMAT_SIMPLE, records, count, addr_len, room, &simple_len);
	aggregated = fit(PACKPIM_FORMAT_AGGREGATED, records, count, addr_len, room,
			 &aggregated_len);
	if (simple == 1 && aggregated == 1 && assert_classic_len(addr_len) <= aggregated_len)
		return PACKPIM_FORMAT_CLASSIC;
	if (aggregated > simple || (aggregated == simple && aggregated_len < simple_len))
		return PACKPIM_FORMAT_AGGREGATED;
	return PACKPIM_FORMAT_SIMPLE;
}

static void put_metric(struct writer *w, const struct assert_record *record)
{
	wire_put32(w, record->preference | (record->rpt ? WIRE_ASSERT_RPT : 0));
	wire_put32(w, record->metric);
}

static void put_simple(struct writer *w, const struct assert_record *record)
{
	wire_put_group(w, &record->group);
	wire_put_unicast(w, &record->source);
	put_metric(w, record);
}

/* Returns the number of records that the Group Record stands for. */
static size_t put_group_record(struct writer *w, const struct assert_record *records, size_t count)
{
	size_t sources = 1;
	bool implied;

	while (sources < count && same_group_record(records, records + sources))
		sources++;
	implied = sources == 1 && pim_addr_is_zero(&records->source);
	wire_put32(w, implied ? 0 : sources << 16);
	for (size_t i = 0; !implied && i < sources; i++)
		wire_put_unicast(w, &records[i].source);
	return sources;
}

static size_t put_aggregate(struct writer *w, const struct assert_record *records, size_t count)
{
	size_t done = 0, groups = 0;
	u8 *group_count;

	put_metric(w, records);
	if (!records->rpt)
		wire_put_unicast(w, &records->source);
	group_count = w->data + w->len;
	wire_put32(w, 0);
	for (; done < count && same_aggregate(records, records + done); groups++) {
		wire_put_group(w, &records[done].group);
		done += records->rpt ? put_group_record(w, records + done, count - done) : 1;
	}
	wire_set16(group_count, groups);
	return done;
}

/* Writes one message of at most @room bytes. Returns how many records it took, at least one. */
size_t assert_encode(struct writer *w, enum packpim_format format,
		     const struct assert_record *records, size_t count, size_t room)
{
	bool simple = format == PACKPIM_FORMAT_SIMPLE;
	size_t len;

	if (format == PACKPIM_FORMAT_CLASSIC) {
		wire_begin_message(w, WIRE_ASSERT, 0);
		put_simple(w, records);
		return 1;
	}

	count = fit(format, records, count, w->addr_len, room, &len);
	wire_begin_message(w, WIRE_ASSERT,
			   WIRE_ASSERT_PACKED | (simple ? 0 : WIRE_ASSERT_AGGREGATED));
	wire_put32(w, 0);
	for (size_t i = 0; i < count;) {
		if (simple)
			put_simple(w, &records[i++]);
		else
			i += put_aggregate(w, records + i, count - i);
	}
	return count;
}
