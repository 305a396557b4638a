"""The graph of space-time convex sets (section 4.1)."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stgcs.checks import array, check_time_limit, number
from stgcs.deadline import Deadline, OutOfTime
from stgcs.explicit import inputs
from stgcs.explicit.base import BaseGraph
from stgcs.explicit.ecd import Prism, decompose, occupancy
from stgcs.explicit.lp_polytope import LPPolytope
from stgcs.explicit.polytope import HVPolytope, tolerance_for
from stgcs.meter import Meter


class SpaceTimeGraph:
    """Convex sets of collision-free states (p, t), with an edge between any two that meet. It never changes.

    `sets` are bounded Drake polytopes with volume, in `dim` + 1 coordinates of which time is the last.
    `t_max` is the last time in any of them. Raises `ValueError` for a bad set.
    """

    dim: int
    t_max: float

    def __init__(self, sets: Iterable[Any]) -> None:
        shapes = inputs.boxed_sets("sets", sets)
        if len(shapes[0].low) < 2:
            raise ValueError("sets[0]: the set has 1 coordinate; give a position and then time, or extrude")
        pieces = inputs.solids("sets", shapes, len(shapes[0].low) - 1)
        base = BaseGraph([piece.footprint() for piece in pieces], pieces[0].tolerance)
        self._fill(pieces, range(len(pieces)), base, max(piece.latest for piece in pieces))

    @staticmethod
    def extrude(sets: Iterable[Any], t_max: float) -> "SpaceTimeGraph":
        """The graph of sets of positions that are free from time 0 to `t_max`."""
        t_max = number("t_max", t_max, 0, "give the seconds that the graph is to cover")
        shapes = inputs.boxed_sets("sets", sets)
        cells = inputs.solids("sets", shapes, len(shapes[0].low), t_max)
        return extruded(BaseGraph(cells, cells[0].tolerance), t_max)

    def _fill(self, pieces: list[HVPolytope], origins: Iterable[int], base: BaseGraph, t_max: float) -> None:
        self.pieces, self.origins, self.base, self.t_max = pieces, list(origins), base, t_max
        self.dim = base.cells[0].A.shape[1]
        self._interfaces: dict[tuple[int, int], HVPolytope | None] = {}
        self._neighbours: dict[int, list[int]] = {}

    @property
    def has_vertices(self) -> bool:
        """Whether its sets know their vertices. In many dimensions they solve linear programs instead."""
        return not isinstance(self.base.cells[0], LPPolytope)

    def __len__(self) -> int:
        return len(self.pieces)

    def __repr__(self) -> str:
        return f"<SpaceTimeGraph: {len(self)} sets in {self.dim}-D and time, up to t = {self.t_max:g}>"

    @cached_property
    def sets(self) -> tuple[Any, ...]:
        """Each vertex's `HPolyhedron`. A vertex is an index into these."""
        return tuple(piece.to_drake() for piece in self.pieces)

    @cached_property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """Each pair of sets that meet, once, the lesser index first."""
        return tuple((u, v) for u in range(len(self)) for v in self.neighbours(u) if u < v)

    def neighbours(self, vertex: int, *, _meter: Meter | None = None) -> list[int]:
        """The sets that meet this one. They are found when first asked for."""
        if vertex not in self._neighbours:
            found, meter = [], _meter or Meter()
            for other in self.passable(vertex, self.near(self.pieces[vertex])):
                meter.tick()
                if other != vertex and self.interface(vertex, other):
                    found.append(other)
            self._neighbours[vertex] = found
        return self._neighbours[vertex]

    def passable(self, vertex: int, others: list[int]) -> list[int]:
        """Those of the `others` whose base cell is this vertex's own or adjacent to it."""
        if self.base.passages is None:
            return others
        cells = {self.origins[vertex], *self.base.passages[self.origins[vertex]]}
        return [other for other in others if self.origins[other] in cells]

    def interface(self, u: int, v: int) -> HVPolytope | None:
        """The intersection of two sets, or None if they do not meet."""
        pair = min(u, v), max(u, v)
        if pair not in self._interfaces:
            self._interfaces[pair] = self.pieces[pair[0]].meet(self.pieces[pair[1]])
        return self._interfaces[pair]

    def near(self, states: HVPolytope) -> list[int]:
        """The sets whose bounding boxes meet that of the states."""
        (lows, highs), (low, high) = self._boxes, states.outer_box
        return np.flatnonzero(((lows <= high) & (low <= highs)).all(1)).tolist()

    @cached_property
    def _boxes(self) -> tuple[np.ndarray, np.ndarray]:
        boxes = np.reshape([piece.outer_box for piece in self.pieces], (len(self), 2, self.dim + 1))
        slack = 100 * self.base.tolerance
        return boxes[:, 0] - slack, boxes[:, 1] + slack

    def reserve(
        self,
        times: ArrayLike,
        positions: ArrayLike,
        clearance: Any,
        *,
        rests: bool = True,
        time_limit: float = np.inf,
    ) -> "SpaceTimeGraph":
        """A new graph, without the states that a moving body forbids (Algorithm 2).

        The body goes straight between `positions`, (n, dim), at rising `times`, (n,). If it `rests`, it also
        stands at its ends before and after them. `clearance` is the half-width of the cube about it that is
        taken out, usually the sum of two bodies' own; or for any other shape, a Drake polytope about the
        origin. Raises `TimeoutError` after `time_limit` seconds, and `ValueError` for a bad argument.
        """
        check_time_limit(time_limit)
        meter = Meter(Deadline(time_limit))
        times = array("times", times, (None,), "give one or more finite times")
        fix = f"give {len(times)} positions, one for each time, of {self.dim} finite numbers"
        positions = array("positions", positions, (len(times), self.dim), fix)
        for k in np.flatnonzero(np.diff(times) <= 0)[:1]:
            raise ValueError(f"times: {times[k + 1]:g} follows {times[k]:g}; give times that rise")
        if rests:
            first = min([times[0], *(piece.outer_box[0][-1] for piece in self.pieces)])
            times = np.r_[first - 1, times, max(times[-1], self.t_max) + 1]
            positions = np.r_[positions[:1], positions, positions[-1:]]
        elif len(times) == 1:
            raise ValueError(f"times: {times.tolist()} span no time; give two or more, or let the body rest")
        try:
            return self.without(occupancy(times, positions, self._shape(clearance)), meter)
        except OutOfTime:
            fix = "allow more time, or reserve a motion with fewer knots"
            raise TimeoutError(f"time_limit: reserving took more than {time_limit:g} s; {fix}") from None

    def _shape(self, clearance: Any) -> HVPolytope:
        if not inputs.is_set(clearance):
            size = number("clearance", clearance, 0, "give the sum of two half-widths, or a Drake set")
            cube = inputs.BoxedSet(np.full(self.dim, -size), np.full(self.dim, size))
            return cube.polytope("clearance", self.dim, self.base.tolerance)
        shape = inputs.place("clearance", clearance, self.dim, self.base.tolerance)
        if not shape.solid:
            raise ValueError("clearance: the set is flat, so it forbids nothing; give it some thickness")
        return shape

    def without(self, prisms: Sequence[Prism], meter: Meter) -> "SpaceTimeGraph":
        """A new graph, with the prisms cut out of every set."""
        with meter.charging("ecd"):
            parts = [decompose(piece, prisms, meter) for piece in self.pieces]
        origins = np.repeat(self.origins, [len(some) for some in parts]).tolist() if parts else []
        return _assembled([part for some in parts for part in some], origins, self.base, self.t_max)

    def in_units(self, scale: np.ndarray, shift: np.ndarray) -> "SpaceTimeGraph":
        """The same graph, with each state x moved to scale·x + shift."""
        t_max = float(self.t_max * scale[-1] + shift[-1])
        size = self.base.size * scale[0]
        tolerance = tolerance_for(size, max(np.abs(shift).max() + size, t_max))
        cells = [cell.mapped(scale[:-1], shift[:-1], tolerance) for cell in self.base.cells]
        pieces = [piece.mapped(scale, shift, tolerance) for piece in self.pieces]
        return _assembled(pieces, self.origins, BaseGraph(cells, tolerance, self.base.passages), t_max)


def _assembled(
    pieces: list[HVPolytope], origins: Iterable[int], base: BaseGraph, t_max: float
) -> SpaceTimeGraph:
    graph = SpaceTimeGraph.__new__(SpaceTimeGraph)
    graph._fill(pieces, origins, base, t_max)
    return graph


def extruded(base: BaseGraph, t_max: float) -> SpaceTimeGraph:
    """The graph in which each cell of the base is free from time 0 to `t_max`."""
    return _assembled([cell.extruded(0.0, t_max) for cell in base.cells], range(len(base.cells)), base, t_max)
