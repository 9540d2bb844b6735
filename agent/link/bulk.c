// SPDX-License-Identifier: GPL-2.0
#include "link/bulk.h"

/* About 100 Mbit/s */
#define BYTES_PER_MS	12000
#define RETRY_MS	10
#define MAX_TRIES	5

/* They lie end to end. Blocks of their own would leave holes between the flows of a burst. */
struct bulk_message {
	u32 len;
	u32 tries;
	u8 data[];
};

static size_t size_of(size_t len)
{
	return sizeof(struct bulk_message) + (len + 3) / 4 * 4;
}

static bool make_room(struct iface *iface, size_t size)
{
	size_t room = 2 * iface->bulk_bytes + size;
	u8 *buffer;

	if (iface->bulk_sent + iface->bulk_bytes + size <= iface->bulk_room)
		return true;
	buffer = reallocarray(NULL, room, 1);
	if (!buffer)
		return false;
	if (iface->bulk)
		memcpy(buffer, iface->bulk + iface->bulk_sent, iface->bulk_bytes);
	free(iface->bulk);
	iface->bulk = buffer;
	iface->bulk_room = room;
	iface->bulk_sent = 0;
	return true;
}

/* Queues a copy of router->out. */
bool bulk_queue(struct router *router, struct iface *iface, size_t limit)
{
	struct bulk_message *message;
	size_t len = router->out.len;

	if (iface->bulk_bytes > limit) {
		router->counters[DROP_BACKLOG]++;
		return false;
	}
	if (!make_room(iface, size_of(len))) {
		router_no_memory(router);
		return false;
	}
	message = (void *)(iface->bulk + iface->bulk_sent + iface->bulk_bytes);
	*message = (struct bulk_message){ .len = len };
	memcpy(message->data, router->out.data, len);
	iface->bulk_bytes += size_of(len);
	vifs_add(&router->queuing_vifs, iface->vif);
	return true;
}

/* Returns false if the link is congested and the message is worth another try. */
static bool send_first(struct router *router, struct iface *iface)
{
	struct bulk_message *message = (void *)(iface->bulk + iface->bulk_sent);
	int err = iface_send(router, iface, message->data, message->len);

	if ((err == -EAGAIN || err == -ENOBUFS || err == -ENOMEM) && ++message->tries < MAX_TRIES)
		return false;
	iface->bulk_sent += size_of(message->len);
	iface->bulk_bytes -= size_of(message->len);
	if (!iface->bulk_bytes)
		bulk_free(iface);
	return true;
}

void bulk_send_paced(struct router *router, struct iface *iface)
{
	size_t before = iface->bulk_bytes;

	while (iface->bulk_bytes && iface->bulk_due <= router->now) {
		if (!send_first(router, iface))
			iface->bulk_due = router->now + RETRY_MS;
		else if (before - iface->bulk_bytes >= BYTES_PER_MS)
			iface->bulk_due = router->now + 1;
	}
	if (iface->bulk_bytes)
		router_wake_at(router, iface->bulk_due);
}

void bulk_send_all(struct router *router, struct iface *iface)
{
	while (iface->bulk_bytes)
		send_first(router, iface);
}

void bulk_free(struct iface *iface)
{
	free(iface->bulk);
	iface->bulk = NULL;
	iface->bulk_room = 0;
	iface->bulk_sent = 0;
	iface->bulk_bytes = 0;
}
