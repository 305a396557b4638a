"""What CLOT and STLcoRRT share: both plan point robots, as waypoints at times common to the whole team."""

import numpy as np

from mrmp.model import Robot, Scenario, Trajectory
from mrmp.protocols import NoPlan


def require_point_robots(method: str, scenario: Scenario) -> None:
    """Raise `NoPlan`, in the name of `method`, if a robot has dynamics or stops."""
    for robot in scenario.robots:
        if robot.motion_model.has_dynamics:
            problem = f"{method} plans point robots only, and the model of {robot.name} is {robot.model}"
            raise NoPlan(f"{problem}; plan it as a point and smooth the plan, or use the method auto")
        if robot.stops:
            problem = f"{method} does not plan stops, and {robot.name} has some"
            raise NoPlan(f"{problem}; write them into the task, or use the method auto")


def arrival_knot(waypoints: np.ndarray) -> int:
    """The first knot from which `waypoints`, (knots, ...), no longer change."""
    return int((waypoints != waypoints[-1]).nonzero()[0].max(initial=-1)) + 1


def trajectory_through(robot: Robot, times: np.ndarray, waypoints: np.ndarray) -> Trajectory:
    """The robot's motion through `waypoints`, (knots, dim), from its start time to its arrival."""
    moving = (times > robot.start_time) & (np.arange(len(times)) <= arrival_knot(waypoints))
    return Trajectory(np.append(robot.start_time, times[moving]), np.vstack([robot.start, waypoints[moving]]))
