"""Shortest routes on a floor. They use no planner, so a change to a planner cannot change an instance."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

_COMPARISON_STEP = 0.02  # seconds between samples of two routes: at 1 m/s, a fifth of the smallest radius


class ShortestRoute(NamedTuple):
    """Knots, (n,) seconds and (n, 2) metres, followed at up to 1 m/s on each axis. It rests after them."""

    times: np.ndarray
    positions: np.ndarray

    @classmethod
    def through(cls, positions: np.ndarray) -> "ShortestRoute":
        return cls(np.r_[0, abs(np.diff(positions, axis=0)).max(1).cumsum()], positions)

    def at(self, times: np.ndarray) -> np.ndarray:
        return np.stack([np.interp(times, self.times, axis) for axis in self.positions.T], axis=-1)

    def collides_with(self, other: "ShortestRoute", gap: float) -> bool:
        """Whether the two come within `gap` on both axes at once."""
        times = np.arange(0, max(self.times[-1], other.times[-1]) + _COMPARISON_STEP, _COMPARISON_STEP)
        return bool(abs(self.at(times) - other.at(times)).max(1).min() < gap)


class VisibilityGraph:
    """The visibility graph of a connected floor."""

    def __init__(self, floor: shapely.Polygon) -> None:
        self._floor = floor.buffer(1e-6, join_style="mitre")
        shapely.prepare(self._floor)
        self._corners = np.unique(shapely.get_coordinates(floor), axis=0)
        self._lengths = self._visible_distances(self._corners, self._corners)

    def route(self, start: np.ndarray, goal: np.ndarray) -> ShortestRoute:
        points = np.vstack([start, goal, self._corners])
        lengths = np.pad(self._lengths, (2, 0))
        lengths[:2] = self._visible_distances(points[:2], points)
        _, before = dijkstra(lengths, directed=False, indices=1, return_predecessors=True)
        path = [0]
        while path[-1] != 1:
            path.append(before[path[-1]])
        return ShortestRoute.through(points[path])

    def _visible_distances(self, some: np.ndarray, others: np.ndarray) -> np.ndarray:
        """The distance between each two points, or 0 where a wall is in the way."""
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(some[:, None], others), axis=2))
        return cdist(some, others) * shapely.covers(self._floor, lines)
