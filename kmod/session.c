// SPDX-License-Identifier: GPL-2.0
/* Sockets and queues exist only while an agent is attached, or expected back. */
#include <linux/file.h>
#include <linux/module.h>
#include <linux/rtnetlink.h>
#include <linux/slab.h>
#include <net/ip6_fib.h>
#include <net/ipv6.h>

#include "armed/hold.h"
#include "hook/hook.h"
#include "mfib/bidir.h"
#include "pim/pim.h"
#include "session.h"

/* A family that has a session can be stopped and freed, however far it has come. */
static int family_start(struct packpim_session *session, struct packpim_family *family,
			struct packpim_commons *commons, unsigned int addr_len)
{
	int err;

	family->addr_len = addr_len;
	err = packpim_records_init(family);
	if (err)
		return err;
	family->session = session;
	family->commons = commons;
	packpim_holds_init(family, packpim_decap_resume, packpim_datapath_resume);
	packpim_mirror_init(family);
	packpim_meter_init(family);
	xa_init(&family->listeners);

	err = packpim_vif_stats_init(family) ?: packpim_mroute_open(family) ?:
	      packpim_mirror_start(family) ?: packpim_socket_open(family);
	if (err)
		return err;
	err = packpim_hooks_get(family);
	if (err)
		packpim_socket_close(family);
	return err;
}

static void family_stop(struct packpim_family *family)
{
	if (!family->session)
		return;
	packpim_mirror_stop(family);
	packpim_mroute_close(family, false);
	if (!family->socket)
		return;
	packpim_hooks_put(family);
	packpim_boundaries_clear(family);
	packpim_bidir_sweep(family, true);
	packpim_trace_stop(family);
	packpim_listeners_close(family);
	packpim_socket_close(family);
}

/* The holds and the rules go first, since their worker and their timers forward. */
static void family_free(struct packpim_family *family)
{
	if (!family->session)
		return;
	packpim_holds_destroy(family);
	packpim_rules_sweep(family, true);
	cancel_delayed_work_sync(&family->mirror.work);
	cancel_delayed_work_sync(&family->sampler);
	packpim_records_destroy(family);
	packpim_outputs_destroy(family);
	packpim_vif_stats_destroy(family);
	packpim_extra_destroy(family);
	kvfree(family->memo);
	if (family->state)
		fput(family->state);
	kfree(family->tracer);
}

static void session_free(struct packpim_session *session)
{
	family_stop(&session->ipv4);
	family_stop(&session->ipv6);
	/* The hooks and the sockets' callbacks run under RCU. */
	synchronize_net();
	family_free(&session->ipv4);
	family_free(&session->ipv6);
	packpim_queue_destroy(&session->queue);
	if (session->state)
		fput(session->state);
	kvfree(session);
}

/* Under the RTNL too, so that the notifier of new devices needs no other lock. */
static void publish(struct packpim_session *session, bool present)
{
	rtnl_lock();
	/* Pairs with packpim_family_at(). */
	smp_store_release(&session->vrf->session, present ? session : NULL);
	packpim_for_each_family(family, session) {
		if (!session->vrf->ifindex)	/* pairs with the hooks */
			smp_store_release(&family->commons->of_default_vrf,
					  present ? family : NULL);
		packpim_regvif_guard(family, present);
		packpim_extra_remove_all(family);
	}
	rtnl_unlock();
}

static int start(struct packpim_vrf *vrf, const struct packpim_agent *agent, u32 features)
{
	struct packpim_net *pernet = packpim_net(vrf->net);
	struct packpim_session *session;
	int err;

	session = kvzalloc(sizeof(*session), GFP_KERNEL_ACCOUNT);
	if (!session)
		return -ENOMEM;
	session->net = vrf->net;
	session->vrf = vrf;
	session->features = features;

	err = packpim_queue_init(&session->queue, session->vrf, agent);
	if (!err)
		err = family_start(session, &session->ipv4, &pernet->ipv4, 4);
	if (!err && ipv6_mod_enabled())
		err = family_start(session, &session->ipv6, &pernet->ipv6, 16);
	if (err)
		session_free(session);
	else
		publish(session, true);
	return err;
}

