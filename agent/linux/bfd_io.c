// SPDX-License-Identifier: GPL-2.0
/*
 * A raw socket sends, and gets a copy of what arrives, behind the firewall and IPsec.
 * A packet socket on each link shows what other daemons of this router send there.
 */
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <unistd.h>

#include "linux/bfd_io.h"
#include "linux/capability.h"
#include "linux/socket.h"

#define BUFFER_BYTES	(1 << 20)
#define MAX_PACKET	0xffff

#define LOAD(size, at)	BPF_STMT(BPF_LD | (size) | BPF_ABS, (at))
#define SKIP_IF(value)	BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, (value), 1, 0)
#define IPV4_LEN_TO_X	BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0)
#define LOAD_PORT_AT_X	BPF_STMT(BPF_LD | BPF_H | BPF_IND, 2)
#define DROP		BPF_STMT(BPF_RET, 0)
#define ACCEPT		BPF_STMT(BPF_RET, MAX_PACKET)
#define PROGRAM(code)	((struct sock_fprog){ ARRAY_SIZE(code), (struct sock_filter *)(code) })

/* A raw socket sees the IPv4 header, but not the IPv6 one. */
static const struct sock_filter incoming4[] = {
	IPV4_LEN_TO_X, LOAD_PORT_AT_X, SKIP_IF(BFD_PORT), DROP, ACCEPT
};
static const struct sock_filter incoming6[] = {
	LOAD(BPF_H, 2), SKIP_IF(BFD_PORT), DROP, ACCEPT
};

static const struct sock_filter outgoing4[] = {
	LOAD(BPF_W, SKF_AD_OFF + SKF_AD_PKTTYPE), SKIP_IF(PACKET_OUTGOING), DROP,
	LOAD(BPF_W, SKF_AD_OFF + SKF_AD_PROTOCOL), SKIP_IF(ETH_P_IP), DROP,
	LOAD(BPF_B, offsetof(struct iphdr, ttl)), SKIP_IF(BFD_TTL), DROP,
	LOAD(BPF_B, offsetof(struct iphdr, protocol)), SKIP_IF(IPPROTO_UDP), DROP,
	LOAD(BPF_H, offsetof(struct iphdr, frag_off)),
	BPF_STMT(BPF_ALU | BPF_AND | BPF_K, IP_OFFMASK), SKIP_IF(0), DROP,
	IPV4_LEN_TO_X, LOAD_PORT_AT_X, SKIP_IF(BFD_PORT), DROP, ACCEPT
};

static const struct sock_filter outgoing6[] = {
	LOAD(BPF_W, SKF_AD_OFF + SKF_AD_PKTTYPE), SKIP_IF(PACKET_OUTGOING), DROP,
	LOAD(BPF_W, SKF_AD_OFF + SKF_AD_PROTOCOL), SKIP_IF(ETH_P_IPV6), DROP,
	LOAD(BPF_B, offsetof(struct ip6_hdr, ip6_hlim)), SKIP_IF(BFD_TTL), DROP,
	LOAD(BPF_B, offsetof(struct ip6_hdr, ip6_nxt)), SKIP_IF(IPPROTO_UDP), DROP,
	LOAD(BPF_H, sizeof(struct ip6_hdr) + 2), SKIP_IF(BFD_PORT), DROP, ACCEPT
};

static u64 buffer[MAX_PACKET / sizeof(u64) + 1];

static int open_filtered(int domain, int type, int protocol, int vrf, struct sock_fprog filter)
{
	int fd = capability_set(CAP_NET_RAW, CAP_SET);

	if (fd)
		return fd;
	fd = socket_open(domain, type, protocol, vrf);
	capability_set(CAP_NET_RAW, CAP_CLEAR);
	if (fd < 0)
		return fd;
	socket_set_receive_buffer(fd, BUFFER_BYTES);
	return socket_or_error(fd, socket_set(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter,
					      sizeof(filter)));
}

int bfd_io_open(unsigned int addr_len, int vrf)
{
	bool ipv4 = addr_len == 4;
	int fd = open_filtered(addr_family(addr_len), SOCK_RAW, IPPROTO_UDP, vrf,
			       ipv4 ? PROGRAM(incoming4) : PROGRAM(incoming6));
	int err;

	if (fd < 0)
		return fd;
	/* Packets for a dead neighbour wait for its link address, and count against this. */
	socket_set_int(fd, SOL_SOCKET, SO_SNDBUFFORCE, BUFFER_BYTES);
	if (ipv4)
		err = socket_set_int(fd, IPPROTO_IP, IP_TTL, BFD_TTL) ?:
		      socket_set_int(fd, SOL_SOCKET, SO_DONTROUTE, 1);
	else
		err = socket_set_int(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, BFD_TTL) ?:
		      socket_set_int(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1);
	return socket_or_error(fd, err ?: socket_prepare_raw(fd, addr_len));
}

