// SPDX-License-Identifier: GPL-2.0
/* Sends one Query, and gathers its Replies. */
#include <bsd/stdlib.h>
#include <errno.h>
#include <net/if.h>
#include <netinet/in.h>
#include <poll.h>
#include <time.h>
#include <unistd.h>

#include "cli/trace.h"
#include "linux/socket.h"

#define REPLY_MS 1500

static void check(int err, const char *what)
{
	if (err < 0)
		cli_fail(EXIT_FAILURE, "cannot %s: %s", what, strerror(-err));
}

static int open_socket(const struct tracer *tracer)
{
	const char *name = tracer->cli->vrf;
	int vrf = name ? if_nametoindex(name) : 0;
	int fd = name && !vrf ? -ENODEV : socket_open(addr_family(tracer->addr_len), SOCK_DGRAM, 0, vrf);

	check(fd, "open a socket");
	return fd;
}

/* Returns the socket's port. */
static u16 own_end(int fd, unsigned int addr_len, union pim_addr *address)
{
	struct sockaddr_in6 own = {};
	socklen_t len = sizeof(own);

	check(getsockname(fd, (struct sockaddr *)&own, &len) ? -errno : 0, "read the socket's address");
	*address = addr_len == 4 ? addr_from(&((struct sockaddr_in *)&own)->sin_addr, 4) :
				   addr_from(&own.sin6_addr, 16);
	return ntohs(own.sin6_port);
}

/* The address that the route to the router gives us. Replies come from others too. */
static void find_client(struct tracer *tracer)
{
	int fd = open_socket(tracer);
	struct sockaddr_in6 to;
	size_t len = socket_address(&to, &tracer->router, tracer->addr_len);

	to.sin6_port = htons(MTRACE_PORT);
	check(connect(fd, (struct sockaddr *)&to, len) ? -errno : 0, "reach that router");
	own_end(fd, tracer->addr_len, &tracer->query.client);
	close(fd);
}

void tracer_open(struct tracer *tracer)
{
	union pim_addr any;

	tracer->fd = open_socket(tracer);
	check(socket_bind(tracer->fd, &addr_any, tracer->addr_len, 0), "bind a socket");
	tracer->query.port = own_end(tracer->fd, tracer->addr_len, &any);
	tracer->query.type = MTRACE_QUERY;
	tracer->query.id = arc4random();
	if (tracer->request)
		return;
	find_client(tracer);
	if (tracer->addr_len == 4)
		check(socket_set_int(tracer->fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DO), "set DF");
}

static void send_query(const struct tracer *tracer)
{
	static struct writer out;

	if (tracer->request) {
		cli_set_number(tracer->request, "trace", tracer->query.id);
		cli_set_number(tracer->request, "hops", tracer->query.hops);
		cli_set_number(tracer->request, "port", tracer->query.port);
		cli_ask(tracer->cli, json_object_get(tracer->request), NULL, NULL);
		return;
	}
	out.addr_len = tracer->addr_len;
	mtrace_put_header(&out, &tracer->query);
	check(socket_send(tracer->fd, tracer->addr_len, &(struct packet){
		.source = tracer->query.client, .destination = tracer->router, .port = MTRACE_PORT,
		.data = out.data, .len = out.len,
	}), "send the Query");
}

static u64 milliseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

static bool answers(const struct mtrace_message *reply, const struct mtrace_header *query)
{
	const struct mtrace_header *header = &reply->header;

	return header->type == MTRACE_REPLY && header->id == query->id && reply->count &&
	       addr_equal(&header->group, &query->group) && addr_equal(&header->source, &query->source) &&
	       reply->returned + reply->count <= query->hops;
}

/* Section 5.9: a long path comes in parts, in any order. Returns whether all of it has come. */
bool tracer_ask(struct tracer *tracer, unsigned int hops, struct trace_path *path)
{
	struct pollfd readable = { .fd = tracer->fd, .events = POLLIN };
	u64 until = milliseconds() + REPLY_MS, now;
	bool have[MTRACE_MAX_HOPS] = {};
	static u8 data[MTRACE_MAX_LEN];

	tracer->query.id++;
	tracer->query.hops = hops;
	path->count = 0;
	send_query(tracer);
	while ((now = milliseconds()) < until) {
		ssize_t len = poll(&readable, 1, until - now) > 0 ? recv(tracer->fd, data, sizeof(data), 0) : 0;
		struct mtrace_message reply;

		if (len <= 0 || mtrace_decode(&reply, data, len, tracer->addr_len) ||
		    !answers(&reply, &tracer->query))
			continue;
		for (unsigned int i = 0; i < reply.count; i++) {
			path->blocks[reply.returned + i] = mtrace_block_at(&reply, i);
			have[reply.returned + i] = true;
		}
		if (mtrace_block_at(&reply, reply.count - 1).code != MTRACE_NO_SPACE)
			path->count = reply.returned + reply.count;
		if (path->count && !memchr(have, false, path->count))
			return true;
	}
	return false;
}
