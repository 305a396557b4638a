"""What ends a process that hangs. It is a thread in C, so it needs neither the GIL nor a living parent."""

import faulthandler
import re

PREPARATION = 1800.0  # seconds to make an instance, or to compile a kernel

_allowed = PREPARATION


def allow(seconds: float) -> None:
    """Unless this is called again within so many seconds, print where the process is, and end it."""
    global _allowed
    _allowed = min(seconds, 1e6)
    resume()


def allow_trial(time_limit: float) -> None:
    """A method has a little longer than its limit, in which to end by itself."""
    allow(1.2 * time_limit + 5)


def pause() -> None:
    faulthandler.dump_traceback_later(PREPARATION, exit=True)


def resume() -> None:
    """Count the seconds that were last allowed afresh."""
    faulthandler.dump_traceback_later(_allowed, exit=True)


def verdict(log: str) -> str | None:
    """Where a process hung, if the end of its output says that it did."""
    if not (barks := list(re.finditer(r"Timeout \(([\d:.]+)\)!\n", log))):
        return None
    main_thread = log[barks[-1].end() :].rpartition("Thread ")[2]
    place = re.search(r'File "(.*)", line (\d+) in (.*)', main_thread)
    return f"ended after {barks[-1][1]}" + (f", in {place[3]} at {place[1]}:{place[2]}" if place else "")
