// SPDX-License-Identifier: GPL-2.0
/*
 * Numbered multicast traffic, and an account of what became of it.
 *
 * traffic send|receive|tap INTERFACE [NAME=VALUE]...
 *
 * Flow i goes from source + i % sources to group + i % groups. A receiver joins
 * them on UDP sockets; a tap only watches a link. Both print their account for
 * each line on stdin, up to the time that it gives, and then start a new one.
 * All end when stdin does.
 */
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#define PORT			5001
#define JOINS_PER_SOCKET	10
#define WINDOW			1024
#define NS			1000000000ULL

struct address {
	int family;
	union {
		struct sockaddr_in in;
		struct sockaddr_in6 in6;
	};
};

struct payload {
	uint32_t key;			/* tells this set of flows from any other */
	uint32_t flow;
	uint32_t number;
};

struct flow {
	uint32_t first, highest;		/* packets count from 1 */
	uint8_t recent[WINDOW / 8];	/* by number: it has come */
	bool heard;
};

static struct account {
	uint64_t packets, duplicates, flows, last_duplicate, first_packet, reordered;
	uint64_t asserts, assert_bytes, first_assert;
	uint64_t by_sender[256];
	int64_t lost, late_start;
} account;

static char **options;
static struct address source, group;
static unsigned int ifindex, flow_count, source_count, group_count;
static struct flow *flows;

static const char *text_option(const char *name)
{
	for (char **option = options; *option; option++) {
		if (!strncmp(*option, name, strlen(name)) && (*option)[strlen(name)] == '=')
			return *option + strlen(name) + 1;
	}
	return NULL;
}

static double option(const char *name, double otherwise)
{
	return text_option(name) ? atof(text_option(name)) : otherwise;
}

static void parse_address(const char *name, struct address *address)
{
	const char *text = text_option(name) ?: "";

	address->family = strchr(text, ':') ? AF_INET6 : AF_INET;
	address->in.sin_family = address->family;
	if (inet_pton(address->family, text, address->family == AF_INET ?
		      (void *)&address->in.sin_addr : &address->in6.sin6_addr) != 1)
		errx(2, "bad %s", name);
}

static uint32_t *low_word(struct address *address)
{
	return address->family == AF_INET ? &address->in.sin_addr.s_addr :
					    &address->in6.sin6_addr.s6_addr32[3];
}

static struct address nth(struct address base, unsigned int n)
{
	*low_word(&base) = htonl(ntohl(*low_word(&base)) + n);
	return base;
}

static uint32_t key(void)
{
	return *low_word(&source) * 31 + *low_word(&group) + group.family +
	       group.in6.sin6_addr.s6_addr32[0];
}

static uint64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_REALTIME, &time);
	return time.tv_sec * NS + time.tv_nsec;
}

static void set(int fd, int level, int name, int value)
{
	if (setsockopt(fd, level, name, &value, sizeof(value)))
		err(1, "socket option %d", name);
}

static void set_ip(int fd, int name4, int name6, int value)
{
	bool ipv4 = group.family == AF_INET;

	set(fd, ipv4 ? IPPROTO_IP : IPPROTO_IPV6, ipv4 ? name4 : name6, value);
}

static int open_socket(int family, int type, int protocol)
{
	int fd = socket(family, type, protocol);

	if (fd < 0)
		err(1, "socket");
	return fd;
}

static void send_packet(int fd, unsigned int flow, uint32_t number, size_t size)
{
	static char data[65536];
	struct address from = nth(source, flow % source_count), to = nth(group, flow % group_count);
	struct in_pktinfo info4 = { .ipi_ifindex = ifindex, .ipi_spec_dst = from.in.sin_addr };
	struct in6_pktinfo info6 = { .ipi6_addr = from.in6.sin6_addr, .ipi6_ifindex = ifindex };
	bool ipv4 = group.family == AF_INET;
	size_t info_len = ipv4 ? sizeof(info4) : sizeof(info6);
	struct cmsghdr control[4] = { {
		.cmsg_len = CMSG_LEN(info_len),
		.cmsg_level = ipv4 ? IPPROTO_IP : IPPROTO_IPV6,
		.cmsg_type = ipv4 ? IP_PKTINFO : IPV6_PKTINFO,
	} };
	struct iovec vector = { data, size };

	to.in.sin_port = htons(PORT);
	memcpy(data, &(struct payload){ key(), flow, number }, sizeof(struct payload));
	memcpy(&control[1], ipv4 ? (void *)&info4 : &info6, info_len);
	/* A link that is down loses the packet, and the receiver will say so. */
	sendmsg(fd, &(struct msghdr){
		.msg_name = &to.in6, .msg_namelen = sizeof(to.in6),
		.msg_iov = &vector, .msg_iovlen = 1,
		.msg_control = control, .msg_controllen = CMSG_SPACE(info_len),
	}, 0);
}

