// SPDX-License-Identifier: GPL-2.0
/*
 * What this router's own programs have joined upstream. The kernel reports that from
 * the same address as we do, so the provider sees one host, which wants both.
 */
#include "membership/proxy.h"

static int by_group_and_source(const void *a, const void *b)
{
	const struct host_row *x = a, *y = b;

	return addr_compare(&x->group, &y->group) ?: addr_compare(&x->source, &y->source);
}

/* Unless what we have is at most @max_age old */
void programs_read(struct router *router, struct proxy *proxy, msec_t max_age)
{
	struct host_state *kernel = &proxy->kernel;
	int err;

	if (proxy->kernel_read_at && router->now - proxy->kernel_read_at <= max_age)
		return;
	proxy->kernel_read_at = router->now;
	kernel->rows.count = 0;
	err = platform_host_state(router, proxy->iface->link.ifindex, kernel);
	if (err) {
		router->counters[KERNEL_ERRORS]++;
		log_limited("%s: cannot read which groups this router's programs have joined: %s",
			    iface_name(proxy->iface), strerror(-err));
	}
	if (kernel->rows.count)
		qsort(kernel->rows.items, kernel->rows.count, sizeof(*kernel->rows.items),
		      by_group_and_source);
}

static const struct host_row *find(const struct host_row *rows, size_t count,
				   const union pim_addr *group, const union pim_addr *source)
{
	struct host_row key = { .group = *group, .source = *source };

	return count ? bsearch(&key, rows, count, sizeof(key), by_group_and_source) : NULL;
}

/*
 * The kernel tells how many sockets have joined, and how many name each source, but not
 * its filter mode. Two that name a source each look like one that names both, beside one
 * that takes any source.
 */
struct programs programs_of(const struct router *router, const struct proxy *proxy,
			    const union pim_addr *address)
{
	const struct host_state *kernel = &proxy->kernel;
	const struct host_row *group = find(kernel->rows.items, kernel->rows.count, address, &addr_any);
	u32 most_including = 0, all_including = 0, all_excluding = 0;
	struct programs programs = {};
	bool ssm;

	if (!group)
		return programs;
	programs.joined = true;
	programs.sources = group + 1;
	for (const struct host_row *row = group + 1;
	     row < kernel->rows.items + kernel->rows.count && addr_equal(&row->group, address); row++) {
		programs.count++;
		most_including = max_u64(most_including, row->including);
		all_including += row->including;
		all_excluding += row->excluding;
	}
	programs.most_excluding = group->users - min_u64(most_including, group->users);
	programs.excluding = all_excluding || group->users > all_including;

	/* An SSM router ignores EXCLUDE mode (RFC 4604 section 3), so that covers nothing. */
	ssm = config_group_mode(router->config, address, router->addr_len, NULL) == GROUP_SSM;
	programs.may_exclude = programs.excluding || (programs.most_excluding && !ssm);
	programs.excluding &= !ssm;
	programs.want_all = programs.excluding && !all_excluding;
	return programs;
}

static const struct host_row *find_source(const struct programs *programs,
					  const union pim_addr *source)
{
	return programs->count ?
	       find(programs->sources, programs->count, &programs->sources->group, source) : NULL;
}

/* So the kernel asks for it, and we need not. */
bool programs_want(const struct programs *programs, const union pim_addr *source)
{
	const struct host_row *row = find_source(programs, source);

	return row ? row->including : programs->excluding;
}

/* So we must not end it. */
bool programs_may_want(const struct programs *programs, const union pim_addr *source)
{
	const struct host_row *row = find_source(programs, source);

	if (!row)
		return programs->may_exclude;
	return row->including || row->excluding < programs->most_excluding;
}