/* Only a socket for all protocols sees packets leave. */
int bfd_io_open_tap(unsigned int addr_len, int ifindex)
{
	struct sockaddr_ll link = {
		.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = ifindex,
	};
	int fd = open_filtered(AF_PACKET, SOCK_DGRAM, 0, 0,
			       addr_len == 4 ? PROGRAM(outgoing4) : PROGRAM(outgoing6));

	if (fd < 0)
		return fd;
	return socket_or_error(fd, bind(fd, (struct sockaddr *)&link, sizeof(link)) ? -errno : 0);
}

int bfd_io_loop_back(int fd, unsigned int addr_len, const struct packet *packet)
{
	int level = addr_len == 4 ? IPPROTO_IP : IPPROTO_IPV6;
	int option = addr_len == 4 ? IP_TRANSPARENT : IPV6_TRANSPARENT, err;
	struct packet local = *packet;

	/* IPv4 would look on the link for an address that is borrowed from another device. */
	if (addr_len == 4)
		local.ifindex = 0;
	err = socket_set_int(fd, level, option, 1);
	if (err)
		return err;
	err = socket_send(fd, addr_len, &local);
	socket_set_int(fd, level, option, 0);
	return err;
}

/*
 * A VRF's device drops what is sent to its own link-local addresses. And the `local` table
 * comes first, so the default VRF would get the packet if it had the same address.
 */
bool bfd_io_vrf_loops_back(const union pim_addr *own, unsigned int addr_len)
{
	struct sockaddr_in6 address;
	size_t len = socket_address(&address, own, addr_len);
	bool only_in_vrf;
	int fd;

	if (addr_len == 16 && addr_is_link_local(own, 16))
		return false;
	fd = socket_open(addr_family(addr_len), SOCK_DGRAM, 0, 0);
	if (fd < 0)
		return false;
	only_in_vrf = bind(fd, (struct sockaddr *)&address, len) && errno == EADDRNOTAVAIL;
	close(fd);
	return only_in_vrf;
}

static void strip_header(struct bfd_input *input, unsigned int addr_len)
{
	const struct ip6_hdr *ip6 = (const void *)buffer;
	const struct iphdr *ip = (const void *)buffer;
	struct packet *packet = &input->packet;
	bool ipv4 = addr_len == 4;
	size_t len = min_u64(packet->len, ipv4 ? ip->ihl * 4U : sizeof(*ip6));

	packet->source = addr_from(ipv4 ? (const void *)&ip->saddr : &ip6->ip6_src, addr_len);
	packet->destination = addr_from(ipv4 ? (const void *)&ip->daddr : &ip6->ip6_dst, addr_len);
	input->ttl = ipv4 ? ip->ttl : ip6->ip6_hlim;
	packet->data += len;
	packet->len -= len;
}

bool bfd_io_receive(int fd, unsigned int addr_len, struct bfd_input *input)
{
	struct socket_input got;

	if (!socket_receive(fd, buffer, sizeof(buffer), &got))
		return false;
	*input = (struct bfd_input){ .packet = got.packet, .ttl = got.ttl };
	if (addr_len == 4)
		strip_header(input, 4);
	/* Any datagram may have come before the filter was in place. */
	if (input->packet.len < 4 || wire_get16(input->packet.data + 2) != BFD_PORT)
		input->packet.ifindex = 0;
	return true;
}

bool bfd_io_overhear(int tap, unsigned int addr_len, struct bfd_input *input)
{
	struct sockaddr_ll link = {};
	socklen_t link_len = sizeof(link);
	ssize_t len = recvfrom(tap, buffer, sizeof(buffer), 0, (struct sockaddr *)&link, &link_len);

	if (len < 0)
		return false;
	*input = (struct bfd_input){
		.packet = { .ifindex = link.sll_ifindex, .data = (u8 *)buffer, .len = len },
		.outgoing = true,
	};
	strip_header(input, addr_len);
	return true;
}

static bool lists_port(const char *path)
{
	FILE *file = fopen(path, "re");
	bool found = false;
	char line[256];

	if (!file)
		return errno != ENOENT;
	while (!found && fgets(line, sizeof(line), file)) {
		const char *slot = strchr(line, ':'), *port = slot ? strchr(slot + 1, ':') : NULL;

		found = port && strtoul(port + 1, NULL, 16) == BFD_PORT;
	}
	fclose(file);
	return found;
}

/* Trying to bind it could make a daemon fail that starts at that moment. */
bool bfd_io_port_is_taken(void)
{
	return access("/proc/self/net/udp", R_OK) || lists_port("/proc/self/net/udp") ||
	       lists_port("/proc/self/net/udp6");
}
