"""Exact convex decomposition of the free space among fixed obstacles, by binary space partitioning.

Unlike the lazy partition of a search, every leaf is split until it is free or blocked. Each split is along
the facet that cuts few obstacles in two and divides the rest evenly, which gives few cells and few slivers.
"""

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
    add_roots,
    divide,
    drop_disjoint_prisms,
    open_root,
    piece_rows,
)
from stgcs.kernels.polytope import Pool, extent
from stgcs.kernels.prisms import Prisms, enters, facets
from stgcs.kernels.vectors import EPS, Vector, read, scaled

MAX_SPLIT_CANDIDATES = 12
"""The most prisms whose facets are tried for one split. Each facet costs a pass over the leaf's prisms."""
STRADDLE_COST = 4.0
"""The cost of a split for each prism that it cuts in two, where each prism of imbalance costs 1.

A larger value favours fewer cells, and a smaller one a shallower tree.
"""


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
    """Split a mixed leaf along the cheapest facet, unless it turns out to be free or blocked."""
    piece = partition.pieces.items[index]
    polytope = part(partition.store.lines.items, piece.vertices)
    drop_disjoint_prisms(partition, prisms, piece, scratch)
    members = part(partition.members.items, piece.prisms)
    best, least = Vector(0.0, 0.0, 0.0, 0.0, 0.0), np.inf
    for member in range(0, len(members), len(members) // MAX_SPLIT_CANDIDATES + 1):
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
    """Split or classify the pieces from `first` on, for one time slice. Begin with 0 and an empty partition.

    Each free piece is appended to `cells`, and its half-spaces to `rows`. Returns the piece to resume from,
    or NONE at the end.
    """
    if first == 0:
        add_roots(partition, len(roots.all))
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
