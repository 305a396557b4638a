"""The means of the prior: for each subgroup, an ST-GCS route of its leader through the task's regions."""

from contextlib import suppress

import numpy as np

from mrmp.model import Ball, Box, Robot, Scenario, Shape, Trajectory
from mrmp.model.shapes import simplest
from mrmp.model.tasks import robots_in
from mrmp.planners.stgcs import STGCS
from mrmp.protocols import Context, NoPlan, Query
from mrmp.teams.clot.time_grid import centre_of, isotropic_speed
from mrmp.world.formulas import TRUE, Temporal, map_children
from stgcs.kernels.route import NumericalFailure
from stl.formula import Always, And, Constant, Eventually, Formula, Not, Or, Predicate, nnf

_AIMED_WIDTH, _LEAST_WIDTH = 0.8, 0.2
"""A route aims at the first share of a region's width, less the subgroup's, but at no less than the second.

Smaller shares put the subgroup deeper inside the region, by a longer route.
"""


def routes_for(context: Context, subgroups: list[np.ndarray], pace: float) -> dict[int, Trajectory]:
    """A route for each subgroup that has one, by the index of its leader. The routes ignore one another.

    The leader goes at the share `pace` of its speed. Failing that it goes at full speed, and failing that it
    ignores the task.
    """
    scenario, routes = context.scenario, {}
    regions = dict(scenario.regions)
    leaders = [_LeaderTask(scenario, subgroup, regions) for subgroup in subgroups]
    tasks = [TRUE if scenario.task is None else one.of(nnf(scenario.task)) for one in leaders]
    context = context.for_scenario(scenario.replace(regions=regions))
    for one, task in zip(leaders, tasks, strict=True):
        for formula, speed in dict.fromkeys([(task, pace), (task, 1.0), (TRUE, pace), (TRUE, 1.0)]):
            if route := _route(one.slowed(speed), formula, context):
                routes[one.leader] = route
                break
    return routes


def _route(robot: Robot, task: Formula, context: Context) -> Trajectory | None:
    if task == TRUE and robot.goal is None:
        return None
    own = None if task == TRUE else task
    query = Query(robot, np.array(robot.start), robot.start_time, task=own, effort="quick")
    with suppress(NoPlan, NumericalFailure):
        if found := STGCS().plan([query], [], context):
            return found[0]
    return None


class _LeaderTask:
    """Projects the task onto a subgroup's leader. It adds the shrunken regions that this needs to `regions`.

    The leader is the robot that starts nearest to the subgroup's centroid.
    """

    def __init__(self, scenario: Scenario, subgroup: np.ndarray, regions: dict[str, Shape]) -> None:
        self._scenario, self._regions = scenario, regions
        self._members = {scenario.robots[k].name: scenario.robots[k] for k in subgroup}
        starts = np.array([robot.start for robot in self._members.values()])
        self.leader = int(subgroup[np.linalg.norm(starts - starts.mean(0), axis=1).argmin()])
        self._robot = scenario.robots[self.leader]

    def slowed(self, pace: float) -> Robot:
        """The leader, at the share `pace` of the speed of the subgroup's slowest robot."""
        robot, slowest = self._robot, min(map(isotropic_speed, self._members.values()))
        key = "max_speed" if robot.max_speed else "max_axis_speed"
        speed = np.multiply(getattr(robot, key), pace * slowest / isotropic_speed(robot))
        return robot.replace(**{key: speed}, name=robot.name)

    def of(self, formula: Formula) -> Formula:
        """The leader's task. Atoms about other robots, or about the subgroup's shape, are taken to hold."""
        if isinstance(formula, Constant | And | Or | Temporal):
            own = map_children(self.of, formula)
            return TRUE if isinstance(formula, Always | Eventually) and own.children == (TRUE,) else own
        names = robots_in(formula, self._scenario)
        ours = [name for name in names if name in self._members]
        match formula:
            case Predicate("any_in", (_, str(region))) if ours:
                chosen = self._nearest(names, region) in ours
                return self._inside(region, [self._robot.name]) if chosen else TRUE
            case Predicate("in" | "all_in", (_, str(region))) if ours:
                return self._inside(region, ours)
            case Not(Predicate("in" | "any_in", (_, str(region)))) if self._robot.name in ours:
                return Not(Predicate("in", (self._robot.name, region)))
        return formula if names == (self._robot.name,) and not isinstance(formula, Predicate | Not) else TRUE

    def _nearest(self, names: tuple[str, ...], region: str) -> str:
        centre = centre_of(self._scenario.regions[region])
        robots = [robot for robot in self._scenario.robots if robot.name in names]
        return min(robots, key=lambda robot: float(np.linalg.norm(robot.start - centre))).name

    def _inside(self, region: str, names: list[str]) -> Formula:
        """An atom for the leader that puts these robots in the region, at their starting offsets."""
        shape, margin = simplest(self._scenario.regions[region]), self._scenario.margin
        offsets = np.array([self._members[name].start for name in names]) - self._robot.start
        middle, reach = (offsets.max(0) + offsets.min(0)) / 2, np.ptp(offsets, axis=0) / 2
        if isinstance(shape, Box):
            centre, half = np.add(shape.max, shape.min) / 2 - middle, np.subtract(shape.max, shape.min) / 2
            half = np.maximum(_AIMED_WIDTH * half - reach, np.minimum(_LEAST_WIDTH * half + margin, half))
            shape = Box(centre - half, centre + half)
        elif isinstance(shape, Ball):
            least = min(_LEAST_WIDTH * shape.radius + margin, shape.radius)
            radius = max(_AIMED_WIDTH * shape.radius - np.linalg.norm(reach), least)
            shape = Ball(shape.center - middle, radius)
        name = next(name for k in range(len(self._regions) + 1) if (name := f"core{k}") not in self._regions)
        self._regions[name] = shape
        return Predicate("in", (self._robot.name, name))
