// SPDX-License-Identifier: GPL-2.0
/* The effective configuration, in a form that reads back as itself. */
#include "config/syntax.h"

static void print_section(const struct keyword *keyword, const void *values, const char *iface,
			  FILE *out)
{
	for (; keyword->name; keyword++) {
		const struct rules *rules = keyword_field(values, keyword);
		const u32 *value = keyword_field(values, keyword);
		size_t lines = keyword->rule ? rules->count :
					       keyword->choices || keyword->max || *value;

		for (size_t i = 0; i < lines; i++) {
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
		}
	}
}

void config_print(const struct config *config, FILE *out)
{
	if (*config->vrf)
		fprintf(out, "vrf %s\n", config->vrf);
	array_for_each(iface, &config->interfaces)
		print_section(iface_keywords, iface, iface->name, out);
	print_section(global_keywords, config, NULL, out);
	peers_print(config, out);
}
