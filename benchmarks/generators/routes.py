"""Shortest routes on a floor. They use no planner, so that no change to one can change an instance."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

_STEP = 0.02  # seconds between the instants at which two routes are compared


class Route(NamedTuple):
    """At 1 m/s on each axis, and at rest afterwards."""

    times: np.ndarray
    positions: np.ndarray

    @classmethod
    def through(cls, positions: np.ndarray) -> "Route":
        return cls(np.r_[0, abs(np.diff(positions, axis=0)).max(1).cumsum()], positions)

    def at(self, times: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(times, self.times, axis) for axis in self.positions.T], axis=-1)

    def meets(self, other: "Route", gap: float) -> bool:
        """Whether the two come within `gap` on both axes at once."""
        times = np.arange(0, max(self.times[-1], other.times[-1]) + _STEP, _STEP)
        return bool(abs(self.at(times) - other.at(times)).max(1).min() < gap)


class Roadmap:
    """The visibility graph of a connected floor."""

    def __init__(self, floor: shapely.Polygon) -> None:
        self._floor = floor.buffer(1e-6, join_style="mitre")
        shapely.prepare(self._floor)
        self._corners = np.unique(shapely.get_coordinates(floor), axis=0)
        self._lengths = self._sights(self._corners, self._corners)

    def route(self, start: np.ndarray, goal: np.ndarray) -> Route:
        points = np.vstack([start, goal, self._corners])
        lengths = np.pad(self._lengths, (2, 0))
        lengths[:2] = self._sights(points[:2], points)
        _, before = dijkstra(lengths, directed=False, indices=1, return_predecessors=True)
        path = [0]
        while path[-1] != 1:
            path.append(before[path[-1]])
        return Route.through(points[path])

    def _sights(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        """The distance between each two points, or 0 where a wall is in the way."""
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(some[:, None], others), axis=2))
        return cdist(some, others) * shapely.covers(self._floor, lines)
