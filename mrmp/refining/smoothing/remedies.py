"""What to do about a plan that cannot be smoothed.

No formula tells which limit or reserve will do: a reserve that saves one plan makes another's deadline
impossible. So a value is named only once it has been tried.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from mrmp.model import Plan
from mrmp.refining.smoothing.clocks import Options, smoothed
from stgcs.deadline import Deadline, OutOfTime
from stgcs.meter import Meter

_SECONDS = 5.0  # for each kind of remedy
_ACCELS = [float(f"{digit}e{power}") for power in range(-6, 6) for digit in (1, 2, 5)]
_TRIES = 5  # of those
_RESERVES = (0.05, 0.1, 0.2, 0.35, 0.5, 0.7)
_HOPELESS = 5  # a stretch that none of those makes up for


def advice(plan: Plan, options: Options, stretch: float, meter: Meter) -> str:
    """A sentence, for a plan that has a fault once it takes `stretch` times as long."""
    if options.extend:  # the user's function is not ours to call on other problems
        return "Loosen what `extend` adds, raise max_accel, or plan with a reserve."
    found, cut_short = list[str](), False
    for search in (_higher_limits, _larger_reserves):
        try:
            found += islice(
                search(plan, options, stretch, Meter(Deadline(min(_SECONDS, meter.seconds_left())))), 1
            )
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


def _higher_limits(plan: Plan, options: Options, stretch: float, meter: Meter) -> Iterator[str]:
    """A long stretch falls with the root of the limit, which tells where to begin."""
    futile = options.aims.max_accel * max(1.2, (stretch / 2) ** 2)
    for limit in [one for one in _ACCELS if one > futile][:_TRIES]:
        bolder = replace(options, aims=replace(options.aims, max_accel=limit))
        if isinstance(smoothed(plan, bolder, meter), Plan):
            yield f"with `--max-accel {limit:g}`"


def _larger_reserves(plan: Plan, options: Options, stretch: float, meter: Meter) -> Iterator[str]:
    from mrmp.solving.pipeline import solve

    for share in _RESERVES:
        if share > plan.stats.get("reserve", 0) and stretch < _HOPELESS:
            slower = solve(plan.scenario, reserve=share, time_limit=meter.seconds_left())
            if slower.status == "timeout":
                raise OutOfTime
            if slower.status != "solved":
                return
            if isinstance(smoothed(slower, options, meter), Plan):
                yield f"on the plan from `mrmp plan --reserve {share:g}`"
