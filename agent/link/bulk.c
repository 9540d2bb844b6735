// SPDX-License-Identifier: GPL-2.0
#include "link/bulk.h"

/* About 100 Mbit/s */
#define BYTES_PER_MS	12000
#define RETRY_MS	10
#define MAX_TRIES	5

struct bulk_message {
	STAILQ_ENTRY(bulk_message) link;
	size_t len;
	unsigned int tries;
	u8 data[];
};

/* Queues a copy of router->out. */
bool bulk_queue(struct router *router, struct iface *iface, size_t limit)
{
	struct bulk_message *message;
	size_t len = router->out.len;

	if (iface->bulk_bytes > limit) {
		router->counters[DROP_BACKLOG]++;
		return false;
	}
	message = router_alloc(router, sizeof(*message) + len);
	if (!message)
		return false;
	message->len = len;
	memcpy(message->data, router->out.data, len);
	STAILQ_INSERT_TAIL(&iface->bulk, message, link);
	iface->bulk_bytes += sizeof(*message) + len;
	return true;
}

static void drop_first(struct iface *iface)
{
	struct bulk_message *message = STAILQ_FIRST(&iface->bulk);

	STAILQ_REMOVE_HEAD(&iface->bulk, link);
	iface->bulk_bytes -= sizeof(*message) + message->len;
	free(message);
}

/* Returns false if the link is congested and the message is worth another try. */
static bool send_first(struct router *router, struct iface *iface)
{
	struct bulk_message *message = STAILQ_FIRST(&iface->bulk);
	int err = iface_send(router, iface, message->data, message->len);

	if ((err == -EAGAIN || err == -ENOBUFS || err == -ENOMEM) && ++message->tries < MAX_TRIES)
		return false;
	drop_first(iface);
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
	while (iface->bulk_bytes)
		drop_first(iface);
}
