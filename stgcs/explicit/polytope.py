"""Bounded polytopes of any dimension that know both their rows and their vertices.

With the vertices at hand, emptiness and containment take a matrix product, where Drake solves a program.
This shares no code with the kernels, so that each can check the other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

VERTICAL = 1e-13
"""A unit row whose coefficient of time is smaller than this counts as having none. It is above rounding."""

Watch = Callable[[int], None]
"""It is told how many vertices are about to be cut, and may raise an exception to stop the work."""


@dataclass(frozen=True, eq=False)
class HVPolytope:
    """A non-empty polytope as both half-spaces, {x : A x <= b}, and `vertices`.

    The rows have unit length. `tight[i, k]` is True if vertex i lies on the plane of row k.
    """

    A: np.ndarray
    b: np.ndarray
    vertices: np.ndarray
    tight: np.ndarray
    tolerance: float  # a vertex this near a plane is on it
    solid: bool  # whether it has any volume

    @staticmethod
    def box(low: np.ndarray, high: np.ndarray, tolerance: float) -> "HVPolytope":
        """An axis-aligned box, which may be flat or a point."""
        vertices = np.array(list(product(*map(np.unique, zip(low, high, strict=True)))))
        tight = np.hstack([vertices == high, vertices == low])
        A = np.vstack([np.eye(len(low)), -np.eye(len(low))])
        return HVPolytope(A, np.r_[high, -low], vertices, tight, tolerance, bool((low < high).all()))

    @cached_property
    def low(self) -> np.ndarray:
        return self.vertices.min(0)

    @cached_property
    def high(self) -> np.ndarray:
        return self.vertices.max(0)

    @cached_property
    def outer_box(self) -> tuple[np.ndarray, np.ndarray]:
        """The corners of a box that contains it. This is quick in any dimension, but need not be tight."""
        return self.low, self.high

    @cached_property
    def point(self) -> np.ndarray:
        """Any one of its points."""
        return self.vertices[0]

    @cached_property
    def centre(self) -> np.ndarray:
        """A point in its middle."""
        return self.vertices.mean(0)

    @cached_property
    def earliest(self) -> float:
        """The least time of its states."""
        return -float(self.support(-np.eye(self.A.shape[1])[-1:])[0])

    @cached_property
    def latest(self) -> float:
        """The greatest time of its states."""
        return float(self.support(np.eye(self.A.shape[1])[-1:])[0])

    def depth(self, point: np.ndarray) -> float:
        """How far inside its nearest row a point is. It is negative outside."""
        return float((self.b - self.A @ point).min())

    def support(self, directions: np.ndarray) -> np.ndarray:
        """The greatest direction·x over it, for each row of `directions`."""
        return (self.vertices @ directions.T).max(0)

    def floor(self, directions: np.ndarray) -> np.ndarray:
        """A lower bound on direction·x over it, for each row. Like `outer_box`, it need not be tight."""
        return (self.vertices @ directions.T).min(0)

    def satisfies(self, A: np.ndarray, b: np.ndarray) -> bool:
        """Whether all of it has A x <= b."""
        return bool((self.support(A) <= b).all())

    def to_drake(self) -> Any:
        from pydrake.geometry.optimization import HPolyhedron  # slow to import

        return HPolyhedron(self.A, self.b)

    def contains(self, other: "HVPolytope") -> bool:
        """Whether all of the other is in it, to its tolerance."""
        return other.satisfies(self.A, self.b + self.tolerance)

    def cut(self, normal: np.ndarray, offset: float) -> "HVPolytope | None":
        """The part with normal·x <= offset, for a unit normal: one step of the double-description method."""
        heights = self.vertices @ normal - offset
        kept, below = heights <= self.tolerance, heights < -self.tolerance
        if kept.all():
            return self
        if not kept.any():
            return None
        i, j = self._edges(np.flatnonzero(~kept), np.flatnonzero(below))
        shares = (heights[j] / (heights[j] - heights[i]))[:, None]
        crossings = self.vertices[j] + shares * (self.vertices[i] - self.vertices[j])
        vertices = np.concatenate([self.vertices[kept], crossings])
        tight = np.ones((len(vertices), len(self.b) + 1), bool)
        tight[:, :-1] = np.concatenate([self.tight[kept], self.tight[i] & self.tight[j]])
        tight[: kept.sum(), -1] = ~below[kept]
        solid = self.solid and bool(below.any())
        needed = tight.sum(0) >= (len(normal) if solid else 1)
        A, b = np.concatenate([self.A, normal[None]]), np.append(self.b, offset)
        return HVPolytope(A[needed], b[needed], vertices, tight[:, needed], self.tolerance, solid)

    def _edges(self, these: np.ndarray, those: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pairs that span an edge: no third vertex lies on all the rows that they share."""
        tight = self.tight.astype(float)
        i, j = np.nonzero(tight[these] @ tight[those].T >= self.A.shape[1] - 1)
        i, j = these[i], those[j]
        spans = ((tight[i] * tight[j]) @ (1 - tight).T == 0).sum(1) == 2
        return i[spans], j[spans]

    def within(self, A: np.ndarray, b: np.ndarray, watch: Watch | None = None) -> "HVPolytope | None":
        """The part with A x <= b, for unit rows, or None. `watch` is called before each cut."""
        heights = self.vertices @ A.T - b
        lowest, part = heights.min(0), self
        if (lowest > self.tolerance).any():
            return None
        cutting = np.flatnonzero(heights.max(0) > self.tolerance)
        for k in cutting[np.argsort(-lowest[cutting], kind="stable")]:  # the deepest cut first
            if watch:
                watch(len(part.vertices))
            if (smaller := part.cut(A[k], b[k])) is None:
                return None
            part = smaller
        return part

    def with_vertices(self, watch: Watch | None = None) -> "HVPolytope":
        """The same set in the form that knows its vertices."""
        return self

    def meet(self, other: "HVPolytope") -> "HVPolytope | None":
        """The intersection, or None if that is empty."""
        if (other.floor(self.A) > self.b + self.tolerance).any():
            return None
        return self.within(other.A, other.b)

    def extruded(self, begin: float, end: float) -> "HVPolytope":
        """With time as one more coordinate, from `begin` to `end`."""
        span = HVPolytope.box(np.array([begin]), np.array([end]), self.tolerance)
        i, j = np.indices((len(self.vertices), len(span.vertices))).reshape(2, -1)
        A = np.block([[self.A, np.zeros((len(self.b), 1))], [np.zeros((2, self.A.shape[1])), span.A]])
        vertices, tight = np.c_[self.vertices[i], span.vertices[j]], np.c_[self.tight[i], span.tight[j]]
        solid = self.solid and span.solid
        return HVPolytope(A, np.r_[self.b, span.b], vertices, tight, self.tolerance, solid)

    def past(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows of all states from which waiting leads into it, by Fourier–Motzkin elimination."""
        slopes, rows = self.A[:, -1], np.c_[self.A, self.b]
        upper, lower = slopes > VERTICAL, slopes < -VERTICAL
        i, j = np.nonzero(self._rows_that_may_meet() & upper[:, None] & lower)
        sides = (rows[i] * -slopes[j, None] + rows[j] * slopes[i, None]) / (slopes[i] - slopes[j])[:, None]
        sides = sides[np.linalg.norm(sides[:, :-1], axis=1) > 1e-9]  # opposite rows cancel
        rows = np.concatenate([rows[~lower], sides])
        return unit_rows(rows[:, :-1], rows[:, -1])

    def _rows_that_may_meet(self) -> np.ndarray:
        """A matrix that is True for each pair of rows whose planes share a point of it."""
        return self.tight.T @ self.tight

    def footprint(self) -> "HVPolytope":
        """Its projection onto space: the positions of its states."""
        A, b = self.past()
        vertical = np.abs(A[:, -1]) <= VERTICAL
        box = HVPolytope.box(self.low[:-1], self.high[:-1], self.tolerance)
        return box.within(A[vertical, :-1], b[vertical]) or box

    def mapped(self, scale: np.ndarray, shift: np.ndarray, tolerance: float) -> "HVPolytope":
        """The image under x ↦ scale·x + shift, axis by axis."""
        A, b = unit_rows(self.A / scale, self.b + (self.A / scale) @ shift)
        return HVPolytope(A, b, self.vertices * scale + shift, self.tight, tolerance, self.solid)


def unit_rows(A: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    norms = np.linalg.norm(A, axis=1)
    return A / norms[:, None], b / norms


def tolerance_for(size: float, largest: float) -> float:
    """The tolerance of polytopes on a map `size` across, with coordinates up to `largest`.

    It is the kernels' share of the map, plus about 20 rounding errors of the largest coordinate.
    """
    return 1e-11 * size + 4e-15 * largest
