"""The heuristic: the least time to the goal for a point robot among the fixed obstacles.

`stgcs` computes it as a piecewise-linear function over convex cells of free space. In a cell it is the
minimum, over the cell's reachable sets, of the maximum of each set's affine functions. It ignores the
dynamics and the traffic.
"""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.grid import HazardGrid, bucket_at
from mrmp.world.kernels.triples import Triple, dot, minus, read, scaled, zero
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.jit import inline, step
from stgcs.kernels.reach import CostToGo
from stgcs.kernels.vectors import W, X


class CellIndex(NamedTuple):
    """The cells of free space, with a grid to find them. They hold a position p as (p − origin) / length."""

    origin: Triple
    length: float
    cells: np.ndarray
    rows: np.ndarray
    grid: HazardGrid


class GoalHeuristic(NamedTuple):
    cell_index: CellIndex
    cost_to_go: CostToGo
    speed: float  # the robot's top speed, the unit of speed in `cost_to_go`


@inline
def _max_affine(rows: np.ndarray, span: Record, point: Triple, cap: float) -> tuple[float, int]:
    """The greatest value of some affine functions at a point, and its row; or the first value over `cap`."""
    height, highest = -np.inf, NONE
    for k in range(span.start, span.stop):
        value = rows[k, W] + dot(read(rows[k, X:]), point)
        if value > height:
            height, highest = value, k
            if height > cap:
                break
    return height, highest


@inline
def _cell_at(heuristic: GoalHeuristic, place: Triple, point: Triple) -> int:
    """The cell that holds a place, or else the nearest in its bucket: cells stop short of round obstacles."""
    cell_index, nearest, outside = heuristic.cell_index, NONE, np.inf
    bucket = bucket_at(cell_index.grid.frame, place)
    for k in range(cell_index.grid.starts[bucket], cell_index.grid.starts[bucket + 1]):
        cell = cell_index.grid.entries[k].hazard
        if heuristic.cost_to_go.latest[cell] != NONE:
            height = _max_affine(cell_index.rows, cell_index.cells[cell].rows, point, outside)[0]
            if height <= 0.0:
                return cell
            if height < outside:
                nearest, outside = cell, height
    return nearest


@step
def time_to_go(heuristic: GoalHeuristic, place: Triple) -> tuple[float, Triple]:
    """The seconds from a place to the goal at top speed, and their gradient in s/m.

    Infinite far from any route. Polytopes approximate round shapes, so it may be a few percent too long.
    """
    cost_to_go, length = heuristic.cost_to_go, heuristic.cell_index.length
    point = scaled(minus(place, heuristic.cell_index.origin), 1.0 / length)
    cell, seconds, gradient = _cell_at(heuristic, place, point), np.inf, zero()
    index = NONE if cell == NONE else cost_to_go.latest[cell]
    while index != NONE:
        height, row = _max_affine(cost_to_go.rows, cost_to_go.reaches[index].rows, point, seconds)
        if height < seconds:
            seconds, gradient = height, read(cost_to_go.rows[row, X:])
        index = cost_to_go.reaches[index].previous
    if seconds <= 0.0:
        return 0.0, zero()
    return seconds * length / heuristic.speed, scaled(gradient, 1.0 / heuristic.speed)
