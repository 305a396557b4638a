"""Reachable sets, and their two uses: the dominance check and the cost-to-go heuristic.

A reach is the set R ⊕ C of one expansion, where R holds the node's entry states and C is the velocity cone.
It is stored as rows that each say t >= an affine function of position. The reaches of one convex piece form a
linked list, latest first.

A node is dominated if the reaches of its piece cover its entry states. This exact test takes the place of the
ST-GCS paper's checks (section 5.4). The reaches of a search that starts at the goal give the exact cost-to-go
among the fixed obstacles, which takes the place of the paper's heuristics (section 5.5).
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Arena, Record, part, take
from stgcs.kernels.jit import inline, step
from stgcs.kernels.polytope import Pool, cut, extent, keep
from stgcs.kernels.vectors import Vector, W, dot, loosened, read, scaled

REACH = np.dtype([("rows", SPAN), ("previous", np.int64)])
PENDING = np.dtype([("vertices", SPAN), ("index", np.int64)])  # a polytope on a stack, with an index for it

MAX_SUBTRACTIONS = 48
"""The number of set differences after which `dominated` gives up and keeps the node.

Any value is safe. A larger one prunes more nodes, and spends longer on each.
"""


class Reaches(NamedTuple):
    """The `REACH` records of one search, and the rows that they point into."""

    all: Arena
    rows: Arena
    resolution: float  # in unit time: an arrival must be earlier by more than this to count


class CostToGo(NamedTuple):
    """A lower bound h on the time to the goal, in unit coordinates.

    At a position p in a cell, h(p) is the least, over the cell's `reaches`, of the greatest of row·(1, 0, p)
    over the reach's `rows`.
    """

    latest: np.ndarray  # for each cell, the head of its list of reaches, or NONE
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
    """Whether a single reach in the list that begins at `latest` contains the whole polytope."""
    while latest != NONE:
        if _covers(_rows(reaches, latest), polytope, reaches.resolution):
            return True
        latest = reaches.all.items[latest].previous
    return False


@inline
def push_polytope(polytope: np.ndarray, index: int, stack: Arena, scratch: Pool) -> None:
    """Copy a polytope into `scratch`, and push it on a stack of `PENDING` records with an index."""
    pending = stack.items[take(stack, 1)]
    pending.index = index
    keep(polytope, scratch, pending.vertices)


@inline
def pop_polytope(stack: Arena, scratch: Pool) -> tuple[np.ndarray, int]:
    """Remove the top of the stack, and return its polytope and its index."""
    stack.fill.count -= 1
    pending = stack.items[stack.fill.count]
    return part(scratch.lines.items, pending.vertices), pending.index


@inline
def _misses(rows: np.ndarray, polytope: np.ndarray) -> bool:
    """Whether one of the rows has the whole polytope outside it."""
    missed = False
    for k in range(len(rows)):
        missed = missed or extent(polytope, read(rows[k]))[0] > 0.0
    return missed


@step
def dominated(polytope: np.ndarray, latest: int, reaches: Reaches, stack: Arena, scratch: Pool) -> bool:
    """Whether the union of the reaches in the list that begins at `latest` contains the polytope.

    It subtracts one reach after another until nothing remains, and returns False if that takes more than
    `MAX_SUBTRACTIONS`. It overwrites `stack`.
    """
    if covered(polytope, latest, reaches):
        return True
    for i in range(len(polytope)):
        if not covered(polytope[i : i + 1], latest, reaches):
            return False
    stack.fill.count = 0
    push_polytope(polytope, latest, stack, scratch)
    for _ in range(MAX_SUBTRACTIONS):
        rest, index = pop_polytope(stack, scratch)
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
                    push_polytope(outside, previous, stack, scratch)
                rest = cut(rest, inside, scratch)
        if stack.fill.count == 0:
            return True
    return False


@inline
def _bound(polytope: np.ndarray, row: Vector, weight: float) -> tuple[float, float]:
    """The least t + weight·h and the least h over the polytope, for one affine piece h of the cost-to-go."""
    total, to_go = np.inf, np.inf
    for i in range(len(polytope)):
        if polytope[i, W] > 0.0:
            vertex = read(polytope[i])
            h = dot(row, vertex) + vertex.t
            total, to_go = min(total, vertex.t + weight * h), min(to_go, h)
    return total, to_go


@step
def estimate(
    polytope: np.ndarray, start: float, cell: int, heuristic: CostToGo, weight: float
) -> tuple[float, float]:
    """Lower bounds on t + weight·h and on h, over a polytope in `cell` whose earliest time is `start`.

    Within one reach h is convex, so its minimum may be inside the polytope. Each affine piece of h is
    therefore bounded separately, at the vertices. Both bounds are infinite if the cell has no reach.
    """
    arrival_lower_bound, least_to_go = np.inf, np.inf
    index = heuristic.latest[cell]
    while index != NONE:
        reach: Record = heuristic.reaches[index]
        total, to_go = start, 0.0
        for k in range(reach.rows.start, reach.rows.stop):
            bounds = _bound(polytope, read(heuristic.rows[k]), weight)
            total, to_go = max(total, bounds[0]), max(to_go, bounds[1])
            if total >= arrival_lower_bound and to_go >= least_to_go:
                break
        arrival_lower_bound, least_to_go = min(arrival_lower_bound, total), min(least_to_go, to_go)
        index = reach.previous
    return arrival_lower_bound, least_to_go
