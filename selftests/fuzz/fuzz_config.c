// SPDX-License-Identifier: GPL-2.0
/* Whatever is accepted has to print as a file that reads back the same. */
#include "selftests/fuzz/fuzz.h"

static char *reprint(const char *bytes, size_t *len)
{
	struct config_error error = {};
	struct config *config = config_parse("file", bytes, *len, &error);
	char *text = NULL;
	FILE *out;

	if (!config) {
		REQUIRE(!strncmp(error.text, "file:", 5) && !strchr(error.text, '\n'));
		return NULL;
	}
	array_for_each(warning, &config->warnings)
		REQUIRE(!strncmp(warning->text, "file:", 5) && !strchr(warning->text, '\n'));
	out = open_memstream(&text, len);
	config_print(config, out);
	fclose(out);
	config_free(config);
	return text;
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	char *first = reprint(len ? (const char *)data : "", &len);
	char *second = first ? reprint(first, &len) : NULL;

	REQUIRE(!first || (second && !strcmp(first, second)));
	free(first);
	free(second);
	return 0;
}
