"""How far a robot is from all that it must avoid, at an instant or throughout a step, and when it can stand.

A clearance is the true signed distance plus a hair, so that bodies may touch: 0 and up is clear.
"""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.grid import Grid, block_of, row_of, square_at
from mrmp.world.kernels.hazards import Outlines, centre_at, least_distance, while_over
from mrmp.world.kernels.motion import State, bend, moved
from mrmp.world.kernels.triples import (
    Triple,
    greatest,
    largest,
    least,
    minus,
    plus,
    scaled,
    shifted,
    zero,
)
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step
from stgcs.kernels.vectors import FOREVER

_INSTANT = 1e-7  # seconds kept between a stay and a hazard, against rounding
_FINEST = 5e-8  # metres: a step is not clear if a chord this near to it cannot show that it is


class Layer(NamedTuple):
    hazards: np.ndarray
    outlines: Outlines
    grid: Grid


class Surroundings(NamedTuple):
    low: Triple  # the box that holds the robot's centre
    high: Triple
    fixed: Layer  # obstacles, and what is outside the free sets
    timed: Layer  # other robots, moving obstacles and zones


class Chord(NamedTuple):
    """Straight motion at a constant speed."""

    since: float
    begin: Triple
    until: float
    end: Triple


@inline
def chord_between(before: State, after: State) -> Chord:
    return Chord(before.time, before.position, after.time, after.position)


@step
def layer_clearance(layer: Layer, chord: Chord, reach: float) -> float:
    """The least clearance from one layer's hazards along a chord, or `reach` if that is less."""
    grid, span = layer.grid, chord.until - chord.since
    if len(grid.visits) == 0:
        return reach
    velocity = scaled(minus(chord.end, chord.begin), 1.0 / span) if span > 0.0 else zero()
    low, high = least(chord.begin, chord.end), greatest(chord.begin, chord.end)
    block = block_of(grid.frame, shifted(low, -reach), shifted(high, reach))
    for z in range(block.up):
        for y in range(block.along):
            first = row_of(grid.frame, block, y, z)
            for k in range(grid.starts[first], grid.starts[first + block.across]):
                visit = grid.visits[k]
                if visit.since <= chord.until and visit.until >= chord.since:
                    hazard = layer.hazards[visit.hazard]
                    since, until = max(chord.since, hazard.since), min(chord.until, hazard.until)
                    begin = minus(plus(chord.begin, since - chord.since, velocity), centre_at(hazard, since))
                    end = minus(plus(chord.begin, until - chord.since, velocity), centre_at(hazard, until))
                    reach = min(
                        reach, least_distance(hazard, layer.outlines, begin, minus(end, begin), reach)
                    )
    return reach


@inline
def fixed_clearance(around: Surroundings, chord: Chord, reach: float) -> float:
    """From the bounds or the free sets' edge, and the fixed obstacles."""
    under = largest(minus(around.low, least(chord.begin, chord.end)))
    over = largest(minus(greatest(chord.begin, chord.end), around.high))
    return min(-under, -over, layer_clearance(around.fixed, chord, reach))


@inline
def chord_clearance(around: Surroundings, chord: Chord, reach: float) -> float:
    """From everything. A check costs what is within `reach`, which caps the result."""
    return min(fixed_clearance(around, chord, reach), layer_clearance(around.timed, chord, reach))


@inline
def clearance(around: Surroundings, place: Triple, time: float, reach: float) -> float:
    return chord_clearance(around, Chord(time, place, time, place), reach)


@step
def is_clear(around: Surroundings, model: Record, state: State, control: Triple, seconds: float) -> bool:
    """Whether holding a control is clear at every instant. Chords shorten until they settle it."""
    before, done, span = state, 0.0, seconds
    while done < seconds:
        reached = min(done + span, seconds)
        after, stray = moved(model, state, control, reached), bend(model, control) * (reached - done) ** 2 / 8
        room = chord_clearance(around, chord_between(before, after), stray)
        if room >= stray:
            before, done, span = after, reached, 2 * span
        elif room < -stray or stray < _FINEST:
            return False
        else:
            span = (reached - done) / 2
    return True


@step
def _blocked(around: Surroundings, place: Triple, since: float, until: float) -> tuple[float, float]:
    """The first and the last instant of the timed hazards that cover a place at some time in this span."""
    layer, first, last = around.timed, np.inf, -np.inf
    square = square_at(layer.grid.frame, place)
    for k in range(layer.grid.starts[square], layer.grid.starts[square + 1]):
        visit = layer.grid.visits[k]
        if visit.since <= until and visit.until >= since:
            begin, end = while_over(layer.hazards[visit.hazard], layer.outlines, place)
            if begin <= until and end >= since:
                first, last = min(first, begin), max(last, end)
    return first, last if last < FOREVER / 2 else np.inf


@inline
def free_until(around: Surroundings, place: Triple, time: float) -> float:
    """How late the robot can stand at a place from `time` on: infinite, or below `time` if it is taken.

    This and the next two look at the timed hazards alone.
    """
    return _blocked(around, place, time, np.inf)[0] - _INSTANT


@step
def free_from(around: Surroundings, place: Triple, time: float) -> float:
    """The first instant from `time` on at which a place is free, or infinity."""
    while time < np.inf:
        last = _blocked(around, place, time, time + _INSTANT)[1]
        if last < time:
            break
        time = last + max(_INSTANT, 1e-15 * last)
    return time


@inline
def free_for_good(around: Surroundings, place: Triple, until: float) -> float:
    """The first instant from which a place stays free through `until`. It may be infinite, either way."""
    return _blocked(around, place, -np.inf, until)[1] + _INSTANT
