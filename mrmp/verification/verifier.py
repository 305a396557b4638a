"""The verifier: whether a plan satisfies its scenario at every instant, and if not, its faults.

1. `form` checks that each trajectory is well formed.
2. `limits`, and the curve's checks in `kinds`, test each robot by itself.
3. `chords` turns all motion into segments of constant velocity. `broad_phase` finds the pairs that may touch,
   and their least signed distance is computed exactly. Where a chord's error could change the verdict, the
   chord is subdivided and the search repeated.
4. `stops` and `tasks` check what the team must do together.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from mrmp.model import Plan, Robot, Scenario, Trajectory
from mrmp.model.curves import Lines
from mrmp.verification.chords import ChordApproximation
from mrmp.verification.form import malformation
from mrmp.verification.gaps import Gap, Gaps, closest, closest_first, worst_of_each_pair
from mrmp.verification.kinds import curve_checks
from mrmp.verification.limits import end_faults, speed_faults
from mrmp.verification.numerics import ALLOWANCE, Indices
from mrmp.verification.obstacles import fixed_groups, gaps_to_groups, moving_groups
from mrmp.verification.report import Clearance, ClearanceKind, Fault, Part, Report
from mrmp.verification.rounded_boxes import gaps_between
from mrmp.verification.stops import stop_faults
from mrmp.verification.sweeps import Sweeps
from mrmp.verification.workspace import excursions, gaps_to_bounds, outside
from mrmp.verification.zero_width_gaps import zero_width_gaps

_DEPTH_PRECISION = 1e-3
"""Chord error, as a share of an overlap's depth, at which subdivision stops. It affects only the depth shown.
"""
_CLEARANCE_PRECISION = 1e-7
"""Metres of chord error at which a clearance is reported: a tenth of the micrometre to which it prints."""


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
    well_formed = []
    for robot in scenario.robots:
        if (path := trajectories.get(robot.name)) is None:
            faults.append(Fault("missing_robot", (robot.name,)))
        elif detail := malformation(robot, path):
            faults.append(Fault("malformed", (robot.name,), detail=detail))
        else:
            faults += end_faults(robot, path, scenario.horizon)
            if path.kind is not Lines or robot.motion_model.has_dynamics:  # else `speed_faults` suffices
                with np.errstate(over="ignore"):  # a rate over a vanishing step is infinite, and so a fault
                    faults += curve_checks(path).faults(robot, path.curve)
            well_formed.append(robot)
    by_name = {robot.name: trajectories[robot.name] for robot in well_formed}
    task_faults, parts = _task_checks(scenario, by_name)
    faults += task_faults
    if not well_formed:
        return Report(faults, measure_parts=parts)
    paths = list(by_name.values())
    checks = _CollisionChecks(scenario, well_formed, paths)
    return Report([*faults, *stop_faults(well_formed, paths), *checks.faults()], checks.clearances, parts)


def _task_checks(
    scenario: Scenario, paths: dict[str, Trajectory]
) -> tuple[list[Fault], Callable[[], Iterable[Part]]]:
    """Return the task's faults, and a function that measures its parts. Both skip robots with no path."""
    if scenario.task is None:
        return [], tuple
    from mrmp.model.tasks import robots_in
    from mrmp.verification.tasks import RobustnessEvaluator, parts_of  # slow: it loads the monitor's kernels

    evaluator, parts = RobustnessEvaluator(scenario, paths), parts_of(scenario.task)
    if len(paths) < len(scenario.robots):
        parts = tuple(part for part in parts if paths.keys() >= set(robots_in(part, scenario)))
    faults = [fault for part in parts for fault in evaluator.faults(part)]
    return faults, lambda: map(evaluator.measure, parts)


