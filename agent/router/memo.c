// SPDX-License-Identifier: GPL-2.0
/*
 * What the next agent needs and the kernel's entries do not show: who the
 * neighbours are, on which links an Assert has to outlive us, the learned RPs, the
 * version that a proxy's upstream querier speaks, and the proxies that it defers to.
 */
#include "router/internal.h"

/* An agent ignores kinds that it does not know, so a new layout needs new ones. */
enum note_kind { NOTE_CONTESTED = 1, NOTE_ALIAS, NOTE_NEIGHBOR, NOTE_UPSTREAM = 32, NOTE_PROXY };

struct note {
	u8 kind;
	u8 address_len;
	u8 options;
	u8 flags;
	int ifindex;
	union pim_addr address;
	u32 generation_id;
	u32 dr_priority;
	u16 holdtime;
	u16 propagation_delay;
	u16 override_interval;
	u16 unused;
};

_Static_assert(sizeof(struct note) == BSR_NOTE_SIZE, "BSR's notes lie among these");

struct memo {
	struct note notes[PACKPIM_MAX_MEMO / sizeof(struct note)];
	size_t count;
};

/* A neighbour that does not fit is learned from its next Hello. */
static void add(struct memo *memo, const struct iface *iface, struct note note)
{
	note.ifindex = iface->link.ifindex;
	if (memo->count < ARRAY_SIZE(memo->notes))
		memo->notes[memo->count++] = note;
}

static void add_neighbor(struct memo *memo, const struct neighbor *neighbor)
{
	const struct alias *alias;

	LIST_FOREACH(alias, &neighbor->aliases, by_neighbor)
		add(memo, neighbor->iface, (struct note){
			.kind = NOTE_ALIAS, .address = alias->key.address,
			.address_len = alias->key.len,
		});
	add(memo, neighbor->iface, (struct note){
		.kind = NOTE_NEIGHBOR,
		.options = neighbor->options,
		.flags = (neighbor->can_pack ? PACKPIM_FLAG_CAN_PACK : 0) |
			 (neighbor->tracking ? PACKPIM_FLAG_TRACKING : 0),
		.address = neighbor->address,
		.generation_id = neighbor->generation_id,
		.dr_priority = neighbor->dr_priority,
		.holdtime = neighbor->holdtime,
		.propagation_delay = neighbor->propagation_delay,
		.override_interval = neighbor->override_interval,
	});
}

static bool has_fast_failover(const struct iface_config *config)
{
	return config->standby || config->bfd;
}

void memo_save(struct router *router)
{
	struct restart *restart = router->restart;
	static struct memo memo;

	/* Without graceful-restart too: the yielding interfaces also count while we hang. */
	if (!restart->neighbors_changed && vifs_equal(restart->vifs, router->vifs) &&
	    vifs_equal(restart->contested_vifs, router->contested_vifs) &&
	    !bsr_has_more_to_remember(router) &&
	    vifs_equal(restart->source_won_vifs, router->source_won_vifs) &&
	    restart->proxy_version == proxy_version(router))
		return;
	memo.count = 0;
	router->yielding_vifs = NO_VIFS;
	restart->proxy_version = proxy_version(router);
	for_each_vif(vif, router->upstream_vifs)
		add(&memo, router->ifaces[vif], (struct note){
			.kind = NOTE_UPSTREAM, .flags = restart->proxy_version,
		});
	for_each_vif(vif, router->contested_vifs & router->vifs) {
		const struct iface *iface = router->ifaces[vif];

		add(&memo, iface, (struct note){
			.kind = NOTE_CONTESTED, .address = iface->link.primary,
			.generation_id = iface->generation_id,
			.flags = vifs_has(router->source_won_vifs, vif),
		});
	}
	for_each_vif(vif, router->vifs) {
		struct iface *iface = router->ifaces[vif];

		vifs_add(&router->yielding_vifs, has_fast_failover(iface->config) ? vif : NO_VIF);
		for (const struct neighbor *neighbor = neighbor_after(iface, &addr_any); neighbor;
		     neighbor = neighbor_after(iface, &neighbor->address))
			add_neighbor(&memo, neighbor);
		if (iface_defers(iface))
			add(&memo, iface,
			    (struct note){ .kind = NOTE_PROXY, .address = iface->other_proxy });
	}
	memo.count += bsr_remember(router, memo.notes + memo.count,
				   ARRAY_SIZE(memo.notes) - memo.count);
	restart->neighbors_changed = platform_remember(router, memo.notes,
						       memo.count * sizeof(struct note));
	restart->vifs = router->vifs;
	restart->contested_vifs = router->contested_vifs;
	restart->source_won_vifs = router->source_won_vifs;
}

/* A new Generation ID would make the losers of our Asserts forward at once. */
static void restore_contest(struct router *router, struct iface *iface, const struct note *note)
{
	if (addr_equal(&note->address, &iface->link.primary))
		iface->generation_id = note->generation_id;
	vifs_add(&router->contested_vifs, iface->vif);
	vifs_add(&router->source_won_vifs, note->flags ? iface->vif : NO_VIF);
	vifs_add(&router->doubtful_vifs, iface->vif);
}

/* As if its last Hello came again */
static void restore_neighbor(struct router *router, struct iface *iface, const struct note *note,
			     bool first)
{
	neighbor_receive(router, iface, &(struct event){
		.addr_len = router->addr_len,
		.ifindex = note->ifindex,
		.sender = note->address,
		.record = {
			.type = note->kind == NOTE_ALIAS ? PACKPIM_EVENT_TYPE_HELLO_ADDRESS :
							   PACKPIM_EVENT_TYPE_HELLO,
			.has = note->options | PIM_HAS_HOLDTIME,
			.flags = note->flags | (first ? PACKPIM_FLAG_FIRST : 0),
			.router = note->address,
			.router_len = note->address_len,
			.generation_id = note->generation_id,
			.dr_priority = note->dr_priority,
			.holdtime = note->holdtime,
			.propagation_delay = note->propagation_delay,
			.override_interval = note->override_interval,
		},
	});
}

void memo_restore(struct router *router, const void *memo, size_t len)
{
	bool first = true;

	for (size_t at = 0; at + sizeof(struct note) <= len; at += sizeof(struct note)) {
		struct iface *iface;
		struct note note;

		memcpy(&note, (const char *)memo + at, sizeof(note));
		iface = iface_by_ifindex(router, note.ifindex);
		if (iface && note.kind == NOTE_CONTESTED)
			restore_contest(router, iface, &note);
		else if (iface && (note.kind == NOTE_ALIAS || note.kind == NOTE_NEIGHBOR))
			restore_neighbor(router, iface, &note, first);
		else if (iface && note.kind == NOTE_UPSTREAM)
			proxy_recall_version(router, iface, note.flags);
		else if (iface && note.kind == NOTE_PROXY)
			forwarder_elect(router, iface, &note.address);
		first = note.kind != NOTE_ALIAS;
	}
	bsr_recall(router, memo, len / sizeof(struct note));
	router->restart->neighbors_changed = true;
}
