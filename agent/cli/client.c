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

struct json_object *cli_table_request(const char *table)
{
	struct json_object *request = cli_request("show");

	cli_set(request, "table", table);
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

static _Noreturn void broken_off(void)
{
	cli_fail(EXIT_FAILURE, errno == EAGAIN ? "packpimd does not answer" :
		 "packpimd broke off its answer; it talks to root only");
}

static void take_block(FILE *answer, size_t len, struct takers takers)
{
	void *bytes = cli_checked(malloc(len));

	if (fread(bytes, 1, len, answer) != len)
		broken_off();
	if (takers.block)
		takers.block(bytes, len, takers.context);
	free(bytes);
}

/* Those lines that are no row. Returns whether it is the last. */
static bool take_word(FILE *answer, const char *line, struct takers takers)
{
	struct json_object *word = cli_checked(json_tokener_parse(line));
	bool ended = json_object_object_get(word, "end");

	if (json_object_object_get(word, "error"))
		cli_fail(EXIT_FAILURE, "%s", cli_text(word, "error"));
	if (json_object_object_get(word, "warning"))
		log_line("%s", cli_text(word, "warning"));
	if (json_object_object_get(word, "block"))
		take_block(answer, json_object_get_int(json_object_object_get(word, "block")), takers);
	json_object_put(word);
	return ended;
}

static bool is_row(const char *line)
{
	static const char *const words[] = { "{\"end\":", "{\"error\":", "{\"warning\":", "{\"block\":" };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		if (!strncmp(line, words[i], strlen(words[i])))
			return false;
	}
	return true;
}

/* Uses up @request, as the next two do. */
void cli_ask_raw(const struct cli *cli, struct json_object *request, struct takers takers)
{
	FILE *answer = send_request(cli, request);
	static char buffer[1 << 16];
	char *line = NULL;
	size_t size = 0;

	setvbuf(answer, buffer, _IOFBF, sizeof(buffer));
	for (bool ended = false; !ended;) {
		ssize_t len;

		errno = 0;
		len = getline(&line, &size, answer);
		if (len <= 0 || line[len - 1] != '\n')
			broken_off();
		if (!is_row(line))
			ended = take_word(answer, line, takers);
		else if (takers.line)
			takers.line(line, len, takers.context);
	}
	free(line);
	fclose(answer);
	json_object_put(request);
}

struct row_taker {
	row_fn *take;
	void *context;
};

static void take_row(char *line, size_t len, void *context)
{
	struct json_object *row = cli_checked(json_tokener_parse(line));
	const struct row_taker *taker = context;

	taker->take(row, taker->context);
	json_object_put(row);
}

/* A row is valid during the call of @take, which may be NULL. */
void cli_ask(const struct cli *cli, struct json_object *request, row_fn *take, void *context)
{
	cli_ask_raw(cli, request, (struct takers){ take ? take_row : NULL, NULL, &(struct row_taker){ take, context } });
}

struct json_object *cli_rows(const struct cli *cli, struct json_object *request)
{
	struct json_object *rows = cli_checked(json_object_new_array());

	cli_ask(cli, request, cli_collect_row, rows);
	return rows;
}
