// SPDX-License-Identifier: GPL-2.0
/* Relaying PFM messages when a link cannot keep up. */
#include "link/bulk.h"
#include "selftests/world/check.h"

/* One unknown transitive TLV. No time passes, so nothing is sent. */
static void hear_from(int originator)
{
	static const u8 tlv[1028] = { 0x80, 9, 4, 0 };

	router_event(f.router, &(struct event){
		.addr_len = f.world.addr_len, .ifindex = UP + 1,
		.sender = world_speaker(&f.world, UP, 2),
		.record = {
			.type = PACKPIM_EVENT_TYPE_PFM,
			.flags = PACKPIM_FLAG_FIRST | PACKPIM_FLAG_LAST,
			.router = world_host(&f.world, REMOTE, originator),
			.payload = tlv, .payload_len = sizeof(tlv),
		},
	});
}

static void a_flood_leaves_room_for_other_originators(void **state)
{
	for_each_family(addr_len) {
		u64 dropped, forwarded;

		fixture_start(addr_len, false, "pfm");
		for (int i = 0; i < BULK_RELAY_LIMIT / 1000; i++)
			hear_from(1);
		dropped = counted("drop-backlog");
		forwarded = counted("pfm-forwarded");
		assert_true(dropped);

		hear_from(2);
		assert_int_equal(counted("drop-backlog"), dropped);
		assert_int_equal(counted("pfm-forwarded"), forwarded + 3);
		fixture_end();
	}
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		TEST(a_flood_leaves_room_for_other_originators),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
