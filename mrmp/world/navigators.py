"""Each robot's free space at each accuracy, and its searches there. Each is made once, when first needed."""

from functools import cached_property

import numpy as np

from mrmp.model import TOLERANCE, Robot
from mrmp.protocols import Context
from mrmp.world.fixed_map import fixed_map_of
from mrmp.world.robots import rounded_box, speed_limit
from stgcs.geometry.free_space import FreeSpace
from stgcs.geometry.rounding import Accuracy
from stgcs.reachability.navigator import Navigator, SearchOptions, TimedPath

FINEST_LEVEL = {1: 1, 2: 2, 3: 1}
"""By dimension. Each level has finer polytopes in place of balls: see docs/architecture.md."""

_RESOLUTION = 0.02
"""The least gain that a search pursues at level 0, as a share of the time to move by the robot's size.

It equals the error of the 16-gon that stands in for a ball, and like that error it is quartered at each
level.
"""


class Navigators:
    """A `Navigator` holds one robot's cost-to-go, so that robot's queries all go to the same one."""

    def __init__(self, context: Context) -> None:
        self._context, self._scenario = context, context.scenario
        self._map = context.shared(fixed_map_of)
        layout = self._map.layout
        self._has_balls = any(shape.radius for shape in layout.obstacles + layout.free_sets)
        low, high = layout.extent
        self._penetration = TOLERANCE / 5 * min(1.0, float((high - low).max()) / 10)
        self._navigators: dict[tuple, Navigator] = {}
        self._unhindered: dict[Navigator, TimedPath | None] = {}

    def of(self, robot: Robot, accuracy: Accuracy, cells: str = "exact") -> Navigator:
        """The search for the robot's goal. `cells` is "exact" or "iris"."""
        key = robot.name, robot.start, robot.goal, robot.goal_tolerance, accuracy, cells
        if key not in self._navigators:
            space, resolution = self.space(robot, accuracy, cells), self.resolution(robot, accuracy)
            problem = space, speed_limit(robot), np.array(robot.goal), robot.goal_tolerance
            tick, counts = self._context.tick, self._context.counts
            self._navigators[key] = Navigator(*problem, resolution=resolution, tick=tick, counts=counts)
        return self._navigators[key]

    def space(self, robot: Robot, accuracy: Accuracy, cells: str = "exact") -> FreeSpace:
        """Where the robot's centre may be among the fixed shapes, as convex cells."""
        return self._map.space(rounded_box(robot, self._scenario.margin), accuracy, cells, self._context.tick)

    def unhindered(self, robot: Robot, navigator: Navigator) -> TimedPath | None:
        """The robot's fastest path among the fixed shapes alone, whatever the horizon."""
        if navigator not in self._unhindered:
            options = SearchOptions(use_cost_to_go=not navigator.space.accuracy.optimistic, straighten=False)
            start = np.array(robot.start)
            self._unhindered[navigator] = navigator.plan(start, robot.start_time, options=options)
        return self._unhindered[navigator]

    def accuracy(self, level: int = 0) -> Accuracy:
        """Past level 0, planners use 90% of the verifier's tolerance, for scenarios that depend on it."""
        return Accuracy(level, 0.9 * TOLERANCE if level else self._penetration)

    @cached_property
    def levels(self) -> range:
        """The levels worth trying. Where nothing is round, level 1 adds only a deeper penetration."""
        scenario = self._scenario
        bodies = [rounded_box(robot, scenario.margin) for robot in scenario.robots]
        bodies += map(rounded_box, scenario.moving_obstacles)
        polyhedral = not any(body.radius for body in bodies) and all(map(self.is_exact, scenario.robots))
        return range(1 + (1 if polyhedral else FINEST_LEVEL[scenario.dim]))

    def is_exact(self, robot: Robot) -> bool:
        """Whether the robot's motion among the fixed shapes needs no polytope in place of a ball."""
        rounds_corners = self._map.layout.obstacles and rounded_box(robot, self._scenario.margin).radius > 0
        return self._scenario.dim == 1 or not (self._has_balls or rounds_corners or robot.max_speed)

    def resolution(self, robot: Robot, accuracy: Accuracy) -> float:
        return 0.0 if accuracy.optimistic or self.is_exact(robot) else _RESOLUTION / 4**accuracy.level
