// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <netinet/in.h>
#include <unistd.h>

#include <linux/filter.h>
#include <linux/mroute.h>
#include <linux/mroute6.h>

#include "linux/mroute.h"

static int set_option(const struct mroute *mroute, int fd, int option4, int option6,
		      const void *value, size_t len)
{
	if (mroute->addr_len == 4)
		return socket_set(fd, IPPROTO_IP, option4, value, len);
	return socket_set(fd, IPPROTO_IPV6, option6, value, len);
}

/* Without @ifindex, the register vif */
static int change_vif(const struct mroute *mroute, int option4, int option6, int vif, int ifindex)
{
	struct vifctl vif4 = {
		.vifc_vifi = vif,
		.vifc_flags = ifindex ? VIFF_USE_IFINDEX : VIFF_REGISTER,
		.vifc_threshold = 1,
		.vifc_lcl_ifindex = ifindex,
	};
	struct mif6ctl vif6 = {
		.mif6c_mifi = vif,
		.mif6c_flags = ifindex ? 0 : MIFF_REGISTER,
		.vifc_threshold = 1,
		.mif6c_pifi = ifindex,
	};

	if (vif >= IPMR_VIFS)
		return session_set_extra_vif(mroute->session, mroute->addr_len, vif, ifindex);
	if (mroute->addr_len == 4)
		return set_option(mroute, mroute->table_fd, option4, option6, &vif4, sizeof(vif4));
	if (ifindex > UINT16_MAX)
		return -ERANGE;
	return set_option(mroute, mroute->table_fd, option4, option6, &vif6, sizeof(vif6));
}

static int choose_table(const struct mroute *mroute, u32 table)
{
	if (!table)
		return 0;
	return set_option(mroute, mroute->table_fd, MRT_TABLE, MRT6_TABLE, &table, sizeof(table)) ?:
	       set_option(mroute, mroute->fd, MRT_TABLE, MRT6_TABLE, &table, sizeof(table));
}

int mroute_open(struct mroute *mroute, unsigned int addr_len, const struct vrf *vrf,
		struct session *session)
{
	int family = addr_family(addr_len), protocol = addr_len == 4 ? IPPROTO_IGMP : IPPROTO_ICMPV6;
	struct sock_filter drop = BPF_STMT(BPF_RET | BPF_K, 0);
	struct sock_fprog drop_all = { 1, &drop };
	int on = 1;

	*mroute = (struct mroute){
		.addr_len = addr_len, .session = session,
		.fd = socket_open(family, SOCK_RAW, protocol, vrf->ifindex),
	};
	if (mroute->fd < 0)
		return mroute->fd;
	mroute->table_fd = socket_open(family, SOCK_RAW, protocol, vrf->ifindex);
	if (mroute->table_fd < 0)
		return mroute->table_fd;
	return socket_set(mroute->table_fd, SOL_SOCKET, SO_ATTACH_FILTER, &drop_all,
			  sizeof(drop_all)) ?:
	       choose_table(mroute, vrf->table) ?: mroute_prepare_io(mroute) ?:
	       set_option(mroute, mroute->fd, MRT_INIT, MRT6_INIT, &on, sizeof(on));
}

int mroute_flush(const struct mroute *mroute)
{
	int what = MRT_FLUSH_MFC_STATIC | MRT_FLUSH_VIFS_STATIC;

	return set_option(mroute, mroute->table_fd, MRT_FLUSH, MRT6_FLUSH, &what, sizeof(what)) ?:
	       session_set_extra_vif(mroute->session, mroute->addr_len, NO_VIF, 0);
}

/* Keeps the vifs that an earlier agent has left, or without @ifindexes removes all that it has. */
int mroute_inherit(struct mroute *mroute, const int *ifindexes)
{
	int err = ifindexes ? 0 : mroute_flush(mroute);

	if (ifindexes)
		memcpy(mroute->inherited, ifindexes, sizeof(mroute->inherited));
	if (!err && !mroute->inherited[REGISTER_VIF])
		err = change_vif(mroute, MRT_ADD_VIF, MRT6_ADD_MIF, REGISTER_VIF, 0);
	mroute->inherited[REGISTER_VIF] = 0;
	return err;
}

/* Returns the vif that the interface has inherited, or else one of @vacant, or NO_VIF. */
int mroute_choose_vif(const struct mroute *mroute, vifs_t vacant, int ifindex)
{
	for (int vif = 0; vif < MAX_VIFS; vif++) {
		if (mroute->inherited[vif] == ifindex)
			return vif;
		if (mroute->inherited[vif])
			vifs_remove(&vacant, vif);
	}
	return vifs_first(vacant);
}

/* Removes the inherited vifs that no interface has claimed. Returns whether there were any. */
bool mroute_drop_unclaimed(struct mroute *mroute)
{
	bool any = false;

	for (int vif = 0; vif < MAX_VIFS; vif++) {
		if (mroute->inherited[vif])
			any |= !change_vif(mroute, MRT_DEL_VIF, MRT6_DEL_MIF, vif, 0);
		mroute->inherited[vif] = 0;
	}
	return any;
}

/* The vifs and entries stay until the module's session ends. */
void mroute_close(struct mroute *mroute)
{
	if (mroute->fd > 0)
		close(mroute->fd);
	if (mroute->table_fd > 0)
		close(mroute->table_fd);
}

/* ALL-PIM-ROUTERS, all routers (for leaves), and where current reports go */
static int join_router_groups(int fd, unsigned int addr_len, int ifindex)
{
	static const u8 last_bytes[] = { 13, 2, 22 };

	for (size_t i = 0; i < ARRAY_SIZE(last_bytes); i++) {
		union pim_addr group = { .bytes = { addr_len == 4 ? 224 : 0xff } };
		struct group_req request = { .gr_interface = ifindex };

		group.bytes[1] = addr_len == 4 ? 0 : 2;
		group.bytes[addr_len - 1] = last_bytes[i];
		socket_address(&request.gr_group, &group, addr_len);
		if (setsockopt(fd, addr_len == 4 ? IPPROTO_IP : IPPROTO_IPV6, MCAST_JOIN_GROUP,
			       &request, sizeof(request)))
			return -errno;
	}
	return 0;
}

/* The kernel reports those groups, which a proxy's provider would not hear from a host. */
int mroute_listen(struct mroute *mroute, int vif, int ifindex, bool as_router)
{
	int *fd = &mroute->memberships[vif], err = 0;

	if (as_router == (*fd > 0))
		return 0;
	if (as_router) {
		*fd = socket_open(addr_family(mroute->addr_len), SOCK_DGRAM, 0, 0);
		err = *fd < 0 ? *fd : join_router_groups(*fd, mroute->addr_len, ifindex);
	}
	if (*fd > 0 && (err || !as_router)) {
		close(*fd);
		*fd = 0;
	}
	return err;
}

int mroute_add_vif(struct mroute *mroute, int vif, int ifindex, bool as_router)
{
	int err = mroute_listen(mroute, vif, ifindex, as_router);

	if (!err && !mroute->inherited[vif])
		err = change_vif(mroute, MRT_ADD_VIF, MRT6_ADD_MIF, vif, ifindex);
	if (err) {
		mroute_listen(mroute, vif, ifindex, false);
		return err;
	}
	mroute->inherited[vif] = 0;
	return 0;
}

/* The kernel has done this itself if the device is gone. */
void mroute_delete_vif(struct mroute *mroute, int vif)
{
	change_vif(mroute, MRT_DEL_VIF, MRT6_DEL_MIF, vif, 0);
	mroute_listen(mroute, vif, 0, false);
}
