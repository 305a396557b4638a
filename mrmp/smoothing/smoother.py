"""`smooth`: clocks to try, in order of stretch, until the verifier accepts a result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, inf
from numbers import Real
from time import perf_counter
from typing import Literal, NamedTuple

from mrmp.context import Context
from mrmp.model import OptionError, Plan, Trajectory
from mrmp.model.errors import shown
from mrmp.smoothing.halting import halting
from mrmp.smoothing.sampling import default_step, finish, sampled, spline
from mrmp.smoothing.surroundings import Surroundings
from mrmp.verification import verify
from mrmp.world import World
from stgcs.meter import Meter, TimeUp
from stgcs.smoothing.program import Aims, SmoothingProgram
from stgcs.smoothing.rolling import RollingHorizon
from stgcs.solvers import SolverError

_FINER = (1.0, 0.6, 0.35)  # shares of the step
_FAIR = 1.35  # a stretch that is not worth a try with a finer step
_SLOWER = (1.03, 1.1, 1.2, 1.35, 1.5, 1.75, 2.0)  # times the least stretch, for when a moving obstacle is met
_MOST_SAMPLES = 2_000_000  # of the whole team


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
    why. `smoothness` and `fidelity` weigh changes of velocity and distances from the rough plan; samples are
    `step` seconds apart, and `block` of them are in one program, or all for None. `extend` is called with
    each program before it is solved. Raises `OptionError` for a bad argument.
    """
    _check(plan, obstacles, block, extend)
    _check_numbers(max_accel=max_accel, time_limit=time_limit, step=1 if step is None else step)
    _check_numbers(zero=True, smoothness=smoothness, fidelity=fidelity)
    failed = partial(replace, plan, status="failed", trajectories={})
    if faults := verify(plan).faults:
        return failed(reason=f"only a valid plan can be smoothed, so plan again: {faults[0]}")
    if not finish(plan):
        return replace(plan, stats={**plan.stats, "stretch": 1.0, "max_accel": max_accel, "halting": 0})
    world = Context(plan.scenario).shared(World)
    step = step or default_step(plan, world, max_accel)
    if finish(plan) / step * len(plan.trajectories) > _MOST_SAMPLES:
        raise OptionError(f"step: {step:g} makes over {_MOST_SAMPLES:,} samples; give a longer one")
    aims, surroundings = Aims(max_accel, smoothness, fidelity), Surroundings(world, obstacles == "cells")
    try:
        return _Smoother(plan, world, surroundings, aims, step, block, extend, Meter(time_limit)).run()
    except TimeUp:
        return failed(status="timeout", reason=f"{time_limit:g} s passed while smoothing; allow more time")


class _Result(NamedTuple):
    trajectories: dict[str, Trajectory]
    stretch: float  # of the spline's clock; 0 where the team halts instead


@dataclass
class _Smoother:
    plan: Plan
    world: World
    surroundings: Surroundings
    aims: Aims
    step: float
    block: int | None
    extend: Callable[[SmoothingProgram], object] | None
    meter: Meter

    def run(self) -> Plan:
        began, reasons = perf_counter(), []
        for result in filter(None, self._results()):
            plan = replace(self.plan, trajectories=result.trajectories)
            stretch = finish(plan) / finish(self.plan)
            if faults := verify(plan).faults:
                reasons.append(_remedy(stretch, str(faults[0])))
                continue
            figures = {
                "stretch": stretch,
                "max_accel": self.aims.max_accel,
                "halting": int(not result.stretch),
            }
            return replace(plan, stats={**plan.stats, **figures, "smoothing_seconds": perf_counter() - began})
        reasons.append("the smoothing program has no solution; loosen what was added, or use the rough plan")
        return replace(self.plan, status="failed", trajectories={}, reason=reasons[0])

    def _results(self) -> Iterator[_Result | None]:
        scenario = self.plan.scenario
        least = self._least()
        yield least
        if scenario.moving_obstacles or scenario.horizon is not None:
            yield self._spline(self.step, 1.0)
        if scenario.moving_obstacles and least:
            yield from (self._spline(self.step, least.stretch * factor) for factor in _SLOWER)
        if not self.extend and all(path.controls is None for path in self.plan.trajectories.values()):
            yield _Result(halting(self.plan, self.world, self.aims.max_accel), 0.0)

    def _least(self) -> _Result | None:
        """A finer step can get through a tight spot, or get through it faster."""
        best = None
        for result in filter(None, (self._spline(self.step * share, None) for share in _FINER)):
            if best and result.stretch >= best.stretch:
                break
            best = result
            if best.stretch <= _FAIR:
                break
        return best

    def _spline(self, step: float, stretch: float | None) -> _Result | None:
        """On a clock of that stretch, or of the least."""
        samples = sampled(self.plan, self.world, step, self.aims.max_accel, stretch)
        faces, aims = partial(self.surroundings.faces, stretch=stretch), replace(self.aims, stretch=stretch)
        try:
            points = RollingHorizon(faces, aims, self.block, self.extend, self.meter).smoothed(samples)
        except SolverError:
            return None
        if points is None:
            return None
        seconds = max(step * (stretch or 1.0), samples.least_step(points, aims.max_accel))
        robots = zip(self.plan.scenario.robots, points, strict=True)
        return _Result({robot.name: spline(robot, ours, seconds) for robot, ours in robots}, seconds / step)


def _remedy(stretch: float, fault: str) -> str:
    reserve = min(ceil(20 * (1 - 0.85 / max(stretch, 1))) / 20, 0.95)
    return (
        f"smoothing makes the plan take {stretch:.3g} times as long, and then: {fault} Allow more "
        f"acceleration, or plan with more speed in reserve, such as `mrmp plan --reserve {reserve:g}`"
    )


def _check(plan: object, obstacles: object, block: object, extend: object) -> None:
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


def _check_numbers(zero: bool = False, **numbers: float) -> None:
    for name, number in numbers.items():
        real = isinstance(number, Real) and not isinstance(number, bool)
        if not (
            real and (0 < number < inf or (zero and number == 0) or (name, number) == ("time_limit", inf))
        ):
            raise OptionError(
                f"{name}: {shown(number)} is not a finite number {'from' if zero else 'above'} 0; try 1"
            )
