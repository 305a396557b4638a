"""The single-robot problem that every planner for robots with dynamics solves."""

from dataclasses import dataclass

import numpy as np

from mrmp.model import Robot, Trajectory
from mrmp.model.curves import INSTANT
from mrmp.protocols import Context, Query
from mrmp.protocols.planner import Effort
from mrmp.world.world import World
from stgcs.geometry.keep_out import KeepOut


@dataclass(frozen=True, eq=False)
class MotionProblem:
    """Take a robot from `state` at `time` to rest within `tolerance` of `goal` on each axis, by `deadline`.

    It must be able to stand there until `stay_until`, and its centre must stay out of the `keep_out` regions
    throughout. A unicycle ends within its `heading_tolerance` of `heading`, if there is one. `held` is how
    long the step before `time` lasted, which limits how much a unicycle's control may change at once. `state`
    is laid out as `Trajectory.state` is. Units are metres, seconds and radians.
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


def goal_problem(query: Query, context: Context) -> MotionProblem:
    """The problem for a query with no task. A robot with no goal must end where it is."""
    robot, held = query.robot, held_for(query.past, query.time)
    goal = np.array(robot.goal) if robot.goal else query.state[: len(robot.start)]
    ends = goal, robot.goal_tolerance, robot.goal_heading, context.shared(World).horizon
    return MotionProblem(robot, query.state, query.time, *ends, effort=query.effort, held=held)


def held_for(past: Trajectory | None, time: float) -> float:
    """The seconds from the last knot of `past` before `time` until `time`; infinite if there is none."""
    earlier = np.zeros(0) if past is None else past.times[past.times < time - INSTANT]
    return time - earlier[-1] if len(earlier) else np.inf
