"""Best-first search over reachable sets: the ST-GCS paper's Algorithm 1, with no convex program in its loop.

The problem is the earliest arrival in a target, through convex pieces of free space-time, with the velocity
in a cone C. A node is a piece X and the polytope R of the states at which its prefix can enter X. The node
reaches F = (R ⊕ C) ∩ X, and its child in a piece W has R' = F ∩ W.

Nodes are popped in order of a lower bound on t + weight·h over R. A popped node is dropped if earlier nodes
of its piece dominate it (`reach`). If moving bodies may still cut its piece, the piece is split first
(`partition`). The search ends when no key is less than the arrival time of the incumbent, the best so far.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Arena, Record, part, take
from stgcs.kernels.cells import Cells, is_passage
from stgcs.kernels.clock import SLICE, nanoseconds
from stgcs.kernels.heap import pop, push
from stgcs.kernels.jit import inline, kernel, spliced, step
from stgcs.kernels.partition import (
    BLOCKED,
    FREE,
    MIXED,
    SPLIT,
    UNSEEN,
    Partition,
    add_roots,
    open_root,
    refine,
)
from stgcs.kernels.polytope import Pool, count_within, cut, earliest, extent, intersect, keep, sweep
from stgcs.kernels.prisms import Prisms, last_cover
from stgcs.kernels.reach import CostToGo, Reaches, covered, dominated, estimate, pop_polytope, push_polytope
from stgcs.kernels.stopping import earliest_stop
from stgcs.kernels.vectors import EPS, FOREVER, VECTOR, Vector, at_time, read, write

NODE = np.dtype([("piece", np.int64), ("parent", np.int64), ("entry", SPAN)])

STATE = np.dtype(
    [
        ("weight", np.float64),  # the paper's inflation factor
        ("max_visits", np.int64),  # the expansions allowed in one piece
        ("inflate_after", np.int64),  # the expansions before the next `_raise_inflation`; 0 for never
        ("budget", np.int64),  # the expansions after which to give up; 0 for never
        ("horizon", np.float64),  # the latest arrival
        ("goal", *VECTOR),  # a point of the target
        ("goal_radius", np.float64),  # how far the target extends from that point
        ("earliest_arrival", np.float64),  # a lower bound, such as when the target is last covered
        ("best", np.int64),  # the node of the incumbent
        ("arrival", *VECTOR),  # the incumbent's last state
        ("expanded", np.int64),
        ("ecd_nanoseconds", np.int64),
    ]
)

TIE = 1e-9
"""Times that differ by less than this, in unit time, count as equal. It is 100 times `EPS`."""
TIE_BREAK_WEIGHT = 1e-6
"""The share of h that is added to a key, so that of two equal keys the one nearer the goal goes first.

