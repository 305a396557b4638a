"""From a finished search to a trajectory with few knots.

`walk_back` goes from the arrival to the start. In each node's entry set R it picks a crossing from R ∩ (x −
C), where x is the next crossing and C is the velocity cone. `skip_knots` then takes shortcuts.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Arena, Record, part, take
from stgcs.kernels.cells import Cells, cell_at, holds_segment
from stgcs.kernels.jit import inline, kernel, step
from stgcs.kernels.partition import piece_rows
from stgcs.kernels.polytope import Pool, count_within, cut
from stgcs.kernels.prisms import Prisms, blocks, last_cover, near
from stgcs.kernels.search import ReachabilitySearch
from stgcs.kernels.segments import least_time
from stgcs.kernels.vectors import (
    EPS,
    FOREVER,
    VECTOR,
    T,
    Vector,
    X,
    at_time,
    axis,
    loosened,
    plus,
    read,
    scaled,
    through,
    write,
)

KNOT = np.dtype([("state", *VECTOR), ("cell", np.int64), ("rows", SPAN)])

INSTANT = 5 * EPS
"""Knots nearer than this, in unit time, are merged. It exceeds the 2·EPS that each may be off by."""
MAX_ROUNDING_SLACK = 1e-7
"""The most that the cone is grown by, in unit time, to absorb rounding. More would hide a real error."""


class NumericalFailure(Exception):
    """Rounding has corrupted a reachable set, so that no trajectory can be traced back through it."""


class TracedPath(NamedTuple):
    """The buffers for tracing one trajectory. `crossings` and `knots` hold `KNOT` records."""

    crossings: Arena  # where it enters each piece, then where it stops
    rows: Arena  # the half-spaces that confine each crossing
    knots: Arena  # the crossings that a straight segment cannot skip
    visited: Arena  # scratch for `holds_segment`


@step
def _centroid(polytope: np.ndarray) -> Vector:
    total = Vector(0.0, 0.0, 0.0, 0.0, 0.0)
    for vertex in polytope:
        total = plus(total, vertex[0], read(vertex))
    return scaled(total, 1.0 / total.w)


@step
def _predecessors(entry: np.ndarray, state: Vector, cone: np.ndarray, scratch: Pool) -> np.ndarray:
    """entry ∩ (state − C). An optimal state is on the boundary of its reach, so C may need some slack."""
    slack = 0.0
    while slack < MAX_ROUNDING_SLACK:
        options = entry
        for k in range(len(cone) - 1):
            options = cut(options, loosened(through(scaled(read(cone[k]), -1.0), state), slack), scratch)
        if len(options) > 0:
            return options
        slack = 4 * (slack + EPS)
    raise NumericalFailure


@step
def _close_to(options: np.ndarray, reference: Vector, scratch: Pool) -> np.ndarray:
    """The options in a small box about `reference`. The box grows fourfold until it holds some."""
    size = 1e-7
    while size < 1.0:
        close = options
        for k in range(2 * T, 2 * (X + scratch.dim)):
            side = scaled(axis(k // 2), 1.0 - 2 * (k % 2))
            close = cut(close, loosened(through(side, reference), size), scratch)
        if len(close) > 0:
            return close
        size *= 4
    return options


@inline
def _list_constraints(search: ReachabilitySearch, node: Record, crossing: Record, rows: Arena) -> None:
    """List the rows of the two pieces at a crossing, less those that its entry set never touches."""
    entry = part(search.partition.store.lines.items, node.entry)
    crossing.rows.start = stop = rows.fill.count
    for piece in (node.piece, search.nodes.items[node.parent].piece):
        piece_rows(search.partition, search.cells, piece, rows)
    for k in range(crossing.rows.start, rows.fill.count):
        if count_within(entry, scaled(read(rows.items[k]), -1.0)) >= search.scratch.dim:
            write(rows.items[stop], read(rows.items[k]))
            stop += 1
    crossing.rows.stop = rows.fill.count = stop


@kernel
def walk_back(search: ReachabilitySearch, reference: np.ndarray, route: TracedPath) -> None:
    """Write to `route.crossings` a state that enters each piece of the incumbent, and then the arrival.

    Each is near its row of `reference`, (crossings, WIDTH), or central if that table is empty. Raises
    `NumericalFailure` if an entry set has no state that leads to the next crossing.
    """
    nodes, scratch = search.nodes.items, search.scratch
    count, index = 0, search.state.best
    while index != NONE:
        count, index = count + 1, nodes[index].parent
    route.crossings.fill.count = route.rows.fill.count = 0
    take(route.crossings, count + 1)
    state, index = read(search.state.arrival), search.state.best
    write(route.crossings.items[count].state, state)
    for k in range(count - 1, -1, -1):
        node, crossing = nodes[index], route.crossings.items[k]
        scratch.lines.fill.count = 0
        entry = part(search.partition.store.lines.items, node.entry)
        options = _predecessors(entry, state, search.cone, scratch)
        state = _centroid(_close_to(options, read(reference[k]), scratch) if len(reference) > 0 else options)
        write(crossing.state, state)
        crossing.cell, index = search.partition.pieces.items[node.piece].cell, node.parent
        if index != NONE:
            _list_constraints(search, node, crossing, route.rows)


@step
def _is_clear(cells: Cells, prisms: Prisms, cell: int, start: Vector, end: Vector, visited: Arena) -> bool:
    """Whether a straight motion that starts in `cell` stays in the cells and out of every prism."""
    low = Vector(1.0, start.t, min(start.x, end.x), min(start.y, end.y), min(start.z, end.z))
    high = Vector(1.0, end.t, max(start.x, end.x), max(start.y, end.y), max(start.z, end.z))
    if not holds_segment(cells, cell, start, end, visited):
        return False
    for index in range(prisms.all.fill.count):
        if near(prisms.all.items[index], low, high) and blocks(prisms, index, start, end):
            return False
    return True


@kernel
def skip_knots(cells: Cells, prisms: Prisms, route: TracedPath) -> None:
    """Copy to `route.knots` the crossings that no collision-free straight segment can skip."""
    crossings, knots = route.crossings.items[: route.crossings.fill.count], route.knots
    knots.fill.count, here = 0, 0
    knots.items[take(knots, 1)] = crossings[0]
    while here < len(crossings) - 1:
        start, ahead = read(crossings[here].state), len(crossings) - 1
        while ahead > here + 1 and not _is_clear(
            cells, prisms, crossings[here].cell, start, read(crossings[ahead].state), route.visited
        ):
            ahead -= 1
        if crossings[ahead].state[T] > start.t + INSTANT:
            knots.items[take(knots, 1)] = crossings[ahead]
        here = ahead


@kernel
def retime_at_top_speed(
    cells: Cells, prisms: Prisms, states: np.ndarray, top_speed: np.ndarray, visited: Arena
) -> bool:
    """Retime `states`, (n, WIDTH), in place, so that each segment is at top speed.

    `top_speed` is as `least_time` takes it. Returns whether that motion is collision-free and the robot can
    stay at its end. If not, the times are meaningless.
    """
    for k in range(1, len(states)):
        start = read(states[k - 1])
        states[k, T] = start.t + least_time(plus(read(states[k]), -1.0, start), top_speed)
        cell = cell_at(cells, start)
        if cell == NONE or not _is_clear(cells, prisms, cell, start, read(states[k]), visited):
            return False
    stop = read(states[len(states) - 1])
    return last_cover(prisms, at_time(stop, FOREVER), 0.0) <= stop.t


@kernel
def free_from(prisms: Prisms, state: np.ndarray) -> float:
    """The time from which no prism covers a state's position."""
    return last_cover(prisms, read(state), 0.0)
