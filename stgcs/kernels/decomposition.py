"""Free space among fixed obstacles: a partition that is refined to the end, for few and fat cells."""

import numpy as np

from stgcs.kernels.arena import NONE, Arena, Record, part, take
from stgcs.kernels.cells import Cells
from stgcs.kernels.clock import SLICE, nanoseconds
from stgcs.kernels.jit import kernel, step
from stgcs.kernels.partition import (
    BLOCKED,
    FREE,
    MIXED,
    Partition,
    divide,
    open_root,
    piece_rows,
    plant,
    strike_off_misses,
)
from stgcs.kernels.polytope import Pool, extent
from stgcs.kernels.prisms import Prisms, enters, facets
from stgcs.kernels.vectors import EPS, Vector, read, scaled

CANDIDATES = 12  # prisms whose facets compete to split a leaf
STRADDLE_COST = 4.0  # a prism cut in two, against one prism of imbalance


@step
def _split_cost(partition: Partition, prisms: Prisms, piece: Record, row: Vector) -> float:
    inside = outside = 0
    members = part(partition.members.items, piece.prisms)
    for member in members:
        inside += enters(prisms.all.items[member.prism], prisms.shapes, row)
        outside += enters(prisms.all.items[member.prism], prisms.shapes, scaled(row, -1.0))
    return STRADDLE_COST * (inside + outside - len(members)) + abs(inside - outside)


@step
def _split(partition: Partition, prisms: Prisms, index: int, scratch: Pool) -> None:
    piece = partition.pieces.items[index]
    polytope = part(partition.store.lines.items, piece.vertices)
    strike_off_misses(partition, prisms, piece, scratch)
    members = part(partition.members.items, piece.prisms)
    best, least = Vector(0.0, 0.0, 0.0, 0.0, 0.0), np.inf
    for member in range(0, len(members), len(members) // CANDIDATES + 1):
        covered = True
        for row in facets(prisms, members[member].prism):
            freed = extent(polytope, read(row))[1]
            if freed > EPS:
                covered = False
                cost = _split_cost(partition, prisms, piece, read(row)) - freed
                if cost < least:
                    best, least = read(row), cost
        if covered:
            piece.state = BLOCKED
            return
    if piece.state == MIXED:
        divide(partition, prisms, index, best)


@kernel
def decompose(
    partition: Partition,
    roots: Cells,
    prisms: Prisms,
    scratch: Pool,
    cells: Arena,
    rows: Arena,
    first: int,
) -> int:
    """Settle pieces from `first` on for a while, adding each free one to `cells`, with its rows.

    Returns the piece to go on from, or NONE at the end.
    """
    if first == 0:
        plant(partition, len(roots.all))
    index, pause = first, nanoseconds() + SLICE
    while index < partition.pieces.fill.count:
        if index > first and nanoseconds() > pause:
            return index
        piece = partition.pieces.items[index]
        if index < len(roots.all):
            open_root(partition, roots, prisms, index)
        if piece.state == MIXED:
            _split(partition, prisms, index, scratch)
        if piece.state == FREE:
            cell = cells.items[take(cells, 1)]
            cell.rows.start = rows.fill.count
            piece_rows(partition, roots, index, rows)
            cell.rows.stop = rows.fill.count
        index += 1
    return NONE
