"""Whose convex cells the space-time view shows, and what they are."""

import numpy as np

from mrmp.model import Plan, Robot
from mrmp.model.geometry import Array
from mrmp.protocols.log import Progress


def most_delayed(plan: Plan) -> str | None:
    """The point robot that loses the most time against a straight run at full speed, if one is planned."""

    def delay(robot: Robot) -> float:
        trip = np.abs(np.subtract(robot.goal or robot.start, robot.start))
        if robot.max_speed:
            return plan[robot.name].cost - float(np.linalg.norm(trip)) / robot.max_speed
        return plan[robot.name].cost - float((trip / robot.max_axis_speed).max())

    planned = [robot for robot in plan.scenario.robots if _has_cells(plan, robot)]
    return max(planned, key=delay).name if planned else None


def cells_of(plan: Plan, name: str, progress: Progress) -> list[Array]:
    """The vertices of each cell on the robot's way, with time last. This alone needs the compiled kernels."""
    if not any(robot.name == name and _has_cells(plan, robot) for robot in plan.scenario.robots):
        return []
    from mrmp.world.corridor import corridor
    from stgcs.reachability.warm_up import warm_up

    warm_up(lambda: progress("compiling", 0, 0))
    return [cell for cell in corridor(plan, name) if len(cell)]


def _has_cells(plan: Plan, robot: Robot) -> bool:
    """Cells say what a point could do, and nothing of a robot that must turn and brake."""
    return not robot.motion_model.has_dynamics and robot.name in plan.trajectories
