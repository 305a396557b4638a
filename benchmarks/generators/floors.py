"""What the generators share: random numbers, shapes as a scenario's keys, and points on a floor."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mrmp.model import Ball, OptionError, Scenario, Shape

Keys = dict[str, Any]
Trip = tuple[np.ndarray, np.ndarray]

_DRAWS_PER_ROBOT = 500
"""Random trips drawn before a floor counts as full. Fewer would refuse crowded floors that do have room."""


def seeded_rng(*words: object) -> np.random.Generator:
    """A random generator seeded by these words and numbers. It is the same in every process."""
    return np.random.default_rng([zlib.crc32(str(word).encode()) for word in words])


def box(low: ArrayLike, high: ArrayLike) -> Keys:
    return {"type": "box", "min": np.asarray(low).round(3), "max": np.asarray(high).round(3)}


def ball(center: ArrayLike, radius: float) -> Keys:
    return {"type": "ball", "center": np.asarray(center).round(3), "radius": round(radius, 3)}


def polygon(shape: Shape) -> shapely.Polygon:
    """A planar shape, for shapely."""
    if isinstance(shape, Ball):
        return shapely.Point(shape.center).buffer(shape.radius)
    corners = shape.corners()
    return shapely.Polygon(corners) if shape.type == "polygon" else shapely.MultiPoint(corners).convex_hull


def floor(scenario: Scenario) -> shapely.Geometry:
    """The free space of a planar map: its bounds or free sets, less its fixed obstacles."""
    whole = shapely.union_all([polygon(shape) for shape in scenario.free_sets or [scenario.bounds] if shape])
    return whole.difference(shapely.union_all([polygon(shape) for shape in scenario.obstacles]))


def largest_part(area: shapely.Geometry) -> shapely.Polygon:
    return max(shapely.get_parts(area), key=shapely.area)


def uniform_points(area: shapely.Geometry, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Uniform points within the area, to the millimetre and without end."""
    shapely.prepare(area)
    while True:
        points = rng.uniform(area.bounds[:2], area.bounds[2:], (256, 2)).round(3)
        yield from points[shapely.contains_xy(area, *points.T)]


def place_robots(
    trips: Iterable[Trip], count: int, gap: float, accept: Callable[[Trip], bool] = lambda _: True
) -> list[Keys]:
    """The keys of `count` robots, on the first trips that fit and that `accept` takes.

    Any two starts or goals are at least `gap` metres apart on some axis. Raises `OptionError` if too few fit.
    """
    ends: list[np.ndarray] = []
    for _, (start, goal) in zip(range(_DRAWS_PER_ROBOT * count), trips, strict=False):
        others = np.array([*ends, goal]), np.array([*ends, start])
        if min(abs(others[0] - start).max(1).min(), abs(others[1] - goal).max(1).min()) < gap:
            continue
        if accept((start, goal)):
            ends += [start, goal]
        if len(ends) == 2 * count:
            return [{"name": f"r{k}", "start": ends[2 * k], "goal": ends[2 * k + 1]} for k in range(count)]
    raise OptionError(f"robots: found room for {len(ends) // 2}, not for {count}; ask for fewer")


def long_trips(starts: Iterator[np.ndarray], goals: Iterator[np.ndarray], least: float) -> Iterator[Trip]:
    """The pairs of a start and a goal that are at least `least` metres apart."""
    return (trip for trip in zip(starts, goals, strict=False) if np.linalg.norm(trip[0] - trip[1]) >= least)