With a speed limit on each axis, nearly all keys tie. The arrival can be later than the optimum by this share.
"""


class ReachabilitySearch(NamedTuple):
    """One search: its problem, its `STATE` record, and the buffers that it works in."""

    cells: Cells
    prisms: Prisms
    partition: Partition
    cone: np.ndarray
    heuristic: CostToGo
    source: np.ndarray  # rows: the states to start from
    target: np.ndarray  # rows: the places to stop at. With none, it explores all that is reachable
    state: Record
    nodes: Arena
    heap: Arena
    reaches: Reaches
    stack: Arena
    scratch: Pool


@inline
def _key(state: Record, total: float, to_go: float) -> float:
    """A node's priority, from the bounds `total` on t + weight·h and `to_go` on h.

    If the goal becomes free late, that time bounds every key, so it is inflated too. Breaking the ties in
    favour of the latest nodes does not help, because earlier nodes then reopen their pieces many times.
    """
    return max(total, state.weight * state.earliest_arrival) + TIE_BREAK_WEIGHT * to_go


@inline
def _generate(search: ReachabilitySearch, entry: np.ndarray, index: int, parent: int) -> None:
    """Push a node for piece `index`, unless one reach dominates it or it cannot arrive by the horizon."""
    piece, state = search.partition.pieces.items[index], search.state
    if covered(entry, piece.reach, search.reaches):
        return
    start = earliest(entry).t
    total, to_go = estimate(entry, start, piece.cell, search.heuristic, state.weight)
    if max(total / state.weight, start + to_go) > state.horizon:
        return
    node = take(search.nodes, 1)
    search.nodes.items[node].piece, search.nodes.items[node].parent = index, parent
    keep(entry, search.partition.store, search.nodes.items[node].entry)
    push(search.heap, _key(state, total, to_go), node)


@spliced
def _raise_inflation(search: ReachabilitySearch) -> None:
    """Double weight − 1 and the expansions until the next doubling, and recompute the keys.

    If every route is delayed by more than the weight allows, the search would otherwise have to expand nearly
    every node.
    """
    state, heap = search.state, search.heap
    state.weight, state.inflate_after = 2 * state.weight - 1, 2 * state.inflate_after
    count, heap.fill.count = heap.fill.count, 0
    for k in range(count):
        node = search.nodes.items[heap.items[k].node]
        entry = part(search.partition.store.lines.items, node.entry)
        cell = search.partition.pieces.items[node.piece].cell
        total, to_go = estimate(entry, earliest(entry).t, cell, search.heuristic, state.weight)
        push(heap, _key(state, total, to_go), heap.items[k].node)


@step
def distribute(search: ReachabilitySearch, polytope: np.ndarray, root: int, parent: int) -> None:
    """Split a polytope of states among the leaves below piece `root`, and generate a node in each.

    The nodes are children of node `parent`, which is NONE for start states.
    """
    pieces, stack, scratch = search.partition.pieces.items, search.stack, search.scratch
    min_vertices = 1 if parent == NONE else scratch.dim + 1  # a start may be a single point
    origin = NONE if parent == NONE else search.nodes.items[parent].piece
    if pieces[root].state == UNSEEN:
        began = nanoseconds()
        open_root(search.partition, search.cells, search.prisms, root)
        search.state.ecd_nanoseconds += nanoseconds() - began
    stack.fill.count = 0
    push_polytope(polytope, root, stack, scratch)
    while stack.fill.count > 0:
        polytope, index = pop_polytope(stack, scratch)
        while pieces[index].state == SPLIT and len(polytope) >= min_vertices:
            side = pieces[index].children
            low, high = extent(polytope, read(pieces[side].row))
            if high < -EPS or low > EPS:  # wholly on one side, which is the usual case
                index = side + (low > EPS)
                continue
            if high > EPS:
                side, index = side + 1, side
            else:
                index = side + 1
            if pieces[index].state != BLOCKED:
                other = _cut_unless_flat(polytope, read(pieces[index].row), min_vertices, scratch)
                if len(other) >= min_vertices:
                    push_polytope(other, index, stack, scratch)
            polytope, index = cut(polytope, read(pieces[side].row), scratch), side
        if len(polytope) >= min_vertices and pieces[index].state != BLOCKED and index != origin:
            _generate(search, polytope, index, parent)


@inline
def _cut_unless_flat(polytope: np.ndarray, row: Vector, min_vertices: int, scratch: Pool) -> np.ndarray:
    """The cut, or nothing where it would be a face with fewer than `min_vertices` vertices."""
    if extent(polytope, row)[0] >= -EPS and count_within(polytope, row) < min_vertices:
        return polytope[:0]
    return cut(polytope, row, scratch)


@spliced
def _reachable_set(search: ReachabilitySearch, node: Record) -> np.ndarray:
    """The states F that a node reaches in its piece. Their rows join the piece's list of reaches."""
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
def _update_incumbent(search: ReachabilitySearch, reached: np.ndarray, node: int) -> None:
    """Take the earliest reached state in the target where the robot can stay, if it beats the incumbent."""
    state, scratch = search.state, search.scratch
    goal_states = intersect(reached, search.target, scratch)
    goal_states = cut(goal_states, Vector(state.earliest_arrival, -1.0, 0.0, 0.0, 0.0), scratch)
    if len(goal_states) > 0:
        stop = earliest(goal_states)
        if state.goal_radius > 0.0:
            stop = earliest_stop(goal_states, read(state.arrival), search.prisms, search.stack, scratch)
        if stop.t < min(read(state.arrival).t, state.horizon):
            state.best = node
            write(state.arrival, stop)


@spliced
def _expand(search: ReachabilitySearch, index: int) -> None:
    """Generate a node's children, in the other pieces of its cell and in the neighbouring cells."""
    node, cells, scratch = search.nodes.items[index], search.cells, search.scratch
    cell = search.partition.pieces.items[node.piece].cell
    reached = _reachable_set(search, node)
    if len(search.target) > 0:
        _update_incumbent(search, reached, index)
    distribute(search, reached, cell, index)
    for other in part(cells.neighbours, cells.all[cell].neighbours):
        entry = intersect(reached, part(cells.rows, cells.all[other].rows), scratch)
        if is_passage(entry, scratch.dim):
            distribute(search, entry, other, index)


@spliced
def _visit(search: ReachabilitySearch, index: int) -> None:
    """Expand a popped node if its piece is free. Otherwise split the piece, and the node with it."""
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


@inline
def copy_to_scratch(polytope: np.ndarray, stack: Arena, scratch: Pool) -> np.ndarray:
    """Empty the pool, and return a copy of the polytope in it, with masks as wide as the pool's."""
    scratch.lines.fill.count = 0
    push_polytope(polytope, NONE, stack, scratch)
    return pop_polytope(stack, scratch)[0]


@spliced
def _begin(search: ReachabilitySearch) -> None:
    """Generate the start nodes: the part of each cell that is within the source."""
    state, cells, scratch = search.state, search.cells, search.scratch
    state.best = NONE
    write(state.arrival, at_time(read(state.goal), FOREVER))
    state.earliest_arrival = last_cover(search.prisms, read(state.goal), state.goal_radius)
    add_roots(search.partition, len(cells.all))
    if state.earliest_arrival >= state.horizon:
        return
    for index in range(len(cells.all)):
        vertices, touched = part(cells.vertices, cells.all[index].vertices), True
        for row in search.source:
            touched = touched and count_within(vertices, read(row)) > 0
        if touched:
            entry = intersect(copy_to_scratch(vertices, search.stack, scratch), search.source, scratch)
            if len(entry) > 0:
                distribute(search, entry, index, NONE)


@kernel
def advance(search: ReachabilitySearch) -> bool:
    """Search for one time slice, from the start if the partition is empty. Returns whether it has ended.

    The result is in `search.state`: `best` is the node that reaches the target, or NONE, and `arrival` is the
    state at which it does.
    """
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
            _raise_inflation(search)
    return True
