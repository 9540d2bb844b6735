// SPDX-License-Identifier: GPL-2.0
/* top. On a terminal it runs until 'q'; anywhere else it prints one screen. */
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "cli/flows.h"

#define PERIOD_MS	1000
#define USUAL_LINES	24
/* The totals, two headings with their titles and gaps, and the line of the cursor */
#define OTHER_LINES	8

/* The other screen, without a cursor and without wrapping; and back */
#define ENTER		"\033[?1049h\033[?25l\033[?7l"
#define LEAVE		"\033[?7h\033[?25h\033[?1049l"
#define CLEAR		"\033[H\033[J"

static struct termios usual_mode;
static atomic_bool ending;

static void print_totals(const struct flow_table *table, size_t *counts)
{
	u64 packet_rate = 0, bit_rate = 0, value;
	struct text rates = {};

	array_for_each(sample, &table->samples) {
		counts[flow_state(sample)]++;
		packet_rate += flow_number(sample, FLOW_PACKET_RATE, &value) ? value : 0;
		bit_rate += flow_number(sample, FLOW_BIT_RATE, &value) ? value : 0;
	}
	flows_put_scaled(&rates, packet_rate);
	text_put(&rates, " packets/s, ");
	flows_put_scaled(&rates, bit_rate * 1000);
	printf("%zu flows: %zu active, %zu losing, %zu silent, %zu idle; %.*s bits/s\n",
	       table->samples.count, counts[FLOW_ACTIVE], counts[FLOW_LOSING], counts[FLOW_SILENT],
	       counts[FLOW_IDLE], (int)rates.len, rates.bytes ?: "");
	text_free(&rates);
}

static void print_part(const struct flow_table *table, struct flow_choice choice, const enum flow_number *numbers)
{
	chosen_flows chosen = {};

	flows_choose(table, &choice, &chosen);
	flows_list(table, &chosen, numbers, false);
	array_free(&chosen);
}

static void print_screen(const struct flow_table *table, struct flow_choice choice, size_t lines, bool live)
{
	static const enum flow_number of_silent[] = { FLOW_IDLE_TIME, FLOW_PACKETS, FLOW_NUMBERS };
	const enum flow_number of_busy[] = {
		FLOW_PACKET_RATE, FLOW_BIT_RATE, table->inspected ? FLOW_LOST : FLOW_NUMBERS, FLOW_JITTER,
		FLOW_NUMBERS
	};
	size_t counts[FLOW_STATES] = {}, room = max_u64(lines, OTHER_LINES + 2) - OTHER_LINES, silent, busy;

	print_totals(table, counts);
	busy = min_u64(counts[FLOW_ACTIVE] + counts[FLOW_LOSING], room / 2);
	silent = min_u64(counts[FLOW_SILENT], room - busy);
	if (silent) {
		puts("\nNewly silent");
		print_part(table, (struct flow_choice){ BIT(FLOW_SILENT), FLOW_IDLE_TIME, true, silent }, of_silent);
	}
	printf("\nBy %s%s\n", flow_number_names[choice.sort],
	       live ? "   (b: bit-rate, p: packet-rate, l: lost, q: quit)" : "");
	choice.limit = min_u64(choice.limit, silent ? room - silent : room + 3);
	print_part(table, choice, of_busy);
}

static void note_signal(int number)
{
	ending |= number != SIGWINCH;
}

/* Ahead of a failure's message, which would be lost with the other screen */
static void leave_screen(void)
{
	fputs(LEAVE, stdout);
	fflush(stdout);
	tcsetattr(STDIN_FILENO, TCSANOW, &usual_mode);
}

static void enter_screen(void)
{
	static const int signals[] = { SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGWINCH };
	static char buffer[1 << 16];
	struct termios mode = usual_mode;

	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		sigaction(signals[i], &(struct sigaction){ .sa_handler = note_signal, .sa_flags = SA_RESTART }, NULL);
	mode.c_lflag &= ~(ICANON | ECHO);
	mode.c_cc[VMIN] = 1;
	mode.c_cc[VSUSP] = _POSIX_VDISABLE;
	tcsetattr(STDIN_FILENO, TCSANOW, &mode);
	setvbuf(stdout, buffer, _IOFBF, sizeof(buffer));
	fputs(ENTER, stdout);
	cli_before_failing = leave_screen;
}

static void await_key(struct flow_choice *choice)
{
	struct pollfd keys = { .fd = STDIN_FILENO, .events = POLLIN };
	char key = 0;

	if (poll(&keys, 1, PERIOD_MS) > 0 && (read(STDIN_FILENO, &key, 1) != 1 || key == 'q'))
		ending = true;
	choice->sort = key == 'b' ? FLOW_BIT_RATE : key == 'p' ? FLOW_PACKET_RATE :
		       key == 'l' ? FLOW_LOST : choice->sort;
}

/* A signal would break off the agent's answer. */
static void fetch(const struct cli *cli, struct json_object *request, struct flow_table *table)
{
	sigset_t all, usual;

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &usual);
	flows_fetch(cli, json_object_get(request), table);
	sigprocmask(SIG_SETMASK, &usual, NULL);
}

void flows_top(struct cli *cli)
{
	struct flow_choice choice = { BIT(FLOW_ACTIVE) | BIT(FLOW_LOSING), FLOW_BIT_RATE, false, SIZE_MAX };
	struct json_object *request = cli_table_request("flows");
	bool live = isatty(STDOUT_FILENO) && !tcgetattr(STDIN_FILENO, &usual_mode);

	flows_read_choice(request, &choice);
	cli_expect_end(cli, false);
	if (cli->style == STYLE_JSON)
		cli_fail(EXIT_USAGE, "for JSON, use 'show flows sort bit-rate limit N'");
	cli_connect(cli);
	if (live)
		enter_screen();
	while (!ending) {
		struct winsize size = {};
		struct flow_table table;

		fetch(cli, request, &table);
		ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
		fputs(live ? CLEAR : "", stdout);
		print_screen(&table, choice, size.ws_row ?: USUAL_LINES, live);
		flows_free(&table);
		if (!live || fflush(stdout))
			break;
		await_key(&choice);
		/* A restarted agent has another name. */
		module_get(&cli->module, &cli->status);
	}
	if (live)
		leave_screen();
	json_object_put(request);
}
