"""Continuous-time collision checks of one robot against its hazards, and the times at which a place is free.

A clearance is the signed distance, in metres, plus the penetration tolerance. So bodies may touch, and a
clearance of 0 or more is collision-free. A curved step is checked through its chords: it is clear where a
chord's clearance is at least the chord error.
"""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.grid import HazardGrid, bucket_at, buckets_in, row_start
from mrmp.world.kernels.hazards import Outlines, centre_at, least_distance, while_over
from mrmp.world.kernels.motion import State, chord_error_of, propagate
from mrmp.world.kernels.triples import Triple, greatest, largest, least, minus, plus, scaled, shifted, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step
from stgcs.kernels.vectors import FOREVER

TIME_MARGIN = 1e-7
"""Seconds kept between a robot's stay at a place and a hazard's, so that rounding cannot overlap them."""
MIN_CHORD_ERROR = 5e-8
"""Metres: the chord error at which subdivision stops. It is a tenth of the penetration tolerance."""


class HazardLayer(NamedTuple):
    """Some hazards, with the faces and edges of their polytopes and their broad-phase grid."""

    hazards: np.ndarray
    outlines: Outlines
    grid: HazardGrid


class CollisionScene(NamedTuple):
    """Everything that one robot must keep clear of."""

    low: Triple  # the box that holds the robot's centre
    high: Triple
    fixed: HazardLayer  # obstacles, and what is outside the free sets
    timed: HazardLayer  # other robots, moving obstacles and keep-out regions


class Chord(NamedTuple):
    """Straight motion at a constant speed."""

    since: float
    begin: Triple
    until: float
    end: Triple


@inline
def chord_between(before: State, after: State) -> Chord:
    return Chord(before.time, before.position, after.time, after.position)


@inline
def point_chord(place: Triple, time: float) -> Chord:
    """The chord of no length that stands for one place at one instant."""
    return Chord(time, place, time, place)


@step
def layer_clearance(layer: HazardLayer, chord: Chord, cap: float) -> float:
    """The least clearance from one layer's hazards along a chord, or `cap` if that is less."""
    grid, span = layer.grid, chord.until - chord.since
    if len(grid.entries) == 0:
        return cap
    velocity = scaled(minus(chord.end, chord.begin), 1.0 / span) if span > 0.0 else zero()
    low, high = least(chord.begin, chord.end), greatest(chord.begin, chord.end)
    buckets = buckets_in(grid.frame, shifted(low, -cap), shifted(high, cap))
    for z in range(buckets.nz):
        for y in range(buckets.ny):
            first = row_start(grid.frame, buckets, y, z)
            for k in range(grid.starts[first], grid.starts[first + buckets.nx]):
                entry = grid.entries[k]
                if entry.since <= chord.until and entry.until >= chord.since:
                    hazard = layer.hazards[entry.hazard]
                    since, until = max(chord.since, hazard.since), min(chord.until, hazard.until)
                    begin = minus(plus(chord.begin, since - chord.since, velocity), centre_at(hazard, since))
                    end = minus(plus(chord.begin, until - chord.since, velocity), centre_at(hazard, until))
                    cap = min(cap, least_distance(hazard, layer.outlines, begin, minus(end, begin), cap))
    return cap


@inline
def fixed_clearance(scene: CollisionScene, chord: Chord, cap: float) -> float:
    """The least clearance along a chord from the map's boundary and the fixed obstacles, up to `cap`."""
    under = largest(minus(scene.low, least(chord.begin, chord.end)))
    over = largest(minus(greatest(chord.begin, chord.end), scene.high))
    return min(-under, -over, layer_clearance(scene.fixed, chord, cap))


@inline
def chord_clearance(scene: CollisionScene, chord: Chord, cap: float) -> float:
    """The least clearance along a chord from everything, up to `cap`. A smaller `cap` is quicker."""
    return min(fixed_clearance(scene, chord, cap), layer_clearance(scene.timed, chord, cap))


@step
def is_clear(scene: CollisionScene, model: Record, state: State, control: Triple, seconds: float) -> bool:
    """Whether holding a control for `seconds` from a state is collision-free at every instant.

    A chord whose clearance is within its chord error of zero decides nothing, and is halved.
    """
    before, done, span = state, 0.0, seconds
    while done < seconds:
        reached = min(done + span, seconds)
        after = propagate(model, state, control, reached)
        chord_error = chord_error_of(model, control, reached - done)
        clearance = chord_clearance(scene, chord_between(before, after), chord_error)
        if clearance >= chord_error:
            before, done, span = after, reached, 2 * span
        elif clearance < -chord_error or chord_error < MIN_CHORD_ERROR:
            return False
        else:
            span = (reached - done) / 2
    return True


@step
def _occupied_span(scene: CollisionScene, place: Triple, since: float, until: float) -> tuple[float, float]:
    """The first and the last instant of the timed hazards that cover a place at some time in this span."""
    layer, first, last = scene.timed, np.inf, -np.inf
    bucket = bucket_at(layer.grid.frame, place)
    for k in range(layer.grid.starts[bucket], layer.grid.starts[bucket + 1]):
        entry = layer.grid.entries[k]
        if entry.since <= until and entry.until >= since:
            begin, end = while_over(layer.hazards[entry.hazard], layer.outlines, place)
            if begin <= until and end >= since:
                first, last = min(first, begin), max(last, end)
    return first, last if last < FOREVER / 2 else np.inf


@inline
def free_until(scene: CollisionScene, place: Triple, time: float) -> float:
    """The time until which the robot can stand at a place from `time` on, among the timed hazards alone.

    It may be infinite, and is below `time` if the place is occupied then.
    """
    return _occupied_span(scene, place, time, np.inf)[0] - TIME_MARGIN


@inline
def free_from(scene: CollisionScene, place: Triple, until: float) -> float:
    """The earliest time from which no timed hazard covers a place before `until`. It may be ±infinity."""
    return _occupied_span(scene, place, -np.inf, until)[1] + TIME_MARGIN