class _CollisionChecks:
    """The checks on the chords of the well-formed robots: speed, collisions and the workspace."""

    def __init__(self, scenario: Scenario, robots: Sequence[Robot], paths: Sequence[Trajectory]) -> None:
        self.scenario, self.robots = scenario, robots
        end = 2 * _last_change(scenario, paths) + 1  # any time after it stands for "for ever"
        self.chords = ChordApproximation(robots, paths, scenario.margin, end)
        self.curved = {robot.name for robot, path in zip(robots, paths, strict=True) if path.is_curved}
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
        yield from (fault for fault in too_fast if fault.robots[0] not in self.curved)  # see `curve_checks`
        overlaps = {kind: self._overlaps(kind) for kind in self.searches}
        for kind, gaps in overlaps.items():
            for gap in gaps:
                yield Fault(kind, *self._names(kind, gap), gap.time, -gap.distance)
        if self.scenario.free_sets:
            yield from self._free_set_faults()
        yield from self._zero_width_gap_faults(overlaps.get("obstacle", []))

    def _nearer_than(self, kind: ClearanceKind, cutoff: float) -> Gaps | None:
        return closest_first(partial(self.searches[kind], self.chords.grown), cutoff)

    def _chords_of(self, kind: ClearanceKind, gaps: Gaps | Gap) -> Indices:
        """Return the chords that take part in each gap, with the gaps along the last axis."""
        robots = (gaps.robot, gaps.other) if kind == "robot" else (gaps.robot,)
        return np.concatenate([self.chords.at(np.asarray(one), np.asarray(gaps.time)) for one in robots])

    def _overlaps(self, kind: ClearanceKind) -> list[Gap]:
        gaps = self._nearer_than(kind, -ALLOWANCE)
        while gaps and self.chords.cut(self._chords_of(kind, gaps), -gaps.distance * _DEPTH_PRECISION):
            gaps = self._nearer_than(kind, -ALLOWANCE)
        return list(worst_of_each_pair(gaps))

    def _free_set_faults(self) -> Iterator[Fault]:
        while True:
            uncovered, depths = outside(self.chords.sweeps, self.chords.chord_error, self.scenario)
            if not self.chords.cut(uncovered, depths * _DEPTH_PRECISION):
                break
        for robot, time, distance in excursions(self.chords.sweeps, uncovered, self.scenario):
            yield Fault("free_sets", (self.robots[robot].name,), "the free sets", time, distance)

    def _zero_width_gap_faults(self, overlaps: list[Gap]) -> Iterator[Fault]:
        overlapping = {(gap.robot, gap.other) for gap in overlaps}
        edge = "the edge of the free sets" if self.scenario.free_sets else "the bounds"
        for gap in zero_width_gaps(self.chords.sweeps, self.scenario):
            if any((gap.robot, k) in overlapping for k in gap.obstacles):
                continue  # a robot that goes through walls also crosses the seams between them
            sides = [f"obstacle {k}" for k in gap.obstacles]
            if gap.at_edge:
                sides.append(edge)
            yield Fault("crack", (self.robots[gap.robot].name,), " and ".join(sides), gap.time, gap.length)

    def clearances(self) -> Iterator[Clearance]:
        for kind in self.searches:
            if gap := self._closest(kind):
                yield Clearance(kind, *self._names(kind, gap), gap.time, gap.distance)

    def _closest(self, kind: ClearanceKind) -> Gap | None:
        """Return the closest approach, after subdividing every chord that might hold it."""
        scale = float((self.chords.sweeps.high.max(axis=1) - self.chords.sweeps.low.min(axis=1)).max())
        while gap := closest(partial(self.searches[kind], self.chords.grown), scale):
            error = self.chords.chord_error[self._chords_of(kind, gap)].max()
            near = self._nearer_than(kind, gap.distance + error) if error > _CLEARANCE_PRECISION else None
            if not (near and self.chords.cut(self._chords_of(kind, near), error / 4)):
                break
        return gap

    def _names(self, kind: ClearanceKind, gap: Gap) -> tuple[tuple[str, ...], str | None]:
        name = self.robots[gap.robot].name
        if kind == "robot":
            return (name, self.robots[gap.other].name), None
        return (name,), "the bounds" if kind == "bounds" else f"{kind.replace('_', ' ')} {gap.other}"


def _gaps_among(robots: Sweeps, cutoff: float) -> Iterable[Gaps]:
    """The `GapSearch` between robots. A lambda would keep a report from being sent between processes."""
    return gaps_between(robots, robots, cutoff)


def _last_change(scenario: Scenario, paths: Sequence[Trajectory]) -> float:
    """Return a time, not before 0, after which nothing moves or appears."""
    movers = [max(mover.times[-1], mover.appears or 0.0) for mover in scenario.moving_obstacles]
    return float(max(0.0, *movers, *(path.times[-1] for path in paths)))
