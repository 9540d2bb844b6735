// SPDX-License-Identifier: GPL-2.0
/*
 * The 'msdp-peer' lines. Any word of one may be a password in the wrong place,
 * so no message here repeats what was typed.
 */
#include <bsd/string.h>

#include "base/words.h"
#include "config/syntax.h"

#define MAX_PEERS	256
#define USUAL_SOURCES	125000
#define HIDDEN		"(hidden)"

enum option { SOURCE, MESH_GROUP, PASSWORD, MAX_SOURCES, MAX_SIZE };

static const char *const options[] = {
	"source", "mesh-group", "password", "max-sources", "max-size", NULL
};

const struct peer_config *config_peer(const struct config *config, const union pim_addr *address)
{
	array_for_each(peer, &config->msdp_peers) {
		if (addr_equal(&peer->address, address))
			return peer;
	}
	return NULL;
}

static bool read_ipv4(struct parser *parser, union pim_addr *address)
{
	return (addr_parse(parser_word(parser) ?: "", address) == 4 &&
		pim_addr_is_unicast(address, 4) && !addr_is_link_local(address, 4)) ||
	       parser_expected(parser, "a routable IPv4 address", NULL);
}

static bool read_count(struct parser *parser, u32 min, u32 max, u32 *value)
{
	return parser_number(parser, min, max, NULL, value) ||
	       parser_fail(parser, "expected a number from %u to %u after '%s'", min, max,
			   parser->keyword);
}

static bool read_word(struct parser *parser, char *text, size_t size)
{
	const char *word = parser_word(parser);

	return (word && strlcpy(text, word, size) < size) ||
	       parser_fail(parser, "expected one word of at most %zu bytes after '%s'", size - 1,
			   parser->keyword);
}

static bool read_password(struct parser *parser, char *password, size_t size)
{
	if (!read_word(parser, password, size))
		return false;
	if (parser->cut_word && !parser_has_word(parser))
		return parser_fail(parser, "a password cannot have a '#', which begins a comment");
	if (!strcmp(password, HIDDEN))
		return parser_warn(parser, "'packpimd -t' leaves the password out; put it back");
	return !strchr("\"'", *password) ||
	       parser_warn(parser, "the quotes are taken as part of the password");
}

static bool read_option(struct parser *parser, enum option option, struct peer_config *peer)
{
	parser->keyword = options[option];
	switch (option) {
	case SOURCE:
		return read_ipv4(parser, &peer->source);
	case MESH_GROUP:
		return read_word(parser, peer->mesh_group, sizeof(peer->mesh_group));
	case PASSWORD:
		return read_password(parser, peer->password, sizeof(peer->password));
	case MAX_SOURCES:
		return read_count(parser, 1, MAX_ENTRIES, &peer->max_sources);
	default:
		return read_count(parser, MSDP_USUAL_SIZE, MSDP_MAX_SIZE, &peer->max_size);
	}
}

static bool read_options(struct parser *parser, struct peer_config *peer)
{
	u32 given = 0;

	for (const char *word; (word = parser_word(parser));) {
		int option = word_find(options, word);

		if (option < 0)
			return parser_fail(parser, "expected %s after the value of '%s'",
					   word_list(options).text, parser->keyword);
		if (given & BIT(option))
			return parser_fail(parser, "'%s' is given twice", options[option]);
		given |= BIT(option);
		if (!read_option(parser, option, peer))
			return false;
	}
	if (!(given & BIT(SOURCE)))
		return parser_fail(parser, "expected 'source ADDRESS', our end of the connection");
	return !addr_equal(&peer->address, &peer->source) ||
	       parser_fail(parser, "expected the peer's address to differ from the source");
}

bool peers_read(struct parser *parser, struct config *config)
{
	struct peer_config peer = {
		.max_sources = USUAL_SOURCES, .max_size = MSDP_USUAL_SIZE, .line = parser->line,
	};
	const struct peer_config *earlier;
	struct peer_config *slot;

	parser->keyword = "msdp-peer";
	if (!read_ipv4(parser, &peer.address) || !read_options(parser, &peer))
		return false;
	earlier = config_peer(config, &peer.address);
	if (earlier)
		return parser_fail(parser, "this peer is already on line %u", earlier->line);
	if (config->msdp_peers.count == MAX_PEERS)
		return parser_fail(parser, "expected at most %d MSDP peers", MAX_PEERS);
	slot = array_push(&config->msdp_peers);
	if (slot)
		*slot = peer;
	return slot || parser_fail(parser, "out of memory");
}

void peers_print(const struct config *config, FILE *out)
{
	array_for_each(peer, &config->msdp_peers) {
		fprintf(out, "msdp-peer %s source %s", addr_text(&peer->address, 4).text,
			addr_text(&peer->source, 4).text);
		if (*peer->mesh_group)
			fprintf(out, " mesh-group %s", peer->mesh_group);
		if (*peer->password)
			fputs(" password " HIDDEN, out);
		fprintf(out, " max-sources %u max-size %u\n", peer->max_sources, peer->max_size);
	}
}
