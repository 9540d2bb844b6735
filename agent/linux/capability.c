// SPDX-License-Identifier: GPL-2.0
/* The agent runs with CAP_NET_ADMIN, and keeps in reserve what a reload may need for a socket. */
#include <errno.h>
#include <sys/prctl.h>

#include "linux/capability.h"
#include "linux/socket.h"

/* Raw sockets are for BFD, and low ports for MSDP and Auto-RP. Other routers may lack that one. */
int capability_drop_others(void)
{
	cap_flag_value_t may_bind = CAP_CLEAR;
	cap_t caps = cap_get_proc(), kept;
	int err;

	if (!caps)
		return -errno;
	cap_get_flag(caps, CAP_NET_BIND_SERVICE, CAP_PERMITTED, &may_bind);
	cap_free(caps);
	kept = cap_from_text(may_bind ? "cap_net_admin=ep cap_net_raw,cap_net_bind_service=p" :
					"cap_net_admin=ep cap_net_raw=p");
	err = !kept || cap_set_proc(kept) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) ? -errno : 0;
	cap_free(kept);
	return err;
}

int capability_set(cap_value_t capability, cap_flag_value_t value)
{
	cap_t caps = cap_get_proc();
	int err = !caps || cap_set_flag(caps, CAP_EFFECTIVE, 1, &capability, value) ||
		  cap_set_proc(caps) ? -errno : 0;

	cap_free(caps);
	return err;
}

/* In IPv4. Without the capability, the system may still allow the port. */
int capability_bind(int fd, const union pim_addr *own, u16 port)
{
	bool raised = port && !capability_set(CAP_NET_BIND_SERVICE, CAP_SET);
	int err = socket_bind(fd, own, 4, port);

	if (raised)
		capability_set(CAP_NET_BIND_SERVICE, CAP_CLEAR);
	return err;
}