/* Without @flush, ipmr goes on where we stop. */
static void end(struct packpim_session *session, bool flush)
{
	packpim_for_each_family(family, session) {
		if (!flush)
			packpim_mirror_now(family);
		packpim_mirror_stop(family);
		packpim_mroute_close(family, flush);
	}
	publish(session, false);
	session_free(session);
}

/* Entries, rules and held packets stay. Whatever the last agent was told is told again. */
static void resume(struct packpim_session *session, u32 portid)
{
	struct packpim_record *record;

	session->generation++;
	WRITE_ONCE(session->answer_ms, 0);
	for (int i = 0; i < PACKPIM_BACKOFF_SLOTS; i++)
		WRITE_ONCE(session->queue.backoffs[i], 0);
	packpim_for_each_family(family, session) {
		packpim_for_each_record(record, family, XA_PRESENT)
			packpim_watch_set(family, record, 0);
		packpim_holds_report(family);
	}
	packpim_queue_set_agent(&session->queue, portid);
}

/* No agent is attached. One that asks for other features could not adopt what lingers. */
int packpim_session_attach(struct packpim_vrf *vrf, const struct packpim_agent *agent,
			   const char *name, u32 features)
{
	struct xarray *agents = &packpim_net(vrf->net)->agents;
	int err = xa_insert(agents, agent->portid, vrf, GFP_KERNEL_ACCOUNT);

	if (err)
		return err;
	if (vrf->session && (!features || vrf->session->features != features))
		end(vrf->session, true);
	if (vrf->session)
		resume(vrf->session, agent->portid);
	else
		err = start(vrf, agent, features);
	if (err) {
		xa_erase(agents, agent->portid);
		return err;
	}
	strscpy(vrf->session->name, name, sizeof(vrf->session->name));
	__module_get(THIS_MODULE);
	return 0;
}

int packpim_session_set_linger(struct packpim_session *session, u32 ms)
{
	int err = 0;

	packpim_for_each_family(family, session)
		err = err ?: packpim_mroute_linger(family, ms);
	if (!err)
		session->linger_ms = ms;
	return err;
}

/* Unloading still waits for our caller to return: a command, a notifier or the reaper. */
static void release_agent(struct packpim_session *session)
{
	xa_erase(&packpim_net(session->net)->agents, session->queue.agent.portid);
	module_put(THIS_MODULE);
}

/* The agent goes on without the module, and keeps ipmr's vifs and entries. */
void packpim_session_detach(struct packpim_session *session)
{
	release_agent(session);
	end(session, false);
}

/* Its VRF is gone. */
void packpim_session_abort(struct packpim_session *session)
{
	if (packpim_agent_of(session->vrf))
		release_agent(session);
	end(session, true);
}

/* The agent's socket has closed. A session that lingers pins neither module nor namespace. */
void packpim_session_orphan(struct packpim_session *session)
{
	unsigned long time = msecs_to_jiffies(session->linger_ms);

	release_agent(session);
	/* Whoever has closed the socket may lack the right to remove the entries. */
	if (time || !ns_capable_noaudit(session->net->user_ns, CAP_NET_ADMIN)) {
		packpim_queue_set_agent(&session->queue, 0);
		session->lingers_until = jiffies + time;
		mod_delayed_work(compat_unbound_wq, &session->vrf->expiry, 0);
	} else {
		end(session, true);
	}
}

void packpim_session_expire(struct work_struct *work)
{
	struct packpim_vrf *vrf = container_of(work, struct packpim_vrf, expiry.work);

	mutex_lock(&vrf->lock);
	if (vrf->session && !packpim_agent_of(vrf)) {
		long left = vrf->session->lingers_until - jiffies;

		packpim_for_each_family(family, vrf->session) {
			if (left > 0)
				packpim_listeners_open(family);
			packpim_mroute_drop_strays(family);
		}
		/* The timer wheel is late by up to an eighth, so aim short and look again. */
		if (left > 0)
			mod_delayed_work(compat_unbound_wq, &vrf->expiry, left - left / 4);
		else
			end(vrf->session, true);
	}
	mutex_unlock(&vrf->lock);
}
