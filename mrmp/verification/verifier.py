"""Run every check on a plan, and name what they find."""

from collections.abc import Iterator, Sequence
from functools import partial

from mrmp.model import Plan, Robot, Scenario, Trajectory
from mrmp.verification.cracks import cracks
from mrmp.verification.gaps import Gap, Search, closest, worst_of_each_pair
from mrmp.verification.limits import end_faults, malformation, speed_faults
from mrmp.verification.numerics import ALLOWANCE
from mrmp.verification.obstacles import fixed_groups, gaps_to_groups, moving_groups
from mrmp.verification.report import Clearance, ClearanceKind, Fault, Report
from mrmp.verification.rounded_boxes import gaps_between
from mrmp.verification.sweeps import Body, Sweeps, resting_around
from mrmp.verification.workspace import excursions, gaps_to_bounds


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
        elif detail := malformation(trajectories[robot.name], scenario.dim):
            faults.append(Fault("malformed", (robot.name,), detail=detail))
        else:
            faults += end_faults(robot, trajectories[robot.name], scenario.horizon)
            sound.append(robot)
    if not sound:
        return Report(faults)
    motion = _Motion(scenario, sound, [trajectories[robot.name] for robot in sound])
    return Report([*faults, *motion.faults()], motion.clearances)


class _Motion:
    """Robots with sound trajectories, and all that they could hit."""

    def __init__(self, scenario: Scenario, robots: Sequence[Robot], paths: Sequence[Trajectory]) -> None:
        self.scenario, self.robots = scenario, robots
        end = 2 * _last_change(scenario, paths) + 1  # any time after it stands for "for ever"
        bodies = [
            Body(
                robot.half_width or 0.0,
                (robot.radius or 0.0) + scenario.margin,
                *resting_around(path.times, path.positions, end),
            )
            for robot, path in zip(robots, paths, strict=True)
        ]
        self.sweeps = sweeps = Sweeps.of(bodies)
        self.searches: dict[ClearanceKind, Search] = {}
        if len(robots) > 1:
            self.searches["robot"] = partial(gaps_between, sweeps, sweeps)
        if scenario.obstacles:
            self.searches["obstacle"] = partial(gaps_to_groups, sweeps, [*fixed_groups(scenario, end)])
        if scenario.moving_obstacles:
            self.searches["moving_obstacle"] = partial(
                gaps_to_groups, sweeps, [*moving_groups(scenario, end)]
            )
        if scenario.bounds is not None:
            self.searches["bounds"] = partial(gaps_to_bounds, sweeps, scenario.bounds)

    def faults(self) -> Iterator[Fault]:
        yield from speed_faults(self.robots, self.sweeps)
        overlaps = {kind: list(worst_of_each_pair(find, -ALLOWANCE)) for kind, find in self.searches.items()}
        for kind, gaps in overlaps.items():
            for gap in gaps:
                yield Fault(kind, *self._parties(kind, gap), gap.time, -gap.distance)
        if self.scenario.free_sets:
            for robot, time, distance in excursions(self.sweeps, self.scenario):
                yield Fault("free_sets", (self.robots[robot].name,), "the free sets", time, distance)
        yield from self._crack_faults({(gap.robot, gap.other) for gap in overlaps.get("obstacle", [])})

    def _crack_faults(self, overlapping: set[tuple[int, int]]) -> Iterator[Fault]:
        edge = "the edge of the free sets" if self.scenario.free_sets else "the bounds"
        for crack in cracks(self.sweeps, self.scenario):
            if any((crack.robot, k) in overlapping for k in crack.obstacles):
                continue  # a robot that goes through walls also crosses the seams between them
            sides = [*(f"obstacle {k}" for k in crack.obstacles), *[edge] * crack.at_edge]
            yield Fault(
                "crack", (self.robots[crack.robot].name,), " and ".join(sides), crack.time, crack.length
            )

    def clearances(self) -> Iterator[Clearance]:
        scale = float((self.sweeps.high.max(axis=1) - self.sweeps.low.min(axis=1)).max())
        for kind, search in self.searches.items():
            if gap := closest(search, scale):
                yield Clearance(kind, *self._parties(kind, gap), gap.time, gap.distance)

    def _parties(self, kind: ClearanceKind, gap: Gap) -> tuple[tuple[str, ...], str | None]:
        name = self.robots[gap.robot].name
        if kind == "robot":
            return (name, self.robots[gap.other].name), None
        return (name,), "the bounds" if kind == "bounds" else f"{kind.replace('_', ' ')} {gap.other}"


def _last_change(scenario: Scenario, paths: Sequence[Trajectory]) -> float:
    """Return a time, not before 0, after which nothing moves or appears."""
    movers = [max(mover.times[-1], mover.appears or 0.0) for mover in scenario.moving_obstacles]
    return float(max(0.0, *movers, *(path.times[-1] for path in paths)))
