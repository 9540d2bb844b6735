// SPDX-License-Identifier: GPL-2.0
/*
 * Whatever is accepted has to print as a file that reads back the same. Short of
 * memory, it has to read the same or not at all.
 */
#include <sys/mman.h>
#include <unistd.h>

#include "selftests/fuzz/fuzz.h"

static char *print_and_free(struct config *config)
{
	char *text = NULL;
	size_t len;
	FILE *out = open_memstream(&text, &len);

	config_print(config, out);
	fclose(out);
	config_free(config);
	return text;
}

static char *reprint(const char *bytes, size_t len)
{
	struct config_error error = {};
	struct config *config = config_parse("file", bytes, len, &error);

	if (!config) {
		REQUIRE(!strncmp(error.text, "file:", 5) && !strchr(error.text, '\n'));
		return NULL;
	}
	array_for_each(warning, &config->warnings)
		REQUIRE(!strncmp(warning->text, "file:", 5) && !strchr(warning->text, '\n'));
	return print_and_free(config);
}

static void read_short_of_memory(const u8 *data, size_t len, const char *expected)
{
	int fd = memfd_create("config", 0);
	struct config_error error = {};
	struct config *config;
	char path[32], *text;

	REQUIRE(write(fd, data, len) == (ssize_t)len);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	log_silent = true;
	failing_allocations = len % 11;
	config = config_read(path, NULL, &error);
	failing_allocations = 0;
	close(fd);
	text = config ? print_and_free(config) : NULL;
	REQUIRE(text ? !strcmp(text, expected) : !!strstr(error.text, "out of memory"));
	free(text);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	char *first = reprint(len ? (const char *)data : "", len);
	char *second = first ? reprint(first, strlen(first)) : NULL;

	REQUIRE(!first || (second && !strcmp(first, second)));
	if (first && len % 4 == 1)
		read_short_of_memory(data, len, first);
	free(first);
	free(second);
	return 0;
}