/* Returns false once stdin has ended. */
static bool sleep_until(uint64_t when)
{
	uint64_t time = now(), left = when > time ? when - time : 0;

	return !ppoll(&(struct pollfd){ .events = POLLIN }, 1,
		      &(struct timespec){ left / NS, left % NS }, NULL);
}

static void run_sender(void)
{
	int fd = open_socket(group.family, SOCK_DGRAM, 0);
	uint64_t total = option("rounds", 1e6) * flow_count, start = now();
	uint64_t burst = option("burst", 1), size = option("size", 64);
	/* A stride with no factor in common with the count scatters the order. */
	uint64_t stride = option("stride", 1);
	/* So many packets in a row carry the same number, and are alike. */
	uint64_t alike = option("alike", 1);
	double gap = NS / option("rate", 10);

	set_ip(fd, IP_MULTICAST_TTL, IPV6_MULTICAST_HOPS, option("ttl", 32));
	set_ip(fd, IP_MULTICAST_LOOP, IPV6_MULTICAST_LOOP, option("loop", 0));
	set_ip(fd, IP_TRANSPARENT, IPV6_TRANSPARENT, 1);
	set_ip(fd, IP_MTU_DISCOVER, IPV6_MTU_DISCOVER, option("df", 0));
	for (uint64_t i = 0; i < total; i++) {
		if (i % burst == 0 && !sleep_until(start + i * gap))
			break;
		send_packet(fd, i * stride % flow_count, i / flow_count / alike + 1, size);
	}
}

static void join_flows(void)
{
	bool any_source = option("any", 0), block = option("block", 0);
	int level = group.family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6, fd = -1;

	setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 65536, 65536 });
	for (unsigned int i = 0; i < (any_source ? group_count : flow_count); i++) {
		struct address from = nth(source, i % source_count), to = nth(group, i % group_count);
		struct group_source_req request = { .gsr_interface = ifindex };

		memcpy(&request.gsr_group, &to.in6, sizeof(to.in6));
		memcpy(&request.gsr_source, &from.in6, sizeof(from.in6));
		if (i % JOINS_PER_SOCKET == 0)
			fd = open_socket(group.family, SOCK_DGRAM, 0);
		if (setsockopt(fd, level, any_source ? MCAST_JOIN_GROUP : MCAST_JOIN_SOURCE_GROUP,
			       &request, sizeof(request)) ||
		    (block && setsockopt(fd, level, MCAST_BLOCK_SOURCE, &request, sizeof(request))))
			err(1, "join");
	}
}

static int open_receiver(void)
{
	int fd = open_socket(group.family, SOCK_DGRAM, 0);
	struct sockaddr_in6 any = { .sin6_family = group.family, .sin6_port = htons(PORT) };

	set(fd, SOL_SOCKET, SO_REUSEADDR, 1);
	if (group.family == AF_INET6)
		set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
	if (bind(fd, (struct sockaddr *)&any, sizeof(any)))
		err(1, "bind");
	join_flows();
	return fd;
}

static int open_tap(void)
{
	int fd = open_socket(AF_PACKET, SOCK_RAW, 0);
	struct sockaddr_ll link = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(group.family == AF_INET ? ETH_P_IP : ETH_P_IPV6),
		.sll_ifindex = ifindex,
	};

	if (bind(fd, (struct sockaddr *)&link, sizeof(link)))
		err(1, "bind");
	return fd;
}

/* Returns the earlier mark. */
static bool mark(struct flow *flow, uint32_t number, bool has_come)
{
	uint8_t *byte = &flow->recent[number % WINDOW / 8], bit = 1 << number % 8;
	bool had_come = *byte & bit;

	*byte = has_come ? *byte | bit : *byte & ~bit;
	return had_come;
}

/* Returns whether the packet is one of ours. */
static bool count_packet(const uint8_t *data, ssize_t len, uint64_t time)
{
	struct payload payload;
	struct flow *flow;
	uint32_t behind;

	memcpy(&payload, data, sizeof(payload));
	if (len < (ssize_t)sizeof(payload) || payload.key != key() || payload.flow >= flow_count)
		return false;
	flow = &flows[payload.flow];
	account.packets++;
	account.flows += !flow->heard;
	account.first_packet = account.first_packet ?: time;
	flow->heard = true;

	if (payload.number > flow->highest) {
		uint32_t step = payload.number - flow->highest;

		if (flow->highest)
			account.lost += step - 1;
		else
			account.late_start += step - 1;
		flow->first = flow->first ?: payload.number;
		for (uint32_t i = 1; i < step && i <= WINDOW; i++)
			mark(flow, flow->highest + i, false);
		mark(flow, payload.number, true);
		flow->highest = payload.number;
		return true;
	}
	behind = flow->highest - payload.number;
	if (behind < WINDOW && !mark(flow, payload.number, true)) {
		account.reordered++;
		if (payload.number < flow->first)
			account.late_start--;
		else
			account.lost--;
	} else {
		account.duplicates++;
		account.last_duplicate = time;
	}
	return true;
}

