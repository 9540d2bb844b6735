// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/log.h"
#include "base/words.h"
#include "cli/cli.h"

#define PATIENCE_SECONDS 30

void cli_connect(struct cli *cli)
{
	int err;

	cli->module.vrf = cli->vrf ? if_nametoindex(cli->vrf) : 0;
	if (cli->vrf && !cli->module.vrf)
		cli_fail(EXIT_FAILURE, "%s", module_advice(-ENODEV));
	err = module_open(&cli->module) ?: module_get(&cli->module, &cli->status);
	if (err)
		cli_fail(EXIT_FAILURE, "%s", module_advice(err));
}

struct json_object *cli_request(const char *command)
{
	struct json_object *request = cli_checked(json_object_new_object());

	cli_set(request, "command", command);
	return request;
}

static FILE *send_request(const struct cli *cli, struct json_object *request)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	struct timeval patience = { .tv_sec = PATIENCE_SECONDS };
	const char *line = json_object_to_json_string(request);
	size_t len = strlen(cli->status.agent_name);
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	if (!len && cli->status.lingers_ms)
		cli_fail(EXIT_FAILURE, "packpimd is not running, but forwarding goes on for %u s: start it",
			 cli->status.lingers_ms / 1000);
	if (!len && cli->vrf)
		cli_fail(EXIT_FAILURE, "packpimd is not running in the VRF %s: start it",
			 word_printable(cli->vrf).text);
	if (!len)
		cli_fail(EXIT_FAILURE,
			 "packpimd is not running in this network namespace: start it");
	memcpy(address.sun_path + 1, cli->status.agent_name, len);
	if (fd < 0 || setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)) ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience)) ||
	    connect(fd, (struct sockaddr *)&address,
		    offsetof(struct sockaddr_un, sun_path) + 1 + len) ||
	    send(fd, line, strlen(line), MSG_NOSIGNAL) < 0 || send(fd, "\n", 1, MSG_NOSIGNAL) < 0)
		cli_fail(EXIT_FAILURE, "cannot reach packpimd: %s", strerror(errno));
	return cli_checked(fdopen(fd, "r"));
}

/* Uses up @request. A row is valid during the call of @take, which may be NULL. */
void cli_ask(const struct cli *cli, struct json_object *request, row_fn *take, void *context)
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
			cli_fail(EXIT_FAILURE, errno == EAGAIN ? "packpimd does not answer" :
			     "packpimd broke off its answer; it talks to root only");
		if (json_object_object_get(row, "error"))
			cli_fail(EXIT_FAILURE, "%s", cli_text(row, "error"));
		ended = json_object_object_get(row, "end");
		if (json_object_object_get(row, "warning"))
			log_line("%s", cli_text(row, "warning"));
		else if (!ended && take)
			take(row, context);
		json_object_put(row);
	}
	free(line);
	fclose(answer);
	json_object_put(request);
}
