"""The smoothed candidates for a rough plan, tried in turn until the verifier accepts one.

1. The spline of least stretch, with the stretch as a variable of the program. It ignores moving obstacles.
2. Splines of fixed stretch, if moving obstacles, a task or a horizon make absolute times matter. The first
   keeps the rough plan's timing, and the others are ever slower than the least stretch.
3. The stop-and-go motion. It comes first if it is much faster than the spline of least stretch.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple

import numpy as np

from mrmp.model import Plan, Trajectory
from mrmp.model.curves import Beziers
from mrmp.protocols import Context
from mrmp.refining.smoothing import sampling
from mrmp.refining.smoothing.collision_planes import CollisionPlanes
from mrmp.refining.smoothing.mixed import point_robots_only
from mrmp.refining.smoothing.sampling import finish, peak_accel
from mrmp.refining.smoothing.stop_and_go import stop_and_go
from mrmp.verification import Fault, verify
from mrmp.world.world import World
from stgcs import deadline
from stgcs.meter import Meter
from stgcs.smoothing.planes import PlaneGroups
from stgcs.smoothing.program import SmoothingProgram, SmoothingSettings
from stgcs.smoothing.rolling import RollingHorizon
from stgcs.smoothing.samples import Samples
from stgcs.solvers import SolverError

_ACCEPTABLE_STRETCH = 1.35
"""Up to this, no finer step is tried; and a spline may take this many times as long as stop-and-go. A lower
value solves more programs, and returns stop-and-go motion more often."""
_STRETCH_FACTORS = (1.03, 1.1, 1.2, 1.35, 1.5, 1.75, 2.0)
"""Multiples of the least stretch to try. Each costs a whole smoothing, so the gaps widen."""


@dataclass(frozen=True)
class SmoothingOptions:
    """The arguments of `smooth`. `cells` stands for `obstacles="cells"`."""

    settings: SmoothingSettings
    cells: bool
    step: float | None
    block: int | None
    extend: Callable[[SmoothingProgram], object] | None


class RejectedResult(NamedTuple):
    """The first result that the verifier rejected: how many times as long it took, and its first fault."""

    stretch: float
    fault: Fault


def smoothed(whole: Plan, options: SmoothingOptions, meter: Meter) -> Plan | RejectedResult | None:
    """The first candidate for the valid plan `whole` that passes the verifier, or else the first rejection.

    None if no program has a solution. Raises `OutOfTime`.
    """
    plan, max_accel = point_robots_only(whole), options.settings.max_accel
    if not finish(plan) or (not options.extend and peak_accel(plan) <= max_accel):
        return replace(whole, stats={"stretch": 1.0, "halting": 0, **whole.stats, "max_accel": max_accel})
    began, rejected = deadline.clock(), None
    for candidate in _Candidates(whole, plan, options, meter):
        stretch = finish(candidate) / finish(plan)
        result = replace(whole, trajectories={**whole.trajectories, **candidate.trajectories})
        if faults := verify(result).faults:
            rejected = rejected or RejectedResult(stretch, faults[0])
        elif peak_accel(candidate) <= max_accel * (1 + 1e-9):
            seconds = deadline.clock() - began
            figures = {"stretch": stretch, "max_accel": max_accel, "smoothing_seconds": seconds}
            return replace(result, stats={**candidate.stats, **figures})
    return rejected


class _Spline(NamedTuple):
    plan: Plan
    step: float
    stretch: float  # the seconds between its knots, over `step`


class _Candidates:
    """Smooth versions of `plan`, which holds the point robots of `whole`. None has been verified."""

    def __init__(self, whole: Plan, plan: Plan, options: SmoothingOptions, meter: Meter) -> None:
        self._whole, self._plan, self._meter = whole, plan, meter
        self._options, self._settings, max_accel = options, options.settings, options.settings.max_accel
        self._world = world = Context(plan.scenario).shared(World)
        self._collisions = CollisionPlanes(world, options.cells)
        self._steps = [options.step] if options.step else sampling.default_steps(plan, world, max_accel)

    def __iter__(self) -> Iterator[Plan]:
        scenario, least, begin = self._plan.scenario, self._least_stretched(), sampling.departure(self._plan)
        fallback = [self._stop_and_go()] if self._can_stop_and_go() else []
        if least and fallback:
            spline_seconds, halting_seconds = finish(least.plan) - begin, finish(fallback[0]) - begin
            if spline_seconds > _ACCEPTABLE_STRETCH * halting_seconds:
                yield fallback.pop()
        if least:
            yield least.plan
        timed = scenario.moving_obstacles or scenario.task is not None
        stretches = [1.0] if timed or scenario.horizon is not None else []
        if least and timed:
            stretches += [least.stretch * factor for factor in _STRETCH_FACTORS]
        for stretch in stretches:
            if result := self._spline(least.step if least else self._steps[-1], stretch):
                yield result.plan
        yield from fallback

    def _least_stretched(self) -> _Spline | None:
        """The fastest spline over the steps. A finer step can pass a tight spot, or pass it faster."""
        best = None
        for result in filter(None, (self._spline(step, None) for step in self._steps)):
            if best and finish(result.plan) >= finish(best.plan):
                break
            best = result
            if best.stretch <= _ACCEPTABLE_STRETCH:
                break
        return best

    def _spline(self, step: float, stretch: float | None) -> _Spline | None:
        """The spline of this stretch, or for None of the least. None if its program has no solution."""
        samples, clock = sampling.sampled(self._plan, self._world, step, self._settings.max_accel, stretch)
        settings, least_seconds = replace(self._settings, stretch=stretch), step * (stretch or 1.0)
        task_planes = self._task_planes(clock, least_seconds)

        def planes(block: Samples) -> PlaneGroups:
            yield from self._collisions.for_block(block, stretch)
            yield from task_planes(block)

        rolling = RollingHorizon(planes, settings, self._options.block, self._options.extend, self._meter)
        try:
            points = rolling.smoothed(samples)
        except SolverError:
            return None
        if points is None:
            return None
        seconds = max(least_seconds, samples.least_step(points, settings.max_accel))
        robots = zip(self._plan.scenario.robots, points, strict=True)
        paths = {robot.name: sampling.spline(robot, ours, seconds) for robot, ours in robots}
        return _Spline(self._with(paths, halting=False), step, seconds / step)

    def _task_planes(self, clock: np.ndarray, step: float) -> Callable[[Samples], PlaneGroups]:
        """The planes that keep the task, if the samples turn out to be `step` seconds apart."""
        if self._whole.scenario.task is None:
            return lambda block: ()
        from mrmp.refining.smoothing.task_planes import TaskPlanes  # only a task needs the monitor's kernels
        from mrmp.verification.tasks import UndefinedError

        names = [robot.name for robot in self._plan.scenario.robots]
        retimed = {name: sampling.retimed(self._plan[name], clock, step) for name in names}
        rough = {**self._whole.trajectories, **retimed}
        try:
            return TaskPlanes(self._whole.scenario, rough, names, len(clock) - 1, step).for_block
        except UndefinedError:  # some expression is undefined, at a time outside its window
            return lambda block: ()

    def _can_stop_and_go(self) -> bool:
        """It is for plans with corners. It goes straight between knots, so it would cut across a Bézier."""
        has_beziers = any(path.kind is Beziers for path in self._plan.trajectories.values())
        return not (self._options.extend or has_beziers or peak_accel(self._plan) < inf)

    def _stop_and_go(self) -> Plan:
        paths = stop_and_go(self._plan, self._world, self._settings.max_accel, self._meter.tick)
        return self._with(paths, halting=True)

    def _with(self, paths: dict[str, Trajectory], halting: bool) -> Plan:
        return replace(self._plan, trajectories=paths, stats={**self._plan.stats, "halting": int(halting)})