static void count_frame(const uint8_t *frame, ssize_t len, uint64_t time)
{
	bool ipv4 = group.family == AF_INET;
	const uint8_t *ip = frame + ETH_HLEN, *body = ip + (ipv4 ? 20 : 40);
	uint8_t protocol = ip[ipv4 ? 9 : 6];

	if (protocol == IPPROTO_UDP && count_packet(body + 8, len - (body + 8 - frame), time))
		account.by_sender[frame[2 * ETH_ALEN - 1]]++;
	if (protocol == IPPROTO_PIM && body[0] == 0x25) {
		account.asserts++;
		account.assert_bytes += len - ETH_HLEN;
		account.first_assert = account.first_assert ?: time;
	}
}

/* Counts what came before @until, if that is not zero. */
static void drain(int fd, bool tap, uint64_t until)
{
	static uint8_t data[128];
	static uint64_t time;
	static ssize_t len = -1;

	for (;; len = -1) {
		struct cmsghdr control[4];
		struct iovec vector = { data, sizeof(data) };
		struct msghdr message = {
			.msg_iov = &vector, .msg_iovlen = 1,
			.msg_control = control, .msg_controllen = sizeof(control),
		};

		if (len < 0) {
			struct timespec stamp;

			len = recvmsg(fd, &message, MSG_DONTWAIT | MSG_TRUNC);
			if (len < 0)
				return;
			memcpy(&stamp, &control[1], sizeof(stamp));
			time = stamp.tv_sec * NS + stamp.tv_nsec;
		}
		if (until && time >= until)
			return;
		if (tap)
			count_frame(data, len, time);
		else
			count_packet(data, len, time);
	}
}

static void report(void)
{
	const char *separator = "";

	printf("{\"packets\":%lu,\"duplicates\":%lu,\"lost\":%ld,\"flows\":%lu,\"late_start\":%ld,",
	       account.packets, account.duplicates, account.lost, account.flows, account.late_start);
	printf("\"first_packet\":%.6f,\"last_duplicate\":%.6f,\"first_assert\":%.6f,",
	       account.first_packet / 1e9, account.last_duplicate / 1e9, account.first_assert / 1e9);
	printf("\"reordered\":%lu,", account.reordered);
	printf("\"asserts\":%lu,\"assert_bytes\":%lu,\"senders\":{", account.asserts,
	       account.assert_bytes);
	for (int i = 0; i < 256; i++) {
		if (account.by_sender[i]) {
			printf("%s\"%d\":%lu", separator, i, account.by_sender[i]);
			separator = ",";
		}
	}
	puts("}}");
	fflush(stdout);
	account = (struct account){};
	for (unsigned int i = 0; i < flow_count; i++)
		flows[i].heard = false;
}

/* It reads in batches, and at the lowest priority, to take little from the routers. */
static void run_counter(bool tap)
{
	int fd = tap ? open_tap() : open_receiver();
	char command[32] = "0";

	flows = calloc(flow_count, sizeof(*flows));
	if (!flows)
		err(1, "flows");
	set(fd, SOL_SOCKET, SO_RCVBUFFORCE, 768 << 20);
	set(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);
	setpriority(PRIO_PROCESS, 0, 19);
	do {
		drain(fd, tap, strtoull(command, NULL, 10));
		report();
		while (!option("lazy", 0) && sleep_until(now() + NS))
			drain(fd, tap, 0);
	} while (fgets(command, sizeof(command), stdin));
}

int main(int argc, char **argv)
{
	if (argc < 3)
		errx(2, "usage: traffic send|receive|tap INTERFACE [NAME=VALUE]...");
	options = argv + 3;
	ifindex = if_nametoindex(argv[2]);
	if (!ifindex)
		err(2, "%s", argv[2]);
	parse_address("source", &source);
	parse_address("group", &group);
	flow_count = option("flows", 1);
	source_count = option("sources", 1);
	group_count = option("groups", flow_count);
	if (option("realtime", 0) && sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 }))
		err(1, "real-time priority");

	if (!strcmp(argv[1], "send"))
		run_sender();
	else
		run_counter(!strcmp(argv[1], "tap"));
	return 0;
}
