"""Looking up the exact cost-to-go that `stgcs` computes for a robot that turns and stops at once."""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.grid import Grid, square_at
from mrmp.world.kernels.triples import Triple, dot, minus, read, scaled, zero
from stgcs.kernels.arena import NONE, Record
from stgcs.kernels.jit import inline, step
from stgcs.kernels.reach import CostToGo
from stgcs.kernels.vectors import W, X


class Atlas(NamedTuple):
    """The cells of free space, with an index. They hold a position p as (p − origin) / length."""

    origin: Triple
    length: float
    cells: np.ndarray
    rows: np.ndarray
    grid: Grid


class Guide(NamedTuple):
    atlas: Atlas
    field: CostToGo
    speed: float  # the robot's top speed, which is the field's unit


@inline
def _highest(rows: np.ndarray, span: Record, point: Triple, enough: float) -> tuple[float, int]:
    """The greatest of some affine functions and which it is, or the first that is over `enough`."""
    height, highest = -np.inf, NONE
    for k in range(span.start, span.stop):
        value = rows[k, W] + dot(read(rows[k, X:]), point)
        if value > height:
            height, highest = value, k
            if height > enough:
                break
    return height, highest


@inline
def _cell_at(guide: Guide, place: Triple, point: Triple) -> int:
    """The cell that holds a place. Cells stop short of round things, so a near one may have to do."""
    atlas, nearest, outside = guide.atlas, NONE, np.inf
    square = square_at(atlas.grid.frame, place)
    for k in range(atlas.grid.starts[square], atlas.grid.starts[square + 1]):
        cell = atlas.grid.visits[k].hazard
        if guide.field.latest[cell] != NONE:
            height = _highest(atlas.rows, atlas.cells[cell].rows, point, outside)[0]
            if height <= 0.0:
                return cell
            if height < outside:
                nearest, outside = cell, height
    return nearest


@step
def time_to_go(guide: Guide, place: Triple) -> tuple[float, Triple]:
    """The seconds from a place to the goal at top speed among the fixed obstacles, and their gradient.

    Infinite far from any route. Polytopes stand in for what is round, so it may be a few percent too long.
    """
    field, point = guide.field, scaled(minus(place, guide.atlas.origin), 1.0 / guide.atlas.length)
    cell, seconds, gradient = _cell_at(guide, place, point), np.inf, zero()
    index = NONE if cell == NONE else field.latest[cell]
    while index != NONE:
        height, row = _highest(field.rows, field.reaches[index].rows, point, seconds)
        if height < seconds:
            seconds, gradient = height, read(field.rows[row, X:])
        index = field.reaches[index].previous
    if seconds <= 0.0:
        return 0.0, zero()
    return seconds * guide.atlas.length / guide.speed, scaled(gradient, 1.0 / guide.speed)
