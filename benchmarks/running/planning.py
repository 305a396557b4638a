"""The job of most experiments: time `mrmp.solve`, which verifies the plan, and measure what it returns."""

import gc
import hashlib
import json
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import isfinite
from typing import Any

from numba.core import event

import mrmp
from benchmarks.metrics import measures, query_density
from benchmarks.running import watchdog
from mrmp.model import OptionError, Plan, Scenario
from mrmp.model.errors import shown

_REHEARSAL = 1.0  # seconds
_ATTEMPTS = 4
_BRIEF = 10.0  # seconds: a longer run is not repeated for an import
_OVERRUN = 1.1  # `solve` keeps its time limit to within this factor

_rehearsed: set[str] = set()


@dataclass(frozen=True)
class AsPoints:
    """A method that is given the robots without their dynamics."""

    method: Any


def check_method(method: Any, label: str) -> None:
    """Raises `OptionError` for what `mrmp.solve` would not take."""
    from mrmp.methods import method_for

    robot = {"name": "a", "start": [0], "goal": [1], "radius": 0, "max_speed": 1}
    try:
        chosen = method.method if isinstance(method, AsPoints) else method
        method_for(chosen, Scenario(bounds={"min": [0], "max": [1]}, robots=[robot]))
    except OptionError as error:
        raise OptionError(str(error) if label == method else f"{shown(label)}: {error}") from None


def plan(
    scenario: Scenario, method: Any, time_limit: float, seed: int, max_accel: float | None = None
) -> dict[str, Any]:
    """The outcome of one trial. With `max_accel` the plan is also smoothed, on a clock of its own."""
    from stgcs.solvers import mosek_licence

    if isinstance(method, AsPoints):
        points = [robot.replace(model="point") for robot in scenario.robots]
        scenario, method = scenario.replace(robots=points), method.method
    keys = scenario.to_dict()

    def solving(limit: float) -> Callable[[], Plan]:
        """On a new scenario, which holds nothing that an earlier run has cached."""
        return partial(mrmp.solve, Scenario(**keys), method, time_limit=limit, seed=seed)

    found, figures = _warm(getattr(method, "name", method), solving, time_limit)
    status, reason = found.status, found.reason
    if status == "solved" and figures["seconds"] > _OVERRUN * time_limit:
        status, reason = "timeout", f"the plan came after {figures['seconds']:.3g} s"
    figures |= {"query_density": query_density(scenario)} | (measures(found) if status == "solved" else {})
    if status == "solved" and max_accel:
        figures |= _smoothing(found, max_accel, time_limit)
    return {
        "status": status,
        "reason": reason,
        "chosen": found.method,
        "scenario": hashlib.sha256(json.dumps(keys).encode()).hexdigest()[:16],
        "figures": _finite(figures),
        "stats": _finite(dict(found.stats)),
        "machine": {"solver": "MOSEK" if mosek_licence() else "CLP, Clarabel, HiGHS"},
    }


def _smoothing(rough: Plan, max_accel: float, time_limit: float) -> dict[str, Any]:
    def smoothing(limit: float) -> Callable[[], Plan]:
        return partial(mrmp.smooth, rough, max_accel, time_limit=limit)

    smooth, figures = _warm("smoothing", smoothing, time_limit)
    if smooth.status != "solved":
        return {"smoothed": 0}
    return {"smoothed": 1, "stretch": smooth.stats["stretch"]} | {
        f"smoothing_{key}": figures[key] for key in figures
    }


def _warm(
    name: str, prepare: Callable[[float], Callable[[], Plan]], limit: float
) -> tuple[Plan, dict[str, Any]]:
    """A run in which nothing was compiled or loaded, and its times. Any other is discarded."""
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


def _finite(figures: dict[str, Any]) -> dict[str, float]:
    return {key: float(value) for key, value in figures.items() if value is not None and isfinite(value)}
