"""By how much a course may be put off, and still keep clear of the timed hazards."""

from typing import NamedTuple

import numpy as np

from mrmp.planners.lattice.kernels.collision_intervals import blocked_delays
from mrmp.planners.lattice.kernels.primitives import Pilot
from mrmp.world.kernels.clearance import Chord, Layer, chord_between
from mrmp.world.kernels.grid import block_of, row_of
from mrmp.world.kernels.motion import bend, load, moved
from mrmp.world.kernels.triples import (
    greatest,
    least,
    minus,
    norm,
    plus,
    read,
    shifted,
)
from stgcs.kernels.arena import Arena, Record, take
from stgcs.kernels.jit import inline, step

WINDOW = np.dtype([("first", np.float64), ("last", np.float64)])

_INSTANT = 1e-7  # seconds kept from a blocked delay, against rounding
_FINEST = 5e-8  # metres: the least that chords are allowed to stray
_FLARE = 0.1  # how fast the allowance grows with the distance from a place where the robot stands
_MOST_MERGED = 16  # steps in one chord


class Delays(NamedTuple):
    windows: Arena  # of those that are still open, in rising order
    seen: np.ndarray  # for each hazard, the number of the last chord that it was tested against
    chords: np.ndarray  # their number so far, as its one item


@step
def _close(windows: Arena, first: float, last: float) -> None:
    """Take an interval out of the windows."""
    items, kept = windows.items, 0
    for k in range(windows.fill.count):
        if items[k].first < first and last < items[k].last:
            for later in range(take(windows, 1), k, -1):
                items[later] = items[later - 1]
            items[k].last, items[k + 1].first = first, last
            return
    for k in range(windows.fill.count):
        since, until = items[k].first, items[k].last
        if since < last and first < until:
            since, until = (since, first) if since < first else (last, until)
        if since <= until:
            items[kept].first, items[kept].last = since, until
            kept += 1
    windows.fill.count = kept


@step
def _pass(layer: Layer, delays: Delays, chord: Chord, stray: float) -> None:
    grid, windows = layer.grid, delays.windows
    low, high = least(chord.begin, chord.end), greatest(chord.begin, chord.end)
    block = block_of(grid.frame, shifted(low, -stray), shifted(high, stray))
    since = chord.since + windows.items[0].first
    until = chord.until + windows.items[windows.fill.count - 1].last
    delays.chords[0] += 1
    for line in range(block.along * block.up):
        first = row_of(grid.frame, block, line % block.along, line // block.along)
        for k in range(grid.starts[first], grid.starts[first + block.across]):
            visit = grid.visits[k]
            if (
                visit.since <= until
                and visit.until >= since
                and delays.seen[visit.hazard] != delays.chords[0]
            ):
                delays.seen[visit.hazard] = delays.chords[0]
                earliest, latest = blocked_delays(layer.hazards[visit.hazard], layer.outlines, chord, stray)
                if earliest <= latest:
                    _close(windows, earliest - _INSTANT, latest + _INSTANT)


@inline
def _stray(model: Record, knots: np.ndarray, first: int, last: int) -> float:
    """How far the course between two knots may be from their chord, at the same instant."""
    begin, way = read(knots[first].position), minus(read(knots[last].position), read(knots[first].position))
    worst, sag = 0.0, 0.0
    for k in range(first + 1, last + 1):
        share = (knots[k].time - knots[first].time) / (knots[last].time - knots[first].time)
        worst = max(worst, norm(minus(read(knots[k].position), plus(begin, share, way))))
        sag = max(sag, bend(model, read(knots[k].control)) * knots[k].held ** 2 / 8)
    return worst + sag


@inline
def _allowance(pilot: Pilot, chord: Chord, rooms: tuple[float, float]) -> float:
    """Chords get finer towards an end of the course that has little room."""
    knots, last = pilot.course.items, pilot.course.fill.count - 1
    near_start = rooms[0] / 2 + _FLARE * norm(minus(chord.begin, read(knots[0].position)))
    near_end = rooms[1] / 2 + _FLARE * norm(minus(chord.end, read(knots[last].position)))
    return max(min(pilot.scale.stray, near_start, near_end), _FINEST)


@step
def find_delays(pilot: Pilot, layer: Layer, delays: Delays, slack: float, rooms: tuple[float, float]) -> None:
    """Leave in the windows the delays up to `slack` at which the course is clear.

    `rooms` are the clearances at its two ends, where they matter.
    """
    model, knots, windows = pilot.model, pilot.course.items, delays.windows
    windows.fill.count, windows.items[0].first, windows.items[0].last = 1, 0.0, slack
    first, final = 0, pilot.course.fill.count - 1 if len(layer.hazards) else 0
    before, span = load(knots[0]), np.inf  # a span is that of a part of one step
    while first < final and windows.fill.count > 0:
        last = min(first + _MOST_MERGED, final) if span == np.inf else first + 1
        while last > first + 1:
            after, stray = load(knots[last]), _stray(model, knots, first, last)
            if stray <= _allowance(pilot, chord_between(before, after), rooms):
                break
            last = first + (last - first) * 2 // 3
        while last == first + 1:
            control, after = read(knots[last].control), load(knots[last])
            if before.time + 1.01 * span < after.time:
                after = moved(model, before, control, span)
            stray = bend(model, control) * (after.time - before.time) ** 2 / 8
            if stray <= _allowance(pilot, chord_between(before, after), rooms):
                break
            span = (after.time - before.time) / 2
        _pass(layer, delays, chord_between(before, after), stray)
        before, span = after, 2 * span
        if after.time == knots[last].time:
            first, span = last, np.inf
