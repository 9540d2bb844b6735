// SPDX-License-Identifier: GPL-2.0
/* The interfaces that a file names, and what it leaves to the machine that it runs on. */
#include "import/internal.h"

/* Finds or adds it. Returns NULL for want of memory. */
struct link *import_link(struct import *import, const char *name)
{
	u32 hash = index_hash(name, strlen(name));
	struct link *link;

	index_for_each(slot, &import->links_by_name, hash) {
		link = import->links.items[slot->number - 1];
		if (!strcmp(link->name, name))
			return link;
	}
	link = import_checked(import, calloc(1, sizeof(*link)));
	if (!link || !import_push(import, &import->links, link)) {
		free(link);
		return NULL;
	}
	*link = (struct link){ .name = name, .line = import->line };
	return import_checked(import, index_add(&import->links_by_name, hash, import->links.count - 1) ?
				      link : NULL);
}

/* All three daemons hand it to ipmr, which compares as we do. */
void import_threshold(struct import *import, const char *name, const char *ttl)
{
	u32 number;

	if (!is_number(ttl, &number) || number > 254) {
		import_lose(import, "expected a threshold of at most 254, which is taken instead");
		number = 254;
	}
	if (number > 1)
		import_write(import, "interface %s ttl-threshold %u", name, number);
}

void import_used_machine(struct import *import, const char *what)
{
	import->result->used_machine = true;
	import_note(import, "%s is taken from the machine that ran the import", what);
}

/* The first address of @name or, if that is NULL, the highest of all. @is_excluded may be NULL. */
bool import_own_address(struct import *import, const char *name, unsigned int addr_len,
			bool (*is_excluded)(struct import *import, const char *name),
			struct addr_text *text)
{
	const union pim_addr *best = NULL;

	array_for_each(own, &import->request->machine) {
		const union pim_addr *address = &own->address.addr;

		if (own->address.addr_len != addr_len || !pim_addr_is_unicast(address, addr_len) ||
		    addr_is_link_local(address, addr_len) ||
		    (name ? strcmp(own->name, name) : is_excluded && is_excluded(import, own->name)))
			continue;
		if (!best || (!name && addr_compare(address, best) > 0))
			best = address;
	}
	if (!best) {
		import_lose(import, "it names no address, and this machine has none for it; import on the router");
		return false;
	}
	*text = addr_text(best, addr_len);
	import_used_machine(import, "the address");
	return true;
}
