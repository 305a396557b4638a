"""What `cbot` and `rrt` share: their base class and default horizon."""

from abc import abstractmethod
from collections.abc import Collection, Sequence

import numpy as np

from mrmp.model import Trajectory
from mrmp.model.options import check_number
from mrmp.planners.kinodynamic.planner import KinodynamicPlanner
from mrmp.planners.kinodynamic.problems import MotionProblem
from mrmp.planners.kinodynamic.records import model_of
from mrmp.planners.sampling.growth import JointProblem, joint_problem
from mrmp.planners.sampling.kernels.motion_tree import ROLLOUT_CHORDS
from mrmp.protocols import Context, Reservation
from mrmp.world.kernels.motion import TICK
from mrmp.world.world import World

_PAPER_HORIZON = 3.0
"""Seconds that a rollout lasts in the STLcBOT paper."""
_MIN_BODY_SIZES, _MIN_BRAKING_TIMES = 6, 1.5
"""The least that a horizon covers: in body sizes at top speed, and in times to brake from it.

With a shorter horizon, the robot would notice an obstacle too late to avoid it.
"""
_MAX_SECONDS = 600.0
"""The longest horizon or step. A track has a point for each tick, so this bounds its memory."""


class TreePlanner(KinodynamicPlanner):
    """A planner that grows a `MotionTree` in the joint state of a group. One robot is a group of one."""

    supports_registered_models = True

    @abstractmethod
    def _search(self, joint: JointProblem) -> list[Trajectory] | None: ...

    def solve_jointly(
        self, problems: Sequence[MotionProblem], reservations: Collection[Reservation], context: Context
    ) -> list[Trajectory] | None:
        """A trajectory for each problem, clear of the reservations and of each other; or None."""
        joint = joint_problem(problems, reservations, context)
        return self._search(joint) if joint else None

    def solve(
        self, problem: MotionProblem, reservations: Collection[Reservation], context: Context
    ) -> Trajectory | None:
        paths = self.solve_jointly([problem], reservations, context)
        return paths[0] if paths else None


def default_horizon(joint: JointProblem) -> float:
    """In seconds: the paper's horizon, lengthened to suit each robot, but covering at most half the map."""
    world, horizon = joint.context.shared(World), ROLLOUT_CHORDS * TICK
    length = np.subtract(*world.layout.extent[::-1]).max()
    for robot in [problem.robot for problem in joint.problems]:
        speed, model = robot.top_speed, model_of(robot)
        braking = _MIN_BRAKING_TIMES * (speed / min(model["axis_accel"][0], model["max_accel"]))
        seconds = max(_PAPER_HORIZON, braking, _MIN_BODY_SIZES * world.body(robot).size / speed)
        horizon = max(horizon, min(seconds, length / 2 / speed))
    return min(horizon, _MAX_SECONDS)


def ticks_in(seconds: float) -> int:
    return max(round(seconds / TICK), 1)


def check_seconds(name: str, value: object, least: float = TICK) -> None:
    if value is not None:
        check_number(name, value, "give seconds, or None for the default", least=least, most=_MAX_SECONDS)
