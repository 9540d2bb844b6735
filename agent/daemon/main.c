// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <malloc.h>
#include <signal.h>
#include <sys/random.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/words.h"
#include "daemon/daemon.h"
#include "kmod/codec/version.h"
#include "linux/capability.h"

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

static bool failed(const char *what, int err)
{
	if (err)
		log_line("cannot %s: %s", what, strerror(-err));
	return err;
}

static bool start_stack(struct daemon *daemon, struct stack *stack, unsigned int addr_len)
{
	int err = mroute_open(&stack->mroute, addr_len, &daemon->vrf);
	u64 seed;

	if (err == -EAFNOSUPPORT && addr_len == 16)
		return true;
	if (err == -EADDRINUSE) {
		log_line("another multicast routing daemon (%s) runs here: stop it first",
			 addr_family_name(addr_len));
		return false;
	}
	if (failed(err == -EPERM ? "open the routing socket without CAP_NET_RAW" :
				   "open the routing socket", err) ||
	    failed("get random numbers", getrandom(&seed, sizeof(seed), 0) < 0 ? -errno : 0))
		return false;
	stack->daemon = daemon;
	stack->router = router_create(addr_len, daemon->config, stack, seed, daemon_clock(daemon));
	if (failed("start", stack->router ? 0 : -ENOMEM))
		return false;
	if (daemon->vrf.table) {
		snprintf(stack->register_name, sizeof(stack->register_name), "%s%u",
			 stack->router->register_name, daemon->vrf.table);
		stack->router->register_name = stack->register_name;
	}
	return true;
}

/* The readiness protocol of sd_notify(3) */
static void tell_systemd(const char *state)
{
	struct sockaddr_un to = { .sun_family = AF_UNIX };
	const char *path = getenv("NOTIFY_SOCKET");
	size_t len = path ? strlen(path) : 0;
	int fd;

	if (!len || len > sizeof(to.sun_path))
		return;
	memcpy(to.sun_path, path, len);
	if (*path == '@')
		to.sun_path[0] = '\0';
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return;
	sendto(fd, state, strlen(state), 0, (struct sockaddr *)&to,
	       offsetof(struct sockaddr_un, sun_path) + len);
	close(fd);
}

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

/* The boot does not wait with us. Returns false on failure, and after a signal to end. */
static bool enter_vrf(struct daemon *daemon)
{
	if (failed("open rtnetlink", netlink_open(&daemon->rtnl, NETLINK_ROUTE) ?:
				     changes_subscribe(&daemon->changes)) ||
	    failed("find the VRF", daemon_find_vrf(daemon)))
		return false;
	if (*daemon->config->vrf && !daemon->vrf.ifindex) {
		tell_systemd("READY=1");
		if (failed("find the VRF", daemon_await_vrf(daemon)))
			return false;
	}
	daemon->session.module.vrf = daemon->vrf.ifindex;
	return !daemon->ending;
}

static bool start(struct daemon *daemon)
{
	int err;

	daemon->server = server_open(daemon->name, sizeof(daemon->name));
	if (failed("open the control socket", daemon->server ? 0 : -errno))
		return false;
	err = session_attach(&daemon->session, daemon->name);
	if (err) {
		log_line("%s", module_advice(err));
		return false;
	}
	daemon->links = links_create(daemon->config);
	if (failed("start", daemon->links ? 0 : -ENOMEM) ||
	    !start_stack(daemon, &daemon->stacks[0], 4) ||
	    !start_stack(daemon, &daemon->stacks[1], 16) ||
	    failed("configure the module", session_configure(&daemon->session, daemon->config)) ||
	    failed("drop capabilities", capability_drop_others()))
		return false;

	daemon->links_dirty = true;
	daemon->loopback_dirty = true;
	daemon_start_loop(daemon);
	if (failed("take over the kernel's tables", daemon_inherit(daemon)))
		return false;
	daemon_check_rp_filter(daemon);
	return true;
}

static void finish(struct daemon *daemon)
{
	daemon_stop_loop(daemon);
	server_close(daemon->server);
	for (int family = 0; family < FAMILIES; family++) {
		mroute_close(&daemon->stacks[family].mroute);
		router_destroy(daemon->stacks[family].router);
	}
	netlink_close(&daemon->changes);
	netlink_close(&daemon->rtnl);
	netlink_close(&daemon->session.module.netlink);
	free(daemon->links);
	array_free(&daemon->uppers);
}

static void say_goodbye(struct daemon *daemon)
{
	daemon_clock(daemon);
	for_each_stack(stack, daemon)
		router_stop(stack->router);
	/* Even if the module cannot be told, nothing is left to forward with. */
	session_linger(&daemon->session, 0);
	for_each_stack(stack, daemon)
		mroute_flush(&stack->mroute);
}

static void leave_for_restart(struct daemon *daemon)
{
	for_each_stack(stack, daemon)
		bfd_suspend(stack->router);
	log_line("leaving for a restart: forwarding goes on for up to %u s",
		 daemon->config->graceful_restart_time);
}

static void serve(struct daemon *daemon)
{
	if (!start(daemon)) {
		/* It may have gone meanwhile. */
		daemon_lost_vrf(daemon);
		return;
	}
	tell_systemd("READY=1");
	ev_run(daemon->loop, 0);
	if (daemon->ending == END_FOR_RESTART)
		leave_for_restart(daemon);
	else if (daemon->ending != END_FAILED)
		say_goodbye(daemon);
}

static void begin_again(struct daemon *daemon)
{
	log_line("the VRF %s is gone", daemon->config->vrf);
	*daemon = (struct daemon){
		.loop = daemon->loop, .config_path = daemon->config_path, .config = daemon->config,
	};
	/* For the next routing sockets, which will tell if this fails */
	capability_set(CAP_NET_RAW, CAP_SET);
}

static int run(struct daemon *daemon)
{
	signal(SIGPIPE, SIG_IGN);
	ev_set_allocator(patient_realloc);
	daemon->loop = ev_default_loop(EVFLAG_NOENV | EVFLAG_SIGNALFD);
	if (failed("start", daemon->loop ? 0 : -ENOMEM))
		return EXIT_FAILURE;
	daemon_watch_signals(daemon);
	for (;;) {
		if (enter_vrf(daemon))
			serve(daemon);
		finish(daemon);
		if (daemon->ending != END_WITH_VRF)
			break;
		begin_again(daemon);
	}
	ev_loop_destroy(daemon->loop);
	return daemon->ending == END_FAILED ? EXIT_FAILURE : EXIT_SUCCESS;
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
	struct config_error error;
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

	daemon.config = config_read(daemon.config_path, NULL, &error);
	if (!daemon.config) {
		log_line("%s", error.text);
		return EXIT_FAILURE;
	}
	if (only_test) {
		config_print(daemon.config, stdout);
		status = failed("write", fflush(stdout) || ferror(stdout) ? -errno : 0);
	} else {
		status = run(&daemon);
	}
	config_free(daemon.config);
	return status;
}
