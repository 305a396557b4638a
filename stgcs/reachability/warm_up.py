"""Load the kernels that most plans need all at once, so that no later query stops for one."""

from functools import cache

import numpy as np

from stgcs.geometry.convex import Convex
from stgcs.geometry.free_space import Layout, free_space
from stgcs.geometry.occupancy import colliding, occupancy
from stgcs.geometry.robot import RoundedBox, SpeedLimit
from stgcs.geometry.rounding import Accuracy
from stgcs.geometry.traffic import TrafficIndex
from stgcs.reachability.navigator import Navigator


@cache
def warm_up() -> None:
    """Solve a tiny problem, once in a process."""
    start, goal, body = np.array([1.0, 2.0]), np.array([7.0, 2.0]), RoundedBox(0.5)
    bounds, wall = Convex.box((0, 0), (8, 4)), Convex.box((3, 1), (5, 4))
    layout = Layout(np.array([start, goal]), bounds, obstacles=[wall])
    navigator = Navigator(free_space(layout, body, Accuracy()), SpeedLimit((1.0, 1.0)), goal)
    path = navigator.plan(start)
    assert path
    segments = occupancy(body, *path)
    colliding(segments, [segments], 0.0)
    traffic = TrafficIndex(*layout.extent, 1.0, 1.0, lambda _: segments).traffic([None])
    traffic.first_collisions(segments, 0.0)
    navigator.plan(start[::-1], others=traffic)
