// SPDX-License-Identifier: GPL-2.0
/* 'import' asks neither the module nor the agent. */
#include <errno.h>
#include <ifaddrs.h>
#include <netinet/in.h>

#include "base/words.h"
#include "cli/cli.h"
#include "import/import.h"

static void read_file(struct import_request *request)
{
	FILE *file = strcmp(request->name, "-") ? fopen(request->name, "re") : stdin;
	char *bytes = cli_checked(malloc(IMPORT_MAX_SIZE));

	request->bytes = bytes;
	request->len = file ? fread(bytes, 1, IMPORT_MAX_SIZE, file) : 0;
	if (!file || ferror(file) || request->len == IMPORT_MAX_SIZE)
		cli_fail(EXIT_FAILURE, "cannot read %s: %s", word_printable(request->name).text,
			 strerror(request->len == IMPORT_MAX_SIZE ? EFBIG : errno));
	fclose(file);
}

static union pim_addr address_of(const struct sockaddr *address)
{
	return address->sa_family == AF_INET ? addr_from(&((const struct sockaddr_in *)address)->sin_addr, 4) :
					       addr_from(&((const struct sockaddr_in6 *)address)->sin6_addr, 16);
}

/* Without an answer, the lines that need one say so. */
static void read_machine(struct import_request *request)
{
	struct ifaddrs *all;

	if (getifaddrs(&all))
		return;
	for (const struct ifaddrs *one = all; one; one = one->ifa_next) {
		struct import_address *own = cli_checked(array_push(&request->machine));
		int family = one->ifa_addr && one->ifa_netmask ? one->ifa_addr->sa_family : AF_UNSPEC;
		union pim_addr mask;

		*own = (struct import_address){};
		/* Without the label of an alias */
		snprintf(own->name, sizeof(own->name), "%.*s", (int)strcspn(one->ifa_name, ":"),
			 one->ifa_name);
		if (family != AF_INET && family != AF_INET6)
			continue;
		mask = address_of(one->ifa_netmask);
		own->address = (struct prefix){
			address_of(one->ifa_addr), family == AF_INET ? 4 : 16,
			__builtin_popcountll(addr_half(&mask,
						       0)) + __builtin_popcountll(addr_half(&mask, 1)),
		};
	}
	freeifaddrs(all);
}

static void print_json(const struct import_result *result)
{
	struct json_object *object = cli_checked(json_object_new_object());

	cli_set(object, "format", import_formats[result->format]);
	cli_set(object, "configuration", result->text.bytes);
	cli_set_number(object, "not-carried-over", result->losses);
	cli_print_json(object);
	json_object_put(object);
}

void cli_import(struct cli *cli)
{
	struct import_request request = { .name = *cli_arguments, .format = IMPORT_DETECT,
					  .vrf = cli->vrf };
	struct import_result result;
	bool done;

	if (!request.name)
		cli_fail(EXIT_USAGE, "expected a file of FRR, pimd, smcroute or igmpproxy, or '-'");
	if (*++cli_arguments)
		request.format = cli_next_word(import_formats, 0);
	cli_expect_end(cli, false);
	read_file(&request);
	read_machine(&request);
	done = import_translate(&request, &result);
	free((char *)request.bytes);
	array_free(&request.machine);
	if (!done)
		cli_fail(EXIT_FAILURE, "%s", result.error.text);

	if (cli->style == STYLE_JSON)
		print_json(&result);
	else
		fputs(result.text.bytes, stdout);
	text_free(&result.text);
	fflush(stdout);
	if (result.used_machine)
		fputs("packpimctl: the file leaves some names or addresses open, so this machine's are taken\n", stderr);
	if (result.losses && !ferror(stdout))
		cli_fail(EXIT_INCOMPLETE,
			 "not everything is carried over; see the %u comment%s marked NOT CARRIED OVER", result.losses, result.losses == 1 ? "" : "s");
}
