"""Advice for a plan that cannot be smoothed: a higher acceleration limit, or a speed reserve when planning.

No formula gives a value that works. A reserve that helps one plan makes another's deadline impossible. So a
value is advised only after smoothing has succeeded with it.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from mrmp.model import Plan
from mrmp.refining.smoothing.candidates import SmoothingOptions, smoothed
from mrmp.solving.pipeline import solve
from stgcs.deadline import Deadline, OutOfTime
from stgcs.meter import Meter

_SECONDS_PER_SEARCH = 5.0  # for limits, and again for reserves: the advice delays the report of a failure
_ACCELS = [float(f"{digit}e{power}") for power in range(-6, 6) for digit in (1, 2, 5)]
"""Limits to advise, in m/s²: the 1-2-5 series over the range that `smooth` accepts."""
_MAX_ACCEL_TRIES = 5  # of those, which span a factor of 20 to 25
_RESERVES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.7)  # shares of the top speed; each one plans the team again
_MAX_STRETCH_FOR_RESERVE = 5  # the largest reserve only makes up for 1 / (1 − 0.7) = 3.3


def advice(plan: Plan, options: SmoothingOptions, stretch: float, meter: Meter) -> str:
    """A sentence of advice, for a plan that has a fault once it takes `stretch` times as long."""
    if options.extend:  # the user's function must not be called on problems that the user did not pose
        return "Loosen what `extend` adds, raise max_accel, or plan with a reserve."
    found, cut_short = list[str](), False
    for search in (_higher_limits, _larger_reserves):
        limited = Meter(Deadline(min(_SECONDS_PER_SEARCH, meter.seconds_left())))
        try:
            found += islice(search(plan, options, stretch, limited), 1)
        except OutOfTime:
            cut_short = True
    if found:
        return f"Smoothing succeeds {', or '.join(found)}."
    if cut_short:
        return "There was no time to try the remedies: a higher max_accel, or a plan with a reserve."
    return (
        "A short search found no max_accel or reserve that helps. Leave more time in the task's windows, "
        "before the horizon or round moving obstacles, or plan the robots as double integrators."
    )


def _higher_limits(plan: Plan, options: SmoothingOptions, stretch: float, meter: Meter) -> Iterator[str]:
    """Each limit that succeeds. A large stretch falls as 1 / √limit, which gives the first to try."""
    too_low = options.settings.max_accel * max(1.2, (stretch / 2) ** 2)
    for limit in [one for one in _ACCELS if one > too_low][:_MAX_ACCEL_TRIES]:
        raised = replace(options, settings=replace(options.settings, max_accel=limit))
        if isinstance(smoothed(plan, raised, meter), Plan):
            yield f"with `--max-accel {limit:g}`"


def _larger_reserves(plan: Plan, options: SmoothingOptions, stretch: float, meter: Meter) -> Iterator[str]:
    """Each reserve with which planning again, and then smoothing, succeeds."""
    for share in _RESERVES:
        if share > plan.stats.get("reserve", 0) and stretch < _MAX_STRETCH_FOR_RESERVE:
            slower = solve(plan.scenario, reserve=share, time_limit=meter.seconds_left())
            if slower.status == "timeout":
                raise OutOfTime
            if slower.status != "solved":
                return
            if isinstance(smoothed(slower, options, meter), Plan):
                yield f"on the plan from `mrmp plan --reserve {share:g}`"
