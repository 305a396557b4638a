"""The clocks to try, in order of stretch, until the verifier accepts a result."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from mrmp.model import Plan, Trajectory
from mrmp.protocols import Context
from mrmp.refining.smoothing.halting import halting
from mrmp.refining.smoothing.mixed import points_alone
from mrmp.refining.smoothing.sampling import (
    default_steps,
    departure,
    finish,
    peak_accel,
    retimed,
    sampled,
    spline,
)
from mrmp.refining.smoothing.surroundings import Surroundings
from mrmp.verification import verify
from mrmp.verification.report import Fault
from mrmp.world.world import World
from stgcs.meter import Meter
from stgcs.smoothing.faces import Faces
from stgcs.smoothing.program import Aims, SmoothingProgram
from stgcs.smoothing.rolling import RollingHorizon
from stgcs.smoothing.samples import Samples
from stgcs.solvers import SolverError

_FAIR = 1.35  # a stretch that is worth neither a finer step nor halting
_SLOWER = (1.03, 1.1, 1.2, 1.35, 1.5, 1.75, 2.0)  # times the least stretch, for a moving obstacle or a task


@dataclass(frozen=True)
class Options:
    """Those of `smooth`."""

    aims: Aims
    cells: bool
    step: float | None
    block: int | None
    extend: Callable[[SmoothingProgram], object] | None


class Refusal(NamedTuple):
    """The first result that the verifier refused: how many times as long it took, and its first fault."""

    stretch: float
    fault: Fault


def smoothed(whole: Plan, options: Options, meter: Meter) -> Plan | Refusal | None:
    """From a valid plan. None if no program has a solution. Raises `OutOfTime`."""
    plan, max_accel = points_alone(whole), options.aims.max_accel
    if not finish(plan) or (not options.extend and peak_accel(plan) <= max_accel):
        return replace(whole, stats={"stretch": 1.0, "halting": 0, **whole.stats, "max_accel": max_accel})
    began, refusal = perf_counter(), None
    for candidate in _Candidates(whole, plan, options, meter):
        stretch = finish(candidate) / finish(plan)
        result = replace(whole, trajectories={**whole.trajectories, **candidate.trajectories})
        if faults := verify(result).faults:
            refusal = refusal or Refusal(stretch, faults[0])
        elif peak_accel(candidate) <= max_accel * (1 + 1e-9):
            figures = {
                "stretch": stretch,
                "max_accel": max_accel,
                "smoothing_seconds": perf_counter() - began,
            }
            return replace(result, stats={**candidate.stats, **figures})
    return refusal


class _Spline(NamedTuple):
    plan: Plan
    step: float
    stretch: float  # of its clock


class _Candidates:
    """Smooth versions of `plan`, which holds the point robots of `whole`. None has been verified."""

    def __init__(self, whole: Plan, plan: Plan, options: Options, meter: Meter) -> None:
        self._whole, self._plan, self._meter = whole, plan, meter
        self._options, self._aims = options, options.aims
        self._world = world = Context(plan.scenario).shared(World)
        self._surroundings = Surroundings(world, options.cells)
        self._steps = [options.step] if options.step else default_steps(plan, world, self._aims.max_accel)

    def __iter__(self) -> Iterator[Plan]:
        scenario, least, begin = self._plan.scenario, self._least(), departure(self._plan)
        halted = [] if self._options.extend or peak_accel(self._plan) < inf else [self._halted()]
        if least and halted and finish(least.plan) - begin > _FAIR * (finish(halted[0]) - begin):
            yield halted.pop()
        if least:
            yield least.plan
        timed = scenario.moving_obstacles or scenario.task is not None
        clocks = [1.0] if timed or scenario.horizon is not None else []
        if least and timed:
            clocks += [least.stretch * factor for factor in _SLOWER]
        for stretch in clocks:
            if result := self._spline(least.step if least else self._steps[-1], stretch):
                yield result.plan
        yield from halted

    def _least(self) -> _Spline | None:
        """A finer step can get through a tight spot, or get through it faster."""
        best = None
        for result in filter(None, (self._spline(step, None) for step in self._steps)):
            if best and finish(result.plan) >= finish(best.plan):
                break
            best = result
            if best.stretch <= _FAIR:
                break
        return best

    def _spline(self, step: float, stretch: float | None) -> _Spline | None:
        """On a clock of that stretch, or of the least."""
        samples, clock = sampled(self._plan, self._world, step, self._aims.max_accel, stretch)
        aims, duties = replace(self._aims, stretch=stretch), self._duties(clock, step * (stretch or 1.0))

        def faces(block: Samples) -> Iterator[Faces]:
            yield from self._surroundings.faces(block, stretch)
            yield from duties(block)

        rolling = RollingHorizon(faces, aims, self._options.block, self._options.extend, self._meter)
        try:
            points = rolling.smoothed(samples)
        except SolverError:
            return None
        if points is None:
            return None
        seconds = max(step * (stretch or 1.0), samples.least_step(points, aims.max_accel))
        robots = zip(self._plan.scenario.robots, points, strict=True)
        paths = {robot.name: spline(robot, ours, seconds) for robot, ours in robots}
        return _Spline(self._with(paths, halts=False), step, seconds / step)

    def _duties(self, clock: np.ndarray, step: float) -> Callable[[Samples], Iterable[Faces]]:
        """The faces that keep the task, if the samples turn out to be `step` seconds apart."""
        if self._whole.scenario.task is None:
            return lambda block: ()
        from mrmp.refining.smoothing.keeping import Keeper
        from mrmp.verification.tasks import UndefinedError

        names = self._plan.scenario.members("all")
        rough = {
            **self._whole.trajectories,
            **{name: retimed(self._plan[name], clock, step) for name in names},
        }
        try:
            return Keeper(self._whole.scenario, rough, names, len(clock) - 1, step).faces
        except UndefinedError:  # at a time that the task itself does not look at
            return lambda block: ()

    def _halted(self) -> Plan:
        return self._with(
            halting(self._plan, self._world, self._aims.max_accel, self._meter.tick), halts=True
        )

    def _with(self, trajectories: dict[str, Trajectory], halts: bool) -> Plan:
        return replace(
            self._plan, trajectories=trajectories, stats={**self._plan.stats, "halting": int(halts)}
        )
