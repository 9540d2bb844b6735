// SPDX-License-Identifier: GPL-2.0
/*
 * The control socket. The kernel picks its abstract name and the module tells
 * it to clients, so nobody can take the name first and pose as the agent.
 */
#include <sys/un.h>
#include <unistd.h>

#include "daemon/daemon.h"
#include "linux/socket.h"

#define MAX_CLIENTS	32
#define PAUSE_SECONDS	0.1

struct client {
	ev_io watcher;
	bool in_use;
	bool answering;
	u64 number;
	size_t received;
	char line[MAX_REQUEST_LEN];
	struct answer answer;
	size_t written;			/* of answer.out */
};

struct server {
	ev_io listener;
	ev_timer pause;
	u64 accepted;
	struct client clients[MAX_CLIENTS];
};

static void drop_client(struct ev_loop *loop, struct client *client)
{
	if (!client->in_use)
		return;
	ev_io_stop(loop, &client->watcher);
	close(client->watcher.fd);
	answer_free(&client->answer);
	client->in_use = false;
}

/* Returns whether to go on. */
static bool read_request(struct daemon *daemon, struct client *client)
{
	ssize_t len = read(client->watcher.fd, client->line + client->received,
			   sizeof(client->line) - 1 - client->received);

	if (len <= 0)
		return len && errno == EAGAIN;
	client->received += len;
	if (!memchr(client->line, '\n', client->received) &&
	    client->received < sizeof(client->line) - 1)
		return true;

	answer_begin(&client->answer, client->line);
	client->answering = true;
	ev_io_stop(daemon->loop, &client->watcher);
	ev_io_set(&client->watcher, client->watcher.fd, EV_WRITE);
	ev_io_start(daemon->loop, &client->watcher);
	return true;
}

/* A few rows a turn, and only as fast as the client reads them. */
static bool write_answer(struct daemon *daemon, struct client *client)
{
	struct answer *answer = &client->answer;
	ssize_t len;

	if (client->written == answer->out.len) {
		struct subject subject = daemon_subject(daemon);

		client->written = 0;
		if (!answer_continue(answer, &subject))
			return false;
	}
	len = send(client->watcher.fd, answer->out.bytes + client->written,
		   answer->out.len - client->written, MSG_NOSIGNAL);
	if (len < 0)
		return errno == EAGAIN;
	client->written += len;
	return true;
}

static void client_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct client *client = container_of(watcher, struct client, watcher);
	struct daemon *daemon = ev_userdata(loop);

	if (!(client->answering ? write_answer(daemon, client) : read_request(daemon, client)))
		drop_client(loop, client);
}

static bool is_trusted(int fd)
{
	struct ucred peer;
	socklen_t len = sizeof(peer);

	return !getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &len) &&
	       (!peer.uid || peer.uid == geteuid());
}

/* With every place taken, the oldest client is the one that is stuck. */
static struct client *find_place(struct ev_loop *loop, struct server *server)
{
	struct client *oldest = server->clients;

	for (struct client *client = oldest; client < server->clients + MAX_CLIENTS; client++) {
		if (!client->in_use)
			return client;
		if (client->number < oldest->number)
			oldest = client;
	}
	drop_client(loop, oldest);
	return oldest;
}

static void pause_ended(struct ev_loop *loop, ev_timer *timer, int events)
{
	ev_io_start(loop, &container_of(timer, struct server, pause)->listener);
}

static void listener_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
	struct server *server = container_of(watcher, struct server, listener);
	int fd = accept4(watcher->fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
	struct client *client;

	/* The client stays in the queue, and would wake us again at once. */
	if (fd < 0 && errno != EAGAIN) {
		ev_io_stop(loop, watcher);
		ev_timer_init(&server->pause, pause_ended, PAUSE_SECONDS, 0);
		ev_timer_start(loop, &server->pause);
	}
	if (fd < 0)
		return;
	if (!is_trusted(fd)) {
		close(fd);
		return;
	}
	client = find_place(loop, server);
	*client = (struct client){ .in_use = true, .number = server->accepted++ };
	ev_io_init(&client->watcher, client_ready, fd, EV_READ);
	ev_io_start(loop, &client->watcher);
}

/* Sets daemon->server and daemon->name. */
int server_open(struct daemon *daemon)
{
	int fd = socket_open(AF_UNIX, SOCK_STREAM, 0, 0);
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	socklen_t len = sizeof(address);

	if (fd < 0)
		return fd;
	if (!bind(fd, (struct sockaddr *)&address, sizeof(sa_family_t)) && !listen(fd, 128) &&
	    !getsockname(fd, (struct sockaddr *)&address, &len))
		daemon->server = calloc(1, sizeof(*daemon->server));
	if (!daemon->server)
		return socket_or_error(fd, -errno);
	snprintf(daemon->name, sizeof(daemon->name), "%s", address.sun_path + 1);
	ev_io_init(&daemon->server->listener, listener_ready, fd, EV_READ);
	ev_io_start(daemon->loop, &daemon->server->listener);
	return 0;
}

void server_close(struct daemon *daemon)
{
	struct server *server = daemon->server;

	if (!server)
		return;
	for (int i = 0; i < MAX_CLIENTS; i++)
		drop_client(daemon->loop, &server->clients[i]);
	ev_io_stop(daemon->loop, &server->listener);
	ev_timer_stop(daemon->loop, &server->pause);
	close(server->listener.fd);
	free(server);
}
