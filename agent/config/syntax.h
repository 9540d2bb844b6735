/* SPDX-License-Identifier: GPL-2.0 */
/* What the parser, the table of keywords and the printer share. */
#ifndef PACKPIM_CONFIG_SYNTAX_H
#define PACKPIM_CONFIG_SYNTAX_H

#include "config/config.h"

#define MAX_ENTRIES 4000000

struct parser {
	const char *name;
	unsigned int line;
	char *rest;			/* of the line */
	bool cut_word;			/* the comment has begun within a word */
	const char *keyword;		/* whose value is being read */
	bool any_scope;			/* that value is a prefix like ff3x::/32 */
	struct iface_config *block;	/* the interface that indented lines belong to */
	size_t block_indent;
	struct config *config;
	struct config_reading *reading;		/* may be NULL */
	struct config_error fault;		/* of the step that has just failed */
	struct config_error *first_error;
	unsigned int errors;
};

/* Reading and printing the value of a keyword that may be repeated. */
struct rule_syntax {
	bool (*read)(struct parser *parser, struct rule *rule);
	void (*print)(const struct rule *rule, FILE *out);
	/* Whether two different rules with one prefix contradict each other. May be NULL. */
	bool (*conflict)(const struct rule *a, const struct rule *b);
};

/* Its value is a rule, one of @choices, nothing if @max is zero, or else a number. */
struct keyword {
	const char *name;
	size_t offset;
	const struct rule_syntax *rule;
	const char *const *choices;
	u32 initial;
	u32 min;
	u32 max;
	const char *unit;
};

struct route_protocol {
	const char *name;
	int number;
	u32 preference;
};

extern const struct keyword global_keywords[], iface_keywords[];
extern const struct route_protocol config_protocols[];
extern const char *const direction_names[];	/* from DIRECTION_IN on */

extern const struct rule_syntax rp_syntax, any_groups_syntax, groups_syntax, hosts_syntax,
	address_syntax, ignore_syntax, preference_syntax, join_syntax, pfm_boundary_syntax;
extern const struct rule_syntax bsr_candidate_syntax, rp_candidate_syntax, listen_syntax;
extern const struct rule_syntax spt_switch_syntax, keepalive_syntax, ssm_map_syntax;

/* autorp.c */
extern const struct rule_syntax auto_rp_candidate_syntax, auto_rp_agent_syntax, auto_rp_accept_syntax,
	auto_rp_ignore_syntax;
void config_check_auto_rp(struct parser *parser);

/* anycast.c and peers.c */
extern const struct rule_syntax member_syntax, originator_syntax, rpf_peer_syntax, filter_syntax;
void anycast_check(struct parser *parser, const struct config *config);
bool peers_read(struct parser *parser, struct config *config);
void peers_print(const struct config *config, FILE *out);

/* filters.c */
extern const struct rule_syntax iface_filter_syntax, flows_syntax;
bool read_flows(struct parser *parser, struct rule *rule);
void print_flows(const struct rule *rule, FILE *out);
bool filter_lists_read(struct parser *parser, struct config *config);
void filter_lists_print(const struct config *config, struct config_pause pause, FILE *out);
void filter_lists_free(struct config *config);
bool filters_compile(struct parser *parser, struct config *config);

/* static_routes.c */
bool static_routes_read(struct parser *parser, struct config *config);
void static_routes_print(const struct config *config, struct config_pause pause, FILE *out);
void static_routes_check(struct parser *parser, const struct config *config);

/* bidir.c */
bool read_bidir(struct parser *parser, struct rule *rule);
void print_bidir(const struct rule *rule, FILE *out);
void bidir_check(struct parser *parser, struct config *config);

/* upstreams.c */
void upstreams_compile(struct parser *parser, struct config *config);

/* ssm_maps.c */
bool ssm_maps_compile(struct parser *parser, struct config *config);

/* pairs.c */
bool pairs_index(struct parser *parser, struct rules *rules);
void pairs_free(struct rules *rules);

/* patterns.c */
struct iface_config *patterns_read_name(struct parser *parser);
void patterns_check(struct parser *parser, const struct config *config);
void patterns_apply(struct config *config);

/* parse.c */
void iface_config_init(struct iface_config *iface, const char *name);
void iface_config_free_options(struct iface_config *iface);
bool read_rule(struct parser *parser, const struct rule_syntax *syntax, struct rules *rules);
struct iface_config *read_iface_name(struct parser *parser, bool implied);

static inline void *keyword_field(const void *section, const struct keyword *keyword)
{
	return (char *)section + keyword->offset;
}

int keyword_find(const struct keyword *keywords, const char *word);

/* match.c */
bool rules_add(struct rules *rules, const struct rule *rule);
void rules_drop_index(struct rules *rules);
void rules_free(struct rules *rules);
const struct rule *rules_find(const struct rules *rules, const struct rule *like);
bool rules_have_family(const struct rules *rules, unsigned int addr_len);

char *text_decode(const char *bytes, size_t len, struct parser *parser);
size_t text_indent(const char *line);
bool text_clean_line(struct parser *parser);

bool read_address(struct parser *parser, bool group, struct prefix *host);
bool same_family(struct parser *parser, const struct rule *rule);
void print_host(const struct prefix *host, FILE *out);
void print_rule(const struct rule *rule, FILE *out);
bool read_prefix(struct parser *parser, bool of_groups, struct prefix *prefix);
void config_check_candidates(struct parser *parser);
void config_check(struct parser *parser, const struct config *config);

const char *hint_for_punctuation(const char *word);
const char *hint_for_name(const char *name);
const char *hint_for_keyword(const char *word);

void parser_at(struct parser *parser, unsigned int line);
void parser_note(struct parser *parser, bool passed);
bool parser_has_given_up(const struct parser *parser);
bool parser_fail(struct parser *parser, const char *format, ...) __printf(2, 3);
bool parser_warn(struct parser *parser, const char *format, ...) __printf(2, 3);
bool parser_expected(struct parser *parser, const char *what, const char *found);
const char *parser_word(struct parser *parser);
bool parser_has_word(const struct parser *parser);
bool parser_sees(const struct parser *parser, const char *word);
bool parser_accept(struct parser *parser, const char *word);
bool parser_number(struct parser *parser, u32 min, u32 max, const char *unit, u32 *value);
bool parser_choice(struct parser *parser, const char *const *choices, u32 *value);
bool parser_unknown(struct parser *parser, const char *what, const char *const *known,
		    const char *found);

#endif
