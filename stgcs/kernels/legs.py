"""Searches in sequence: each leg starts from all the states at which the one before reached its target.

`start_from` starts a search from such sets of states, `collect_reached` gathers them when it has ended, and
`select_node` picks the node to trace back from one of those states.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, Arena, part
from stgcs.kernels.cells import Cells
from stgcs.kernels.jit import inline, kernel
from stgcs.kernels.partition import FREE, add_roots, piece_rows
from stgcs.kernels.polytope import Pool, cut, earliest, intersect, sweep
from stgcs.kernels.prisms import last_cover
from stgcs.kernels.reach import CostToGo, estimate, push_polytope
from stgcs.kernels.search import ReachabilitySearch, copy_to_scratch, distribute
from stgcs.kernels.vectors import FOREVER, Vector, at_time, dot, read, write


class StateSets(NamedTuple):
    """Polytopes of states. `all` has a `PENDING` record for each: its span of `lines`, and its cell."""

    all: np.ndarray
    lines: np.ndarray


@kernel
def cut_cells(cells: Cells, rows: np.ndarray, found: Arena, store: Pool, scratch: Pool) -> None:
    """Push on `found` the part of each cell that is within the rows, with its vertices in `store`."""
    for index in range(len(cells.all)):
        polytope = copy_to_scratch(part(cells.vertices, cells.all[index].vertices), found, scratch)
        polytope = intersect(polytope, rows, scratch)
        if len(polytope) > 0:
            push_polytope(polytope, index, found, store)


@kernel
def start_from(search: ReachabilitySearch, sources: StateSets, latest: float, stay: bool) -> None:
    """Start a search from those states of `sources` that are no later than `latest`.

    With `stay`, the robot must be able to remain at the target for ever.
    """
    state = search.state
    state.best = NONE
    write(state.arrival, at_time(read(state.goal), FOREVER))
    if stay:
        free = last_cover(search.prisms, read(state.goal), state.goal_radius)
        state.earliest_arrival = max(state.earliest_arrival, free)
    add_roots(search.partition, len(search.cells.all))
    if state.earliest_arrival >= state.horizon:
        return
    for source in sources.all:
        entry = copy_to_scratch(part(sources.lines, source.vertices), search.stack, search.scratch)
        if latest < FOREVER:
            entry = cut(entry, Vector(-latest, 1.0, 0.0, 0.0, 0.0), search.scratch)
        if len(entry) > 0:
            distribute(search, entry, source.index, NONE)


@kernel
def collect_reached(search: ReachabilitySearch, rows: np.ndarray, found: Arena, store: Pool) -> None:
    """Push on `found` all that the search has reached within the rows, with the vertices in `store`."""
    pieces, reaches, scratch = search.partition.pieces, search.reaches, search.scratch
    for piece in pieces.items[: pieces.fill.count]:
        index = piece.reach
        if index == NONE:
            continue
        scratch.lines.fill.count = 0
        within = intersect(part(search.partition.store.lines.items, piece.vertices), rows, scratch)
        while index != NONE and len(within) > 0:
            reached = intersect(within, part(reaches.rows.items, reaches.all.items[index].rows), scratch)
            if len(reached) > 0:
                push_polytope(reached, piece.cell, found, store)
            index = reaches.all.items[index].previous


@inline
def _excess(rows: np.ndarray, state: Vector) -> float:
    excess = -np.inf
    for k in range(len(rows)):
        excess = max(excess, dot(read(rows[k]), state))
    return excess


@kernel
def select_node(search: ReachabilitySearch, rows: Arena, slack: float) -> bool:
    """Set `search.state.best` to the node whose reachable set is nearest to `search.state.arrival`.

    Returns False if none is within `slack` of it. `rows` is scratch.
    """
    state, least = read(search.state.arrival), slack
    for index in range(search.nodes.fill.count):
        node = search.nodes.items[index]
        if search.partition.pieces.items[node.piece].state != FREE:
            continue
        rows.fill.count = search.scratch.lines.fill.count = 0
        piece_rows(search.partition, search.cells, node.piece, rows)
        outside = _excess(rows.items[: rows.fill.count], state)
        if outside < least:
            entry = part(search.partition.store.lines.items, node.entry)
            late = _excess(sweep(entry, search.cone, search.reaches.resolution, search.scratch), state)
            if max(outside, late) < least:
                search.state.best, least = index, max(outside, late)
    return least < slack


@kernel
def arrival_lower_bound(sets: StateSets, heuristic: CostToGo) -> float:
    """A lower bound on the time plus the cost-to-go, over all the states."""
    least = np.inf
    for one in sets.all:
        polytope = part(sets.lines, one.vertices)
        least = min(least, estimate(polytope, earliest(polytope).t, one.index, heuristic, 1.0)[0])
    return least
