"""Lazy exact convex decomposition (ECD; section 6.2 and Algorithm 2 of the ST-GCS paper).

Each base cell is the root of a binary space partition. A leaf lists the prisms that may cut it, and is split
by one facet at a time, when a search reaches it. A leaf that lists none is a convex set of the paper's graph.

A piece is UNSEEN until its prisms are listed. It is then MIXED if it lists some, FREE if it lists none,
BLOCKED if one contains it, or SPLIT if it has children.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Arena, Record, part, take
from stgcs.kernels.cells import Cells, cell_at
from stgcs.kernels.jit import inline, kernel, step
from stgcs.kernels.polytope import Pool, cut, extent, keep
from stgcs.kernels.prisms import Prisms, facets, gap, near, while_inside
from stgcs.kernels.vectors import EPS, VECTOR, Vector, dot, read, scaled, write

UNSEEN, MIXED, FREE, BLOCKED, SPLIT = range(5)
MAX_NEAREST_MISSES = 64
"""How often `refine` finds the nearest prism to be disjoint from a leaf before it tests all in one pass.

Finding the nearest takes a pass over the list, so with no limit the time would be quadratic.
"""

PIECE = np.dtype(
    [
        ("state", np.int64),
        ("cell", np.int64),
        ("parent", np.int64),
        ("row", *VECTOR),  # the half-space that cuts it from its parent
        ("children", np.int64),  # the first of two
        ("vertices", SPAN),
        ("prisms", SPAN),  # in `members`
        ("reach", np.int64),  # the head of its list of reaches
        ("visits", np.int64),
    ]
)
# A prism on a leaf's list, and the ages at which it may be in the leaf.
MEMBER = np.dtype([("prism", np.int64), ("first", np.float64), ("last", np.float64)])


class Partition(NamedTuple):
    """The trees of `PIECE` records, their leaves' `MEMBER` lists, and the `store` of their vertices."""

    pieces: Arena  # the roots come first, in the order of the cells
    members: Arena
    store: Pool


@inline
def _begin(piece: Record, cell: int, parent: int) -> None:
    piece.state, piece.cell, piece.parent, piece.reach, piece.visits = UNSEEN, cell, parent, NONE, 0


@inline
def _classify(piece: Record) -> None:
    piece.state = MIXED if piece.prisms.stop > piece.prisms.start else FREE


@inline
def _add_member(members: Arena, prism: int, first: float, last: float) -> None:
    if first <= last:
        member = members.items[take(members, 1)]
        member.prism, member.first, member.last = prism, first, last


@step
def add_roots(partition: Partition, cells: int) -> None:
    """Start with one unseen root for each cell."""
    take(partition.pieces, cells)
    for index in range(cells):
        _begin(partition.pieces.items[index], index, NONE)


@step
def open_root(partition: Partition, cells: Cells, prisms: Prisms, index: int) -> None:
    """Give a root its vertices and its prisms."""
    piece, cell, members = partition.pieces.items[index], cells.all[index], partition.members
    keep(part(cells.vertices, cell.vertices), partition.store, piece.vertices)
    piece.prisms.start = members.fill.count
    for k in range(prisms.all.fill.count):
        prism = prisms.all.items[k]
        if near(prism, read(cell.low), read(cell.high)):
            first, last = 0.0, prism.duration
            for row in range(cell.rows.start, cell.rows.stop):
                if first <= last:
                    first, last = while_inside(prism, prisms.shapes, read(cells.rows[row]), first, last)
            _add_member(members, k, first, last)
    piece.prisms.stop = members.fill.count
    _classify(piece)


@step
def divide(partition: Partition, prisms: Prisms, index: int, row: Vector) -> None:
    """Split a leaf in two along the row's plane."""
    piece, members, store = partition.pieces.items[index], partition.members, partition.store
    piece.state, piece.children = SPLIT, take(partition.pieces, 2)
    for side in range(2):
        child, half = partition.pieces.items[piece.children + side], scaled(row, 1.0 - 2.0 * side)
        _begin(child, piece.cell, index)
        write(child.row, half)
        child.vertices.start = store.lines.fill.count
        cut(part(store.lines.items, piece.vertices), half, store)
        child.vertices.stop = store.lines.fill.count
        child.prisms.start = members.fill.count
        for member in part(members.items, piece.prisms):
            prism = prisms.all.items[member.prism]
            first, last = while_inside(prism, prisms.shapes, half, member.first, member.last)
            _add_member(members, member.prism, first, last)
        child.prisms.stop = members.fill.count
        _classify(child)


