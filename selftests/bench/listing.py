# SPDX-License-Identifier: GPL-2.0
"""How long an Assert waits for its answer while the agent lists its routes."""
import statistics
import time

from lib import pim
from lib.env import PROGRAMS, equal, wait_for
from lib.flows import Flows
from lib.topologies import facing_speaker
from lib.wire import Capture

ROUTES, INFERIOR = 100_000, (0, 200, 200)


def listing(lab, family):
    source, router, speaker, lan = facing_speaker(lab)
    lab.start()
    speaker.greet(router)
    contested = Flows(source, offset=ROUTES, families=[family]).send(1)
    speaker.join(router, contested, holdtime=3600)
    speaker.join(router, Flows(source, count=ROUTES - 1, families=[family]), holdtime=3600)
    wait_for(lambda: router.status(family)["routes"] == ROUTES, "the Joins", 30, 1)
    time.sleep(2)
    challenge = pim.classic_assert(*contested.pairs(family), INFERIOR)
    wire = Capture(lan)

    def answer_time():
        wire.clear()
        speaker.send(family, challenge)
        time.sleep(0.05)
        asked, answered = wire.messages(pim.ASSERT)
        return answered.time - asked.time

    idle = [answer_time() for _ in range(20)]
    with open(f"{lab.directory}/routes", "w+b") as file:
        started = time.monotonic()
        # The CLI gives way to the agent, as if it had a CPU of its own.
        cli = router.spawn("chrt", "--idle", 0, f"{PROGRAMS}/packpimctl", "show", "routes",
                           stdout=file)
        busy = []
        while cli.poll() is None:
            busy.append(answer_time())
        seconds = time.monotonic() - started
        file.seek(0)
        equal((cli.returncode, sum(1 for _ in file)), (0, ROUTES + 1), "status and lines")
    return {"count": ROUTES, "seconds": seconds, "idle": statistics.median(idle),
            "median": statistics.median(busy), "worst": max(busy)}
