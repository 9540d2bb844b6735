// SPDX-License-Identifier: GPL-2.0
/* The DF of each BIDIR RP on each link. Field names follow RFC 9128 where it has one. */
#include "bidir/bidir.h"
#include "control/control.h"

static void df_row(struct answer *answer, const struct router *router, const struct bidir_status *tree, int vif)
{
	const struct iface *iface = router->ifaces[vif];
	const struct neighbor *incapable = bidir_incapable_neighbor(router, iface);
	struct df_status link;

	if (!request_matches_interface(&answer->request, iface_name(iface)) ||
	    !bidir_df_status(router, tree->rpf, vif, &link))
		return;
	row_begin(answer, router);
	row_address(answer, "rp-address", &tree->rpf->address);
	row_text(answer, "interface", iface_name(iface));
	row_text(answer, "state", link.state);
	row_address(answer, "df-address", link.df);
	row_optional_number(answer, "df-metric-preference", link.df, link.preference);
	row_optional_number(answer, "df-metric", link.df, link.metric);
	row_bool(answer, "is-df", vifs_has(tree->df_vifs, vif));
	row_bool(answer, "is-upstream", vif == tree->upstream_vif);
	row_number(answer, "depth", tree->depth);
	row_address(answer, "incapable-neighbor", incapable ? &incapable->address : NULL);
	row_end(answer);
}

bool show_df(struct answer *answer, struct router *router)
{
	size_t *position = &answer->cursor.position, nth = *position / MAX_VIFS;
	int vif = vifs_after(&router->vifs, *position % MAX_VIFS);
	struct bidir_status tree;

	if (!bidir_status(router, nth, &tree))
		return false;
	*position = nth * MAX_VIFS + (vif == NO_VIF ? MAX_VIFS : vif);
	if (vif != NO_VIF)
		df_row(answer, router, &tree, vif);
	return true;
}
