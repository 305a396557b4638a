"""Collision intervals: the delays at which one chord would hit one hazard.

Let s be the seconds into the chord and r the seconds into the hazard's lifetime. The pairs (s, r) in
collision form a convex set, and a delay of the chord fixes r − s. So the delays in collision form one
interval, whose ends are the least and greatest r − s over that set. An interval whose first end is after its
second is empty.
"""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.clearance import Chord
from mrmp.world.kernels.hazards import BALL, Outlines, least_distance
from mrmp.world.kernels.triples import Triple, dot, minus, plus, read, scaled, zero
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

_PARALLEL = 1e-12
"""Below this relative squared size of their cross component, two velocities count as parallel."""


class RelativeMotion(NamedTuple):
    """A chord and a hazard, whose centres are offset + s·velocity − r·drift apart."""

    offset: Triple
    velocity: Triple  # the chord's
    drift: Triple  # the hazard's velocity
    span: float  # the chord's duration
    life: float  # the hazard's


@inline
def _within(offset: Triple, velocity: Triple, radius: float, span: float) -> tuple[float, float]:
    """The interval of times, from 0 to `span`, in which a moving point is inside a ball about the origin."""
    squared = dot(velocity, velocity)
    closest = -dot(offset, velocity) / squared if squared > 0.0 else 0.0
    miss = plus(offset, closest, velocity)
    depth = radius**2 - dot(miss, miss)
    if depth <= 0.0:
        return np.inf, -np.inf
    return max(closest - np.sqrt(depth / squared), 0.0), min(closest + np.sqrt(depth / squared), span)


@inline
def _ball_interval(pair: RelativeMotion, radius: float) -> tuple[float, float]:
    """The range of r − s for a ball. Each end is on a side of the rectangle of (s, r), or at a tangent."""
    low, high = np.inf, -np.inf
    for s in (0.0, pair.span):
        offset = plus(pair.offset, s, pair.velocity)
        enter, leave = _within(offset, scaled(pair.drift, -1.0), radius, pair.life)
        if enter <= leave:
            low, high = min(low, enter - s), max(high, leave - s)
    for r in (0.0, pair.life):
        enter, leave = _within(plus(pair.offset, -r, pair.drift), pair.velocity, radius, pair.span)
        if enter <= leave:
            low, high = min(low, r - leave), max(high, r - enter)
    closing = minus(pair.velocity, pair.drift)
    if dot(closing, closing) > 0.0:
        ahead, drift_ahead = dot(pair.offset, closing), dot(pair.drift, closing)
        share = 1.0 / dot(closing, closing)
        offset = plus(pair.offset, -ahead * share, closing)
        sideways = plus(pair.drift, -drift_ahead * share, closing)
        if dot(sideways, sideways) > _PARALLEL * dot(pair.drift, pair.drift):
            start = plus(offset, pair.span, sideways)  # where r − s is least
            for r in _within(start, scaled(sideways, -1.0), radius, pair.span + pair.life):
                delay = r - pair.span
                s = (drift_ahead * delay - ahead) * share
                if 0.0 <= s <= pair.span and 0.0 <= s + delay <= pair.life:
                    low, high = min(low, delay), max(high, delay)
    return low, high


class Slab(NamedTuple):
    """The constraint |offset + by_time·s + by_delay·(r − s)| ≤ half."""

    offset: float
    by_time: float
    by_delay: float
    half: float


@inline
def _slab(pair: RelativeMotion, normal: Triple, half: float) -> Slab:
    drift = dot(normal, pair.drift)
    return Slab(dot(normal, pair.offset), dot(normal, pair.velocity) - drift, -drift, half)


@step
def _box_interval(pair: RelativeMotion, half: Triple, radius: float) -> tuple[float, float]:
    """The range of r − s for a box, by Fourier-Motzkin elimination of s from each pair of slabs.

    Each rounded corner in the plane is replaced by one facet outside it.
    """
    diagonal = half.x + half.y + np.sqrt(2.0) * radius
    slabs = (
        Slab(-pair.span / 2, 1.0, 0.0, pair.span / 2),
        _slab(pair, Triple(1.0, 0.0, 0.0), half.x + radius),
        _slab(pair, Triple(0.0, 1.0, 0.0), half.y + radius),
        _slab(pair, Triple(0.0, 0.0, 1.0), half.z + radius),
        _slab(pair, Triple(1.0, 1.0, 0.0), diagonal),
        _slab(pair, Triple(1.0, -1.0, 0.0), diagonal),
        Slab(-pair.life / 2, 1.0, 1.0, pair.life / 2),
    )
    low, high = -pair.span, pair.life
    for i in range(len(slabs)):
        for j in range(i):
            a, b = slabs[i], slabs[j]
            offset = a.offset * b.by_time - b.offset * a.by_time
            slope = a.by_delay * b.by_time - b.by_delay * a.by_time
            reach = a.half * abs(b.by_time) + b.half * abs(a.by_time)
            if slope != 0.0:
                middle = -offset / slope
                low, high = max(low, middle - reach / abs(slope)), min(high, middle + reach / abs(slope))
            elif abs(offset) > reach:
                return np.inf, -np.inf
    return low, high


@inline
def collision_interval(hazard: Record, outlines: Outlines, chord: Chord, error: float) -> tuple[float, float]:
    """The delays, in seconds, at which a motion within `error` metres of a chord may hit a hazard."""
    span, delta = chord.until - chord.since, minus(chord.end, chord.begin)
    offset, drift = minus(chord.begin, read(hazard.centre)), read(hazard.velocity)
    life = hazard.until - hazard.since
    if drift == zero() and least_distance(hazard, outlines, offset, delta, error) >= error:
        return np.inf, -np.inf
    # A still hazard is tested over one second and the result extended, as a vast lifetime loses precision.
    tested = min(life, 1.0) if drift == zero() else life
    pair = RelativeMotion(offset, scaled(delta, 1.0 / span), drift, span, tested)
    if hazard.kind == BALL:
        low, high = _ball_interval(pair, max(hazard.radius + error, 0.0))
    else:
        low, high = _box_interval(pair, read(hazard.half), hazard.radius + error)
    return hazard.since - chord.since + low, hazard.since - chord.since + high + (life - tested)
