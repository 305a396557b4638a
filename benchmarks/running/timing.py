"""Timing a run in which nothing is compiled or loaded."""

import gc
import sys
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

from benchmarks.running import watchdog
from mrmp.model import Plan

_WARM_UP_LIMIT = 1.0
"""Seconds for a method's first, untimed run in a process. What it fails to load costs a repeated run."""
_MOST_RUNS = 4
"""Runs of one trial. Each may reach new kernels; the limit stops a method that compiles every time."""
_REPEAT_BELOW = 10.0
"""Seconds. A longer run is not repeated because of an import, which is then a small share of its time."""

_warmed_up: set[str] = set()


def warm_run(
    name: str, prepare: Callable[[float], Callable[[], Plan]], limit: float
) -> tuple[Plan, dict[str, Any]]:
    """The plan that `prepare(limit)()` returns, and its `seconds` and `cpu_seconds`.

    The run is repeated until it compiles and imports nothing. `name` identifies the method, which is warmed
    up once in each process. Raises RuntimeError if no run is warm.
    """
    if name not in _warmed_up:
        _timed(prepare(min(limit, _WARM_UP_LIMIT)), limit)
        _warmed_up.add(name)
        gc.collect()
        gc.freeze()  # so that no trial pays for the collector's pass over the imported modules
    for _ in range(_MOST_RUNS):
        found, figures, cold = _timed(prepare(limit), limit)
        if not cold:
            return found, figures
    raise RuntimeError(f"{name} compiled or imported code in each of {_MOST_RUNS} runs, so none can be timed")


class _CompileListener(event.Listener):
    """Notes that Numba compiled or loaded a kernel, and pauses the watchdog meanwhile."""

    def __init__(self) -> None:
        self.compiled, self._depth = False, 0

    def on_start(self, _: event.Event) -> None:
        self.compiled, self._depth = True, self._depth + 1
        if self._depth == 1:
            watchdog.pause()

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if not self._depth:
            watchdog.resume()


def _timed(work: Callable[[], Plan], limit: float) -> tuple[Plan, dict[str, Any], bool]:
    modules, compiling = len(sys.modules), _CompileListener()
    gc.collect()
    watchdog.allow_trial(limit)
    with event.install_listener("numba:compiler_lock", compiling):
        wall, processor = time.perf_counter(), time.process_time()
        found = work()
        figures = {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - processor}
    watchdog.allow(watchdog.PREPARATION)
    return (
        found,
        figures,
        compiling.compiled or (len(sys.modules) > modules and figures["seconds"] < _REPEAT_BELOW),
    )
