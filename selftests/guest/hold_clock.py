#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""
Keeps a guest's CPU busy while it waits for a shared file. The instruction clock would take
that wait for idle time, and skip seconds of it while a test's daemons time out.

It returns once it is watching, and leaves a child to do so.
"""
import contextlib
import os
import pathlib
import select
import time

TRACE = pathlib.Path("/sys/kernel/tracing/instances/clock")
# The reply to a request that a signal has interrupted is not traced.
LONGEST_WAIT = 0.2


def spin(pipe: int) -> None:
    """Until each request has its reply"""
    waiting, deadline = 0, time.monotonic() + LONGEST_WAIT
    while time.monotonic() < deadline:
        with contextlib.suppress(BlockingIOError):
            events = os.read(pipe, 1 << 16)
            waiting = max(0, waiting + events.count(b"_req:") - events.count(b"_res:"))
            deadline = time.monotonic() + LONGEST_WAIT
            continue
        if not waiting:
            return


def main() -> None:
    TRACE.mkdir()
    for name, value in (("buffer_percent", 0), ("options/context-info", 0),
                        ("events/9p/9p_client_req/enable", 1),
                        ("events/9p/9p_client_res/enable", 1)):
        (TRACE / name).write_text(str(value))
    pipe = os.open(TRACE / "trace_pipe", os.O_RDONLY | os.O_NONBLOCK)
    if os.fork():
        return
    os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
    while select.select([pipe], [], []):
        spin(pipe)


main()
