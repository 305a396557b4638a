"""The base cells: convex sets of free space, extruded through time, and which of them meet."""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Arena, part, take
from stgcs.kernels.jit import inline, step
from stgcs.kernels.polytope import clip
from stgcs.kernels.vectors import EPS, VECTOR, Vector

CELL = np.dtype(
    [("rows", SPAN), ("vertices", SPAN), ("neighbours", SPAN), ("low", *VECTOR), ("high", *VECTOR)]
)


class Cells(NamedTuple):
    """The base graph: `all` the `CELL` records, and the three tables that their spans point into."""

    all: np.ndarray
    rows: np.ndarray
    vertices: np.ndarray
    neighbours: np.ndarray


@inline
def is_passage(polytope: np.ndarray, dim: int) -> bool:
    """Whether an intersection has enough vertices to be a facet, and so counts as an edge of the graph.

    The penetration tolerance gives every passage some width, so no route needs a smaller contact.
    """
    return len(polytope) > dim


@step
def holds_segment(cells: Cells, first: int, start: Vector, end: Vector, visited: Arena) -> bool:
    """Whether a segment that starts in cell `first` stays in the cells, passing only between neighbours."""
    visited.fill.count = 0
    visited.items[take(visited, 1)] = first
    done = 0
    while done < visited.fill.count:
        cell = cells.all[visited.items[done]]
        done += 1
        reached = clip(part(cells.rows, cell.rows), start, end, 2 * EPS)[1]
        if reached >= 1.0:
            return True
        for other in part(cells.neighbours, cell.neighbours):
            enter, leave = clip(part(cells.rows, cells.all[other].rows), start, end, 2 * EPS)
            if enter <= reached <= leave and not _among(visited, other):
                visited.items[take(visited, 1)] = other
    return False


@inline
def _among(visited: Arena, cell: int) -> bool:
    count = 0
    for k in range(visited.fill.count):
        count += visited.items[k] == cell
    return count > 0


@step
def cell_at(cells: Cells, state: Vector) -> int:
    """The first cell that contains the state, or NONE."""
    for index in range(len(cells.all)):
        enter, leave = clip(part(cells.rows, cells.all[index].rows), state, state, 2 * EPS)
        if enter <= leave:
            return index
    return NONE
