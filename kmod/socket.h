/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PACKPIM_SOCKET_H
#define PACKPIM_SOCKET_H

#include "codec/decode.h"

struct packpim_family;
struct socket;

struct packpim_envelope {
	int ifindex;			/* zero to follow the routing table */
	int tos;			/* negative for a control message */
	int ttl;			/* zero for the route's */
	bool fragment;
};

int packpim_socket_option(const struct packpim_family *family, struct socket *socket, int option4,
			  int option6, int value);
int packpim_socket_open(struct packpim_family *family);
void packpim_socket_close(struct packpim_family *family);
int packpim_socket_send(struct packpim_family *family, const struct pim_message *message,
			const struct packpim_envelope *envelope);

#endif
