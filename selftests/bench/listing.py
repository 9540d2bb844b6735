# SPDX-License-Identifier: GPL-2.0
"""What the long listings cost, and how long an Assert waits for its answer meanwhile."""
import os
import statistics
import time

from lib import pim
from lib.env import PROGRAMS, equal, wait_for
from lib.flows import Flows
from lib.topologies import facing_speaker
from lib.wire import Capture

ROUTES, INFERIOR = 100_000, (0, 200, 200)
# Each with the least number of lines that it prints
COMMANDS = {"show routes": ROUTES, "-j show routes": ROUTES, "show flows": ROUTES,
            "-j show flows sort bit-rate": ROUTES, "top": 20, "show metrics": 4000}


def listing(lab, family):
    source, router, speaker, lan = facing_speaker(lab)
    lab.start()
    speaker.greet(router)
    contested = Flows(source, offset=ROUTES, families=[family]).send(1)
    others = Flows(source, count=ROUTES - 1, families=[family])
    for flows in (contested, others):
        speaker.join(router, flows, holdtime=3600)
    wait_for(lambda: router.status(family)["routes"] == ROUTES, "the Joins", 30, 1)
    challenge = pim.classic_assert(*contested.pairs(family), INFERIOR)
    # Two packets each give every flow a rate for long enough.
    others.send(30, rounds=2).finish()
    wire = Capture(lan)

    def answer_time():
        wire.clear()
        speaker.send(family, challenge)
        time.sleep(0.02)
        asked, answered = wire.messages(pim.ASSERT)
        return answered.time - asked.time

    def run(words, lines):
        with open(f"{lab.directory}/listing", "w+b") as file:
            before, busy, ended = router.cpu_seconds(), [], False
            # The CLI gives way to the agent, as if it had a CPU of its own.
            cli = router.spawn("chrt", "--idle", 0, f"{PROGRAMS}/packpimctl", *words.split(),
                               stdout=file)
            while not ended:
                busy.append(answer_time())
                ended, status, usage = os.wait4(cli.pid, os.WNOHANG)
            file.seek(0)
            equal((status, sum(1 for _ in file) >= lines), (0, True), f"{words}: status and lines")
        return {"agent": router.cpu_seconds() - before, "cli": usage.ru_utime + usage.ru_stime,
                "median": statistics.median(busy), "worst": max(busy)}

    return {"count": ROUTES, "idle": statistics.median(answer_time() for _ in range(20)),
            "commands": {words: run(words, lines) for words, lines in COMMANDS.items()}}
