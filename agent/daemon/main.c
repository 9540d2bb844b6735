// SPDX-License-Identifier: GPL-2.0
/* packpimd's command line, and what the process needs before the agent starts. */
#include <errno.h>
#include <getopt.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/log.h"
#include "daemon/daemon.h"
#include "kmod/codec/version.h"

#define EXIT_USAGE 2
#define LARGE_BLOCK (16 << 10)

static const char usage[] =
	"usage: packpimd [-t] [-c FILE]\n"
	"A PIM sparse-mode router. It stays in the foreground and logs to stderr.\n"
	"\n"
	"  -c, --config FILE  read FILE instead of " CONFIG_DEFAULT_PATH "\n"
	"  -t, --test         check the file, print the effective configuration and exit\n"
	"  -h, --help\n"
	"  -V, --version\n";

/* libev aborts if its few small allocations fail. Waiting is the lesser evil. */
static void *patient_realloc(void *memory, long size)
{
	void *resized;

	if (!size) {
		free(memory);
		return NULL;
	}
	while (!(resized = realloc(memory, size)))
		usleep(10000);
	return resized;
}

/* An interface takes one in each family, and another with BFD. */
static void allow_many_sockets(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

static int run(struct daemon *daemon)
{
	enum ending ending;

	signal(SIGPIPE, SIG_IGN);
	ev_set_allocator(patient_realloc);
	daemon->loop = ev_default_loop(EVFLAG_NOENV | EVFLAG_SIGNALFD);
	if (!daemon->loop) {
		log_line("cannot start: %s", strerror(ENOMEM));
		return EXIT_FAILURE;
	}
	allow_many_sockets();
	ending = daemon_run(daemon);
	ev_loop_destroy(daemon->loop);
	return ending == END_FAILED ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int print(const struct config *config)
{
	config_print(config, stdout);
	if (!fflush(stdout) && !ferror(stdout))
		return EXIT_SUCCESS;
	log_line("cannot write: %s", strerror(errno));
	return EXIT_FAILURE;
}

static bool read_config(struct daemon *daemon, bool only_test)
{
	struct config_reading reading = {};
	struct config_error error;

	daemon->config = config_read(daemon->config_path, &reading, &error);
	if (!daemon->config)
		log_line("%s", error.text);
	array_for_each(further, &reading.further_errors)
		log_line("%s", further->text);
	array_free(&reading.further_errors);
	if (!only_test)
		fallback_consider(daemon, reading.vrf, &error);
	return daemon->config;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "test", no_argument, NULL, 't' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	static struct daemon daemon;
	bool only_test = false;
	int option, status;

	/* A burst's queues go back to the system, instead of leaving holes between the flows. */
	mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK);
	daemon.config_path = CONFIG_DEFAULT_PATH;
	while ((option = getopt_long(argc, argv, "c:thV", options, NULL)) != -1) {
		if (option == 'c')
			daemon.config_path = optarg;
		else if (option == 't')
			only_test = true;
		else if (option == 'h' || option == 'V')
			return fputs(option == 'h' ? usage : "packpimd " PACKPIM_VERSION "\n",
				     stdout) < 0 || fflush(stdout);
		else
			break;
	}
	if (option != -1 || optind < argc) {
		fputs(usage, stderr);
		return EXIT_USAGE;
	}

	if (!read_config(&daemon, only_test))
		return EXIT_FAILURE;
	status = only_test ? print(daemon.config) : run(&daemon);
	daemon_free_configs(&daemon);
	return status;
}
