// SPDX-License-Identifier: GPL-2.0
/* From the bytes of a file, however it was saved, to lines of plain words. */
#include <iconv.h>
#include <stdlib.h>

#include "base/words.h"
#include "config/syntax.h"

/* By the byte-order mark, which iconv reads too. NULL without one. */
static const char *marked_encoding(const char *bytes, size_t len)
{
	if (len >= 4 && (!memcmp(bytes, "\xff\xfe\0\0", 4) || !memcmp(bytes, "\0\0\xfe\xff", 4)))
		return "UTF-32";
	if (len >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || !memcmp(bytes, "\xfe\xff", 2)))
		return "UTF-16";
	return NULL;
}

static unsigned int line_at(const char *text, size_t len)
{
	unsigned int line = 1;

	while (len--)
		line += *text++ == '\n';
	return line;
}

static bool convert(const char *encoding, const char *bytes, size_t *len, char *text,
		    struct parser *parser)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t left = *len, room = *len * 2;
	char *in = (char *)bytes, *out = text;
	bool whole;

	if (converter == (iconv_t)-1)
		return parser_fail(parser, "cannot read %s; save the file as UTF-8",
				   encoding);
	whole = iconv(converter, &in, &left, &out, &room) != (size_t)-1;
	iconv_close(converter);
	*len = out - text;
	parser->line = line_at(text, *len);
	return whole || parser_fail(parser, "the file begins as %s but does not go on so; %s",
				    encoding, "save it as UTF-8");
}

/* Returns a string in which every line ends with LF alone, or NULL. */
char *text_decode(const char *bytes, size_t len, struct parser *parser)
{
	const char *encoding = marked_encoding(bytes, len);
	char *text = calloc(len + 1, 2), *out = text;

	if (!text) {
		parser_fail(parser, "out of memory");
		return NULL;
	}
	if (!encoding)
		memcpy(text, bytes, len);
	else if (!convert(encoding, bytes, &len, text, parser))
		goto fail;
	if (strlen(text) < len) {
		parser->line = line_at(text, strlen(text));
		parser_fail(parser, "a NUL byte: this is not text, or UTF-16 without its mark; %s",
			    "convert it, as with 'iconv -f UTF-16LE -t UTF-8'");
		goto fail;
	}

	/* DOS editors end a file with Ctrl-Z. */
	if (len && text[len - 1] == '\x1a')
		text[len - 1] = '\0';
	for (const char *in = text; *in; in++) {
		if (*in == '\n')
			parser_at(parser, 1);
		if (*in != '\r')
			*out++ = *in;
		else if (in[1] != '\n')
			*out++ = '\n';
	}
	*out = '\0';
	return text;

fail:
	free(text);
	return NULL;
}

/* The length of the blank at @p: any Unicode space, or a byte-order mark. */
static size_t blank_len(const char *p)
{
	static const char *const blanks[] = {
		"\t", "\v", "\f", "\u00a0", "\u2002", "\u2003", "\u2007", "\u2009", "\u200b",
		"\u202f", "\u3000", "\ufeff",
	};

	for (size_t i = 0; i < ARRAY_SIZE(blanks); i++) {
		if (!strncmp(p, blanks[i], strlen(blanks[i])))
			return strlen(blanks[i]);
	}
	return 0;
}

/* The length of the blanks that @line begins with. Gives their width too. */
static size_t leading_blanks(const char *line, size_t *columns)
{
	const char *p = line;
	size_t len;

	for (*columns = 0; (len = *p == ' ' || *p == '\xa0' ? 1 : blank_len(p)); p += len) {
		if (*p == '\t')
			*columns += 8 - *columns % 8;
		else if (strncmp(p, "\ufeff", len))
			++*columns;
	}
	return p - line;
}

size_t text_indent(const char *line)
{
	size_t columns;

	leading_blanks(line, &columns);
	return columns;
}

/* Drops the comment, whatever its encoding, and turns every blank into spaces. */
bool text_clean_line(struct parser *parser)
{
	char *p = parser->rest, *comment;
	bool secret = strcasestr(p, "password");
	size_t columns;

	p += leading_blanks(p, &columns);
	parser->rest = p;
	/* Other files' comments. Later in a line, these might negate or separate instead. */
	if (*p == '!' || *p == ';' || !strncmp(p, "//", 2))
		*p = '\0';
	comment = p + strcspn(p, "#");
	parser->cut_word = *comment && comment > p && !strchr(" \t", comment[-1]);
	*comment = '\0';
	while (*p) {
		size_t len = blank_len(p);

		memset(p, ' ', len);
		len = word_character_len(p);
		/* The non-breaking space of Latin-1 and the Windows code pages */
		if (!len && *p == '\xa0')
			*p = ' ';
		else if (!len && secret)
			return parser_fail(parser, "a byte is not UTF-8 text; retype the line");
		else if (!len)
			return parser_fail(parser, "byte 0x%02x is not UTF-8 text; %s", (u8)*p,
					   "retype the line, or save the file as UTF-8");
		p += len ?: 1;
	}
	return true;
}
