"""What a search has reached in each piece, and the two uses of it: dominance, and the cost-to-go.

A reach is the hull R ⊕ C of one visit, as rows that each read t >= an affine function of position. The
reaches of a piece form a list. Those of a search outwards from the goal are the exact cost-to-go.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Arena, Record, part, take
from stgcs.kernels.jit import inline, step
from stgcs.kernels.polytope import Pool, cut, extent, keep
from stgcs.kernels.vectors import Vector, W, dot, loosened, read, scaled

REACH = np.dtype([("rows", SPAN), ("previous", np.int64)])
PENDING = np.dtype([("vertices", SPAN), ("index", np.int64)])  # a polytope on a stack, and what it waits for

SUBTRACTIONS = 48  # a remainder that takes more steps than this to use up is not worth the proof


class Reaches(NamedTuple):
    all: Arena
    rows: Arena
    resolution: float  # an arrival that is earlier by less than this is no gain


class CostToGo(NamedTuple):
    latest: np.ndarray  # for each cell, its first reach
    reaches: np.ndarray
    rows: np.ndarray


@inline
def _rows(reaches: Reaches, index: int) -> np.ndarray:
    return part(reaches.rows.items, reaches.all.items[index].rows)


@inline
def _covers(rows: np.ndarray, polytope: np.ndarray, resolution: float) -> bool:
    for i in range(len(polytope)):
        for k in range(len(rows)):
            if dot(read(rows[k]), read(polytope[i])) > resolution:
                return False
    return True


@step
def covered(polytope: np.ndarray, latest: int, reaches: Reaches) -> bool:
    """Whether one reach in the list holds the whole polytope."""
    while latest != NONE:
        if _covers(_rows(reaches, latest), polytope, reaches.resolution):
            return True
        latest = reaches.all.items[latest].previous
    return False


@inline
def put_off(polytope: np.ndarray, index: int, stack: Arena, scratch: Pool) -> None:
    pending = stack.items[take(stack, 1)]
    pending.index = index
    keep(polytope, scratch, pending.vertices)


@inline
def take_up(stack: Arena, scratch: Pool) -> tuple[np.ndarray, int]:
    stack.fill.count -= 1
    pending = stack.items[stack.fill.count]
    return part(scratch.lines.items, pending.vertices), pending.index


@inline
def _misses(rows: np.ndarray, polytope: np.ndarray) -> bool:
    missed = False
    for k in range(len(rows)):
        missed = missed or extent(polytope, read(rows[k]))[0] > 0.0
    return missed


@step
def dominated(polytope: np.ndarray, latest: int, reaches: Reaches, stack: Arena, scratch: Pool) -> bool:
    """Whether the reaches in the list hold the whole polytope between them. False when in doubt."""
    if covered(polytope, latest, reaches):
        return True
    for i in range(len(polytope)):
        if not covered(polytope[i : i + 1], latest, reaches):
            return False
    stack.fill.count = 0
    put_off(polytope, latest, stack, scratch)
    for _ in range(SUBTRACTIONS):
        rest, index = take_up(stack, scratch)
        while index != NONE and _misses(_rows(reaches, index), rest):
            index = reaches.all.items[index].previous
        if index == NONE:
            return False
        previous = reaches.all.items[index].previous
        for row in _rows(reaches, index):
            if extent(rest, read(row))[1] > reaches.resolution:
                inside = loosened(read(row), reaches.resolution / 2)
                outside = cut(rest, scaled(inside, -1.0), scratch)
                if not covered(outside, previous, reaches):
                    put_off(outside, previous, stack, scratch)
                rest = cut(rest, inside, scratch)
        if stack.fill.count == 0:
            return True
    return False


@inline
def _bound(polytope: np.ndarray, row: Vector, weight: float) -> tuple[float, float]:
    """The least t + weight·h and the least h over the polytope, for one affine piece h of the cost-to-go."""
    total, left = np.inf, np.inf
    for i in range(len(polytope)):
        if polytope[i, W] > 0.0:
            vertex = read(polytope[i])
            to_go = dot(row, vertex) + vertex.t
            total, left = min(total, vertex.t + weight * to_go), min(left, to_go)
    return total, left


@step
def estimate(
    polytope: np.ndarray, start: float, cell: int, field: CostToGo, weight: float
) -> tuple[float, float]:
    """Lower bounds on t + weight·h and on h, over a polytope that begins at time `start`.

    h is convex within one reach, so it can be least inside the polytope: only its affine pieces may be
    bounded at the vertices.
    """
    least_total, least_left = np.inf, np.inf
    index = field.latest[cell]
    while index != NONE:
        reach: Record = field.reaches[index]
        total, left = start, 0.0
        for k in range(reach.rows.start, reach.rows.stop):
            bounds = _bound(polytope, read(field.rows[k]), weight)
            total, left = max(total, bounds[0]), max(left, bounds[1])
            if total >= least_total and left >= least_left:
                break
        least_total, least_left = min(least_total, total), min(least_left, left)
        index = reach.previous
    return least_total, least_left
