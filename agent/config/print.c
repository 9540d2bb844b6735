// SPDX-License-Identifier: GPL-2.0
/* The effective configuration, in a form that reads back as itself. */
#include "config/syntax.h"

struct printer {
	bool defaults;
	struct config_pause pause;
	FILE *out;
};

static size_t lines_of(const struct printer *printer, const struct keyword *keyword, const void *field)
{
	if (keyword->rule)
		return ((const struct rules *)field)->count;
	return *(const u32 *)field != keyword->initial ||
	       (printer->defaults && (keyword->choices || keyword->max));
}

static void print_section(const struct printer *printer, const struct keyword *keyword,
			  const void *values, const char *directive, const char *name)
{
	FILE *out = printer->out;

	for (; keyword->name; keyword++) {
		const struct rules *rules = keyword_field(values, keyword);
		const u32 *value = keyword_field(values, keyword);

		for (size_t i = 0; i < lines_of(printer, keyword, value); i++) {
			if (directive)
				fprintf(out, "%s %s ", directive, name);
			fputs(keyword->name, out);
			if (keyword->rule)
				keyword->rule->print(&rules->items[i], out);
			else if (keyword->choices)
				fprintf(out, " %s", keyword->choices[*value]);
			else if (keyword->max)
				fprintf(out, " %u", *value);
			fputc('\n', out);
			if (printer->pause.call)
				printer->pause.call(printer->pause.context);
		}
	}
}

static void print_interface(const struct printer *printer, const char *directive, const struct iface_config *iface)
{
	if (!printer->defaults)
		fprintf(printer->out, "%s %s\n", directive, iface->name);
	print_section(printer, iface_keywords, iface, directive, iface->name);
}

/* Without @defaults, only the settings that differ from them */
void config_print_with(const struct config *config, bool defaults, struct config_pause pause, FILE *out)
{
	struct printer printer = { defaults, pause, out };

	if (*config->vrf)
		fprintf(out, "vrf %s\n", config->vrf);
	array_for_each(iface, &config->interfaces) {
		if (!iface->implied && !iface->pattern)
			print_interface(&printer, "interface", iface);
	}
	array_for_each(pattern, &config->patterns)
		print_interface(&printer, "interfaces", pattern);
	print_section(&printer, global_keywords, config, NULL, NULL);
	filter_lists_print(config, pause, out);
	static_routes_print(config, pause, out);
	peers_print(config, out);
}

void config_print(const struct config *config, FILE *out)
{
	config_print_with(config, true, (struct config_pause){}, out);
}
