/* SPDX-License-Identifier: GPL-2.0 */
/* Translates another router's configuration into ours. It does no I/O. */
#ifndef PACKPIM_IMPORT_IMPORT_H
#define PACKPIM_IMPORT_IMPORT_H

#include "base/text.h"
#include "config/config.h"

#define IMPORT_MAX_SIZE	(16 << 20)

enum import_format { IMPORT_FRR, IMPORT_SMCROUTE, IMPORT_IGMPPROXY, IMPORT_PIMD, IMPORT_DETECT };

extern const char *const import_formats[];

/* An interface of this machine, once for each address. Without one, addr_len is zero. */
struct import_address {
	char name[IFNAMSIZ];
	struct prefix address;
};

struct import_request {
	const char *name;		/* of the file, for messages */
	const char *bytes;
	size_t len;
	enum import_format format;
	const char *vrf;		/* NULL for the default one */
	ARRAY(struct import_address) machine;
};

struct import_result {
	enum import_format format;
	struct text text;		/* with a NUL; config_parse() accepts it. The caller frees it */
	unsigned int losses;		/* comments on what is not carried over */
	bool used_machine;		/* the file has left something to request.machine */
	struct config_error error;
};

bool import_translate(const struct import_request *request, struct import_result *result);

#endif
