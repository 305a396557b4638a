"""`smooth`: clocks to try, in order of stretch, until the verifier accepts a result."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, inf
from numbers import Real
from time import perf_counter
from typing import Literal, NamedTuple

import numpy as np

from mrmp.context import Context
from mrmp.model import OptionError, Plan, Trajectory
from mrmp.model.errors import shown
from mrmp.smoothing.halting import halting
from mrmp.smoothing.mixed import points_alone
from mrmp.smoothing.sampling import (
    MOST_TEAM_SAMPLES,
    default_steps,
    departure,
    finish,
    retimed,
    sampled,
    spline,
)
from mrmp.smoothing.surroundings import Surroundings
from mrmp.verification import verify
from mrmp.world import World
from stgcs.meter import Meter, TimeUp
from stgcs.smoothing.faces import Faces
from stgcs.smoothing.program import Aims, SmoothingProgram
from stgcs.smoothing.rolling import RollingHorizon
from stgcs.smoothing.samples import Samples
from stgcs.solvers import SolverError

_FAIR = 1.35  # a stretch that is worth neither a finer step nor halting
_SLOWER = (1.03, 1.1, 1.2, 1.35, 1.5, 1.75, 2.0)  # times the least stretch, for a moving obstacle or a task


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
    each program before it is solved. Robots with dynamics keep their trajectories.
    Raises `OptionError` for a bad argument.
    """
    _check(plan, obstacles, block, extend)
    _check_numbers(max_accel=max_accel, time_limit=time_limit, step=1 if step is None else step)
    _check_numbers(zero=True, smoothness=smoothness, fidelity=fidelity)
    failed = partial(replace, plan, status="failed", trajectories={})
    if faults := verify(plan).faults:
        return failed(reason=f"only a valid plan can be smoothed, so plan again: {faults[0]}")
    whole, plan = plan, points_alone(plan)
    if not finish(plan) or (not extend and peak_accel(plan) <= max_accel):
        return replace(whole, stats={"stretch": 1.0, "halting": 0, **plan.stats, "max_accel": max_accel})
    if step and finish(plan) / step * len(plan.trajectories) > MOST_TEAM_SAMPLES:
        raise OptionError(f"step: {step:g} makes over {MOST_TEAM_SAMPLES:,} samples; give a longer one")
    world = Context(plan.scenario).shared(World)
    steps = [step] if step else default_steps(plan, world, max_accel)
    aims, surroundings = Aims(max_accel, smoothness, fidelity), Surroundings(world, obstacles == "cells")
    try:
        return _Smoother(
            whole, plan, world, surroundings, aims, steps, block, extend, Meter(time_limit)
        ).run()
    except TimeUp:
        return failed(status="timeout", reason=f"{time_limit:g} s passed while smoothing; allow more time")


def peak_accel(plan: Plan) -> float:
    """The longest acceleration of any robot: infinite if a velocity jumps."""
    moving = [path.controls for path in plan.trajectories.values() if path.length > 0]
    return max((inf if one is None else np.linalg.norm(one, axis=1).max() for one in moving), default=0.0)


class _Spline(NamedTuple):
    plan: Plan
    step: float
    stretch: float  # of its clock


