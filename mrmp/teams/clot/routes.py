"""Guesses for the prior: for each band, an ST-GCS route of one robot through the task's regions."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mrmp.model import Ball, Box, Robot, Scenario, Shape, Trajectory
from mrmp.model.tasks import robots_in
from mrmp.planners.stgcs import STGCS
from mrmp.protocols import Context, NoPlan, Query
from mrmp.teams.clot.clock import top_speed
from mrmp.world.formulas import TRUE, all_of, any_of
from stgcs.kernels.route import NumericalFailure
from stl.formula import Always, And, Constant, Eventually, Formula, Not, Or, Predicate, Release, Until, nnf

_CORE = 0.2  # the least share of a region's width that is left to aim at


def routes_for(context: Context, bands: list[np.ndarray], pace: float) -> dict[int, Trajectory]:
    """By the index of the robot that leads each band. It goes at the share `pace` of its speed, if it can.

    The routes ignore one another. A band with no route has no entry.
    """
    scenario, routes = context.scenario, {}
    regions = dict(scenario.regions)
    shares = [_Share(scenario, band, regions) for band in bands]
    tasks = [TRUE if scenario.task is None else share.of(nnf(scenario.task)) for share in shares]
    context = context.for_scenario(scenario.replace(regions=regions))
    for share, task in zip(shares, tasks, strict=True):
        for formula, speed in dict.fromkeys([(task, pace), (task, 1.0), (TRUE, pace), (TRUE, 1.0)]):
            if route := _route(share.slowed(speed), formula, context):
                routes[share.leader] = route
                break
    return routes


def _route(robot: Robot, task: Formula, context: Context) -> Trajectory | None:
    if task == TRUE and robot.goal is None:
        return None
    query = Query(
        robot, np.array(robot.start), robot.start_time, task=None if task == TRUE else task, effort="quick"
    )
    with suppress(NoPlan, NumericalFailure):
        if found := STGCS().plan([query], [], context):
            return found[0]
    return None


class _Share:
    """What a task asks of a band, as a task for its leader. It adds the regions that this needs."""

    def __init__(self, scenario: Scenario, band: np.ndarray, regions: dict[str, Shape]) -> None:
        self._scenario, self._regions = scenario, regions
        self._members = {scenario.robots[k].name: scenario.robots[k] for k in band}
        starts = np.array([robot.start for robot in self._members.values()])
        self.leader = int(band[np.linalg.norm(starts - starts.mean(0), axis=1).argmin()])
        self._robot = scenario.robots[self.leader]

    def slowed(self, pace: float) -> Robot:
        robot, slowest = self._robot, min(map(top_speed, self._members.values()))
        key = "max_speed" if robot.max_speed else "max_axis_speed"
        speed = np.multiply(getattr(robot, key), pace * slowest / top_speed(robot))
        return robot.replace(**{key: speed}, name=robot.name)

    def of(self, formula: Formula) -> Formula:
        """All that is about other robots, or about the band's shape, is taken to hold."""
        match formula:
            case Constant():
                return formula
            case And(parts) | Or(parts):
                return (all_of if isinstance(formula, And) else any_of)(map(self.of, parts))
            case Always(part) | Eventually(part):
                return TRUE if (part := self.of(part)) == TRUE else replace(formula, part=part)
            case Until(left, right) | Release(left, right):
                return replace(formula, left=self.of(left), right=self.of(right))
        names = robots_in(formula, self._scenario)
        ours = [name for name in names if name in self._members]
        match formula:
            case Predicate("any_in", (_, str(region))) if ours:
                return (
                    self._inside(region, [self._robot.name]) if self._nearest(names, region) in ours else TRUE
                )
            case Predicate("in" | "all_in", (_, str(region))) if ours:
                return self._inside(region, ours)
            case Not(Predicate("in" | "any_in", (_, str(region)))) if self._robot.name in ours:
                return Not(Predicate("in", (self._robot.name, region)))
        return formula if names == (self._robot.name,) and not isinstance(formula, Predicate | Not) else TRUE

    def _nearest(self, names: tuple[str, ...], region: str) -> str:
        shape = self._scenario.regions[region]
        centre = np.array(shape.center) if isinstance(shape, Ball) else shape.corners().mean(0)
        robots = [robot for robot in self._scenario.robots if robot.name in names]
        return min(robots, key=lambda robot: float(np.linalg.norm(robot.start - centre))).name

    def _inside(self, region: str, names: list[str]) -> Formula:
        """The leader is where these robots would be in the region, if they kept the shape of their starts."""
        shape, margin = self._scenario.regions[region], self._scenario.margin
        offsets = np.array([self._members[name].start for name in names]) - self._robot.start
        middle, reach = (offsets.max(0) + offsets.min(0)) / 2, np.ptp(offsets, axis=0) / 2
        if isinstance(shape, Box):
            centre, half = np.add(shape.max, shape.min) / 2 - middle, np.subtract(shape.max, shape.min) / 2
            half = np.maximum(0.8 * half - reach, np.minimum(_CORE * half + margin, half))
            shape = Box(centre - half, centre + half)
        elif isinstance(shape, Ball):
            radius = max(
                0.8 * shape.radius - np.linalg.norm(reach), min(_CORE * shape.radius + margin, shape.radius)
            )
            shape = Ball(shape.center - middle, radius)
        name = next(name for k in range(len(self._regions) + 1) if (name := f"core{k}") not in self._regions)
        self._regions[name] = shape
        return Predicate("in", (self._robot.name, name))
