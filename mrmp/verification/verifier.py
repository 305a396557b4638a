"""Run every check on a plan, and name what they find."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from mrmp.model import Plan, Robot, Scenario, Trajectory
from mrmp.verification.chords import Chords
from mrmp.verification.cracks import cracks
from mrmp.verification.form import malformation
from mrmp.verification.gaps import Gap, Gaps, closest, closest_first, worst_of_each_pair
from mrmp.verification.kinematics import curve_faults
from mrmp.verification.limits import end_faults, speed_faults
from mrmp.verification.numerics import ALLOWANCE, Indices
from mrmp.verification.obstacles import fixed_groups, gaps_to_groups, moving_groups
from mrmp.verification.report import Clearance, ClearanceKind, Fault, Part, Report
from mrmp.verification.rounded_boxes import gaps_between
from mrmp.verification.stops import stop_faults
from mrmp.verification.sweeps import Sweeps
from mrmp.verification.workspace import excursions, gaps_to_bounds, outside

_DEPTH_PRECISION = 1e-3  # the share of an overlap on a curve by which its depth may be off
_CLEARANCE_PRECISION = 1e-7  # metres, for each curve


def verify(plan: Plan) -> Report:
    """Check a plan against its own scenario, at every instant from time 0 on.

    A bad plan never raises: whatever is wrong with it is among the report's faults. A robot whose
    trajectory is missing or malformed is left out of the other checks. The plan's status is not trusted.
    """
    scenario, trajectories = plan.scenario, plan.trajectories
    if scenario.robots and not trajectories:
        return Report([Fault("unsolved", (), detail=f"its status is {plan.status!r}")])
    names = {robot.name for robot in scenario.robots}
    faults = [Fault("extra_robot", (name,)) for name in trajectories if name not in names]
    sound = []
    for robot in scenario.robots:
        if robot.name not in trajectories:
            faults.append(Fault("missing_robot", (robot.name,)))
        elif detail := malformation(robot, trajectories[robot.name]):
            faults.append(Fault("malformed", (robot.name,), detail=detail))
        else:
            faults += end_faults(robot, trajectories[robot.name], scenario.horizon)
            with np.errstate(over="ignore"):  # a rate over a vanishing step is infinite, and so a fault
                faults += curve_faults(robot, trajectories[robot.name])
            sound.append(robot)
    task_faults, parts = _judged(scenario, {robot.name: trajectories[robot.name] for robot in sound})
    faults += task_faults
    if not sound:
        return Report(faults, judge=parts)
    paths = [trajectories[robot.name] for robot in sound]
    motion = _Motion(scenario, sound, paths)
    return Report([*faults, *stop_faults(sound, paths), *motion.faults()], motion.clearances, parts)


def _judged(
    scenario: Scenario, paths: dict[str, Trajectory]
) -> tuple[list[Fault], Callable[[], Iterable[Part]]]:
    """Return the task's faults, and what measures its parts. Those about other robots are left out."""
    if scenario.task is None:
        return [], tuple
    from mrmp.model.tasks import robots_in
    from mrmp.verification.tasks import Judge, parts_of

    judge, parts = Judge(scenario, paths), parts_of(scenario.task)
    if len(paths) < len(scenario.robots):
        parts = tuple(part for part in parts if paths.keys() >= set(robots_in(part, scenario)))
    return [fault for part in parts for fault in judge.faults(part)], lambda: map(judge.measure, parts)


