/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_COPIES_H
#define PACKPIM_COPIES_H

#include <linux/rbtree.h>

#include "keep.h"

/* A packet that has come from one side, and not yet from another */
struct packpim_copy {
	struct rb_node node;
	struct list_head link;
	u64 hash;
	ktime_t at;
	struct sk_buff *skb;		/* while it waits */
	u16 side;
	bool recurs;			/* its content does not tell it from its neighbours */
	bool doubtful;			/* the other side may have brought it unnoticed */
	bool waited;
};

struct packpim_copies {
	struct rb_root by_hash;		/* of equal ones, the oldest first */
	struct list_head passed;	/* both by age */
	struct list_head waiting;
	ktime_t empty_at;		/* when there last were none */
	u64 last_hash;
	ktime_t last_at;
	ktime_t alike_since;		/* all have had @last_hash */
	ktime_t lag;			/* the longest recent time between the two of a pair */
	ktime_t lag_at;			/* zero until there has been a pair */
};

/* One packet's visit to a rule, under RCU and that rule's lock */
struct packpim_visit {
	struct packpim_keeper *keeper;
	struct packpim_entry *entry;	/* as it was when the visit began, or NULL */
	struct sk_buff *skb;
	u64 hash;
	ktime_t now;
	ktime_t window;			/* by which two ways may differ */
};

u64 packpim_copies_hash(const struct packpim_family *family, const struct sk_buff *skb);
void packpim_copies_init(struct packpim_copies *copies);
void packpim_copies_swap(struct packpim_copies *a, struct packpim_copies *b);
void packpim_copies_clear(struct packpim_keeper *keeper, struct packpim_copies *copies);
struct packpim_copy *packpim_copies_find(const struct packpim_visit *visit,
					 struct packpim_copies *copies, u16 side);
struct packpim_copy *packpim_copies_add(const struct packpim_visit *visit,
					struct packpim_copies *copies, u16 side);
bool packpim_copy_hold(const struct packpim_visit *visit, struct packpim_copies *copies,
		       struct packpim_copy *copy, u16 target);
void packpim_copy_release(struct packpim_copies *copies, struct packpim_copy *copy,
			  struct packpim_outbox *outbox);
void packpim_copy_forget(struct packpim_keeper *keeper, struct packpim_copies *copies,
			 struct packpim_copy *copy);

static inline struct packpim_copy *packpim_oldest(struct list_head *list)
{
	return list_first_entry_or_null(list, struct packpim_copy, link);
}

/* Such a flow's copies can be counted, but not paired. */
static inline bool packpim_copies_are_alike(const struct packpim_visit *visit,
					    const struct packpim_copies *copies)
{
	return visit->hash == copies->last_hash && visit->now - copies->alike_since > visit->window;
}

static inline void packpim_count_second_copy(const struct packpim_visit *visit)
{
	packpim_family_count(visit->keeper->family, PACKPIM_A_COUNTER_SECOND_COPIES);
}

static inline struct packpim_visit packpim_visit(struct packpim_keeper *keeper,
						 struct sk_buff *skb, u64 hash)
{
	u32 window_ms = READ_ONCE(keeper->family->session->vrf->settings.path_difference_ms);

	lockdep_assert_held(&keeper->lock);
	return (struct packpim_visit){
		keeper, rcu_dereference(keeper->record->entry), skb, hash, ktime_get(),
		ms_to_ktime(window_ms),
	};
}

#endif
