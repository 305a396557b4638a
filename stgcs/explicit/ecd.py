"""Exact convex decomposition (ECD, Algorithm 2), in any dimension.

A moving body occupies one convex prism for each segment of its trajectory (equation 8). A convex set less a
prism is a union of convex pieces: the part beyond the prism's first facet, the part of the rest that is
beyond its second, and so on.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stgcs.explicit.polytope import HVPolytope, unit_rows
from stgcs.meter import Meter


class Prism(NamedTuple):
    """What a body sweeps between two times (equation 8), as unit rows A x <= b. Those of time come first."""

    A: np.ndarray
    b: np.ndarray


def swept(first: np.ndarray, last: np.ndarray, normals: np.ndarray, offsets: np.ndarray) -> Prism:
    """The prism of the shape normals·p <= offsets, carried from one state to a later one."""
    step, time = last - first, np.eye(len(first))[-1]
    sides = np.c_[normals, -normals @ step[:-1] / step[-1]]
    A, b = np.r_[[-time, time], sides], np.r_[-first[-1], last[-1], offsets + sides @ first]
    return Prism(*unit_rows(A, b))


def occupancy(times: np.ndarray, positions: np.ndarray, shape: HVPolytope) -> list[Prism]:
    """The prisms of a shape that goes straight between knots."""
    return [swept(first, last, shape.A, shape.b) for first, last in pairwise(np.c_[positions, times])]


def outside(piece: HVPolytope, prism: Prism) -> list[HVPolytope]:
    """Pieces, none flatter than `piece`, that make up all of it that is not in the prism (lines 7 to 12).

    The rows of time slice off the residuals of equation 9. A piece that the prism misses stays whole.
    """
    if (piece.floor(prism.A) >= prism.b - piece.tolerance).any():
        return [piece]
    overlap = piece.within(*prism)
    if overlap is None or _only_touches(overlap, piece, prism):
        return [piece]
    parts, rest = [], piece
    for normal, offset in _facets(prism, overlap):
        if not rest.satisfies(normal[None], np.array([offset + rest.tolerance])):
            parts.append(rest.cut(-normal, -offset) or rest)
            rest = rest.cut(normal, offset) or overlap
    return parts


def _only_touches(overlap: HVPolytope, piece: HVPolytope, prism: Prism) -> bool:
    if piece.solid:
        return not overlap.solid
    return bool((-overlap.support(-prism.A) >= prism.b - overlap.tolerance).any())


def _facets(prism: Prism, overlap: HVPolytope) -> Iterator[tuple[np.ndarray, float]]:
    """The prism's rows that bound the overlap. Any other would only cut free space in two."""
    touching = overlap.support(prism.A) >= prism.b - overlap.tolerance
    return zip(prism.A[touching], prism.b[touching], strict=True)


def decompose(piece: HVPolytope, prisms: Sequence[Prism], meter: Meter) -> list[HVPolytope]:
    """Pieces that make up all of `piece` that is in no prism."""
    if not prisms:
        return [piece]
    A, b = np.concatenate([prism.A for prism in prisms]), np.concatenate([prism.b for prism in prisms])
    starts = np.cumsum([0, *(len(prism.b) for prism in prisms[:-1])])
    free, pending = [], [(piece, 0)]
    while pending:
        meter.tick()
        piece, first = pending.pop()
        clear = np.logical_or.reduceat(piece.floor(A) >= b - piece.tolerance, starts)
        for k in (first + np.flatnonzero(~clear[first:])).tolist():
            meter.tick()
            parts = outside(piece, prisms[k])
            if parts != [piece]:
                pending += [(part, k + 1) for part in reversed(parts)]
                break
        else:
            free.append(piece)
    return free
