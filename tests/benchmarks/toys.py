"""Jobs that stand in for a planner. A child process that runs one imports almost nothing."""

import ctypes
import os
import sys
import time
from pathlib import Path

from benchmarks.running import watchdog


def nothing():
    return None


def misbehave(_, how, time_limit, seed):
    print("a planner may print", flush=True)
    assert sys.stdin.read() == ""
    if how == "hang":
        watchdog.allow(time_limit)
        ctypes.PyDLL(None).sleep(60)  # which holds the GIL
    if how == "segfault":
        ctypes.string_at(0)
    if how == "raise":
        raise KeyError("lost")
    if how == "exit":
        sys.exit("goodbye")
    if how == "hoard":
        held = b"x" * 300_000_000
        time.sleep(60)
        return {"status": "solved", "figures": {"seconds": len(held)}}
    if how == "ask too much":
        bytearray(1 << 60)
    return {"status": "solved", "figures": {"seconds": 1.0}}


def sign(_, folder, time_limit, seed):
    """Say who began this trial. The one with seed 2 then waits until the gate opens."""
    with Path(folder, "begun").open("a") as book:
        book.write(f"{seed} {os.getpid()} {os.getppid()}\n")
    while seed == 2 and not Path(folder, "gate").exists():
        time.sleep(0.02)
    return {"status": "solved", "figures": {"seconds": 1.0 + seed}}