@dataclass
class _Smoother:
    whole: Plan
    plan: Plan  # of its point robots
    world: World
    surroundings: Surroundings
    aims: Aims
    steps: list[float]
    block: int | None
    extend: Callable[[SmoothingProgram], object] | None
    meter: Meter

    def run(self) -> Plan:
        began, reasons = perf_counter(), []
        for plan in self._candidates():
            stretch = finish(plan) / finish(self.plan)
            whole = replace(self.whole, trajectories={**self.whole.trajectories, **plan.trajectories})
            if faults := verify(whole).faults:
                reasons.append(_remedy(stretch, self.plan.stats.get("reserve", 0.0), str(faults[0])))
            elif peak_accel(plan) <= self.aims.max_accel * (1 + 1e-9):
                figures = {"stretch": stretch, "max_accel": self.aims.max_accel}
                return replace(
                    whole, stats={**plan.stats, **figures, "smoothing_seconds": perf_counter() - began}
                )
        reasons.append("the smoothing program has no solution; loosen what was added, or use the rough plan")
        return replace(self.whole, status="failed", trajectories={}, reason=reasons[0])

    def _candidates(self) -> Iterator[Plan]:
        scenario, least, begin = self.plan.scenario, self._least(), departure(self.plan)
        halted = [] if self.extend or peak_accel(self.plan) < inf else [self._halted()]
        if least and halted and finish(least.plan) - begin > _FAIR * (finish(halted[0]) - begin):
            yield halted.pop()
        if least:
            yield least.plan
        timed = scenario.moving_obstacles or scenario.task is not None
        clocks = [1.0] if timed or scenario.horizon is not None else []
        if least and timed:
            clocks += [least.stretch * factor for factor in _SLOWER]
        for stretch in clocks:
            if result := self._spline(least.step if least else self.steps[-1], stretch):
                yield result.plan
        yield from halted

    def _least(self) -> _Spline | None:
        """A finer step can get through a tight spot, or get through it faster."""
        best = None
        for result in filter(None, (self._spline(step, None) for step in self.steps)):
            if best and finish(result.plan) >= finish(best.plan):
                break
            best = result
            if best.stretch <= _FAIR:
                break
        return best

    def _spline(self, step: float, stretch: float | None) -> _Spline | None:
        """On a clock of that stretch, or of the least."""
        samples, clock = sampled(self.plan, self.world, step, self.aims.max_accel, stretch)
        aims, duties = replace(self.aims, stretch=stretch), self._duties(clock, step * (stretch or 1.0))

        def faces(block: Samples) -> Iterator[Faces]:
            yield from self.surroundings.faces(block, stretch)
            yield from duties(block)

        try:
            points = RollingHorizon(faces, aims, self.block, self.extend, self.meter).smoothed(samples)
        except SolverError:
            return None
        if points is None:
            return None
        seconds = max(step * (stretch or 1.0), samples.least_step(points, aims.max_accel))
        robots = zip(self.plan.scenario.robots, points, strict=True)
        paths = {robot.name: spline(robot, ours, seconds) for robot, ours in robots}
        return _Spline(self._with(paths, halts=False), step, seconds / step)

    def _duties(self, clock: np.ndarray, step: float) -> Callable[[Samples], Iterable[Faces]]:
        """The faces that keep the task, if the samples turn out to be `step` seconds apart."""
        if self.whole.scenario.task is None:
            return lambda block: ()
        from mrmp.smoothing.keeping import Keeper
        from mrmp.verification.tasks import UndefinedError

        names = self.plan.scenario.members("all")
        rough = {**self.whole.trajectories, **{name: retimed(self.plan[name], clock, step) for name in names}}
        try:
            return Keeper(self.whole.scenario, rough, names, len(clock) - 1, step).faces
        except UndefinedError:  # at a time that the task itself does not look at
            return lambda block: ()

    def _halted(self) -> Plan:
        return self._with(halting(self.plan, self.world, self.aims.max_accel, self.meter.tick), halts=True)

    def _with(self, trajectories: dict[str, Trajectory], halts: bool) -> Plan:
        return replace(self.plan, trajectories=trajectories, stats={**self.plan.stats, "halting": int(halts)})


def _remedy(stretch: float, reserve: float, fault: str) -> str:
    more = min(ceil(20 * (1 - 0.85 * (1 - reserve) / max(stretch, 1))) / 20, 0.95)
    return (
        f"smoothing makes the plan take {stretch:.3g} times as long, and then: {fault} Allow more "
        f"acceleration, or plan with more speed in reserve, such as `mrmp plan --reserve {more:g}`"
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
