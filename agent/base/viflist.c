// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/viflist.h"

/* Those that have any of @flags */
vifs_t vif_list_select(const struct vif_list *list, u16 flags)
{
	vifs_t set = NO_VIFS;

	for_each_vif_item(item, list)
		vifs_add(&set, item->flags & flags ? item->vif : NO_VIF);
	return set;
}

void vif_list_free(struct vif_list *kept)
{
	if (kept->items != &kept->only)
		free(kept->items);
	*kept = (struct vif_list){};
}

/* Makes @kept a copy of @list. Only growth can fail, and then nothing has changed. */
bool vif_list_keep(struct vif_list *kept, const struct vif_list *list)
{
	struct vif_item *items = kept->items;

	if (list->count <= 1) {
		vif_list_free(kept);
		kept->items = &kept->only;
		kept->count = list->count;
		if (list->count)
			kept->only = list->items[0];
		return true;
	}
	if (list->count > kept->count)
		items = reallocarray(items == &kept->only ? NULL : items, list->count, sizeof(*items));
	if (!items)
		return false;
	kept->items = memcpy(items, list->items, list->count * sizeof(*items));
	kept->count = list->count;
	return true;
}
