"""The ST-GCS paper's four large demonstrations (section 9.2), and an open floor for any number of robots."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.generators.floors import (
    Keys,
    box,
    floor,
    long_trips,
    place_robots,
    seeded_rng,
    uniform_points,
)
from mrmp.model import Scenario

_AREA_PER_ROBOT = 4.0  # square metres of the open floor for each robot


def four_rooms(robots: int, seed: int) -> Scenario:
    """A square of 10 m, with a door of 1.5 m between each two rooms that adjoin."""
    spans = ((0, 1.75), (3.25, 6.75), (8.25, 10))
    walls = [box((4.9, low), (5.1, high)) for low, high in spans]
    walls += [box((low, 4.9), (high, 5.1)) for low, high in spans]
    site = Scenario(name="four-rooms", bounds=box((0, 0), (10, 10)), obstacles=walls)
    return _random_trips(site, robots, seed)


def empty(robots: int, seed: int) -> Scenario:
    """A square of 15 m."""
    return _random_trips(Scenario(name="empty", bounds=box((0, 0), (15, 15))), robots, seed)


def open_floor(robots: int, seed: int) -> Scenario:
    """A square that grows with the team."""
    side = np.sqrt(_AREA_PER_ROBOT * robots)
    return _random_trips(Scenario(name="open", bounds=box((0, 0), (side, side))), robots, seed)


def _random_trips(site: Scenario, robots: int, seed: int, radius: float = 0.2) -> Scenario:
    free = floor(site).buffer(-radius, join_style="mitre")
    points = uniform_points(free, seeded_rng(site.name, robots, seed))
    team = place_robots(zip(points, points, strict=False), robots, 2 * radius)
    return site.replace(defaults={"half_width": radius, "max_axis_speed": 1}, robots=team)


def sphere(robots: int, seed: int) -> Scenario:
    """Drones on a sphere of radius 3 m, each of which changes places with the one opposite."""
    pairs = np.arange((robots + 1) // 2)
    heights, angles = (pairs + 0.5) / len(pairs), pairs * np.pi * (3 - np.sqrt(5))  # a Fibonacci lattice
    upper = np.c_[np.sqrt(1 - heights**2)[:, None] * np.c_[np.cos(angles), np.sin(angles)], heights]
    turned = 3 * Rotation.from_quat(seeded_rng("sphere", seed).normal(size=4)).apply(upper)
    starts = np.vstack([turned, -turned]).round(3)[:robots]
    return Scenario(
        name="sphere",
        bounds=box([-4] * 3, [4] * 3),
        defaults={"half_width": 0.15, "max_axis_speed": 1},
        robots=[{"name": f"r{k}", "start": start, "goal": -start} for k, start in enumerate(starts)],
    )


def village(robots: int, seed: int) -> Scenario:
    """8 × 8 × 3 m of buildings, trees and bushes on plots of 1 m, and trips of 6 m or more."""
    rng, radius, size = seeded_rng("village", seed), 0.1, np.array([8, 8, 3])
    centres = [np.add(plot, 0.5) for plot in product(range(1, 7), repeat=2)]
    obstacles = [shape for centre in centres for shape in _plot_obstacles(centre, rng)]
    lows, highs = (np.array([shape[key] for shape in obstacles]) for key in ("min", "max"))

    def airspace() -> Iterator[np.ndarray]:
        while True:
            point = rng.uniform(radius, size - radius).round(3)
            if (np.maximum(lows - point, point - highs).max(1) > radius).all():
                yield point

    return Scenario(
        name="village",
        bounds=box((0, 0, 0), size),
        obstacles=obstacles,
        defaults={"half_width": radius, "max_axis_speed": 1},
        robots=place_robots(long_trips(airspace(), airspace(), 6), robots, 2 * radius),
    )


def _plot_obstacles(centre: np.ndarray, rng: np.random.Generator) -> list[Keys]:
    def block(half: float, bottom: float, top: float) -> Keys:
        return box([*centre - half, bottom], [*centre + half, top])

    height = rng.uniform(1, 2)
    building, bush = [block(0.5, 0, height + 1)], [block(0.3, 0, height / 3)]
    tree = [block(0.08, 0, height), block(0.35, height, height + 0.7)]
    return [building, tree, bush, []][rng.integers(4)]
