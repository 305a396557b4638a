"""Ending a process that hangs. The timer is a C thread, so it needs neither the GIL nor a living parent."""

import faulthandler
import re

PREPARATION = 1800.0
"""Seconds to build an instance or compile a kernel. Too few would end sound work on a busy machine."""

_allowed = PREPARATION


def allow(seconds: float) -> None:
    """Unless this is called again within so many seconds, print where the process is, and end it."""
    global _allowed
    _allowed = min(seconds, 1e6)
    resume()


def allow_trial(time_limit: float) -> None:
    """Allow a method 20% and 5 s over its time limit, in which to stop by itself."""
    allow(1.2 * time_limit + 5)


def pause() -> None:
    faulthandler.dump_traceback_later(PREPARATION, exit=True)


def resume() -> None:
    """Restart the timer, with the seconds that were last allowed."""
    faulthandler.dump_traceback_later(_allowed, exit=True)


def hang_location(log: str) -> str | None:
    """Where a process hung, if the end of its output says that it did."""
    if not (timeouts := list(re.finditer(r"Timeout \(([\d:.]+)\)!\n", log))):
        return None
    main_thread = log[timeouts[-1].end() :].rpartition("Thread ")[2]
    place = re.search(r'File "(.*)", line (\d+) in (.*)', main_thread)
    return f"ended after {timeouts[-1][1]}" + (f", in {place[3]} at {place[1]}:{place[2]}" if place else "")
