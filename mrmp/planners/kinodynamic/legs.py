"""The one question that a planner for robots with dynamics has to answer."""

from dataclasses import dataclass

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.protocols import Query
from mrmp.protocols.planner import Effort
from stgcs.geometry.keep_out import KeepOut


@dataclass(frozen=True, eq=False)
class Leg:
    """Take a robot from `state` at `time` to rest within `tolerance` of `goal` on each axis, by `deadline`.

    It must be able to stand there until `stay_until`, and all the while its centre keeps out of the zones.
    A unicycle ends within its `heading_tolerance` of `heading`, if there is one. `held` is how long the step
    before `time` lasted, which limits how much a unicycle's control may change at once.
    """

    robot: Robot
    state: np.ndarray
    time: float
    goal: np.ndarray
    tolerance: float
    heading: float | None = None
    deadline: float = np.inf
    stay_until: float = np.inf
    keep_out: tuple[KeepOut, ...] = ()
    effort: Effort = "thorough"
    held: float = np.inf

    @staticmethod
    def to_goal(query: Query, horizon: float) -> "Leg":
        """All that a query with no task asks. A robot with no goal has only to end where it is."""
        robot = query.robot
        goal = np.array(robot.goal) if robot.goal else query.state[: len(robot.start)]
        ends = goal, robot.goal_tolerance, robot.goal_heading, horizon
        return Leg(
            robot, query.state, query.time, *ends, effort=query.effort, held=held_for(query.past, query.time)
        )


def held_for(past: Trajectory | None, time: float) -> float:
    """How long the step before `time` lasted, in the motion that goes on from `past` then."""
    earlier = np.zeros(0) if past is None else past.times[past.times < time - 1e-9]
    return time - earlier[-1] if len(earlier) else np.inf
