"""Moving bodies in a space-time index, so that a query looks only at those near its route."""

import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from stgcs.geometry.occupancy import joined
from stgcs.geometry.robot import SpeedLimit, top_speed
from stgcs.kernels import grid
from stgcs.kernels.arena import NONE, Arena, Full, arena, record
from stgcs.kernels.collisions import time_collisions
from stgcs.kernels.segments import SEGMENT
from stgcs.kernels.vectors import WIDTH, T, X

_MAX_SQUARES = 4096
"""About the most squares in a grid. More give a query fewer segments, but it visits more squares."""
_ROUNDING_MARGIN = 1e-6
"""The share by which a trip's speed and a square's side are rounded up, so that rounding hides no contact."""


class Trip(NamedTuple):
    """A robot of this `size` leaves `start` at `time`, to stay within `tolerance` of `goal` on each axis."""

    start: np.ndarray
    time: float
    goal: np.ndarray
    tolerance: float
    size: float
    speed: SpeedLimit


class TrafficIndex:
    """A space-time index of moving bodies by key. Each is inserted once and kept. Threads may share it.

    `occupancy(key)` gives a body's segments. The other arguments affect only speed: it is fastest for bodies
    between the corners `low` and `high`, moving at about `speed` m/s, on squares whose `side` in metres is a
    few bodies wide.
    """

    def __init__(
        self,
        low: np.ndarray,
        high: np.ndarray,
        side: float,
        speed: float,
        occupancy: Callable[[Any], np.ndarray],
    ) -> None:
        self._low, self._high, self._occupancy = low, high, occupancy
        self._side = max(side, float((high - low).max()) / _MAX_SQUARES ** (1 / len(low)))
        self._bucket_seconds = 2 * self._side / speed
        self._lock = threading.Lock()
        self._bodies: dict[Hashable, int] = {}
        self._segments, self._owners = arena(SEGMENT, 256), arena(np.int64, 256)
        self._grid = self._empty_grid(4096)

    def __len__(self) -> int:
        return len(self._bodies)

    def traffic(self, keys: Sequence[Hashable]) -> "Traffic":
        """The bodies with these keys, in this order. Those that are new are inserted."""
        with self._lock:
            bodies = np.fromiter(map(self._bodies.get, keys, repeat(NONE)), np.int64, len(keys))
            if new := np.flatnonzero(bodies == NONE).tolist():
                self._enter(list(dict.fromkeys(keys[k] for k in new)))
                bodies[new] = [self._bodies[keys[k]] for k in new]
            ranks = np.full(len(self._bodies), NONE)
        ranks[bodies] = np.arange(len(keys))
        return Traffic(self, ranks)

    def _empty_grid(self, capacity: int) -> grid.SegmentGrid:
        counts = np.ones(WIDTH - X, np.int64)
        counts[: len(self._low)] += ((self._high - self._low) / self._side).astype(np.int64)
        squares = np.zeros(counts, grid.SQUARE)
        for k, (low, steps) in enumerate(zip(self._low, np.indices(squares.shape), strict=False)):
            squares["centre"][..., X + k] = low + (steps + 0.5) * self._side
        squares["latest"] = NONE
        occupations, covered = arena(grid.OCCUPATION, capacity), np.empty(squares.size, np.int64)
        return grid.SegmentGrid(squares, self._side, self._bucket_seconds, occupations, covered)

    def _enter(self, keys: list[Hashable]) -> None:
        occupancies, first = list(map(self._occupancy, keys)), int(self._segments.fill["count"])
        bodies = range(len(self._bodies), len(self._bodies) + len(keys))
        self._segments = _extended(self._segments, joined(occupancies))
        self._owners = _extended(self._owners, np.repeat(bodies, list(map(len, occupancies))))
        self._bodies.update(zip(keys, bodies, strict=True))
        segments = self._segments.items[: self._segments.fill["count"]]
        while True:
            try:
                return grid.insert_segments(self._grid, segments, first)
            except Full:
                self._grid, first = self._empty_grid(8 * len(self._grid.occupations.items)), 0

    def _find(self, ranks: np.ndarray, mark: Callable | None, where: object) -> tuple[np.ndarray, np.ndarray]:
        """The segments that `mark` selects of the bodies that have ranks, in order, and each one's rank."""
        with self._lock:
            owners = self._owners.items[: self._owners.fill["count"]]
            marks = np.full(len(owners), mark is None)
            if mark:
                mark(self._grid, where, marks)
        marked = np.flatnonzero(marks[: owners.searchsorted(len(ranks))])
        theirs = ranks[owners[marked]]
        order = theirs.argsort(kind="stable")[np.count_nonzero(theirs == NONE) :]
        return self._segments.items.take(marked[order]), theirs[order]


def _extended(buffer: Arena, items: np.ndarray) -> Arena:
    first = int(buffer.fill["count"])
    stop = buffer.fill["count"] = first + len(items)
    if stop > len(buffer.items):
        buffer = buffer._replace(items=np.resize(buffer.items, 2 * stop))
    buffer.items[first:stop] = items
    return buffer


@dataclass(frozen=True, eq=False)
class Traffic:
    """Some bodies of an index, in order. `ranks` has each indexed body's position among them, or NONE."""

    index: TrafficIndex
    ranks: np.ndarray

    @property
    def segments(self) -> np.ndarray:
        return self.index._find(self.ranks, None, None)[0]

    def within_reach(self, trip: Trip, arrival: float) -> np.ndarray:
        """The segments that the trip may touch if it ends by `arrival` seconds, and a few more."""
        index, where, axes = self.index, record(grid.TRIP), slice(X, X + len(trip.start))
        where["start"][T], where["start"][axes] = trip.time, trip.start.clip(index._low, index._high)
        where["goal"][T], where["goal"][axes] = arrival, trip.goal.clip(index._low, index._high)
        where["tolerance"], where["size"] = trip.tolerance, trip.size + _ROUNDING_MARGIN * index._side
        where["top_speed"] = top_speed(trip.speed) * (trip.speed.top * (1 + _ROUNDING_MARGIN))
        return index._find(self.ranks, grid.mark_within_reach, where)[0]

    def along(self, ours: np.ndarray) -> np.ndarray:
        """The segments that may touch ours, and a few more."""
        return self.index._find(self.ranks, grid.mark_along, ours)[0]

    def first_collisions(self, ours: np.ndarray, depth: float, since: float = 0.0) -> dict[int, float]:
        """By rank, when each body first overlaps `ours` by more than `depth` metres, from time `since` on."""
        theirs, ranks = self.index._find(self.ranks, grid.mark_along, ours)
        times = np.empty(len(theirs))
        time_collisions(ours, theirs, np.arange(1, len(theirs) + 1), depth, float(since), times)
        hits = np.flatnonzero(times < np.inf)[::-1]  # reversed, so the dict keeps each body's earliest
        return dict(sorted(dict(zip(ranks[hits].tolist(), times[hits].tolist(), strict=True)).items()))
