// SPDX-License-Identifier: GPL-2.0
/*
 * Whatever is imported has to give a file that we accept, and that counts its losses. Short of
 * memory, it has to give the same or nothing. The first byte chooses the format, the VRF and
 * which allocations fail.
 */
#include "import/import.h"
#include "selftests/fuzz/fuzz.h"

/* Returns the settings that it comes to. The caller frees them. */
static char *check_result(const struct import_result *result)
{
	struct config_error error;
	struct config *config = config_parse("file", result->text.bytes, strlen(result->text.bytes),
					     &error);
	unsigned int losses = 0;
	char *settings;
	size_t len;
	FILE *out = open_memstream(&settings, &len);

	REQUIRE(config);
	config_print(config, out);
	fclose(out);
	config_free(config);
	for (const char *p = result->text.bytes; (p = strstr(p, "\n# NOT CARRIED OVER: ")); p++)
		losses++;
	REQUIRE(losses == result->losses);
	return settings;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	static const char *const own[][2] = {
		{ "lo", "127.0.0.1/8" }, { "eth0", "192.0.2.5/24" }, { "eth0", "2001:db8::5/64" },
		{ "eth1", "198.51.100.1/24" }, { "eth2", "203.0.113.1/24" },
	};
	struct import_address machine[ARRAY_SIZE(own)] = {};
	struct import_request request = { .name = "file", .machine = { machine, ARRAY_SIZE(own), 0 } };
	struct import_result result, again;
	char *settings;

	if (!len)
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(own); i++) {
		memcpy(machine[i].name, own[i][0], strlen(own[i][0]));
		prefix_parse(own[i][1], &machine[i].address);
	}
	request.bytes = (const char *)data + 1;
	request.len = len - 1;
	request.format = data[0] & 4 ? data[0] & 3 : IMPORT_DETECT;
	request.machine.count *= (data[0] & 7) != 1;
	request.vrf = data[0] & 8 ? "red" : NULL;
	if (!import_translate(&request, &result)) {
		/* What our parser refuses has to become a comment. */
		REQUIRE(!strncmp(result.error.text, "file:", 5) && !strchr(result.error.text, '\n'));
		REQUIRE(!strstr(result.error.text, "cannot be mended"));
		return 0;
	}
	settings = check_result(&result);

	failing_allocations = data[0] / 16 ? data[0] / 16 * 16 + len % 16 - 15 : 0;
	if (failing_allocations && import_translate(&request, &again)) {
		char *same;

		failing_allocations = 0;
		same = check_result(&again);
		REQUIRE(!strcmp(same, settings));
		free(same);
		text_free(&again.text);
	}
	failing_allocations = 0;
	text_free(&result.text);
	free(settings);
	return 0;
}
