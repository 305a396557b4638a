"""Packs a scenario's robots and obstacles into the arrays that the kernels take."""

import numpy as np

from mrmp.model import Robot
from mrmp.planners.kinodynamic.problems import MotionProblem
from mrmp.planners.kinodynamic.scenes import PENETRATION, SceneCache
from mrmp.protocols import Context
from mrmp.teams.clot.kernels.state import ROBOT, PackedScene
from mrmp.world.hazards import box_hazards
from mrmp.world.kernels.hazards import Outlines
from mrmp.world.kernels.triples import padded
from mrmp.world.robots import speed_limit
from mrmp.world.world import World
from stgcs.geometry.robot import RoundedBox
from stgcs.kernels.arena import Record

_ROTATIONS = 509
"""Random rotations of the probe directions that are drawn in advance. With few, the same directions recur."""
_BUFFER, _STRIDE = 0.005, 0.02
"""The buffer and the stride, as shares of the map's size, or of how far a robot can go if that is less.

A wider buffer keeps more clearance, but penalises narrow passages. The stride scales the options `step`,
`spread` and `similarity`.
"""


def map_size(context: Context) -> float:
    """The longest side of the map's bounding box, in metres."""
    low, high = context.shared(World).layout.extent
    return float((high - low).max())


def pack_scene(context: Context, times: np.ndarray) -> PackedScene:
    """The context's scenario, packed for waypoints at `times`. It draws from the context's generator."""
    scenario, world = context.scenario, context.shared(World)
    bodies = {world.body(robot): robot for robot in scenario.robots}
    robots = np.zeros(len(scenario.robots), ROBOT)
    hazards, faces, edges = (list[np.ndarray]() for _ in range(3))
    for index, (body, example) in enumerate(bodies.items()):
        context.tick()
        start = np.array(example.start)
        around = context.shared(SceneCache).scene(MotionProblem(example, start, 0.0, start, 0.0), [])
        own = np.concatenate([around.fixed.hazards, around.timed.hazards])
        for table, key in ((faces, "faces"), (edges, "edges")):
            for end in ("start", "stop"):
                own[key][end] += sum(len(part) for part in table)
            table.append(getattr(around.fixed.outlines, key))
        first = sum(map(len, hazards))
        hazards.append(own)
        same = [world.body(robot) == body for robot in scenario.robots]
        robots["body"][same], robots["hazards"][same] = index, (first, first + len(own))
        robots["low"][same], robots["high"][same] = around.low, around.high
    for record, robot in zip(robots, scenario.robots, strict=True):
        _describe(record, robot, times)
    size = min(map_size(context), float(robots["speed"].max() * times[-1]) or np.inf)
    outlines = Outlines(np.concatenate(faces), np.concatenate(edges))
    least_body = min(body.size for body in bodies) or np.inf
    buffer = min(_BUFFER * size, max(least_body, _BUFFER * size / 10))
    rotations = padded(np.linalg.qr(context.rng.normal(size=(_ROTATIONS, scenario.dim, scenario.dim)))[0])
    rotations *= context.rng.choice([-1.0, 1.0], (_ROTATIONS, scenario.dim, 1))
    contacts = _contacts(list(bodies), scenario.dim)
    stride = _STRIDE * size
    return PackedScene(times, robots, np.concatenate(hazards), outlines, contacts, rotations, buffer, stride)


def _describe(record: Record, robot: Robot, times: np.ndarray) -> None:
    limit = np.array(speed_limit(robot).per_axis)
    record["speed"], record["euclidean"] = padded(limit, limit[0]), robot.max_speed is not None
    record["departure"] = min(np.searchsorted(times, robot.start_time), len(times) - 1)
    record["end_low"], record["end_high"] = record["low"], record["high"]
    if robot.goal:
        record["end_low"] = np.maximum(record["low"], padded(robot.goal) - robot.goal_tolerance)
        record["end_high"] = np.minimum(record["high"], padded(robot.goal) + robot.goal_tolerance)
    record["end_low"][len(robot.start) :] = record["end_high"][len(robot.start) :] = 0.0


def _contacts(bodies: list[RoundedBox], dim: int) -> np.ndarray:
    """For each pair of bodies, their Minkowski sum, less the penetration tolerance."""
    sums = [(a + b).grown(-PENETRATION) for a in bodies for b in bodies]
    halves = np.array([[both.half_width] * dim for both in sums])
    contacts = box_hazards(-halves, halves)
    contacts["radius"] = [both.radius for both in sums]
    return contacts.reshape(len(bodies), len(bodies))
