"""Searches in a row: each begins from all the states at which the one before it got to its target."""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, Arena, part
from stgcs.kernels.cells import Cells
from stgcs.kernels.jit import inline, kernel
from stgcs.kernels.partition import FREE, piece_rows, plant
from stgcs.kernels.polytope import Pool, cut, earliest, intersect, sweep
from stgcs.kernels.prisms import last_cover
from stgcs.kernels.reach import CostToGo, estimate, put_off, take_up
from stgcs.kernels.search import Search, distribute
from stgcs.kernels.vectors import FOREVER, Vector, at_time, dot, read, write


class Sets(NamedTuple):
    """Polytopes of states. Each of `all` has the span of its `lines`, and its cell as `index`."""

    all: np.ndarray
    lines: np.ndarray


@inline
def _copy(polytope: np.ndarray, stack: Arena, scratch: Pool) -> np.ndarray:
    """The polytope, with masks as wide as the pool's."""
    scratch.lines.fill.count = 0
    put_off(polytope, NONE, stack, scratch)
    return take_up(stack, scratch)[0]


@kernel
def cut_cells(cells: Cells, rows: np.ndarray, found: Arena, store: Pool, scratch: Pool) -> None:
    """List the part of each cell that is within the rows."""
    for index in range(len(cells.all)):
        polytope = _copy(part(cells.vertices, cells.all[index].vertices), found, scratch)
        polytope = intersect(polytope, rows, scratch)
        if len(polytope) > 0:
            put_off(polytope, index, found, store)


@kernel
def seed(search: Search, sources: Sets, latest: float, stay: bool) -> None:
    """Begin a search from those of the sources' states that are no later than `latest`."""
    state = search.state
    state.best = NONE
    write(state.arrival, at_time(read(state.goal), FOREVER))
    if stay:
        state.floor = max(state.floor, last_cover(search.prisms, read(state.goal), state.goal_spread))
    plant(search.partition, len(search.cells.all))
    for source in sources.all[: len(sources.all) * (state.floor < state.horizon)]:
        entry = _copy(part(sources.lines, source.vertices), search.stack, search.scratch)
        if latest < FOREVER:
            entry = cut(entry, Vector(-latest, 1.0, 0.0, 0.0, 0.0), search.scratch)
        if len(entry) > 0:
            distribute(search, entry, source.index, NONE)


@kernel
def harvest(search: Search, rows: np.ndarray, found: Arena, store: Pool) -> None:
    """List all that the search has reached within the rows."""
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
                put_off(reached, piece.cell, found, store)
            index = reaches.all.items[index].previous


@inline
def _excess(rows: np.ndarray, state: Vector) -> float:
    excess = -np.inf
    for k in range(len(rows)):
        excess = max(excess, dot(read(rows[k]), state))
    return excess


@kernel
def aim(search: Search, rows: Arena, slack: float) -> bool:
    """Make the incumbent of the node that best reaches the search's arrival. False if none is in `slack`."""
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
def least_total(sets: Sets, field: CostToGo) -> float:
    """A lower bound on the time plus the cost-to-go, over all the states."""
    least = np.inf
    for one in sets.all:
        polytope = part(sets.lines, one.vertices)
        least = min(least, estimate(polytope, earliest(polytope).t, one.index, field, 1.0)[0])
    return least
