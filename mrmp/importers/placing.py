"""Shapes and robots on a planar map, in a scenario file's keys."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from mrmp.model import TOLERANCE, OptionError
from mrmp.model.errors import InputError, shown

Keys = dict[str, Any]

_CLEARANCE_RADII = 1.1  # radii that a random trip keeps from the walls; at 1, its route could have no width
_MOST_DRAWS = 200  # failures in a row before a floor counts as full; fewer would refuse crowded floors


def rounded(numbers: ArrayLike) -> Any:
    """Floats or lists of them, rounded to a nanometre, so that 3 × 0.05 is 0.15."""
    return (np.asarray(numbers, float).round(9) + 0.0).tolist()


def box(low: ArrayLike, high: ArrayLike) -> Keys:
    return {"type": "box", "min": rounded(low), "max": rounded(high)}


def convex_shape(corners: np.ndarray) -> Keys:
    """The keys of the convex polygon with these (n, 2) corners: those of a box, if it is one."""
    vertices = rounded(corners)
    if len(vertices) == 4 and all(len(set(axis)) == 2 for axis in zip(*vertices, strict=True)):
        return box(corners.min(0), corners.max(0))
    return {"type": "polygon", "vertices": vertices}


def _polygon(shape: Keys) -> shapely.Polygon:
    if "vertices" in shape:
        return shapely.Polygon(shape["vertices"])
    return shapely.box(*shape["min"], *shape["max"])


class FloorPlan:
    """A planar map of boxes and polygons, on which discs are placed."""

    def __init__(self, bounds: Keys, obstacles: list[Keys]) -> None:
        self._bounds, self._obstacles = bounds, obstacles
        self._tree = shapely.STRtree([_polygon(shape) for shape in obstacles])

    def scenario(self, name: str, team: list[Keys], radius: float, max_speed: float, margin: float) -> Keys:
        """The keys of a scenario: this map, and a team of identical discs. Raises as `check_margin` does."""
        self.check_margin(team, [radius] * len(team), margin)
        world = {"name": name, "bounds": self._bounds, "obstacles": self._obstacles}
        return world | {"defaults": {"radius": radius, "max_speed": max_speed}, "robots": team}

    def check(self, what: str, point: list[float], radius: float, *, overhang: bool = False) -> None:
        """Refuse a disc on a wall or off the map. With `overhang`, only its centre must be on the map."""
        inset = (0.0 if overhang else radius) - TOLERANCE
        if min(*np.subtract(point, self._bounds["min"]), *np.subtract(self._bounds["max"], point)) < inset:
            raise InputError(f"{what}, with radius {radius:.6g}, is not within the map; move it")
        if len(near := self._tree.query(shapely.Point(point), "dwithin", max(radius - TOLERANCE, 0))):
            wall = shown(self._obstacles[near.min()])
            raise InputError(f"{what}, with radius {radius:.6g}, is on the wall {wall}; move it")

    def check_margin(
        self, team: list[Keys], radii: Sequence[float], margin: float, *, overhang: bool = False
    ) -> None:
        """Raise OptionError, with the largest margin that fits, if this one makes a start or a goal collide.

        Each robot has passed `check`. With `overhang`, the edge of the map does not count.
        """
        if not margin or not team:
            return
        most, place = min(min(self._limits(team, radii, margin, end, overhang)) for end in ("start", "goal"))
        if most < margin - TOLERANCE / 2:
            most = np.floor(max(most, 0) * 1e4 + 1e-6) / 1e4  # rounded down, so that it does fit
            raise OptionError(f"margin: {margin:g} is too much for {place}; give at most {most:g}")

    def _limits(
        self, team: list[Keys], radii: Sequence[float], margin: float, end: str, overhang: bool
    ) -> Iterator[tuple[float, str]]:
        """The largest margin that fits, and where: at the edge, at a wall, and between two robots.

        `end` is "start" or "goal". Robots that overlap with no margin are left for the planner to report.
        """
        centres, sizes = np.array([robot[end] for robot in team]), np.array(radii)
        points, names = shapely.points(centres), [shown(robot["name"]) for robot in team]
        if not overhang:
            gaps = (
                np.minimum(centres - self._bounds["min"], self._bounds["max"] - centres).min(axis=1) - sizes
            )
            margin = min(margin, gaps.min())  # which keeps the list of near pairs short
            yield gaps.min(), f"the {end} of {names[gaps.argmin()]}, by the edge of the map"
        if self._obstacles:
            gaps = self._tree.query_nearest(points, return_distance=True, all_matches=False)[1] - sizes
            yield gaps.min(), f"the {end} of {names[gaps.argmin()]}, by a wall"
        one, other = shapely.STRtree(points).query(points, "dwithin", 2 * (sizes.max() + max(margin, 0)))
        gaps = np.hypot(*(centres[one] - centres[other]).T) - sizes[one] - sizes[other]
        gaps[(one >= other) | (gaps < -TOLERANCE)] = np.inf
        nearest = gaps.argmin()
        yield gaps[nearest] / 2, f"the {end}s of {names[one[nearest]]} and {names[other[nearest]]}"

    def random_trips(self, count: int, radius: float, margin: float, seed: int) -> list[Keys]:
        """Robots in the largest connected part of the floor, so that each has a route with its margin."""
        if not count:
            return []
        clearance = max(_CLEARANCE_RADII * (radius + margin), 1e-3)
        walls = shapely.union_all(shapely.buffer(self._tree.geometries, clearance, quad_segs=4))
        rooms = shapely.get_parts(_polygon(self._bounds).buffer(-clearance).difference(walls))
        room, rng = max(rooms, key=shapely.area, default=shapely.Polygon()), np.random.default_rng(seed)
        starts, goals = (_spaced_points(room, count, 2 * clearance, rng) for _ in range(2))
        if (found := min(len(starts), len(goals))) < count:
            size = f"radius {radius:g} and margin {margin:g}" if margin else f"radius {radius:g}"
            fix = "ask for fewer, or for a smaller radius or margin"
            raise OptionError(f"robots: found room for {found} of {size}, not for {count}; {fix}")
        trips = enumerate(zip(starts, goals, strict=True))
        return [{"name": f"r{index}", "start": start, "goal": goal} for index, (start, goal) in trips]


def _spaced_points(
    room: shapely.Polygon, count: int, spacing: float, rng: np.random.Generator
) -> list[list[float]]:
    """Up to `count` points in the room that are `spacing` apart."""
    points, tries = np.zeros((0, 2)), _random_points(room, rng)
    while len(points) < count:
        apart = (one for one in islice(tries, _MOST_DRAWS) if (np.hypot(*(points - one).T) >= spacing).all())
        if (point := next(apart, None)) is None:
            break
        points = np.vstack([points, point])
    return rounded(points)


def _random_points(room: shapely.Polygon, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Uniform points in the room, to the millimetre. The stream ends if the room is too thin to be hit."""
    shapely.prepare(room)
    misses = 0
    while room.area and misses < _MOST_DRAWS:
        points = rng.uniform(room.bounds[:2], room.bounds[2:], (1000, 2)).round(3)
        inside = points[shapely.contains_xy(room, *points.T)]
        misses = 0 if len(inside) else misses + 1
        yield from inside
