"""Robots and moving obstacles in the terms of `stgcs`."""

import numpy as np

from mrmp.model import MovingObstacle, Robot
from stgcs.geometry.occupancy import occupancy
from stgcs.geometry.robot import RoundedBox, SpeedLimit


def rounded_box(thing: Robot | MovingObstacle, margin: float = 0.0) -> RoundedBox:
    """What the planners keep clear: a shape that holds its body at any heading, grown by `margin` metres."""
    half_width, radius = thing.body.rounded_box
    return RoundedBox(half_width, radius + margin)


def speed_limit(robot: Robot) -> SpeedLimit:
    dim, limit = len(robot.start), robot.max_axis_speed
    speeds = limit if isinstance(limit, tuple) else (robot.top_speed,) * dim
    return SpeedLimit(speeds, euclidean=dim > 1 and robot.max_speed is not None)


def mover_occupancy(mover: MovingObstacle) -> np.ndarray:
    """The space-time segments of a moving obstacle, from time 0 on."""
    times, positions = np.array(mover.times), np.array(mover.positions)
    until = np.inf if mover.disappears is None else mover.disappears
    return occupancy(rounded_box(mover), times, positions, max(mover.appears or 0, 0.0), until)
