// SPDX-License-Identifier: GPL-2.0
/* Where a group's RP comes from, or why it has none. */
#include "bsr/bsr.h"
#include "control/why.h"

static void explain_missing(struct inquiry *q, const struct group_mapping *mapping)
{
	const struct router *router = q->router;
	const union pim_addr *bsr = bsr_of_group(router, q->group);
	const struct config *config = router->config;

	if (why_explain_missing_auto_rp(q, mapping))
		return;
	if (prefix_contains(&embedded_rp_groups, q->group, router->addr_len))
		block(q, "no-rp", "the group has no RP: %s", config->embedded_rp ?
		      "the one in its address is not valid" :
		      "to use the one in its address, add 'embedded-rp on'");
	else if (config->bsr && rules_match(&config->bsr_ignores, q->group, router->addr_len))
		block(q, "no-rp", "the group has no RP: 'bsr-ignore' keeps it from learning one");
	else if (bsr)
		block(q, "no-rp", "the BSR %s announces no RP for the group: add an 'rp-candidate'",
		      router_text(router, bsr));
	else if (config->bsr)
		block(q, "no-rp", "the group has no RP, and no BSR is known: %s",
		      "see 'show bsr', the log and the drop-bsr counters");
	else
		block(q, "no-rp", "the group has no RP: add an 'rp' or 'pfm' line, or join a source");
}

void why_explain_rp(struct inquiry *q)
{
	const struct router *router = q->router;
	struct group_mapping mapping = mapping_find(router, q->group);
	const union pim_addr *ignored = bsr_heard_while_off(router);
	const char *cure = mapping.origin == MAPPED_BY_BSR ? rp_range_hash_cure(mapping.range) : NULL;

	if (mapping.mode == GROUP_SSM)
		return;
	if (q->flow->mode == GROUP_UNMAPPED && !q->flow->join.joined)
		explain_missing(q, &mapping);
	else if (mapping.origin == MAPPED_BY_ADDRESS)
		say(q, NULL, "rp", "the RP %s is embedded in the group's address",
		    router_text(router, &mapping.rp));
	else if (mapping.origin == MAPPED_BY_BSR)
		say(q, NULL, "rp", "the RP %s is learned for %s from the BSR %s",
		    router_text(router, &mapping.rp), prefix_text(&mapping.groups).text,
		    router_text(router, &mapping.range->set->bsr));

	why_explain_auto_rp(q, &mapping);
	if (cure)
		say(q, NULL, "rp-hash", RP_HASH_WARNING, prefix_text(&mapping.groups).text, cure);
	if (ignored)
		say(q, NULL, "bsr-off", "Bootstrap messages of the BSR %s are dropped: %s",
		    router_text(router, ignored), "add 'bsr on' to learn and relay its RPs");
	if (bsr_limit_reached(router))
		say(q, NULL, "limit", "RPs have been refused: raise max-rp-mappings");
}
