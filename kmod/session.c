// SPDX-License-Identifier: GPL-2.0
/* Sockets and queues exist only while an agent is attached, or expected back. */
#include <linux/module.h>
#include <linux/random.h>
#include <linux/rtnetlink.h>
#include <linux/slab.h>
#include <net/ip6_fib.h>
#include <net/ipv6.h>

#include "backoff.h"
#include "boundary.h"
#include "datapath.h"
#include "decap.h"
#include "far.h"
#include "hold.h"
#include "hooks.h"
#include "keeper.h"
#include "regvif.h"
#include "rule.h"
#include "session.h"
#include "socket.h"
#include "trace.h"

static struct mr_table *__maybe_unused find_table(struct list_head *tables, u32 id)
{
	struct mr_table *table, *found = NULL;

	rcu_read_lock();
	list_for_each_entry_rcu(table, tables, list) {
		if (table->id == id)
			found = table;
	}
	rcu_read_unlock();
	return found;
}

static struct mr_table *table4(struct net *net, u32 id)
{
#ifdef CONFIG_IP_MROUTE_MULTIPLE_TABLES
	return find_table(&net->ipv4.mr_tables, id ?: RT_TABLE_DEFAULT);
#else
	return id ? NULL : net->ipv4.mrt;
#endif
}

static struct mr_table *table6(struct net *net, u32 id)
{
#ifdef CONFIG_IPV6_MROUTE_MULTIPLE_TABLES
	return find_table(&net->ipv6.mr6_tables, id ?: RT6_TABLE_DFLT);
#else
	return id ? NULL : net->ipv6.mrt6;
#endif
}

static int family_start(struct packpim_session *session, struct packpim_family *family,
			unsigned int addr_len)
{
	u32 id = session->vrf->table;
	int err;

	family->session = session;
	family->addr_len = addr_len;
	err = id ? packpim_keeper_create_table(family, id) : 0;
	if (err)
		return err;
	family->table = (addr_len == 4 ? table4 : table6)(session->net, id);
	if (!family->table)
		return -EAFNOSUPPORT;
	for (int vif = 0; vif < MAXVIFS; vif++)
		spin_lock_init(&family->links[vif].silence.lock);

	err = packpim_map_init(&family->watches, &family->armed) ?:
	      packpim_map_init(&family->rules, &family->armed) ?:
	      packpim_holds_init(&family->new_flows, family, packpim_datapath_resume) ?:
	      packpim_holds_init(&family->registers, family, packpim_decap_resume) ?:
	      packpim_socket_open(family);
	if (err)
		return err;
	err = packpim_hooks_get(family);
	if (err)
		packpim_socket_close(family);
	return err;
}

static void family_stop(struct packpim_family *family)
{
	if (!family->socket)
		return;
	packpim_hooks_put(family);
	packpim_boundaries_clear(family);
	packpim_trace_stop(family);
	packpim_socket_close(family);
}

/* Takes a family in any state that family_start() can leave. */
static void family_free(struct packpim_family *family)
{
	packpim_holds_destroy(&family->registers);
	packpim_holds_destroy(&family->new_flows);
	packpim_rules_destroy(family);
	packpim_map_destroy(&family->watches);
	packpim_far_destroy(family);
	kvfree(family->memo);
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
	kvfree(session->copies);
	kvfree(session->backoffs);
	kfree(session);
}

/* Under the RTNL too, so that the notifier of new devices needs no other lock. */
static void publish(struct packpim_session *session, bool present)
{
	rtnl_lock();
	/* Pairs with packpim_family_at(). */
	smp_store_release(&session->vrf->session, present ? session : NULL);
	packpim_for_each_family(family, session) {
		if (!session->vrf->ifindex)	/* pairs with the hooks */
			smp_store_release(&packpim_commons(family)->of_default_vrf,
					  present ? family : NULL);
		packpim_regvif_guard(family, present);
		packpim_far_remove_all(family);
	}
	rtnl_unlock();
}

static int start(struct packpim_vrf *vrf, const struct packpim_agent *agent, u32 features)
{
	struct packpim_session *session;
	int err;

	session = kzalloc(sizeof(*session), GFP_KERNEL_ACCOUNT);
	if (!session)
		return -ENOMEM;
	session->net = vrf->net;
	session->vrf = vrf;
	session->features = features;
	get_random_bytes(&session->key, sizeof(session->key));
	session->backoffs = kvcalloc(PACKPIM_BACKOFF_SLOTS, sizeof(*session->backoffs),
				     GFP_KERNEL_ACCOUNT);

	err = packpim_queue_init(&session->queue, session->vrf, agent);
	if (!err && !session->backoffs)
		err = -ENOMEM;
	if (!err)
		err = family_start(session, &session->ipv4, 4);
	if (!err && ipv6_mod_enabled())
		err = family_start(session, &session->ipv6, 16);
	if (err)
		session_free(session);
	else
		publish(session, true);
	return err;
}

static void end(struct packpim_session *session, bool flush)
{
	packpim_for_each_family(family, session)
		packpim_keeper_close(family, flush);
	publish(session, false);
	session_free(session);
}

/* Entries, rules and held packets stay. Whatever the last agent was told is told again. */
static void resume(struct packpim_session *session, u32 portid)
{
	session->generation++;
	WRITE_ONCE(session->answer_ms, 0);
	for (int i = 0; i < PACKPIM_BACKOFF_SLOTS; i++)
		WRITE_ONCE(session->backoffs[i], 0);
	packpim_for_each_family(family, session) {
		packpim_map_clear(&family->watches);
		packpim_holds_report(&family->new_flows);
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

/* From now on the static vifs and entries are the session's. */
int packpim_session_set_linger(struct packpim_session *session, u32 ms)
{
	int err = 0;

	packpim_for_each_family(family, session)
		err = err ?: packpim_keeper_set(family, ms);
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
		mod_delayed_work(system_wq, &session->vrf->expiry, 0);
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

		packpim_for_each_family(family, vrf->session)
			packpim_keeper_drop_strays(family);
		/* The timer wheel is late by up to an eighth, so aim short and look again. */
		if (left > 0)
			mod_delayed_work(system_wq, &vrf->expiry, left - left / 4);
		else
			end(vrf->session, true);
	}
	mutex_unlock(&vrf->lock);
}
