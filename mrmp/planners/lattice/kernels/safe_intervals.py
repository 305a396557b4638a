"""Safe intervals, as in SIPP: the delays with which a primitive misses the timed hazards.

The primitive is covered by chords. Starting from all the delays that its node allows, the collision interval
of each chord with each nearby hazard is subtracted.
"""

from typing import NamedTuple

import numpy as np

from mrmp.planners.lattice.kernels.collision_intervals import collision_interval
from mrmp.planners.lattice.kernels.primitives import PrimitiveBuilder
from mrmp.world.kernels.clearance import MIN_CHORD_ERROR, TIME_MARGIN, Chord, HazardLayer, chord_between
from mrmp.world.kernels.grid import buckets_in, row_start
from mrmp.world.kernels.motion import chord_error_of, load, propagate
from mrmp.world.kernels.triples import greatest, least, minus, norm, plus, read, shifted
from stgcs.kernels.arena import Arena, Record, take
from stgcs.kernels.jit import inline, step

INTERVAL = np.dtype([("first", np.float64), ("last", np.float64)])

_ERROR_GROWTH = 0.1
"""Metres of chord error that are allowed for each metre from an end of the primitive.

If it is larger, a robot cannot leave or reach a place close beside another. If smaller, there are more
chords.
"""
_MAX_STEPS_PER_CHORD = 16
"""The most steps that one chord may cover. More would make fewer chords, but each trial costs more."""

AtEnds = tuple[float, float]
"""Values at the start and at the end of a primitive."""


class SafeIntervals(NamedTuple):
    """The safe intervals found so far, and scratch space that keeps a hazard from being tested twice."""

    intervals: Arena  # of INTERVAL, in rising order
    seen: np.ndarray  # for each hazard, the number of the last chord that it was tested against
    chords: np.ndarray  # (1,): the number of chords so far


@step
def _subtract(intervals: Arena, first: float, last: float) -> None:
    """Remove the delays from `first` to `last` from the intervals."""
    items, kept = intervals.items, 0
    for k in range(intervals.fill.count):
        if items[k].first < first and last < items[k].last:
            for later in range(take(intervals, 1), k, -1):
                items[later] = items[later - 1]
            items[k].last, items[k + 1].first = first, last
            return
    for k in range(intervals.fill.count):
        since, until = items[k].first, items[k].last
        if since < last and first < until:
            since, until = (since, first) if since < first else (last, until)
        if since <= until:
            items[kept].first, items[kept].last = since, until
            kept += 1
    intervals.fill.count = kept


@step
def _subtract_collisions(layer: HazardLayer, safe: SafeIntervals, chord: Chord, chord_error: float) -> None:
    """Remove the delays at which a chord hits any hazard of the layer."""
    grid, intervals = layer.grid, safe.intervals
    low, high = least(chord.begin, chord.end), greatest(chord.begin, chord.end)
    buckets = buckets_in(grid.frame, shifted(low, -chord_error), shifted(high, chord_error))
    since = chord.since + intervals.items[0].first
    until = chord.until + intervals.items[intervals.fill.count - 1].last
    safe.chords[0] = stamp = safe.chords[0] + 1
    for line in range(buckets.ny * buckets.nz):
        first = row_start(grid.frame, buckets, line % buckets.ny, line // buckets.ny)
        for k in range(grid.starts[first], grid.starts[first + buckets.nx]):
            entry = grid.entries[k]
            if entry.since <= until and entry.until >= since and safe.seen[entry.hazard] != stamp:
                safe.seen[entry.hazard] = stamp
                hazard = layer.hazards[entry.hazard]
                earliest, latest = collision_interval(hazard, layer.outlines, chord, chord_error)
                if earliest <= latest:
                    _subtract(intervals, earliest - TIME_MARGIN, latest + TIME_MARGIN)


@inline
def _merged_error(model: Record, knots: np.ndarray, first: int, last: int) -> float:
    """A bound on the metres between the primitive and the chord through two of its knots."""
    begin, delta = read(knots[first].position), minus(read(knots[last].position), read(knots[first].position))
    at_knots, within_steps = 0.0, 0.0
    for k in range(first + 1, last + 1):
        share = (knots[k].time - knots[first].time) / (knots[last].time - knots[first].time)
        at_knots = max(at_knots, norm(minus(read(knots[k].position), plus(begin, share, delta))))
        within_steps = max(within_steps, chord_error_of(model, read(knots[k].control), knots[k].held))
    return at_knots + within_steps


@inline
def _allowed_error(builder: PrimitiveBuilder, chord: Chord, clearances: AtEnds) -> float:
    """The chord error to allow. It shrinks towards an end of the primitive that has little clearance."""
    knots, last = builder.primitive.items, builder.primitive.fill.count - 1
    near_start = clearances[0] / 2 + _ERROR_GROWTH * norm(minus(chord.begin, read(knots[0].position)))
    near_end = clearances[1] / 2 + _ERROR_GROWTH * norm(minus(chord.end, read(knots[last].position)))
    return max(min(builder.resolution.chord_error, near_start, near_end), MIN_CHORD_ERROR)


@step
def find_safe_intervals(
    builder: PrimitiveBuilder, layer: HazardLayer, safe: SafeIntervals, slack: float, clearances: AtEnds
) -> None:
    """Leave in `safe.intervals` the delays, from 0 to `slack` seconds, at which the primitive is clear.

    `clearances` are those at its start and its end, in metres, or infinite where they do not matter.
    """
    model, knots, intervals = builder.model, builder.primitive.items, safe.intervals
    intervals.fill.count, intervals.items[0].first, intervals.items[0].last = 1, 0.0, slack
    first, final = 0, builder.primitive.fill.count - 1 if len(layer.hazards) else 0
    before, span = load(knots[0]), np.inf  # `span` is finite while one step is being subdivided
    while first < final and intervals.fill.count > 0:
        last = min(first + _MAX_STEPS_PER_CHORD, final) if span == np.inf else first + 1
        while last > first + 1:
            after, chord_error = load(knots[last]), _merged_error(model, knots, first, last)
            if chord_error <= _allowed_error(builder, chord_between(before, after), clearances):
                break
            last = first + (last - first) * 2 // 3
        while last == first + 1:
            control, after = read(knots[last].control), load(knots[last])
            if before.time + 1.01 * span < after.time:
                after = propagate(model, before, control, span)
            chord_error = chord_error_of(model, control, after.time - before.time)
            if chord_error <= _allowed_error(builder, chord_between(before, after), clearances):
                break
            span = (after.time - before.time) / 2
        _subtract_collisions(layer, safe, chord_between(before, after), chord_error)
        before, span = after, 2 * span
        if after.time == knots[last].time:
            first, span = last, np.inf
