"""Teams in which some robots have dynamics. Their trajectories are smooth already, and stay as they are."""

from dataclasses import replace

import numpy as np

from mrmp.model import MovingObstacle, Plan, Robot, Trajectory

_STRAY = 1e-3  # metres from a curve to the chords that stand for it


def points_alone(plan: Plan) -> Plan:
    """The plan of the point robots, with no task. To them, the other robots are moving obstacles."""
    scenario = plan.scenario
    points = [robot for robot in scenario.robots if not robot.motion_model.has_dynamics]
    if len(points) == len(scenario.robots):
        return plan
    others = [
        _mover(robot, plan[robot.name], scenario.margin)
        for robot in scenario.robots
        if robot.motion_model.has_dynamics
    ]
    movers = [*scenario.moving_obstacles, *others]
    alone = scenario.replace(robots=points, moving_obstacles=movers, task=True, groups=None, formations=None)
    return replace(plan, scenario=alone, trajectories={robot.name: plan[robot.name] for robot in points})


def _mover(robot: Robot, path: Trajectory, margin: float) -> MovingObstacle:
    parts = np.ceil(np.diff(path.times) * np.sqrt(path.bends / (8 * _STRAY))).clip(1).astype(int)
    times = np.interp(np.arange(parts.sum() + 1), np.r_[0, parts.cumsum()], path.times)
    key = "half_width" if robot.radius is None else "radius"
    size = getattr(robot, key) + margin + _STRAY
    return MovingObstacle(times=times, positions=path.at(times), **{key: size})
