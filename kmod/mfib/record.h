/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_RECORD_H
#define PACKPIM_RECORD_H

#include "../family/packet.h"

/* A mark in packpim_records.all: ipmr has yet to get the record's entry, or to lose it. */
#define PACKPIM_UNMIRRORED XA_MARK_1
/* Another: the flow has had data lately; see meter.c. */
#define PACKPIM_METERED XA_MARK_2

struct packpim_oif {
	u16 vif;
	u8 threshold;			/* which the TTL must exceed */
	u32 routed;			/* the generation in which the vif's own route would do */
};

/*
 * Where a flow comes from and goes. A change replaces it, so no packet sees half of one.
 * Only a threshold may change in place, and @count drop to zero.
 */
struct packpim_entry {
	struct rcu_head rcu;
	atomic64_t admitted;		/* under what conditions the source has passed; input.c */
	u16 in_vif;
	u16 count;
	bool mirrored;			/* ipmr has it too */
	struct packpim_oif oifs[];	/* in the order of their vifs */
};

struct packpim_window {
	u64 bytes;
	u32 packets;
	u32 time;			/* in jiffies */
};

/* Under the records' lock */
struct packpim_meter {
	struct packpim_window window;	/* the last whole one */
	u64 bytes;			/* these three are where the next begins */
	u32 packets;
	u32 used;
	u32 longest;			/* of the recent windows */
	u32 born;			/* in seconds, like the next */
	u32 resumed;
	u8 samples;
	bool silent;
};

/*
 * All that the module knows of a flow. Each of its parts holds a reference: the entry, the
 * rule, the watch, each hold, and ipmr's entry. Look-ups of other flows read the first cache
 * line, so accepted packets write only to the second.
 */
struct packpim_record {
	struct rhash_head node;
	struct packpim_flow flow;
	struct packpim_entry __rcu *entry;
	struct packpim_rule __rcu *rule;
	int watch_ifindex;
	bool held[PACKPIM_HOLD_KINDS];
	bool metered;

	/* Since the entry was made, and as ipmr counts: the first two include the third. */
	atomic64_t packets ____cacheline_aligned_in_smp;
	atomic64_t bytes;
	atomic64_t wrong_interface;
	unsigned long last_used;	/* by an accepted packet */
	struct mr_mfc __rcu *mirror;
	refcount_t references;
	u32 index;			/* in packpim_records.all */
	union {
		struct packpim_hold *holds[PACKPIM_HOLD_KINDS];	/* each while @held says so */
		struct rcu_head rcu;
	};

	atomic64_t wrong_bytes;
	unsigned long last_wrong;
	struct packpim_meter meter;
};

/* record.c */
void packpim_records_seed(void);
int packpim_records_init(struct packpim_family *family);
void packpim_records_destroy(struct packpim_family *family);
struct packpim_record *packpim_record_find(struct packpim_family *family,
					   const struct packpim_flow *flow);
struct packpim_record *packpim_record_get(struct packpim_family *family,
					  const struct packpim_flow *flow, gfp_t gfp);
struct packpim_record *packpim_record_get_next(struct packpim_family *family, unsigned long *index,
					       xa_mark_t filter);
void packpim_record_put(struct packpim_family *family, struct packpim_record *record);

/* With a reference to each. So it must run to its end. */
#define packpim_for_each_record(record, family, filter)					\
	for (unsigned long __index = 0;							\
	     ((record) = packpim_record_get_next(family, &__index, filter));		\
	     packpim_record_put(family, record), __index++, cond_resched())

/* entry.c */
typedef bool packpim_tell_fn(struct packpim_family *family, const struct packpim_report *packet,
			     int vif);

struct packpim_entry *packpim_entry_alloc(unsigned int in_vif, unsigned int count, gfp_t gfp);
void packpim_entry_replace(struct packpim_family *family, struct packpim_record *record,
			   struct packpim_entry *entry);
int packpim_entry_set(struct packpim_family *family, const struct packpim_flow *flow,
		      unsigned int in_vif, const u32 *out_vifs, unsigned int words);
void packpim_entry_remove(struct packpim_family *family, const struct packpim_flow *flow);
bool packpim_entry_switch(struct packpim_family *family, struct packpim_record *record, int vif,
			  bool on, packpim_tell_fn *tell, const struct packpim_report *packet);
void packpim_entry_renew_threshold(struct packpim_family *family, struct packpim_record *record,
				   int vif);
bool packpim_entry_sends(const struct packpim_entry *entry, int vif);

static inline void packpim_entry_append(struct packpim_entry *entry, u16 vif, u8 threshold)
{
	entry->oifs[entry->count++] = (struct packpim_oif){ vif, threshold };
}

/* meter.c */
void packpim_meter_init(struct packpim_family *family);
void packpim_meter_wake(struct packpim_family *family, struct packpim_record *record);
struct packpim_window packpim_meter_open_window(const struct packpim_record *record);
bool packpim_meter_tell(struct packpim_family *family, const struct packpim_record *record, int vif,
			u8 type);

/* A packet may be between two additions, so a difference of them may be one packet too high. */
static inline u64 packpim_accepted(const atomic64_t *all, const atomic64_t *wrong)
{
	s64 refused = atomic64_read_acquire(wrong);

	return max_t(s64, atomic64_read(all) - refused, 0);
}

static inline u64 packpim_record_packets(const struct packpim_record *record)
{
	return packpim_accepted(&record->packets, &record->wrong_interface);
}

static inline u64 packpim_record_bytes(const struct packpim_record *record)
{
	return packpim_accepted(&record->bytes, &record->wrong_bytes);
}

/* On any interface, as ipmr has it */
static inline unsigned long packpim_record_last_heard(const struct packpim_record *record)
{
	unsigned long used = READ_ONCE(record->last_used), wrong = READ_ONCE(record->last_wrong);

	return atomic64_read(&record->wrong_interface) && time_after(wrong, used) ? wrong : used;
}

/* ipmr's counts are only copies, and so need no atomics. */
static inline void packpim_record_count(struct packpim_family *family,
					struct packpim_record *record, unsigned int len,
					bool wrong_interface)
{
	struct mr_mfc *mirror = rcu_dereference(record->mirror);
	u64 packets = atomic64_inc_return_relaxed(&record->packets);
	u64 bytes = atomic64_add_return_relaxed(len, &record->bytes);
	u64 wrong = wrong_interface ? atomic64_inc_return(&record->wrong_interface) : 0;
	unsigned long now = jiffies;

	if (wrong_interface) {
		atomic64_add(len, &record->wrong_bytes);
		WRITE_ONCE(record->last_wrong, now);
	} else {
		WRITE_ONCE(record->last_used, now);
		if (unlikely(!READ_ONCE(record->metered)))
			packpim_meter_wake(family, record);
	}
	if (!mirror)
		return;
	compat_mfc_set(&mirror->mfc_un.res.pkt, packets);
	compat_mfc_set(&mirror->mfc_un.res.bytes, bytes);
	if (wrong_interface)
		compat_mfc_set(&mirror->mfc_un.res.wrong_if, wrong);
	WRITE_ONCE(mirror->mfc_un.res.lastuse, now);
}

#endif
