"""`smooth`: its arguments, and what it says when it fails."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Literal

from mrmp.model import OptionError, Plan
from mrmp.model.errors import shown
from mrmp.model.options import check_time_limit
from mrmp.refining.smoothing.clocks import Options, smoothed
from mrmp.refining.smoothing.remedies import advice
from mrmp.refining.smoothing.sampling import MOST_TEAM_SAMPLES, finish
from mrmp.verification import verify
from stgcs.deadline import Deadline, OutOfTime
from stgcs.meter import Meter
from stgcs.smoothing.program import Aims, SmoothingProgram

# Beyond these, a program's numbers drown in its solver's tolerance.
_RANGES = {"max_accel": (1e-6, 1e6), "smoothness": (0, 1e6), "fidelity": (0, 1e6), "step": (1e-6, 1e6)}


def smooth(
    plan: Plan,
    max_accel: float = 1.0,
    *,
    smoothness: float = 4.0,
    fidelity: float = 1.0,
    obstacles: Literal["faces", "cells"] = "faces",
    step: float | None = None,
    block: int | None = 12,
    extend: Callable[[SmoothingProgram], object] | None = None,
    time_limit: float = 60.0,
) -> Plan:
    """A verified plan that starts and ends at rest, and whose accelerations are no longer than `max_accel`.

    Its `stats["stretch"]` says how many times as long it takes. With no such plan, `status` and `reason` say
    why, and name any remedy that was found to work. `smoothness` and `fidelity` weigh changes of velocity and
    distances from the rough plan; samples are `step` seconds apart, and `block` of them are in one program,
    or all for None. `extend` is called with each program before it is solved. Robots with dynamics keep their
    trajectories. Raises `OptionError` for a bad argument.
    """
    _check(plan, obstacles, block, extend, time_limit)
    check_numbers(max_accel=max_accel, smoothness=smoothness, fidelity=fidelity)
    if step is not None:
        _check_step(plan, step)
    failed = partial(replace, plan, status="failed", trajectories={})
    if faults := verify(plan).faults:
        return failed(reason=f"only a valid plan can be smoothed, so plan again: {faults[0]}")
    options = Options(Aims(max_accel, smoothness, fidelity), obstacles == "cells", step, block, extend)
    meter = Meter(Deadline(time_limit))
    try:
        result = smoothed(plan, options, meter)
    except OutOfTime:
        return failed(status="timeout", reason=f"{time_limit:g} s passed while smoothing; allow more time")
    if isinstance(result, Plan):
        return result
    if result is None:
        fix = "loosen what `extend` adds" if extend else "smooth the rough plan, or give another step"
        return failed(reason=f"the smoothing program has no solution; {fix}")
    problem = f"at {max_accel:g} m/s^2 the plan takes {result.stretch:.3g} times as long, and then"
    return failed(reason=f"{problem}: {result.fault} {advice(plan, options, result.stretch, meter)}")


def check_numbers(**numbers: float) -> None:
    """Raise OptionError for an argument of `smooth` that is out of its range."""
    for name, number in numbers.items():
        low, high = _RANGES[name]
        if not (_is_number(number) and low <= number <= high):
            raise OptionError(f"{name}: {shown(number)} will not do; give a number from {low:g} to {high:g}")


def _check_step(plan: Plan, step: float) -> None:
    check_numbers(step=step)
    if finish(plan) / step * len(plan.trajectories) > MOST_TEAM_SAMPLES:
        raise OptionError(f"step: {step:g} makes over {MOST_TEAM_SAMPLES:,} samples; give a longer one")


def _check(plan: object, obstacles: object, block: object, extend: object, time_limit: float) -> None:
    if not isinstance(plan, Plan):
        raise OptionError(f"plan: {shown(plan)} is not a Plan; make one with mrmp.solve or mrmp.load_plan")
    if obstacles not in ("faces", "cells"):
        raise OptionError(f"obstacles: {shown(obstacles)} is not a form; use 'faces' or 'cells'")
    if block is not None and (type(block) is not int or block < 4):
        raise OptionError(
            f"block: {shown(block)} is not a count of 4 samples or more; try 12, or None for all"
        )
    if extend is not None and not callable(extend):
        raise OptionError(
            f"extend: {shown(extend)} is not a function; give one that takes a SmoothingProgram"
        )
    check_time_limit(time_limit)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
