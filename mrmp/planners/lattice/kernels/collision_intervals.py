"""The delays at which one chord hits one hazard: a single interval, since both are convex in space-time."""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.clearance import Chord
from mrmp.world.kernels.hazards import BALL, Outlines, least_distance
from mrmp.world.kernels.triples import (
    Triple,
    dot,
    minus,
    plus,
    read,
    scaled,
    zero,
)
from stgcs.kernels.arena import Record
from stgcs.kernels.jit import inline, step

_PARALLEL = 1e-12


class Encounter(NamedTuple):
    """s seconds into a chord and r into a hazard's life, they are offset + s·ours − r·theirs apart."""

    offset: Triple
    ours: Triple
    theirs: Triple
    span: float
    life: float


@inline
def _within(offset: Triple, velocity: Triple, radius: float, span: float) -> tuple[float, float]:
    """When, from 0 to `span`, a moving point is within a ball. Never, if the first is after the second."""
    square = dot(velocity, velocity)
    closest = -dot(offset, velocity) / square if square > 0.0 else 0.0
    miss = plus(offset, closest, velocity)
    depth = radius**2 - dot(miss, miss)
    if depth <= 0.0:
        return np.inf, -np.inf
    return max(closest - np.sqrt(depth / square), 0.0), min(closest + np.sqrt(depth / square), span)


@inline
def _ball_lags(meet: Encounter, radius: float) -> tuple[float, float]:
    """The least and greatest r − s in collision: on a side of the rectangle of (s, r), or at a tangent."""
    low, high = np.inf, -np.inf
    for s in (0.0, meet.span):
        enter, leave = _within(plus(meet.offset, s, meet.ours), scaled(meet.theirs, -1.0), radius, meet.life)
        if enter <= leave:
            low, high = min(low, enter - s), max(high, leave - s)
    for r in (0.0, meet.life):
        enter, leave = _within(plus(meet.offset, -r, meet.theirs), meet.ours, radius, meet.span)
        if enter <= leave:
            low, high = min(low, r - leave), max(high, r - enter)
    closing = minus(meet.ours, meet.theirs)
    if dot(closing, closing) > 0.0:
        ahead, drift = dot(meet.offset, closing), dot(meet.theirs, closing)
        share = 1.0 / dot(closing, closing)
        offset, sideways = (
            plus(meet.offset, -ahead * share, closing),
            plus(meet.theirs, -drift * share, closing),
        )
        if dot(sideways, sideways) > _PARALLEL * dot(meet.theirs, meet.theirs):
            start = plus(offset, meet.span, sideways)  # where r − s is least
            for r in _within(start, scaled(sideways, -1.0), radius, meet.span + meet.life):
                lag = r - meet.span
                s = (drift * lag - ahead) * share
                if 0.0 <= s <= meet.span and 0.0 <= s + lag <= meet.life:
                    low, high = min(low, lag), max(high, lag)
    return low, high


class Slab(NamedTuple):
    """|offset + by_time·s + by_lag·(r − s)| <= half."""

    offset: float
    by_time: float
    by_lag: float
    half: float


@inline
def _slab(meet: Encounter, normal: Triple, half: float) -> Slab:
    theirs = dot(normal, meet.theirs)
    return Slab(dot(normal, meet.offset), dot(normal, meet.ours) - theirs, -theirs, half)


@step
def _box_lags(meet: Encounter, half: Triple, radius: float) -> tuple[float, float]:
    """The same for a box, with one facet for each round corner in the plane. Each two slabs eliminate s."""
    diagonal = half.x + half.y + np.sqrt(2.0) * radius
    slabs = (
        Slab(-meet.span / 2, 1.0, 0.0, meet.span / 2),
        _slab(meet, Triple(1.0, 0.0, 0.0), half.x + radius),
        _slab(meet, Triple(0.0, 1.0, 0.0), half.y + radius),
        _slab(meet, Triple(0.0, 0.0, 1.0), half.z + radius),
        _slab(meet, Triple(1.0, 1.0, 0.0), diagonal),
        _slab(meet, Triple(1.0, -1.0, 0.0), diagonal),
        Slab(-meet.life / 2, 1.0, 1.0, meet.life / 2),
    )
    low, high = -meet.span, meet.life
    for i in range(len(slabs)):
        for j in range(i):
            a, b = slabs[i], slabs[j]
            offset, slope = (
                a.offset * b.by_time - b.offset * a.by_time,
                a.by_lag * b.by_time - b.by_lag * a.by_time,
            )
            reach = a.half * abs(b.by_time) + b.half * abs(a.by_time)
            if slope != 0.0:
                middle = -offset / slope
                low, high = max(low, middle - reach / abs(slope)), min(high, middle + reach / abs(slope))
            elif abs(offset) > reach:
                return np.inf, -np.inf
    return low, high


@inline
def blocked_delays(hazard: Record, outlines: Outlines, chord: Chord, stray: float) -> tuple[float, float]:
    """The delays at which a motion that is within `stray` of a chord may hit a hazard."""
    span, way = chord.until - chord.since, minus(chord.end, chord.begin)
    offset, theirs, life = (
        minus(chord.begin, read(hazard.centre)),
        read(hazard.velocity),
        hazard.until - hazard.since,
    )
    if theirs == zero() and least_distance(hazard, outlines, offset, way, stray) >= stray:
        return np.inf, -np.inf
    # One that stands is tested for a second and then stretched: a life without end would round to nonsense.
    tested = min(life, 1.0) if theirs == zero() else life
    meet = Encounter(offset, scaled(way, 1.0 / span), theirs, span, tested)
    if hazard.kind == BALL:
        low, high = _ball_lags(meet, max(hazard.radius + stray, 0.0))
    else:
        low, high = _box_lags(meet, read(hazard.half), hazard.radius + stray)
    return hazard.since - chord.since + low, hazard.since - chord.since + high + (life - tested)
