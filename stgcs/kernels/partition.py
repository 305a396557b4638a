"""Lazy exact convex decomposition (section 6.2): each base cell is the root of a binary partition.

A leaf lists the prisms that may cut it, and is split by one facet at a time, when a search gets to it.
A leaf that lists none is a convex set of the paper's graph.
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
MOST_MISSES = 64  # of the nearest prism; then all are tried in one pass, or the time would be quadratic

PIECE = np.dtype(
    [
        ("state", np.int64),
        ("cell", np.int64),
        ("parent", np.int64),
        ("row", *VECTOR),  # the half-space that makes it out of its parent
        ("children", np.int64),  # the first of two
        ("vertices", SPAN),
        ("prisms", SPAN),  # in `members`
        ("reach", np.int64),  # the latest of the search's visits
        ("visits", np.int64),
    ]
)
# A prism on a leaf's list, and the ages at which it may be in the leaf.
MEMBER = np.dtype([("prism", np.int64), ("first", np.float64), ("last", np.float64)])


class Partition(NamedTuple):
    pieces: Arena  # the roots come first, in the order of the cells
    members: Arena
    store: Pool


@inline
def _begin(piece: Record, cell: int, parent: int) -> None:
    piece.state, piece.cell, piece.parent, piece.reach, piece.visits = UNSEEN, cell, parent, NONE, 0


@inline
def _settle(piece: Record) -> None:
    piece.state = MIXED if piece.prisms.stop > piece.prisms.start else FREE


@inline
def _enlist(members: Arena, prism: int, first: float, last: float) -> None:
    if first <= last:
        member = members.items[take(members, 1)]
        member.prism, member.first, member.last = prism, first, last


@step
def plant(partition: Partition, cells: int) -> None:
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
            _enlist(members, k, first, last)
    piece.prisms.stop = members.fill.count
    _settle(piece)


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
            _enlist(members, member.prism, first, last)
        child.prisms.stop = members.fill.count
        _settle(child)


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
def _strike_off(partition: Partition, piece: Record, member: int) -> None:
    """Take a prism that turned out to miss the leaf off its list."""
    piece.prisms.stop -= 1
    partition.members.items[member] = partition.members.items[piece.prisms.stop]
    _settle(piece)


@step
def strike_off_misses(partition: Partition, prisms: Prisms, piece: Record, scratch: Pool) -> None:
    polytope = part(partition.store.lines.items, piece.vertices)
    for member in range(piece.prisms.stop - 1, piece.prisms.start - 1, -1):
        scratch.lines.fill.count = 0
        if not _overlaps(polytope, facets(prisms, partition.members.items[member].prism), scratch):
            _strike_off(partition, piece, member)


@inline
def _nearest_member(partition: Partition, prisms: Prisms, piece: Record, focus: Vector) -> int:
    nearest, least = NONE, np.inf
    for member in range(piece.prisms.start, piece.prisms.stop):
        distance = gap(prisms.all.items[partition.members.items[member].prism], focus)
        if distance < least:
            nearest, least = member, distance
    return nearest


@inline
def _facing(polytope: np.ndarray, rows: np.ndarray, focus: Vector) -> int:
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
            _strike_off(partition, piece, member)
            misses += 1
            if misses == MOST_MISSES:
                strike_off_misses(partition, prisms, piece, scratch)
            continue
        facet = _facing(polytope, rows, focus)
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
    """Find the free piece that holds each state, or NONE. An empty partition is refined to suit."""
    plant(partition, len(cells.all))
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
