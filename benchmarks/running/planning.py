"""The job of most experiments: time `mrmp.solve`, which verifies the plan, and measure what it returns."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import isfinite
from typing import Any

import mrmp
from benchmarks.metrics import measures, query_density
from benchmarks.running.timing import warm_run
from mrmp.model import OptionError, Plan, Scenario
from mrmp.model.errors import shown

_OVERRUN = 1.1  # `solve` promises its time limit to within this factor; a later plan is a timeout


@dataclass(frozen=True)
class AsPoints:
    """A method that is given the robots without their dynamics."""

    method: Any


def check_method(method: Any, label: str) -> None:
    """Raises `OptionError` for what `mrmp.solve` would not take."""
    from mrmp.solving.methods import method_for  # which loads every planner

    robot = {"name": "a", "start": [0], "goal": [1], "radius": 0, "max_speed": 1}
    try:
        chosen = method.method if isinstance(method, AsPoints) else method
        method_for(chosen, Scenario(bounds={"min": [0], "max": [1]}, robots=[robot]))
    except OptionError as error:
        raise OptionError(str(error) if label == method else f"{shown(label)}: {error}") from None


def plan(
    scenario: Scenario, method: Any, time_limit: float, seed: int, max_accel: float | None = None
) -> dict[str, Any]:
    """The outcome of one trial, as the keys of a result. Stored results name this function.

    With `max_accel`, in m/s², the plan is also smoothed. That has its own `time_limit`, and is timed apart.
    """
    from stgcs.solvers import mosek_licence  # which loads Drake

    if isinstance(method, AsPoints):
        points = [robot.replace(model="point") for robot in scenario.robots]
        scenario, method = scenario.replace(robots=points), method.method
    keys = scenario.to_dict()

    def solving(limit: float) -> Callable[[], Plan]:
        """On a new scenario, which holds nothing that an earlier run has cached."""
        return partial(mrmp.solve, Scenario(**keys), method, time_limit=limit, seed=seed)

    found, figures = warm_run(getattr(method, "name", method), solving, time_limit)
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

    smooth, figures = warm_run("smoothing", smoothing, time_limit)
    if smooth.status != "solved":
        return {"smoothed": 0}
    times = {f"smoothing_{key}": seconds for key, seconds in figures.items()}
    return {"smoothed": 1, "stretch": smooth.stats["stretch"]} | times


def _finite(figures: dict[str, Any]) -> dict[str, float]:
    return {key: float(value) for key, value in figures.items() if value is not None and isfinite(value)}
