// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/un.h>
#include <unistd.h>

#include "cli/cli.h"

#define PATIENCE_SECONDS 30

void fail(int status, const char *format, ...)
{
	va_list args;

	fflush(stdout);
	fputs("packpimctl: ", stderr);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	exit(status);
}

void *checked(void *allocated)
{
	if (!allocated)
		fail(EXIT_FAILURE, "out of memory");
	return allocated;
}

void cli_connect(struct cli *cli)
{
	int err = module_open(&cli->module) ?: module_get(&cli->module, &cli->status);

	if (err)
		fail(EXIT_FAILURE, "%s", module_advice(err));
}

void object_set(struct json_object *object, const char *key, const char *text)
{
	json_object_object_add(object, key, checked(json_object_new_string(text)));
}

struct json_object *request_new(const char *command)
{
	struct json_object *request = checked(json_object_new_object());

	object_set(request, "command", command);
	return request;
}

static FILE *send_request(const struct cli *cli, struct json_object *request)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	struct timeval patience = { .tv_sec = PATIENCE_SECONDS };
	const char *line = json_object_to_json_string(request);
	size_t len = strlen(cli->status.agent_name);
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	if (!len)
		fail(EXIT_FAILURE, "packpimd is not running in this network namespace: start it");
	memcpy(address.sun_path + 1, cli->status.agent_name, len);
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)) ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience)) ||
	    connect(fd, (struct sockaddr *)&address,
		    offsetof(struct sockaddr_un, sun_path) + 1 + len) ||
	    send(fd, line, strlen(line), MSG_NOSIGNAL) < 0 || send(fd, "\n", 1, MSG_NOSIGNAL) < 0)
		fail(EXIT_FAILURE, "cannot reach packpimd: %s", strerror(errno));
	return checked(fdopen(fd, "r"));
}

/* Uses up @request. A row is valid during the call of @take, which may be NULL. */
void ask(const struct cli *cli, struct json_object *request, row_fn *take, void *context)
{
	FILE *answer = send_request(cli, request);
	bool ended = false;
	char *line = NULL;
	size_t size = 0;

	while (!ended) {
		struct json_object *row;

		errno = 0;
		row = getline(&line, &size, answer) > 0 ? json_tokener_parse(line) : NULL;
		if (!row)
			fail(EXIT_FAILURE, errno == EAGAIN ? "packpimd does not answer" :
			     "packpimd broke off its answer; it talks to root only");
		if (json_object_object_get(row, "error"))
			fail(EXIT_FAILURE, "%s", text_of(row, "error"));
		ended = json_object_object_get(row, "end");
		if (!ended && take)
			take(row, context);
		json_object_put(row);
	}
	free(line);
	fclose(answer);
	json_object_put(request);
}

void collect_row(struct json_object *row, void *array)
{
	json_object_array_add(array, json_object_get(row));
}
