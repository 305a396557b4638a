"""The base cells: convex sets of free space, extruded through time, and which of them meet."""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Arena, Record, part, take
from stgcs.kernels.jit import inline, kernel, step
from stgcs.kernels.polytope import Pool, clip, count_within, cut, intersect, keep
from stgcs.kernels.vectors import EPS, FOREVER, VECTOR, WIDTH, T, Vector, W, read, scaled, write

CELL = np.dtype(
    [("rows", SPAN), ("vertices", SPAN), ("neighbours", SPAN), ("low", *VECTOR), ("high", *VECTOR)]
)


class Cells(NamedTuple):
    all: np.ndarray
    rows: np.ndarray
    vertices: np.ndarray
    neighbours: np.ndarray


@inline
def is_passage(polytope: np.ndarray, dim: int) -> bool:
    """Whether there are vertices enough for a facet. Bodies are thinned, so no route needs less."""
    return len(polytope) > dim


@step
def _bound(cell: Record, polytope: np.ndarray) -> None:
    for k in range(WIDTH):
        cell.low[k], cell.high[k] = np.inf, -np.inf
        for i in range(len(polytope)):
            if polytope[i, W] > 0.0:
                cell.low[k] = min(cell.low[k], polytope[i, k] - EPS)
                cell.high[k] = max(cell.high[k], polytope[i, k] + EPS)
            elif polytope[i, k] > 0.0:
                cell.high[k] = FOREVER


@inline
def _keep_facets(cell: Record, polytope: np.ndarray, rows: np.ndarray, dim: int) -> None:
    """A flat or empty cell keeps all its rows: those that bound it have too few vertices to tell."""
    for k in range(cell.rows.start, cell.rows.stop):
        if count_within(polytope, scaled(read(rows[k]), -1.0)) == len(polytope):
            return
    stop = cell.rows.start
    for k in range(cell.rows.start, cell.rows.stop):
        if count_within(polytope, scaled(read(rows[k]), -1.0)) > dim:
            write(rows[stop], read(rows[k]))
            stop += 1
    cell.rows.stop = stop


@inline
def _boxes_meet(a: Record, b: Record) -> bool:
    for k in range(T, WIDTH):
        if a.low[k] > b.high[k] or b.low[k] > a.high[k]:
            return False
    return True


@kernel
def build_cells(
    cells: np.ndarray, rows: np.ndarray, world: np.ndarray, store: Pool, scratch: Pool, neighbours: Arena
) -> None:
    """Fill in cells of which only the rows are set. `world` is a polytope that holds them all.

    Each cell's span of rows shrinks to its facets.
    """
    for index in range(len(cells)):
        cell, polytope = cells[index], world
        scratch.lines.fill.count = 0
        for k in range(cell.rows.start, cell.rows.stop):
            polytope = cut(polytope, read(rows[k]), scratch)
        keep(polytope, store, cell.vertices)
        _bound(cell, polytope)
        _keep_facets(cell, polytope, rows, store.dim)
    for index in range(len(cells)):
        cell = cells[index]
        cell.neighbours.start = neighbours.fill.count
        for other in range(len(cells)):
            if other != index and _boxes_meet(cell, cells[other]):
                scratch.lines.fill.count = 0
                polytope = part(store.lines.items, cell.vertices)
                if is_passage(intersect(polytope, part(rows, cells[other].rows), scratch), store.dim):
                    neighbours.items[take(neighbours, 1)] = other
        cell.neighbours.stop = neighbours.fill.count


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
    for index in range(len(cells.all)):
        enter, leave = clip(part(cells.rows, cells.all[index].rows), state, state, 2 * EPS)
        if enter <= leave:
            return index
    return NONE