class _Motion:
    """Robots with sound trajectories, and all that they could hit."""

    def __init__(self, scenario: Scenario, robots: Sequence[Robot], paths: Sequence[Trajectory]) -> None:
        self.scenario, self.robots = scenario, robots
        end = 2 * _last_change(scenario, paths) + 1  # any time after it stands for "for ever"
        self.chords = Chords(robots, paths, scenario.margin, end)
        self.smoothed = {
            robot.name for robot, path in zip(robots, paths, strict=True) if path.controls is not None
        }
        self.searches: dict[ClearanceKind, Callable[[Sweeps, float], Iterable[Gaps]]] = {}
        if len(robots) > 1:
            self.searches["robot"] = _gaps_among
        if scenario.obstacles:
            self.searches["obstacle"] = partial(gaps_to_groups, [*fixed_groups(scenario, end)])
        if scenario.moving_obstacles:
            self.searches["moving_obstacle"] = partial(gaps_to_groups, [*moving_groups(scenario, end)])
        if scenario.bounds is not None:
            self.searches["bounds"] = partial(gaps_to_bounds, scenario.bounds)

    def faults(self) -> Iterator[Fault]:
        too_fast = speed_faults(self.robots, self.chords.sweeps)
        yield from (fault for fault in too_fast if fault.robots[0] not in self.smoothed)
        overlaps = {kind: self._overlaps(kind) for kind in self.searches}
        for kind, gaps in overlaps.items():
            for gap in gaps:
                yield Fault(kind, *self._parties(kind, gap), gap.time, -gap.distance)
        if self.scenario.free_sets:
            yield from self._free_set_faults()
        yield from self._crack_faults({(gap.robot, gap.other) for gap in overlaps.get("obstacle", [])})

    def _nearer_than(self, kind: ClearanceKind, reach: float) -> Gaps | None:
        return closest_first(partial(self.searches[kind], self.chords.grown), reach)

    def _chords_of(self, kind: ClearanceKind, gaps: Gaps | Gap) -> Indices:
        """Return the chords that take part in each gap, with the gaps along the last axis."""
        parties = (gaps.robot, gaps.other) if kind == "robot" else (gaps.robot,)
        return np.concatenate([self.chords.at(np.asarray(one), np.asarray(gaps.time)) for one in parties])

    def _overlaps(self, kind: ClearanceKind) -> list[Gap]:
        gaps = self._nearer_than(kind, -ALLOWANCE)
        while gaps and self.chords.cut(self._chords_of(kind, gaps), -gaps.distance * _DEPTH_PRECISION):
            gaps = self._nearer_than(kind, -ALLOWANCE)
        return list(worst_of_each_pair(gaps))

    def _free_set_faults(self) -> Iterator[Fault]:
        while True:
            uncovered, depths = outside(self.chords.sweeps, self.chords.stray, self.scenario)
            if not self.chords.cut(uncovered, depths * _DEPTH_PRECISION):
                break
        for robot, time, distance in excursions(self.chords.sweeps, uncovered, self.scenario):
            yield Fault("free_sets", (self.robots[robot].name,), "the free sets", time, distance)

    def _crack_faults(self, overlapping: set[tuple[int, int]]) -> Iterator[Fault]:
        edge = "the edge of the free sets" if self.scenario.free_sets else "the bounds"
        for crack in cracks(self.chords.sweeps, self.scenario):
            if any((crack.robot, k) in overlapping for k in crack.obstacles):
                continue  # a robot that goes through walls also crosses the seams between them
            sides = [*(f"obstacle {k}" for k in crack.obstacles), *[edge] * crack.at_edge]
            yield Fault(
                "crack", (self.robots[crack.robot].name,), " and ".join(sides), crack.time, crack.length
            )

    def clearances(self) -> Iterator[Clearance]:
        for kind in self.searches:
            if gap := self._closest(kind):
                yield Clearance(kind, *self._parties(kind, gap), gap.time, gap.distance)

    def _closest(self, kind: ClearanceKind) -> Gap | None:
        """Cut the chords that may hold the closest approach, until those that do are fine."""
        scale = float((self.chords.sweeps.high.max(axis=1) - self.chords.sweeps.low.min(axis=1)).max())
        while gap := closest(partial(self.searches[kind], self.chords.grown), scale):
            doubt = self.chords.stray[self._chords_of(kind, gap)].max()
            rivals = self._nearer_than(kind, gap.distance + doubt) if doubt > _CLEARANCE_PRECISION else None
            if not (rivals and self.chords.cut(self._chords_of(kind, rivals), doubt / 4)):
                break
        return gap

    def _parties(self, kind: ClearanceKind, gap: Gap) -> tuple[tuple[str, ...], str | None]:
        name = self.robots[gap.robot].name
        if kind == "robot":
            return (name, self.robots[gap.other].name), None
        return (name,), "the bounds" if kind == "bounds" else f"{kind.replace('_', ' ')} {gap.other}"


def _gaps_among(robots: Sweeps, reach: float) -> Iterable[Gaps]:
    return gaps_between(robots, robots, reach)


def _last_change(scenario: Scenario, paths: Sequence[Trajectory]) -> float:
    """Return a time, not before 0, after which nothing moves or appears."""
    movers = [max(mover.times[-1], mover.appears or 0.0) for mover in scenario.moving_obstacles]
    return float(max(0.0, *movers, *(path.times[-1] for path in paths)))
