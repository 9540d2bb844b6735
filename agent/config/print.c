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
			  const void *values, const char *iface)
{
	FILE *out = printer->out;

	for (; keyword->name; keyword++) {
		const struct rules *rules = keyword_field(values, keyword);
		const u32 *value = keyword_field(values, keyword);

		for (size_t i = 0; i < lines_of(printer, keyword, value); i++) {
			if (iface)
				fprintf(out, "interface %s ", iface);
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

/* Without @defaults, only the settings that differ from them */
void config_print_with(const struct config *config, bool defaults, struct config_pause pause, FILE *out)
{
	struct printer printer = { defaults, pause, out };

	if (*config->vrf)
		fprintf(out, "vrf %s\n", config->vrf);
	array_for_each(iface, &config->interfaces) {
		if (iface->implied)
			continue;
		if (!defaults)
			fprintf(out, "interface %s\n", iface->name);
		print_section(&printer, iface_keywords, iface, iface->name);
	}
	print_section(&printer, global_keywords, config, NULL);
	filter_lists_print(config, pause, out);
	static_routes_print(config, pause, out);
	peers_print(config, out);
}

void config_print(const struct config *config, FILE *out)
{
	config_print_with(config, true, (struct config_pause){}, out);
}
