"""Best-first search over reachable sets: Algorithm 1 with no convex program in its loop.

A node is a piece X and the polytope R of the states at which its prefix can enter X. It reaches
F = (R ⊕ C) ∩ X, where C is the velocity cone, and its child in a piece W has R' = F ∩ W.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Arena, Record, part, take
from stgcs.kernels.cells import Cells, is_passage
from stgcs.kernels.clock import SLICE, nanoseconds
from stgcs.kernels.heap import pop, push
from stgcs.kernels.jit import inline, kernel, spliced, step
from stgcs.kernels.partition import BLOCKED, FREE, MIXED, SPLIT, UNSEEN, Partition, open_root, plant, refine
from stgcs.kernels.polytope import Pool, count_within, cut, earliest, extent, intersect, keep, sweep
from stgcs.kernels.prisms import Prisms, last_cover
from stgcs.kernels.reach import CostToGo, Reaches, covered, dominated, estimate, put_off, take_up
from stgcs.kernels.stopping import earliest_stop
from stgcs.kernels.vectors import EPS, FOREVER, VECTOR, Vector, at_time, read, write

NODE = np.dtype([("piece", np.int64), ("parent", np.int64), ("entry", SPAN)])

STATE = np.dtype(
    [
        ("weight", np.float64),  # the paper's inflation factor
        ("max_visits", np.int64),  # the visits allowed to one piece
        (
            "inflate_after",
            np.int64,
        ),  # the expansions after which the inflation doubles, as this does; 0 for never
        ("budget", np.int64),  # the expansions after which to give up; 0 for never
        ("horizon", np.float64),
        ("goal", *VECTOR),  # a point of the target
        ("goal_spread", np.float64),  # how far the target reaches from it
        ("floor", np.float64),  # no part of the target is free for good before this
        ("best", np.int64),  # the node of the incumbent
        ("arrival", *VECTOR),
        ("expanded", np.int64),
        ("ecd_nanoseconds", np.int64),
    ]
)

TIE = 1e-9  # times that differ by less are the same
GREED = 1e-6  # the share of h that breaks ties; with per-axis speed nearly every key ties


class Search(NamedTuple):
    cells: Cells
    prisms: Prisms
    partition: Partition
    cone: np.ndarray
    field: CostToGo
    source: np.ndarray  # rows: the states to start from
    target: np.ndarray  # rows: the places to stop at. With none, the search goes everywhere
    state: Record
    nodes: Arena
    heap: Arena
    reaches: Reaches
    stack: Arena
    scratch: Pool


@inline
def _key(state: Record, total: float, left: float) -> float:
    """A goal that comes free late makes all keys equal, so that wait is inflated too.

    Taking the plateau's latest nodes first is no cure: earlier ones then reopen them, time after time.
    """
    return max(total, state.weight * state.floor) + GREED * left


@inline
def _offer(search: Search, entry: np.ndarray, index: int, parent: int) -> None:
    """Put a node on the open list, unless it is plainly of no use."""
    piece, state = search.partition.pieces.items[index], search.state
    if covered(entry, piece.reach, search.reaches):
        return
    start = earliest(entry).t
    total, left = estimate(entry, start, piece.cell, search.field, state.weight)
    if max(total / state.weight, start + left) > state.horizon:
        return
    node = take(search.nodes, 1)
    search.nodes.items[node].piece, search.nodes.items[node].parent = index, parent
    keep(entry, search.partition.store, search.nodes.items[node].entry)
    push(search.heap, _key(state, total, left), node)


@spliced
def _hasten(search: Search) -> None:
    """Double the inflation. A route that is delayed by more than it allows is found only by exhaustion."""
    state, heap = search.state, search.heap
    state.weight, state.inflate_after = 2 * state.weight - 1, 2 * state.inflate_after
    count, heap.fill.count = heap.fill.count, 0
    for k in range(count):
        node = search.nodes.items[heap.items[k].node]
        entry = part(search.partition.store.lines.items, node.entry)
        cell = search.partition.pieces.items[node.piece].cell
        total, left = estimate(entry, earliest(entry).t, cell, search.field, state.weight)
        push(heap, _key(state, total, left), heap.items[k].node)


@step
def distribute(search: Search, polytope: np.ndarray, root: int, parent: int) -> None:
    """Push reached states down the tree from `root`, and offer a node in each leaf that they enter."""
    pieces, stack, scratch = search.partition.pieces.items, search.stack, search.scratch
    fewest = 1 if parent == NONE else scratch.dim + 1  # a start may be a mere point
    origin = NONE if parent == NONE else search.nodes.items[parent].piece
    if pieces[root].state == UNSEEN:
        began = nanoseconds()
        open_root(search.partition, search.cells, search.prisms, root)
        search.state.ecd_nanoseconds += nanoseconds() - began
    stack.fill.count = 0
    put_off(polytope, root, stack, scratch)
    while stack.fill.count > 0:
        polytope, index = take_up(stack, scratch)
        while pieces[index].state == SPLIT and len(polytope) >= fewest:
            side = pieces[index].children
            low, high = extent(polytope, read(pieces[side].row))
            if high < -EPS or low > EPS:  # clear of the plane, as it is at most levels
                index = side + (low > EPS)
                continue
            if high > EPS:
                side, index = side + 1, side
            else:
                index = side + 1
            if pieces[index].state != BLOCKED:
                other = _share(polytope, read(pieces[index].row), fewest, scratch)
                if len(other) >= fewest:
                    put_off(other, index, stack, scratch)
            polytope, index = cut(polytope, read(pieces[side].row), scratch), side
        if len(polytope) >= fewest and pieces[index].state != BLOCKED and index != origin:
            _offer(search, polytope, index, parent)


@inline
def _share(polytope: np.ndarray, row: Vector, fewest: int, scratch: Pool) -> np.ndarray:
    """The cut, or nothing where it would be a face with fewer than `fewest` vertices."""
    if extent(polytope, row)[0] >= -EPS and count_within(polytope, row) < fewest:
        return polytope[:0]
    return cut(polytope, row, scratch)


@spliced
def _spread(search: Search, node: Record) -> np.ndarray:
    """All that a node reaches in its piece. The piece remembers the rows that bound it."""
    piece, lines = search.partition.pieces.items[node.piece], search.partition.store.lines.items
    hull = sweep(part(lines, node.entry), search.cone, search.reaches.resolution, search.scratch)
    reached, rows = part(lines, piece.vertices), search.reaches.rows
    index = take(search.reaches.all, 1)
    reach = search.reaches.all.items[index]
    reach.previous, piece.reach = piece.reach, index
    reach.rows.start = rows.fill.count
    for row in hull:
        if count_within(reached, read(row)) < len(reached):
            reached = cut(reached, read(row), search.scratch)
            write(rows.items[take(rows, 1)], read(row))
    reach.rows.stop = rows.fill.count
    return reached


@spliced
def _try_to_stop(search: Search, reached: np.ndarray, node: int) -> None:
    """Make the incumbent of the earliest state in the target at which the robot can stay for ever."""
    state, scratch = search.state, search.scratch
    stops = intersect(reached, search.target, scratch)
    stops = cut(stops, Vector(state.floor, -1.0, 0.0, 0.0, 0.0), scratch)
    if len(stops) > 0:
        stop = earliest(stops)
        if state.goal_spread > 0.0:
            stop = earliest_stop(stops, read(state.arrival), search.prisms, search.stack, scratch)
        if stop.t < min(read(state.arrival).t, state.horizon):
            state.best = node
            write(state.arrival, stop)


@spliced
def _expand(search: Search, index: int) -> None:
    node, cells, scratch = search.nodes.items[index], search.cells, search.scratch
    cell = search.partition.pieces.items[node.piece].cell
    reached = _spread(search, node)
    if len(search.target) > 0:
        _try_to_stop(search, reached, index)
    distribute(search, reached, cell, index)
    for other in part(cells.neighbours, cells.all[cell].neighbours):
        entry = intersect(reached, part(cells.rows, cells.all[other].rows), scratch)
        if is_passage(entry, scratch.dim):
            distribute(search, entry, other, index)


@spliced
def _visit(search: Search, index: int) -> None:
    """Expand a node whose piece is free. Otherwise refine the piece, and hand the node down."""
    node, state, scratch = search.nodes.items[index], search.state, search.scratch
    piece = search.partition.pieces.items[node.piece]
    entry = part(search.partition.store.lines.items, node.entry)
    if piece.state == MIXED:
        began = nanoseconds()
        refine(search.partition, search.prisms, node.piece, earliest(entry), scratch)
        state.ecd_nanoseconds += nanoseconds() - began
    scratch.lines.fill.count = 0
    if piece.state == SPLIT:
        distribute(search, entry, node.piece, node.parent)
    elif piece.state == FREE:
        if dominated(entry, piece.reach, search.reaches, search.stack, scratch):
            return
        if piece.visits >= state.max_visits:
            return
        piece.visits += 1
        state.expanded += 1
        _expand(search, index)


@spliced
def _begin(search: Search) -> None:
    state, cells, scratch = search.state, search.cells, search.scratch
    state.best = NONE
    write(state.arrival, at_time(read(state.goal), FOREVER))
    state.floor = last_cover(search.prisms, read(state.goal), state.goal_spread)
    plant(search.partition, len(cells.all))
    for index in range(len(cells.all) if state.floor < state.horizon else 0):
        vertices, touched = part(cells.vertices, cells.all[index].vertices), True
        for row in search.source:
            touched = touched and count_within(vertices, read(row)) > 0
        if not touched:
            continue
        scratch.lines.fill.count = 0
        put_off(vertices, index, search.stack, scratch)
        entry = intersect(take_up(search.stack, scratch)[0], search.source, scratch)
        if len(entry) > 0:
            distribute(search, entry, index, NONE)


@kernel
def advance(search: Search) -> bool:
    """Search on for a while, from the beginning if the partition is empty. Returns whether it has ended."""
    state, pause = search.state, nanoseconds() + SLICE
    if search.partition.pieces.fill.count == 0:
        _begin(search)
    while search.heap.fill.count > 0 and search.heap.items[0].key < read(state.arrival).t - TIE:
        if nanoseconds() > pause:
            return False
        if 0 < state.budget <= state.expanded:
            state.best = NONE
            break
        _visit(search, pop(search.heap))
        if 0 < state.inflate_after <= state.expanded:
            _hasten(search)
    return True
