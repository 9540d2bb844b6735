/* SPDX-License-Identifier: GPL-2.0 */
/* The multicast routing socket of one family: the kernel's tables, and IGMP or MLD. */
#ifndef PACKPIM_LINUX_MROUTE_H
#define PACKPIM_LINUX_MROUTE_H

#include "linux/session.h"
#include "linux/socket.h"
#include "linux/vrf.h"

struct mroute {
	unsigned int addr_len;
	struct session *session;	/* has the extra vifs */
	int fd;
	int table_fd;			/* what is made through a second socket outlives the first */
	int inherited[MAX_VIFS];	/* the ifindex of each vif that is still to be claimed */
	u32 drops;			/* as last reported by the socket */
	int memberships[MAX_VIFS];	/* a socket for each vif, as one may join only 20 groups */
};

struct mroute_input {
	struct socket_input got;
	u32 lost_before;
	bool is_membership;		/* an upcall says nothing that the module has not said */
};

int mroute_open(struct mroute *mroute, unsigned int addr_len, const struct vrf *vrf,
		struct session *session);
void mroute_close(struct mroute *mroute);
int mroute_flush(const struct mroute *mroute);
int mroute_inherit(struct mroute *mroute, const int *ifindexes);
int mroute_choose_vif(const struct mroute *mroute, vifs_t vacant, int ifindex);
bool mroute_drop_unclaimed(struct mroute *mroute);
int mroute_add_vif(struct mroute *mroute, int vif, int ifindex, bool as_router);
int mroute_listen(struct mroute *mroute, int vif, int ifindex, bool as_router);
void mroute_delete_vif(struct mroute *mroute, int vif);

/* mroute_io.c */
int mroute_prepare_io(const struct mroute *mroute);
bool mroute_receive(struct mroute *mroute, struct mroute_input *input);

#endif
