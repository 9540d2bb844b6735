// SPDX-License-Identifier: GPL-2.0
/* Whether the RP gets to know of a source. Local receivers do not depend on it. */
#include "control/why.h"
#include "register/register.h"

/* An RP that wants the data stops it only when a few packets have come both ways. */
#define ANSWER_MS		1000
#define SWITCHOVER_REGISTERS	4

static void explain_sent(struct inquiry *q, const char *rp)
{
	const struct port *toward_rp = port_find(q->flow, q->flow->rp->rpf->vif);
	const struct trace *trace = &q->trace;
	struct addr_text from = addr_text(&trace->register_from, q->router->addr_len);
	bool early = trace->seen_ms < ANSWER_MS ||
		     (toward_rp && toward_rp->join_state &&
		      trace->registers_out < SWITCHOVER_REGISTERS);

	if (trace->bad_checksum) {
		say(q, NULL, "register-nat", "NAT on this router breaks the checksum of Registers: %s %s%s",
		    "exempt protocol 103 or set 'register-source", from.text,
		    "', and then flush connection tracking");
	} else if (early) {
		why_wait(q, PATIENCE_MS + ANSWER_MS);
		say(q, NULL, "registering", "Registers go to the RP %s, and it is too early for its answer",
		    rp);
	} else {
		say(q, NULL, "register-unanswered",
		    "Registers from %s go to the RP %s, and no Register-Stop comes: %s", from.text, rp,
		    "ask there, and check routes and firewalls both ways");
	}
}

static void explain_tunnel(struct inquiry *q, const char *rp)
{
	const struct flow *flow = q->flow;

	/* The Registers may have begun only just now. */
	if (q->arriving && !q->trace.registers_out)
		why_wait(q, PATIENCE_MS);
	if (!flow->rp->rpf->routed)
		say(q, NULL, "no-route", "there is no route to the RP for Registers");
	else if (!flow->rule || pim_addr_is_zero(&flow->rule->wanted.register_from))
		say(q, NULL, "register-unsent", "there is no address to send Registers from: %s",
		    "set register-source");
	else if (q->trace.registers_out)
		explain_sent(q, rp);
	else if (q->arriving)
		say(q, NULL, "register-unsent", "Registers to the RP %s do not leave: %s", rp,
		    "check the firewall, in output and postrouting, and 'ip rule'");
	else if (!q->blocked)
		say(q, NULL, "registering", "data is to go to the RP %s in Registers, %s", rp,
		    "and no Register-Stop has come");
}

static void explain_at_rp(struct inquiry *q)
{
	if (q->trace.registers_in && !q->flow->reg.registered)
		say(q, NULL, "register-refused", "Registers from %s arrive, and are not accepted: %s",
		    router_text(q->router, &q->trace.register_from),
		    "the log says why, unless the firewall drops them");
}

void why_explain_registers(struct inquiry *q)
{
	const struct flow *flow = q->flow;
	const struct neighbor *dr;
	struct denial denial;

	if (!flow->rp)
		return;
	if (flow->rp->rpf->local) {
		explain_at_rp(q);
		return;
	}
	if (!q->macros.connected)
		return;
	denial = register_denial(q->router, flow);
	dr = q->router->ifaces[q->macros.rpf_vif]->election.dr;
	if (flow->reg.state == REGISTER_JOIN)
		explain_tunnel(q, router_text(q->router, &flow->rp->rpf->address));
	else if (dr && !flow->rpf->unshared)
		say(q, NULL, "not-dr", "it is for the DR %s to register the source",
		    router_text(q->router, &dr->address));
	else if (denial.rule)
		say(q, NULL, denial_keyword(denial.rule), "no Registers are sent: %s denies it on %s, toward the RP",
		    denial_text(denial.rule).text, iface_name(denial.iface));
}
