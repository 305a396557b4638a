"""A scenario as the planners see it."""

import numpy as np

from mrmp.model import TOLERANCE, Robot
from mrmp.protocols import Context
from mrmp.world.collisions import CollisionChecker
from mrmp.world.fixed_map import fixed_map_of
from mrmp.world.navigators import Navigators
from mrmp.world.reservations import ReservationTable
from mrmp.world.robots import rounded_box
from stgcs.geometry.robot import RoundedBox


class World:
    """The parts that all planners and coordinators share. Get it with `context.shared(World)`.

    - `layout`: the fixed shapes, as convex sets.
    - `navigators`: each robot's free space and its search among the fixed shapes.
    - `reservations`: what the moving obstacles and other robots occupy in space-time.
    - `collisions`: which robots' motions overlap, and when.
    - `horizon`: the latest arrival in seconds, or infinity.
    """

    def __init__(self, context: Context) -> None:
        self.scenario = scenario = context.scenario
        self.layout = context.shared(fixed_map_of).layout
        self.navigators = Navigators(context)
        self.reservations = ReservationTable(context, self.layout.extent)
        self.collisions = CollisionChecker(self.reservations, scenario.margin)
        self.horizon = np.inf if scenario.horizon is None else scenario.horizon + TOLERANCE / 2

    def body(self, robot: Robot) -> RoundedBox:
        """The robot's body with the scenario's margin."""
        return rounded_box(robot, self.scenario.margin)

    def time_to_move(self, robot: Robot, sizes: float) -> float:
        """Roughly the seconds that the robot needs to go aside from rest by this many times its size."""
        return robot.motion_model.time_from_rest(sizes * (self.body(robot).size / robot.top_speed))
