"""Building the base graph from the cells' half-spaces: first each cell's vertices, then the edges."""

import numpy as np

from stgcs.kernels.arena import NONE, Arena, Record, part, take
from stgcs.kernels.cells import Cells, is_passage
from stgcs.kernels.clock import SLICE, nanoseconds
from stgcs.kernels.jit import inline, kernel, step
from stgcs.kernels.polytope import Pool, count_within, cut, intersect, keep
from stgcs.kernels.vectors import EPS, FOREVER, WIDTH, T, W, X, read, scaled, write


@step
def _set_bounding_box(cell: Record, polytope: np.ndarray) -> None:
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
    """Drop the rows that are not facets. A flat or empty cell keeps all: its vertices cannot tell which."""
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
def shape_cells(
    cells: np.ndarray, rows: np.ndarray, enclosure: np.ndarray, store: Pool, scratch: Pool, first: int
) -> int:
    """Compute the vertices and bounding box of each cell from `first` on, for one time slice.

    `enclosure` is a polytope that contains all the cells. The vertices go to `store`, and each cell's span of
    `rows` shrinks to its facets. Returns the cell to resume from, or NONE at the end.
    """
    pause = nanoseconds() + SLICE
    for index in range(first, len(cells)):
        if index > first and nanoseconds() > pause:
            return index
        cell, polytope = cells[index], enclosure
        scratch.lines.fill.count = 0
        for k in range(cell.rows.start, cell.rows.stop):
            polytope = cut(polytope, read(rows[k]), scratch)
        keep(polytope, store, cell.vertices)
        _set_bounding_box(cell, polytope)
        _keep_facets(cell, polytope, rows, store.dim)
    return NONE


@step
def _add_if_adjacent(cells: Cells, source: int, target: int, scratch: Pool, pairs: Arena) -> None:
    scratch.lines.fill.count = 0
    polytope = part(cells.vertices, cells.all[source].vertices)
    if is_passage(intersect(polytope, part(cells.rows, cells.all[target].rows), scratch), scratch.dim):
        pair = take(pairs, 2)
        pairs.items[pair], pairs.items[pair + 1] = source, target


@kernel
def find_passages(cells: Cells, scratch: Pool, pairs: Arena, first: int) -> int:
    """Append (source, target) to `pairs` for each directed edge between cells, by sweep and prune.

    The cells must be sorted by their least x. It works from cell `first` on for one time slice, and returns
    the cell to resume from, or NONE at the end.
    """
    pause = nanoseconds() + SLICE
    for index in range(first, len(cells.all)):
        if index > first and nanoseconds() > pause:
            return index
        cell = cells.all[index]
        for other in range(index + 1, len(cells.all)):
            if cells.all[other].low[X] > cell.high[X]:
                break
            if _boxes_meet(cell, cells.all[other]):
                _add_if_adjacent(cells, index, other, scratch, pairs)
                _add_if_adjacent(cells, other, index, scratch, pairs)
    return NONE
