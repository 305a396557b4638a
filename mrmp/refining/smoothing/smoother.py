"""The function `smooth`: the checks of its arguments, and its reasons for failure."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

from mrmp.model import OptionError, Plan
from mrmp.model.errors import shown
from mrmp.model.options import check_choice, check_count, check_number, check_time_limit
from mrmp.refining.smoothing.advice import advice
from mrmp.refining.smoothing.candidates import SmoothingOptions, smoothed
from mrmp.refining.smoothing.sampling import MAX_TEAM_SAMPLES, finish
from mrmp.verification import verify
from stgcs.deadline import Deadline, OutOfTime
from stgcs.meter import Meter
from stgcs.smoothing.program import SmoothingProgram, SmoothingSettings

_RANGES = {"max_accel": (1e-6, 1e6), "smoothness": (0, 1e6), "fidelity": (0, 1e6), "step": (1e-6, 1e6)}
"""Of the arguments. Outside them, some terms of the program are smaller than its solver's tolerance."""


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
    """A verified plan that starts and ends at rest, and whose accelerations are at most `max_accel` m/s².

    `plan` is a valid plan. Its robots with dynamics keep their trajectories.
    `smoothness` and `fidelity` weigh changes of velocity, and distances from the rough plan.
    `obstacles` is "faces", for a plane against each near obstacle, or "cells", for convex free cells.
    `step` is the seconds between samples. By default several are tried.
    `block` is the number of samples in each program of the rolling horizon, or None for one program.
    `extend` is called with each program before it is solved.
    `time_limit` is in seconds.

    The result's `stats["stretch"]` says how many times as long it takes as the rough plan. On failure, its
    `status` and `reason` say why, and name a higher limit or a speed reserve if one was found to work.
    Raises `OptionError` for a bad argument.
    """
    if not isinstance(plan, Plan):
        raise OptionError(f"plan: {shown(plan)} is not a Plan; make one with mrmp.solve or mrmp.load_plan")
    check_choice("obstacles", obstacles, ("faces", "cells"), "a form")
    if block is not None:
        check_count("block", block, "try 12, or None for all", least=4)
    if extend is not None and not callable(extend):
        fix = "give one that takes a SmoothingProgram"
        raise OptionError(f"extend: {shown(extend)} is not a function; {fix}")
    check_time_limit(time_limit)
    check_numbers(max_accel=max_accel, smoothness=smoothness, fidelity=fidelity)
    if step is not None:
        check_numbers(step=step)
        if finish(plan) / step * len(plan.trajectories) > MAX_TEAM_SAMPLES:
            raise OptionError(f"step: {step:g} makes over {MAX_TEAM_SAMPLES:,} samples; give a longer one")
    failed = partial(replace, plan, status="failed", trajectories={})
    if faults := verify(plan).faults:
        return failed(reason=f"only a valid plan can be smoothed, so plan again: {faults[0]}")
    settings, meter = SmoothingSettings(max_accel, smoothness, fidelity), Meter(Deadline(time_limit))
    options = SmoothingOptions(settings, obstacles == "cells", step, block, extend)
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
    """Raise `OptionError` for a numeric argument of `smooth`, given by name, that is out of its range."""
    for name, number in numbers.items():
        least, most = _RANGES[name]
        check_number(name, number, "try 1", least=least, most=most)
