"""The convex cells of free space-time that one robot passes through, for the space-time view."""

import numpy as np

from mrmp.model import Plan, Robot
from mrmp.model.geometry import Array


def most_delayed(plan: Plan) -> str | None:
    """The name of the robot with cells that loses most time against a straight run at top speed, if any."""

    def delay(robot: Robot) -> float:
        trip = np.abs(np.subtract(robot.goal or robot.start, robot.start))
        if robot.max_speed:
            return plan[robot.name].cost - float(np.linalg.norm(trip)) / robot.max_speed
        return plan[robot.name].cost - float((trip / robot.max_axis_speed).max())

    planned = [robot for robot in plan.scenario.robots if _has_cells(plan, robot)]
    return max(planned, key=delay).name if planned else None


def cells_of(plan: Plan, name: str) -> list[Array]:
    """The vertices of each cell that the robot passes through, (n, dim + 1), with time last."""
    if not any(robot.name == name and _has_cells(plan, robot) for robot in plan.scenario.robots):
        return []
    from mrmp.world.corridor import corridor  # it loads Numba, which other views do not need

    return [cell for cell in corridor(plan, name) if len(cell)]


def _has_cells(plan: Plan, robot: Robot) -> bool:
    """A cell ignores dynamics, so only a robot that has none has cells."""
    return not robot.motion_model.has_dynamics and robot.name in plan.trajectories
