/* SPDX-License-Identifier: GPL-2.0 */
/*
 * import.c splits the file into words, and the reader of its format turns those into lines of
 * ours, each of which remembers where it came from. Readers leave ranges and contradictions
 * to our own parser: output.c turns what that refuses into comments. A filter must not get lost
 * that way, so readers build filters only from prefixes that they have checked, and deny what
 * they cannot read.
 */
#ifndef PACKPIM_IMPORT_INTERNAL_H
#define PACKPIM_IMPORT_INTERNAL_H

#include "base/words.h"
#include "import/import.h"

/* Options for a link on which nothing is spoken */
#define SILENT_LINK	"passive igmp off mld off"

struct line {
	char **words;			/* at least one, and then NULL */
	unsigned int number;
	bool damaged;			/* it has a '#' within a word, or is not text */
	bool used;
};

enum output_kind { OUTPUT_DIRECTIVE, OUTPUT_NOTE, OUTPUT_LOSS };

struct output {
	enum output_kind kind;
	const struct line *origin;	/* may be NULL */
	char *text;
};

/* One entry of an ordered list. A prefix without a family stands for any. */
struct entry {
	struct prefix prefix;
	struct prefix source;
	bool permits;
	bool late;			/* see check_order() in frr_lists.c */
	u64 seq;
	struct line *line;
};

typedef ARRAY(struct entry) entry_list;

struct link {
	const char *name;
	struct line *line;		/* that names it first */
	u32 flags[2];			/* the reader's own, for IPv4 and IPv6 */
	bool written;
	entry_list groups;
	entry_list sources;
};

struct route {
	struct link *from;
	struct prefix group;
	struct prefix source;
	struct line *line;
	ARRAY(struct link *) to;
};

enum list_kind { PREFIX_LIST, PREFIX_LIST6, ACCESS_LIST };

struct list {
	enum list_kind kind;
	const char *name;
	bool of_groups;
	bool defined;
	bool written;
	entry_list entries;		/* as they are matched, ending with the implicit deny */
};

struct import {
	const struct import_request *request;
	struct import_result *result;
	bool failed;
	u64 steps;
	size_t output_size;
	ARRAY(struct line) lines;
	struct line *line;		/* that is being translated; may be NULL */
	char **word;			/* the next one of that line */
	ARRAY(struct output) outputs;
	ARRAY(struct link *) links;
	struct index links_by_name;
	ARRAY(struct route) routes;
	ARRAY(struct list *) lists;
};

/* import.c */
void import_fail(struct import *import, const char *format, ...) __printf(2, 3);
bool import_spend(struct import *import, u64 steps);
void *import_checked(struct import *import, void *allocated);
void import_at(struct import *import, struct line *line);
bool import_goes_on(struct import *import, size_t position);
const char *import_word(struct import *import);
const char *import_word_of_file(struct import *import);
bool import_accept(struct import *import, const char *choices);
bool is_one_of(const char *word, const char *choices);
bool is_number(const char *word, u32 *number);

#define import_push(import, array, ...) ({					\
	typeof((array)->items) __slot = import_checked(import, array_push(array));	\
										\
	if (__slot)								\
		*__slot = (typeof(*__slot)){ __VA_ARGS__ };			\
	__slot;									\
})

#define import_for_each_line(import) \
	for (size_t __i = 0; import_goes_on(import, __i); __i++)

/* output.c: all on behalf of import->line */
void import_output(struct import *import, enum output_kind kind, const char *format,
		   ...) __printf(3, 4);
void import_finish(struct import *import);

#define import_write(import, ...)	import_output(import, OUTPUT_DIRECTIVE, __VA_ARGS__)
#define import_note(import, ...)	import_output(import, OUTPUT_NOTE, __VA_ARGS__)
#define import_lose(import, ...)	import_output(import, OUTPUT_LOSS, __VA_ARGS__)

/* links.c */
struct link *import_link(struct import *import, const char *name);
void import_threshold(struct import *import, const char *name, const char *ttl);
bool import_own_address(struct import *import, const char *name, unsigned int addr_len,
			bool (*is_excluded)(struct import *import, const char *name),
			struct addr_text *text);
void import_used_machine(struct import *import, const char *what);

/* routes.c */
void import_route(struct import *import, struct link *from, const struct prefix *group,
		  const struct prefix *source, struct link *to);
void import_write_routes(struct import *import, bool ranges_add);

/* prefixes.c */
struct flows_text {
	char text[2 * sizeof(struct addr_text) + 16];
};

struct prefix all_groups(unsigned int addr_len);
bool parse_network(const char *word, struct prefix *prefix);
bool clip_to_groups(struct prefix *prefix);
bool is_of_hosts(const struct prefix *prefix);
struct flows_text flows_text(const struct prefix *group, const struct prefix *source);
void entries_carve(struct import *import, const entry_list *entries, bool permitted,
		   entry_list *pieces);

/* frr.c and frr_lists.c */
bool frr_is_word(const char *word, const char *choices);
struct list *frr_list(struct import *import, enum list_kind kind, const char *name, bool of_groups);

/* The readers */
void frr_read(struct import *import);
void igmpproxy_read(struct import *import);
void pimd_read(struct import *import);
void smcroute_read(struct import *import);

#endif
