// SPDX-License-Identifier: GPL-2.0
/* Whether the flow has paused, and what its payloads say of the way here. */
#include "control/why.h"
#include "health/health.h"

#define RESUMED_SECONDS 600

static void explain_loss(struct inquiry *q, const struct flow_measure *flow)
{
	const char *reason = flow->losing ? "losing" : "lost";
	const char *when = flow->losing ? "packets are being lost on the way here" :
					  "packets were lost on the way here earlier";
	const char *next = flow->losing ? "; 'packpimctl trace' shows where" : "";

	if (flow->rtp_lost)
		say(q, NULL, reason, "%s: %llu of %llu, by their RTP numbers%s", when,
		    (unsigned long long)flow->rtp_lost,
		    (unsigned long long)flow->rtp_lost + flow->packets, next);
	else if (flow->ts_lost)
		say(q, NULL, reason, "%s: %llu MPEG-TS packets, in %llu continuity errors%s", when,
		    (unsigned long long)flow->ts_lost, (unsigned long long)flow->ts_errors, next);
}

void why_explain_health(struct inquiry *q)
{
	struct flow_measure flow = { .source = *q->source, .group = *q->group };

	if (q->flow->iif == NO_VIF || platform_measure(q->router, &flow, 1))
		return;
	if (q->flow->troubles & BIT(TROUBLE_SILENT))
		say(q, NULL, "silent", "the flow was steady, and has been silent for %llu s",
		    (unsigned long long)flow.idle_ms / 1000);
	else if (q->flow->troubles & BIT(TROUBLE_RESUMED) && flow.resumed < RESUMED_SECONDS)
		say(q, NULL, "resumed", "the flow had fallen silent, and came back %u s ago", flow.resumed);
	explain_loss(q, &flow);
}
