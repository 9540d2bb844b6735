// SPDX-License-Identifier: GPL-2.0
/* Which addresses of the candidate lines are this router's. */
#include "bsr/internal.h"

const struct rpf *bsr_find_address(const struct router *router, const union pim_addr *address)
{
	array_for_each(rpf, &router->bsr->addresses) {
		if (addr_equal(&(*rpf)->address, address))
			return *rpf;
	}
	return NULL;
}

bool bsr_owns(const struct router *router, const union pim_addr *address)
{
	const struct rpf *rpf = bsr_find_address(router, address);

	return rpf && rpf->local;
}

/* A candidate line counts only while its address is ours. */
bool bsr_line_applies(const struct router *router, const struct rule *line)
{
	return line->address.addr_len == router->addr_len && bsr_owns(router, &line->address.addr);
}

void bsr_release_addresses(struct router *router)
{
	array_for_each(rpf, &router->bsr->addresses)
		rpf_put(router, *rpf);
	array_free(&router->bsr->addresses);
}

bool bsr_hold_addresses(struct router *router, const struct rules *lines, const char *keyword)
{
	array_for_each(line, lines) {
		const union pim_addr *address = &line->address.addr;
		struct rpf *rpf, **slot;

		router_step(router);
		if (line->address.addr_len != router->addr_len || bsr_find_address(router, address))
			continue;
		rpf = rpf_get(router, address);
		if (!rpf)
			return false;
		slot = array_push(&router->bsr->addresses);
		if (!slot) {
			router_no_memory(router);
			rpf_put(router, rpf);
			return false;
		}
		*slot = rpf;
		if (!rpf->local)
			log_limited("'%s %s' waits until this router has that address", keyword,
				    router_text(router, address));
	}
	return true;
}
