"""A scenario's robots and obstacles as the kernels see them."""

import numpy as np

from mrmp.model import Robot
from mrmp.planners.kinodynamic.legs import Leg
from mrmp.planners.kinodynamic.terrain import PENETRATION, Terrain
from mrmp.protocols import Context
from mrmp.teams.clot.kernels.state import ROBOT, Stage
from mrmp.world.hazards import box_hazards
from mrmp.world.kernels.hazards import Outlines
from mrmp.world.kernels.triples import padded
from mrmp.world.world import World
from stgcs.geometry.robot import RoundedBox
from stgcs.kernels.arena import Record

_TURNS = 509
_PAD, _STRIDE = 0.005, 0.02  # as shares of the map's size, or of the distance that a robot can cover


def map_size(context: Context) -> float:
    low, high = context.shared(World).layout.extent
    return float((high - low).max())


def stage_of(context: Context, times: np.ndarray) -> Stage:
    scenario, world = context.scenario, context.shared(World)
    bodies = {world.body(robot): robot for robot in scenario.robots}
    robots = np.zeros(len(scenario.robots), ROBOT)
    hazards, faces, edges = (list[np.ndarray]() for _ in range(3))
    for index, (body, example) in enumerate(bodies.items()):
        context.tick()
        start = np.array(example.start)
        around = context.shared(Terrain).surroundings(Leg(example, start, 0.0, start, 0.0), [])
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
    pad = min(_PAD * size, max(least_body, _PAD * size / 10))
    turns = padded(np.linalg.qr(context.rng.normal(size=(_TURNS, scenario.dim, scenario.dim)))[0])
    turns *= context.rng.choice([-1.0, 1.0], (_TURNS, scenario.dim, 1))
    contacts = _contacts(list(bodies), scenario.dim)
    return Stage(times, robots, np.concatenate(hazards), outlines, contacts, turns, pad, _STRIDE * size)


def _describe(record: Record, robot: Robot, times: np.ndarray) -> None:
    limit = np.ones(len(robot.start)) * np.array(robot.max_speed or robot.max_axis_speed)
    record["speed"], record["euclidean"] = padded(limit, limit[0]), robot.max_speed is not None
    record["leaves"] = min(np.searchsorted(times, robot.start_time), len(times) - 1)
    record["end_low"], record["end_high"] = record["low"], record["high"]
    if robot.goal:
        record["end_low"] = np.maximum(record["low"], padded(robot.goal) - robot.goal_tolerance)
        record["end_high"] = np.minimum(record["high"], padded(robot.goal) + robot.goal_tolerance)
    record["end_low"][len(robot.start) :] = record["end_high"][len(robot.start) :] = 0.0


def _contacts(bodies: list[RoundedBox], dim: int) -> np.ndarray:
    halves = np.array([[a.half_width + b.half_width] * dim for a in bodies for b in bodies])
    contacts = box_hazards(-halves, halves)
    contacts["radius"] = [a.radius + b.radius - PENETRATION for a in bodies for b in bodies]
    return contacts.reshape(len(bodies), len(bodies))
