"""Timing a run in which nothing is compiled or loaded."""

import gc
import sys
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

from benchmarks.running import watchdog
from mrmp.model import Plan

_REHEARSAL = 1.0  # seconds
_ATTEMPTS = 4
_BRIEF = 10.0  # seconds: a longer run is not repeated for an import

_rehearsed: set[str] = set()


def warm_run(
    name: str, prepare: Callable[[float], Callable[[], Plan]], limit: float
) -> tuple[Plan, dict[str, Any]]:
    """The plan and times of `prepare(limit)()`, which is repeated until it needs no new code."""
    if name not in _rehearsed:
        _timed(prepare(min(limit, _REHEARSAL)), limit)
        _rehearsed.add(name)
        gc.collect()
        gc.freeze()  # or some trial would pay for a pass over everything that was imported
    for _ in range(_ATTEMPTS):
        found, figures, cold = _timed(prepare(limit), limit)
        if not cold:
            return found, figures
    raise RuntimeError(f"{name} compiled or imported code in each of {_ATTEMPTS} runs, so none can be timed")


class _Compiling(event.Listener):
    """Hears Numba compile a kernel or load one, which is no hang however long it takes."""

    def __init__(self) -> None:
        self.heard, self._depth = False, 0

    def on_start(self, _: event.Event) -> None:
        self.heard, self._depth = True, self._depth + 1
        if self._depth == 1:
            watchdog.pause()

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if not self._depth:
            watchdog.resume()


def _timed(work: Callable[[], Plan], limit: float) -> tuple[Plan, dict[str, Any], bool]:
    modules, compiling = len(sys.modules), _Compiling()
    gc.collect()
    watchdog.allow_trial(limit)
    with event.install_listener("numba:compiler_lock", compiling):
        wall, processor = time.perf_counter(), time.process_time()
        found = work()
        figures = {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - processor}
    watchdog.allow(watchdog.PREPARATION)
    return found, figures, compiling.heard or (len(sys.modules) > modules and figures["seconds"] < _BRIEF)
