/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A few interfaces in the order of their vifs, each with flags. So a list holds several
 * small sets, and costs what they have in them, however many interfaces the router has.
 */
#ifndef PACKPIM_BASE_VIFLIST_H
#define PACKPIM_BASE_VIFLIST_H

#include "base/vifs.h"

struct vif_item {
	u16 vif;
	u16 flags;
};

/* One that is kept must stay where it is. One that is being built lies in a vif_buffer. */
struct vif_list {
	struct vif_item *items;
	u32 count;
	struct vif_item only;		/* most have one item, and so need no more memory */
};

struct vif_buffer {
	struct vif_list list;
	struct vif_item room[MAX_VIFS];
};

#define for_each_vif_item(it, list) \
	for (struct vif_item *it = (list)->items, *it##_end = (list)->count ? it + (list)->count : it; \
	     it != it##_end; it++)

static inline struct vif_list *vif_buffer_begin(struct vif_buffer *buffer)
{
	buffer->list = (struct vif_list){ .items = buffer->room };
	return &buffer->list;
}

/* To a vif_buffer's list, whose vifs are all lower */
static inline void vif_list_append(struct vif_list *list, int vif, u16 flags)
{
	list->items[list->count++] = (struct vif_item){ vif, flags };
}

static inline struct vif_item *vif_list_find(const struct vif_list *list, int vif)
{
	for_each_vif_item(item, list) {
		if (item->vif == vif)
			return item;
	}
	return NULL;
}

/* Whether @vif has any of @flags */
static inline bool vif_list_has(const struct vif_list *list, u16 flags, int vif)
{
	const struct vif_item *item = vif_list_find(list, vif);

	return item && item->flags & flags;
}

static inline bool vif_list_any_but(const struct vif_list *list, u16 flags, int vif)
{
	for_each_vif_item(item, list) {
		if (item->flags & flags && item->vif != vif)
			return true;
	}
	return false;
}

static inline bool vif_list_any(const struct vif_list *list, u16 flags)
{
	return vif_list_any_but(list, flags, NO_VIF);
}

/* Of a vif that is listed */
static inline void vif_list_change(struct vif_list *list, int vif, u16 set, u16 clear)
{
	struct vif_item *item = vif_list_find(list, vif);

	if (item)
		item->flags = (item->flags & ~clear) | set;
}

vifs_t vif_list_select(const struct vif_list *list, u16 flags);
bool vif_list_keep(struct vif_list *kept, const struct vif_list *list);
void vif_list_free(struct vif_list *kept);

#endif