@step
def _overlaps(polytope: np.ndarray, rows: np.ndarray, scratch: Pool) -> bool:
    """Whether the polytope and the rows share any volume."""
    for k in range(len(rows)):
        if extent(polytope, read(rows[k]))[0] >= -EPS:
            return False
    for k in range(len(rows)):
        if extent(polytope, read(rows[k]))[0] >= -EPS:
            return False
        polytope = cut(polytope, read(rows[k]), scratch)
    return True


@inline
def _drop_member(partition: Partition, piece: Record, member: int) -> None:
    """Remove from a leaf's list a prism that does not overlap the leaf."""
    piece.prisms.stop -= 1
    partition.members.items[member] = partition.members.items[piece.prisms.stop]
    _classify(piece)


@step
def drop_disjoint_prisms(partition: Partition, prisms: Prisms, piece: Record, scratch: Pool) -> None:
    """Remove from a leaf's list every prism that shares no volume with the leaf."""
    polytope = part(partition.store.lines.items, piece.vertices)
    for member in range(piece.prisms.stop - 1, piece.prisms.start - 1, -1):
        scratch.lines.fill.count = 0
        if not _overlaps(polytope, facets(prisms, partition.members.items[member].prism), scratch):
            _drop_member(partition, piece, member)


@inline
def _nearest_member(partition: Partition, prisms: Prisms, piece: Record, focus: Vector) -> int:
    nearest, least = NONE, np.inf
    for member in range(piece.prisms.start, piece.prisms.stop):
        distance = gap(prisms.all.items[partition.members.items[member].prism], focus)
        if distance < least:
            nearest, least = member, distance
    return nearest


@inline
def _separating_facet(polytope: np.ndarray, rows: np.ndarray, focus: Vector) -> int:
    """Of the rows that cut the polytope, the one that leaves `focus` furthest outside."""
    best, furthest = NONE, -np.inf
    for k in range(len(rows)):
        height = dot(read(rows[k]), focus)
        if height > furthest and extent(polytope, read(rows[k]))[1] > EPS:
            best, furthest = k, height
    return best


@step
def refine(partition: Partition, prisms: Prisms, index: int, focus: Vector, scratch: Pool) -> None:
    """Split a mixed leaf by a facet of the prism nearest to `focus`, or find it to be free or blocked."""
    piece = partition.pieces.items[index]
    polytope = part(partition.store.lines.items, piece.vertices)
    misses = 0
    while piece.state == MIXED:
        member = _nearest_member(partition, prisms, piece, focus)
        rows = facets(prisms, partition.members.items[member].prism)
        scratch.lines.fill.count = 0
        if not _overlaps(polytope, rows, scratch):
            _drop_member(partition, piece, member)
            misses += 1
            if misses == MAX_NEAREST_MISSES:
                drop_disjoint_prisms(partition, prisms, piece, scratch)
            continue
        facet = _separating_facet(polytope, rows, focus)
        if facet == NONE:
            piece.state = BLOCKED
        else:
            divide(partition, prisms, index, read(rows[facet]))


@step
def piece_rows(partition: Partition, cells: Cells, index: int, rows: Arena) -> None:
    """Append the rows of a piece. Some may be redundant."""
    piece = partition.pieces.items[index]
    for row in part(cells.rows, cells.all[piece.cell].rows):
        write(rows.items[take(rows, 1)], read(row))
    while piece.parent != NONE:
        write(rows.items[take(rows, 1)], read(piece.row))
        piece = partition.pieces.items[piece.parent]


@kernel
def locate(
    partition: Partition, cells: Cells, prisms: Prisms, states: np.ndarray, scratch: Pool, found: np.ndarray
) -> None:
    """Write to `found`, (n,), the free piece that holds each of `states`, (n, WIDTH), or NONE.

    The partition must be empty. It is refined as far as these states need.
    """
    add_roots(partition, len(cells.all))
    pieces = partition.pieces.items
    for k in range(len(states)):
        state = read(states[k])
        index = cell_at(cells, state)
        while index != NONE and pieces[index].state != FREE:
            piece = pieces[index]
            if piece.state == UNSEEN:
                open_root(partition, cells, prisms, index)
            elif piece.state == MIXED:
                refine(partition, prisms, index, state, scratch)
            elif piece.state == SPLIT:
                index = piece.children + (dot(read(pieces[piece.children].row), state) > 0.0)
            else:
                index = NONE
        found[k] = index
