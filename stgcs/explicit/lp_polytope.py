"""Polytopes in many dimensions, which answer by linear programs and not from their vertices.

In seven dimensions, a region with 30 facets has about 3,000 vertices. Two programs take their place:

    the deepest point   maximise r    subject to  A x + r <= b
    the support         maximise c·x  subject to  A x <= b

The polytope is empty if r < 0, and flat if r = 0. Both programs always have a solution.
"""

from functools import cached_property

import numpy as np

from stgcs import solvers
from stgcs.explicit.polytope import VERTICAL, HVPolytope, Watch, unit_rows

MAX_VERTEX_DIM = 4
"""The most dimensions of space in which a user's sets are held by their vertices.

With a moving body among three boxes, the two were about as quick in five dimensions.
"""
_SOLVER_SHARE = 0.1
"""The share of a polytope's tolerance by which the solver may violate a row, so that it decides no test."""


class LPPolytope(HVPolytope):
    """A non-empty {x : A x <= b}, with unit rows, that finds its vertices only if they are asked for.

    `point` is any point of it, and `outer_box` is any (low, high) that contains it. Some rows may be
    redundant. Each method solves a few small programs, and may raise `SolverError`.
    """

    def __init__(
        self,
        A: np.ndarray,
        b: np.ndarray,
        tolerance: float,
        point: np.ndarray,
        outer_box: tuple[np.ndarray, np.ndarray],
    ) -> None:
        vars(self).update(A=A, b=b, tolerance=tolerance, point=point, outer_box=outer_box)  # it is frozen

    def __repr__(self) -> str:
        return f"<LPPolytope: {len(self.b)} rows in {len(self.point)} coordinates>"

    @staticmethod
    def box(low: np.ndarray, high: np.ndarray, tolerance: float) -> "LPPolytope":
        A = np.vstack([np.eye(len(low)), -np.eye(len(low))])
        return LPPolytope(A, np.r_[high, -low], tolerance, (low + high) / 2, (low, high))

    @cached_property
    def vertices(self) -> np.ndarray:
        """Slow in many dimensions. Neither ECD nor the search needs them."""
        return self.with_vertices().vertices

    def with_vertices(self, watch: Watch | None = None) -> HVPolytope:
        low, high = self.outer_box
        if watch:
            watch(2 ** len(low))
        margin = (high - low).max() + self.tolerance
        found = HVPolytope.box(low - margin, high + margin, self.tolerance).within(self.A, self.b, watch)
        return found or HVPolytope.box(self.point, self.point, self.tolerance)  # rounding can lose a point

    @cached_property
    def low(self) -> np.ndarray:
        return -self.support(-np.eye(len(self.point)))

    @cached_property
    def high(self) -> np.ndarray:
        return self.support(np.eye(len(self.point)))

    @cached_property
    def solid(self) -> bool:
        return self.depth(self.point) > self.tolerance or self.depth(self.centre) > self.tolerance

    @cached_property
    def centre(self) -> np.ndarray:
        """The centre of a largest ball within it."""
        return self._deepest(self.A, self.b)

    def _deepest(self, A: np.ndarray, b: np.ndarray) -> np.ndarray:
        """The point that is farthest inside the rows, which include its own, or else violates them least."""
        depth, rows = np.eye(len(self.point) + 1)[-1], np.column_stack([A, np.ones(len(b))])
        return self.point + self._best_step(depth, rows, b - A @ self.point)[:-1]

    def _best_step(self, direction: np.ndarray, A: np.ndarray, room: np.ndarray) -> np.ndarray:
        """A program's solution, measured from `point`. The bound on it is too wide to change the answer."""
        low, high = self.outer_box
        size = 2 * max((high - low).max(), -room.min()) + self.tolerance
        return solvers.maximiser(direction, A, room, size, _SOLVER_SHARE * self.tolerance)

    def support(self, directions: np.ndarray) -> np.ndarray:
        return np.array([self._support(direction) for direction in directions])

    @cached_property
    def _supports(self) -> dict[bytes, float]:
        return {}

    def _support(self, direction: np.ndarray) -> float:
        key = (direction + 0.0).tobytes()  # adding 0 turns -0 into 0
        if key not in self._supports:
            room = np.maximum(self.b - self.A @ self.point, 0.0)  # so that rounding cannot make it empty
            step = self._best_step(direction, self.A, room)
            self._supports[key] = float(direction @ (self.point + step))
        return self._supports[key]

    def floor(self, directions: np.ndarray) -> np.ndarray:
        low, high = self.outer_box
        return np.minimum(directions * low, directions * high).sum(1)

    def satisfies(self, A: np.ndarray, b: np.ndarray) -> bool:
        excess = A @ self.point - b
        if excess.max() > 0:
            return False
        doubtful = np.flatnonzero(~self._implies(A, b))
        return all(self._support(A[k]) <= b[k] for k in doubtful[np.argsort(-excess[doubtful])])

    def _implies(self, A: np.ndarray, b: np.ndarray) -> np.ndarray:
        """For each row, whether the outer box or a row with the same normal shows that it holds."""
        own = np.array([self._offsets.get(normal.tobytes(), np.inf) for normal in A + 0.0])
        return np.minimum(own, -self.floor(-A)) <= b

    @cached_property
    def _offsets(self) -> dict[bytes, float]:
        return dict(zip((normal.tobytes() for normal in self.A + 0.0), self.b.tolist(), strict=True))

    def cut(self, normal: np.ndarray, offset: float) -> "LPPolytope | None":
        return self.within(normal[None], np.array([offset]))

    def within(self, A: np.ndarray, b: np.ndarray, watch: Watch | None = None) -> "LPPolytope | None":
        if (self.floor(A) > b + self.tolerance).any():
            return None
        cutting = ~self._implies(A, b + self.tolerance)
        if not cutting.any():
            return self
        A, b, point = np.concatenate([self.A, A[cutting]]), np.concatenate([self.b, b[cutting]]), self.point
        if (A @ point - b).max() > self.tolerance:
            point = self._deepest(A, b)
            if (A @ point - b).max() > self.tolerance:
                return None
        return LPPolytope(A, b, self.tolerance, point, _tightened(self.outer_box, A, b))

    def with_tight_box(self) -> "LPPolytope":
        """The same set with its least outer box, and without the rows that miss that box."""
        low, high = self.low, self.high
        near = np.maximum(self.A * low, self.A * high).sum(1) >= self.b - self.tolerance
        return LPPolytope(self.A[near], self.b[near], self.tolerance, self.point, (low, high))

    def extruded(self, begin: float, end: float) -> "LPPolytope":
        A = np.block([[self.A, np.zeros((len(self.b), 1))], [np.zeros((2, len(self.point))), np.c_[[1, -1]]]])
        low, high = self.outer_box
        point, box = np.r_[self.point, (begin + end) / 2], (np.r_[low, begin], np.r_[high, end])
        return LPPolytope(A, np.r_[self.b, end, -begin], self.tolerance, point, box)

    def _rows_that_may_meet(self) -> np.ndarray:
        """Only facets, since elimination would otherwise square the number of rows each time."""
        sloped = np.flatnonzero(np.abs(self.A[:, -1]) > VERTICAL)
        touching = np.zeros(len(self.b), bool)
        touching[sloped] = self.support(self.A[sloped]) >= self.b[sloped] - self.tolerance
        return touching[:, None] & touching

    def footprint(self) -> "LPPolytope":
        A, b = self.past()
        vertical, (low, high) = np.abs(A[:, -1]) <= VERTICAL, self.outer_box
        box = LPPolytope.box(low[:-1], high[:-1], self.tolerance)
        return box.within(A[vertical, :-1], b[vertical]) or box

    def mapped(self, scale: np.ndarray, shift: np.ndarray, tolerance: float) -> "LPPolytope":
        A, b = unit_rows(self.A / scale, self.b + (self.A / scale) @ shift)
        point, low, high = (x * scale + shift for x in (self.point, *self.outer_box))
        return LPPolytope(A, b, tolerance, point, (low, high))


def _tightened(
    box: tuple[np.ndarray, np.ndarray], A: np.ndarray, b: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The box, cut down by the rows that lie along an axis, as those of time do."""
    limits = np.where(np.count_nonzero(A, axis=1) == 1, b, np.inf)[:, None]
    low, high = np.where(A < 0, -limits, -np.inf).max(0), np.where(A > 0, limits, np.inf).min(0)
    return np.maximum(box[0], low), np.minimum(box[1], high)
