// SPDX-License-Identifier: GPL-2.0
/* Serves /metrics for the agent, which has started us with its socket as standard input. */
#include <bsd/string.h>
#include <dlfcn.h>
#include <errno.h>
#include <linux/capability.h>
#include <microhttpd.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>

#include "cli/cli.h"

#define LIBRARY			"libmicrohttpd.so.12"
#define MAX_CONNECTIONS		512
#define MAX_FROM_ONE_HOST	256
#define IDLE_SECONDS		10
#define NICENESS		10
/* A page is served again for so many times as long as it took to make. */
#define PAGE_LIFE		9

/* Loaded only here, since it brings TLS libraries that would slow every other command. */
#define FUNCTION(name) typeof(MHD_##name) *name

static struct {
	FUNCTION(start_daemon);
	FUNCTION(run_wait);
	FUNCTION(create_response_from_fd);
	FUNCTION(create_response_from_buffer);
	FUNCTION(add_response_header);
	FUNCTION(queue_response);
	FUNCTION(destroy_response);
} http;

struct server {
	struct cli *cli;
	struct MHD_Response *page;	/* NULL if the last could not be made */
	double page_until;
};

static void *loaded(void *found)
{
	if (!found)
		cli_fail(EXIT_FAILURE, "metrics-listen needs libmicrohttpd: %s", dlerror());
	return found;
}

#define LOAD(name) (http.name = loaded(dlsym(library, "MHD_" #name)))

static void load_library(void)
{
	void *library = loaded(dlopen(LIBRARY, RTLD_NOW));

	LOAD(start_daemon);
	LOAD(run_wait);
	LOAD(create_response_from_fd);
	LOAD(create_response_from_buffer);
	LOAD(add_response_header);
	LOAD(queue_response);
	LOAD(destroy_response);
}

static double seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

/* In a child, since any failure ends the process. Returns whether all of it is in @fd. */
static bool write_page(struct cli *cli, int fd)
{
	pid_t child = fork();
	int status;

	if (!child) {
		if (dup2(fd, STDOUT_FILENO) < 0)
			_exit(EXIT_FAILURE);
		/* The next agent needs the port. */
		close(STDIN_FILENO);
		cli_show_metrics(cli);
		_exit(fflush(stdout) || ferror(stdout));
	}
	return child > 0 && waitpid(child, &status, 0) == child && !status;
}

/* However many ask, the agent spends a tenth of its time on them at most. */
static void renew_page(struct server *server)
{
	double began = seconds();
	int fd;

	if (began < server->page_until)
		return;
	if (server->page)
		http.destroy_response(server->page);
	fd = memfd_create("metrics", MFD_CLOEXEC);
	server->page = fd >= 0 && write_page(server->cli, fd) ?
		       http.create_response_from_fd(lseek(fd, 0, SEEK_END), fd) : NULL;
	if (server->page)
		http.add_response_header(server->page, MHD_HTTP_HEADER_CONTENT_TYPE,
					 "text/plain; version=0.0.4; charset=utf-8");
	else if (fd >= 0)
		close(fd);
	server->page_until = seconds() + (server->page ? PAGE_LIFE * (seconds() - began) : 1);
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned int status, char *text)
{
	struct MHD_Response *response = http.create_response_from_buffer(strlen(text), text,
									 MHD_RESPMEM_PERSISTENT);
	enum MHD_Result result = response ? http.queue_response(connection, status, response) : MHD_NO;

	if (response)
		http.destroy_response(response);
	return result;
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *url,
			      const char *method, const char *version, const char *upload,
			      size_t *upload_len, void **state)
{
	struct server *server = context;

	if (strcmp(method, MHD_HTTP_METHOD_GET) && strcmp(method, MHD_HTTP_METHOD_HEAD))
		return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "Only GET is served.\n");
	if (strcmp(url, "/metrics"))
		return refuse(connection, MHD_HTTP_NOT_FOUND, "The metrics are at /metrics.\n");
	renew_page(server);
	if (!server->page)
		return refuse(connection, MHD_HTTP_SERVICE_UNAVAILABLE, "packpimd does not reply.\n");
	return http.queue_response(connection, MHD_HTTP_OK, server->page);
}

/* It ends with the agent, however that ends. */
static bool confine(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {};

	return !syscall(SYS_capset, &header, none) && !prctl(PR_SET_PDEATHSIG, SIGKILL);
}

void cli_serve_metrics(struct cli *cli, const char *agent_name)
{
	struct server server = { .cli = cli };
	struct MHD_Daemon *daemon;

	if (!confine())
		cli_fail(EXIT_FAILURE, "cannot serve the metrics: %s", strerror(errno));
	strlcpy(cli->status.agent_name, agent_name, sizeof(cli->status.agent_name));
	/* The agent may have gone before we were tied to it. */
	json_object_put(cli_rows(cli, cli_request("status")));
	load_library();
	setpriority(PRIO_PROCESS, 0, NICENESS);
	daemon = http.start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, answer, &server,
				   MHD_OPTION_LISTEN_SOCKET, STDIN_FILENO,
				   MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS,
				   MHD_OPTION_PER_IP_CONNECTION_LIMIT, MAX_FROM_ONE_HOST,
				   MHD_OPTION_CONNECTION_TIMEOUT, IDLE_SECONDS, MHD_OPTION_END);
	while (daemon && http.run_wait(daemon, -1) == MHD_YES)
		;
	cli_fail(EXIT_FAILURE, "the HTTP server has failed");
}
