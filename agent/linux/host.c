// SPDX-License-Identifier: GPL-2.0
/* The kernel's own side of IGMP and MLD on one device. Only /proc tells of source filters. */
#include <errno.h>
#include <stdio.h>

#include "linux/device.h"
#include "linux/host.h"

struct reader {
	unsigned int addr_len;
	int ifindex;
	int listed_ifindex;		/* /proc/net/igmp names a device once, above its groups */
	struct host_state *state;
};

/* Each returns whether the line has filled @row. */
typedef bool line_fn(struct reader *reader, char *line, struct host_row *row);

static unsigned long next_number(char **line, int base)
{
	return strtoul(*line, line, base);
}

static void skip_word(char **line)
{
	*line += strspn(*line, " \t");
	*line += strcspn(*line, " \t");
}

/* In hexadecimal digits, with or without 0x */
static union pim_addr next_address(char **line, unsigned int addr_len)
{
	union pim_addr address = {};

	*line += strspn(*line, " \t");
	*line += strncmp(*line, "0x", 2) ? 0 : 2;
	for (unsigned int i = 0; i < addr_len && strnlen(*line, 2) == 2; i++, *line += 2)
		address.bytes[i] = strtoul((char[]){ (*line)[0], (*line)[1], 0 }, NULL, 16);
	return address;
}

static bool is_our_device(const struct reader *reader, char **line)
{
	bool ours = (int)next_number(line, 10) == reader->ifindex;

	skip_word(line);
	return ours;
}

static bool read_igmp(struct reader *reader, char *line, struct host_row *row)
{
	const char *version = strrchr(line, 'V');

	if (*line != '\t') {
		reader->listed_ifindex = next_number(&line, 10);
		if (reader->listed_ifindex == reader->ifindex && version)
			reader->state->version = strtoul(version + 1, NULL, 10);
		return false;
	}
	/* Printed as a number, without a change of byte order */
	row->group.words[0] = next_number(&line, 16);
	row->users = next_number(&line, 10);
	return reader->listed_ifindex == reader->ifindex;
}

static bool read_mld(struct reader *reader, char *line, struct host_row *row)
{
	if (!is_our_device(reader, &line))
		return false;
	row->group = next_address(&line, 16);
	row->users = next_number(&line, 10);
	return true;
}

static bool read_filter(struct reader *reader, char *line, struct host_row *row)
{
	if (!is_our_device(reader, &line))
		return false;
	row->group = next_address(&line, reader->addr_len);
	row->source = next_address(&line, reader->addr_len);
	row->including = next_number(&line, 10);
	row->excluding = next_number(&line, 10);
	return !pim_addr_is_zero(&row->source) && (row->including || row->excluding);
}

static int read_rows(struct reader *reader, const char *path, line_fn *read_line)
{
	FILE *file = fopen(path, "re");
	char line[256];
	int err = 0;

	if (!file)
		return -errno;
	while (!err && fgets(line, sizeof(line), file)) {
		struct host_row row = {}, *slot;

		if (!read_line(reader, line, &row) ||
		    !addr_is_routable_group(&row.group, reader->addr_len))
			continue;
		slot = array_push(&reader->state->rows);
		if (slot)
			*slot = row;
		else
			err = -ENOMEM;
	}
	fclose(file);
	return err;
}

static unsigned int read_forced(unsigned int addr_len, const char *name)
{
	return addr_len == 4 ? device_setting("ipv4", name, "force_igmp_version") :
			       device_setting("ipv6", name, "force_mld_version");
}

/* Appends to state->rows. @name is the device's own, and no alternative one. */
int host_read(unsigned int addr_len, int ifindex, const char *name, struct host_state *state)
{
	struct reader reader = { .addr_len = addr_len, .ifindex = ifindex, .state = state };
	unsigned int all = read_forced(addr_len, "all"), own = read_forced(addr_len, name);
	int err;

	/* As IGMP_V1_SEEN() and mld_force_mld_version() have it. IGMPv3 cannot be forced. */
	if (addr_len == 4) {
		state->forced = all == 1 || own == 1 ? 1 : all == 2 || own == 2 ? 2 : 0;
		err = read_rows(&reader, "/proc/self/net/igmp", read_igmp);
	} else {
		own = all ?: own;
		state->forced = own == 1 || own == 2 ? own + 1 : 0;
		err = read_rows(&reader, "/proc/self/net/igmp6", read_mld);
	}
	if (err || !state->rows.count)
		return err;
	return read_rows(&reader, addr_len == 4 ? "/proc/self/net/mcfilter" :
						  "/proc/self/net/mcfilter6", read_filter);
}
