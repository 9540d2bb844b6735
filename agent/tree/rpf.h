/* SPDX-License-Identifier: GPL-2.0 */
/* The way back to a source, an RP or an originator, shared by all that need it. */
#ifndef PACKPIM_TREE_RPF_H
#define PACKPIM_TREE_RPF_H

#include "link/neighbor.h"

/* In rpf.vifs */
enum {
	RPF_PATH = BIT(0),		/* an enabled interface with a path */
	RPF_LOCAL_LINK = BIT(1),	/* where the source may be directly connected */
};

struct rpf {
	RB_ENTRY(rpf) node;
	union pim_addr address;
	const struct flow *owner;	/* see learned_iif.c; NULL if it is shared */
	struct ecmp *ecmp;		/* if not NULL, its flows hang on branches; see ecmp.c */
	struct rpf *trunk;		/* of a branch */
	LIST_HEAD(, flow) flows;
	TAILQ_ENTRY(rpf) stale_link;
	struct neighbor *neighbor;	/* NBR(RPF_interface, MRIB.next_hop), or NULL */
	struct hello_address next_hop;
	struct hello_address backup_hop;	/* with mofrr, a second path that has PIM */
	vif_t backup_vif;
	u32 users;
	u32 preference;
	u32 metric;
	int ifindex;			/* that the route leaves by, with or without PIM */
	struct vif_list vifs;
	u32 rival_since;		/* these three are the owner's */
	vif_t rival;
	vif_t learned_vif;
	vif_t upstream_vif;		/* where a proxy would ask for its flows; see upstreams.c */
	vif_t vif;			/* NO_VIF without a route over one */
	u8 path;			/* of a branch: positions in trunk->ecmp, plus one */
	u8 backup_path;
	u8 bits;			/* of the route's prefix */
	bool of_source : 1;		/* only a source can be foreign, or behind a host */
	bool routed : 1;		/* over any interface */
	bool on_subnet : 1;		/* of any device */
	bool from_rpf_table : 1;
	bool multipath : 1;
	bool local : 1;
	bool anycast : 1;		/* local, and an MSDP peer has it too */
	bool connected : 1;
	bool foreign : 1;		/* connected, by foreign-source or proxy-upstream */
	bool off_route : 1;		/* configured to come by @vif, where unicast does not lead */
	bool learns_vif : 1;			/* only data can tell whether it is on an RPF_LOCAL_LINK */
	bool behind_router : 1;		/* @next_hop is or was a neighbour */
	bool unshared : 1;		/* connected, and no other router of the link thinks so */
	bool stale : 1;
	bool lacks_branch : 1;		/* for want of memory */
};

/* For the whole route, whichever of its paths @rpf stands for */
static inline struct rpf *rpf_trunk(struct rpf *rpf)
{
	return rpf->trunk ?: rpf;
}

static inline struct hello_address rpf_next_hop(const struct router *router, const struct rpf *rpf,
						const struct path *path)
{
	return path->gateway_len ? (struct hello_address){ path->gateway, path->gateway_len } :
				   (struct hello_address){ rpf->address, router->addr_len };
}

/* Whether a proxy has to ask for the source. One whose data has come elsewhere is not there. */
static inline bool rpf_may_be_upstream(const struct rpf *rpf)
{
	return !rpf->local && (rpf->learned_vif == NO_VIF || rpf->learned_vif == rpf->upstream_vif) &&
	       vif_list_has(&rpf->vifs, RPF_LOCAL_LINK, rpf->upstream_vif);
}

struct rpf *rpf_get(struct router *router, const union pim_addr *address);
struct rpf *rpf_get_source(struct router *router, const union pim_addr *address,
			   const union pim_addr *group, const struct flow *owner);
void rpf_set_learned_vif(struct router *router, struct rpf *rpf, int vif);
void rpf_put(struct router *router, struct rpf *rpf);
struct rpf *rpf_next(struct router *router, struct rpf *rpf);

void rpf_invalidate(struct router *router, const struct prefix *prefix);
void rpf_invalidate_all(struct router *router);
void rpf_invalidate_link(struct router *router, const struct iface *iface);
void rpf_forget_link(struct router *router, const struct iface *iface);
void rpf_neighbors_changed(struct router *router, struct iface *iface);
void rpf_touch_link(struct router *router, const struct iface *iface, bool only_connected);
void rpf_refresh_stale(struct router *router, unsigned int budget);
msec_t rpf_next_refresh(const struct router *router);

/* learned_iif.c */
void learned_iif_look_again(struct rpf *rpf);
bool learned_iif_awaits_data(const struct flow *flow);
void learned_iif_forget(struct router *router, struct flow *flow);
bool learned_iif_see_data(struct router *router, struct flow *flow, int vif);

#endif
