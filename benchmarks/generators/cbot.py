"""The STLcBOT paper's four maps (section V-D), for unicycles with its limits. It gives no sizes."""

from itertools import product

import numpy as np

from benchmarks.generators.floors import (
    Keys,
    ball,
    box,
    floor,
    long_trips,
    place_robots,
    seeded_rng,
    uniform_points,
)
from mrmp.model import Scenario

MAPS = ("empty", "cross-hall", "forest", "bugtrap")

_SIDE = 24  # metres
_RADIUS = 0.2  # metres
_UNICYCLE = {
    "model": "unicycle",
    "radius": _RADIUS,
    "max_speed": 1.0,
    "max_accel": 0.5,
    "max_yaw_rate": 0.6981,
    "max_yaw_accel": 2.0472,
    "goal_tolerance": 0.3,
}


def unicycles(name: str, robots: int, seed: int) -> Scenario:
    """Random trips of half the map's side or more. In the bugtrap, every other one begins in the trap."""
    rng = seeded_rng(name, robots, seed)
    site = Scenario(name=name, bounds=box((0, 0), (_SIDE, _SIDE)), obstacles=_obstacles(name, seed))
    ground = floor(site).buffer(-2.5 * _RADIUS)
    starts = goals = uniform_points(ground, rng)
    if name == "bugtrap":
        trapped = (point for point in uniform_points(ground, rng) if (abs(point - _SIDE / 2) < 4.5).all())
        starts = (point for pair in zip(trapped, goals, strict=False) for point in pair)
    team = place_robots(long_trips(starts, goals, _SIDE / 2), robots, 3 * _RADIUS)
    team = [robot | {"heading": round(rng.uniform(-np.pi, np.pi), 3)} for robot in team]
    return site.replace(defaults=_UNICYCLE, robots=team)


def _obstacles(name: str, seed: int) -> list[Keys]:
    if name == "cross-hall":
        return [box(corner, np.add(corner, 9.5)) for corner in product((0, 14.5), repeat=2)]
    if name == "bugtrap":  # a square pen, whose mouth is 2 m wide
        walls = [(7, 7, 17, 7.5), (7, 16.5, 17, 17), (16.5, 7, 17, 17), (7, 7, 7.5, 11), (7, 13, 7.5, 17)]
        return [box(wall[:2], wall[2:]) for wall in walls]
    return _forest(seeded_rng("forest", seed)) if name == "forest" else []


def _forest(rng: np.random.Generator) -> list[Keys]:
    """A Poisson-disc forest, in which a robot fits between any two trees."""
    centres = [np.full(2, _SIDE / 2)]
    for centre in rng.uniform(1.5, _SIDE - 1.5, (2000, 2)):
        if np.linalg.norm(centres - centre, axis=1).min() > 2.2:
            centres.append(centre)
    return [ball(centre, rng.uniform(0.3, 0.6)) for centre in centres]
