// SPDX-License-Identifier: GPL-2.0
/* The way back to one address. */
#include <net/if.h>

#include "base/words.h"
#include "control/control.h"
#include "tree/ecmp.h"

static const char *problem_of(struct router *router, const struct rpf *rpf, char *text, size_t size)
{
	char name[IFNAMSIZ];
	const char *problem;

	if (rpf->local || rpf->connected || rpf->neighbor)
		return NULL;
	if (!rpf->routed)
		return "there is no route";
	if (rpf->vif != NO_VIF)
		return "the next hop is not a PIM neighbor";
	problem = platform_device_problem(router, rpf->ifindex, name);
	snprintf(text, size, "the route uses %s, which %s", word_printable(name).text, problem);
	return text;
}

/* @path is NULL if all flows go one way. */
static void show_path(struct answer *answer, struct router *router, const struct rpf *rpf,
		      const struct ecmp_path *path)
{
	const struct hello_address *hop = path ? &path->next_hop : &rpf->next_hop;
	char text[512];

	row_begin(answer, router);
	row_address(answer, "address", &rpf->address);
	row_text(answer, "interface", iface_vif_name(router, path ? path->vif : rpf->vif));
	row_text(answer, "next-hop", hop->len && !rpf->connected && !rpf->local ?
				     addr_text(&hop->address, hop->len).text : NULL);
	row_address(answer, "rpf-neighbor", path ? &path->neighbor : rpf->neighbor ? &rpf->neighbor->address : NULL);
	row_bool(answer, "connected", rpf->connected);
	row_bool(answer, "local", rpf->local);
	row_bool(answer, "ecmp", path);
	row_optional_number(answer, "metric-preference", rpf->routed, rpf->preference);
	row_optional_number(answer, "metric", rpf->routed, rpf->metric);
	row_optional_number(answer, "rpf-table", rpf->from_rpf_table, router->config->rpf_table);
	row_text(answer, "backup-interface", iface_vif_name(router, path ? NO_VIF : rpf->backup_vif));
	row_text(answer, "problem", problem_of(router, rpf, text, sizeof(text)));
	row_end(answer);
}

bool show_rpf(struct answer *answer, struct router *router)
{
	const struct prefix *asked = &answer->request.source;
	struct rpf *rpf = asked->addr_len == router->addr_len ?
			  rpf_get_source(router, &asked->addr, &addr_any, NULL) : NULL;

	if (!rpf) {
		if (asked->addr_len == router->addr_len)
			answer->error = "the agent is out of memory";
		return false;
	}
	if (!rpf->ecmp)
		show_path(answer, router, rpf, NULL);
	for (size_t i = 0; rpf->ecmp && i < rpf->ecmp->count; i++)
		show_path(answer, router, rpf, &rpf->ecmp->paths[i]);
	rpf_put(router, rpf);
	return false;
}
