"""Prisms: where a robot's centre may not be, because of one obstacle or one segment of another's motion.

A prism is hull(corners) ⊕ box ⊕ ball, carried along a straight line for a span of time. Its facets are
supporting planes, so they circumscribe whatever is round. They are worked out when first asked for.
"""

from typing import NamedTuple

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Arena, Record, part, take
from stgcs.kernels.jit import inline, step
from stgcs.kernels.polytope import clip
from stgcs.kernels.vectors import (
    EPS,
    FOREVER,
    VECTOR,
    Vector,
    at_time,
    dot,
    length,
    loosened,
    plus,
    read,
    scaled,
    spatial,
    through,
    write,
)

PRISM = np.dtype(
    [
        ("begin", *VECTOR),  # the state of its centre when it appears
        ("velocity", *VECTOR),  # with 1 for time
        ("duration", np.float64),
        ("half_width", np.float64),
        ("radius", np.float64),
        ("penetration", np.float64),  # how far each facet is moved inwards
        ("spread", *VECTOR),  # the half-widths of its bounding box
        ("corners", SPAN),  # in `shapes`, about the centre
        ("normals", SPAN),  # in `shapes`
        ("rows", SPAN),
    ]
)


class Prisms(NamedTuple):
    all: Arena
    shapes: np.ndarray  # a table of corners and unit normals
    spared: np.ndarray  # states that no round prism's facets may swallow
    rows: Arena


@inline
def centre(prism: Record, time: float) -> Vector:
    """The state of the centre at the time of the prism's life that is nearest to `time`."""
    begin = read(prism.begin)
    return plus(begin, min(max(time - begin.t, 0.0), prism.duration), read(prism.velocity))


@inline
def _reach(prism: Record, shapes: np.ndarray, row: Vector) -> float:
    """How far the body reaches from its centre along the row's spatial part: its support function."""
    reach = 0.0 if prism.corners.stop == prism.corners.start else -np.inf
    for k in range(prism.corners.start, prism.corners.stop):
        reach = max(reach, dot(row, read(shapes[k])))
    box = prism.half_width * (abs(row.x) + abs(row.y) + abs(row.z))
    return reach + box + (prism.radius - prism.penetration) * length(row)


@inline
def enters(prism: Record, shapes: np.ndarray, row: Vector) -> bool:
    """Whether some of the prism is strictly inside the half-space."""
    first, last = while_inside(prism, shapes, row, 0.0, prism.duration)
    return first <= last


@inline
def while_inside(
    prism: Record, shapes: np.ndarray, row: Vector, first: float, last: float
) -> tuple[float, float]:
    """The prism's ages from `first` to `last` at which it enters the half-space; reversed if none."""
    depth = _reach(prism, shapes, scaled(row, -1.0)) - dot(row, read(prism.begin)) - EPS
    drift = dot(row, read(prism.velocity))
    early, late = depth > drift * first, depth > drift * last
    if early == late:
        return (first, last) if early else (1.0, 0.0)
    crossing = min(max(depth / drift, first), last)
    return (first, crossing) if early else (crossing, last)


@inline
def near(prism: Record, low: Vector, high: Vector) -> bool:
    """Whether the prism's bounding box meets this one, in space and time."""
    begin, spread = read(prism.begin), read(prism.spread)
    end = plus(begin, prism.duration, read(prism.velocity))
    return (
        begin.t <= high.t
        and end.t >= low.t
        and min(begin.x, end.x) - spread.x <= high.x
        and max(begin.x, end.x) + spread.x >= low.x
        and min(begin.y, end.y) - spread.y <= high.y
        and max(begin.y, end.y) + spread.y >= low.y
        and min(begin.z, end.z) - spread.z <= high.z
        and max(begin.z, end.z) + spread.z >= low.z
    )


@inline
def gap(prism: Record, state: Vector) -> float:
    """A quick measure of how far a state is from the prism; negative inside its moving bounding box."""
    offset, spread = plus(state, -1.0, centre(prism, state.t)), read(prism.spread)
    return max(abs(offset.x) - spread.x, abs(offset.y) - spread.y, abs(offset.z) - spread.z) + abs(offset.t)


@inline
def beyond_box(offset: Vector, half_width: float) -> Vector:
    return Vector(
        0.0,
        0.0,
        offset.x - min(max(offset.x, -half_width), half_width),
        offset.y - min(max(offset.y, -half_width), half_width),
        offset.z - min(max(offset.z, -half_width), half_width),
    )


@inline
def depth_in(prism: Record, state: Vector) -> float:
    """How deep a state is in a prism that has no corners, at the nearest time of its life."""
    offset = plus(state, -1.0, centre(prism, state.t))
    within = max(prism.half_width - max(abs(offset.x), abs(offset.y), abs(offset.z)), 0.0)
    return prism.radius + within - length(beyond_box(offset, prism.half_width))


@step
def closest_approach(first: Vector, last: Vector, half_width: float) -> Vector:
    """The shortest vector from a box about the origin to the segment between two offsets."""
    way = spatial(plus(last, -1.0, first))
    low, high = 0.0, 1.0
    for _ in range(50):  # the distance is convex, so bisect on the sign of its slope
        middle = (low + high) / 2
        if dot(beyond_box(plus(first, middle, way), half_width), way) > 0.0:
            high = middle
        else:
            low = middle
    return beyond_box(plus(first, low, way), half_width)


@inline
def _add_row(prisms: Prisms, row: Vector) -> None:
    write(prisms.rows.items[take(prisms.rows, 1)], row)


@step
def _add_side(prisms: Prisms, prism: Record, normal: Vector) -> None:
    drift = dot(normal, read(prism.velocity))
    row = through(Vector(0.0, -drift, normal.x, normal.y, normal.z), read(prism.begin))
    row = loosened(row, _reach(prism, prisms.shapes, normal))
    _add_row(prisms, scaled(row, 1.0 / np.sqrt(1.0 + drift * drift)))


@step
def _spare(prisms: Prisms, prism: Record, state: Vector) -> None:
    """Add the tangents that face a place which the prism only just misses: at the state's time, and ever."""
    if near(prism, at_time(state, -FOREVER), at_time(state, FOREVER)):
        first = plus(state, -1.0, read(prism.begin))
        last = plus(first, -prism.duration, read(prism.velocity))
        ever = closest_approach(first, last, prism.half_width)
        now = beyond_box(plus(state, -1.0, centre(prism, state.t)), prism.half_width)
        for away in (now, ever):
            if 0.9 * prism.radius < length(away) < 1.2 * prism.radius:  # the coarsest facets stand 13% out
                _add_side(prisms, prism, scaled(away, 1.0 / length(away)))


@step
def facets(prisms: Prisms, index: int) -> np.ndarray:
    """The rows of a prism."""
    prism = prisms.all.items[index]
    if prism.rows.start == NONE:
        first, begin = prisms.rows.fill.count, read(prism.begin)
        for k in range(prism.normals.start, prism.normals.stop):
            _add_side(prisms, prism, read(prisms.shapes[k]))
        for k in range(len(prisms.spared) if prism.radius > 0.0 else 0):
            _spare(prisms, prism, read(prisms.spared[k]))
        _add_row(prisms, Vector(begin.t, -1.0, 0.0, 0.0, 0.0))
        if prism.duration < FOREVER:
            _add_row(prisms, Vector(-begin.t - prism.duration, 1.0, 0.0, 0.0, 0.0))
        prism.rows.start, prism.rows.stop = first, prisms.rows.fill.count
    return part(prisms.rows.items, prism.rows)


@inline
def covers_until(prisms: Prisms, index: int, state: Vector, depth: float) -> float:
    """When a prism last covers a state's place and all within `depth` of it; 0 if it has gone by then."""
    prism = prisms.all.items[index]
    return _leaving(prisms, index, state, depth) if near(prism, state, at_time(state, FOREVER)) else 0.0


@step
def _leaving(prisms: Prisms, index: int, point: Vector, depth: float) -> float:
    prism = prisms.all.items[index]
    begin, duration = read(prism.begin).t, prism.duration if prism.duration < FOREVER else 1.0
    sides = facets(prisms, index)[: -2 if prism.duration < FOREVER else -1]
    enter, leave = clip(sides, at_time(point, begin), at_time(point, begin + duration), -depth - 2 * EPS)
    return begin + leave * prism.duration if enter < leave else 0.0


@step
def last_cover(prisms: Prisms, point: Vector, depth: float) -> float:
    """The last time at which a prism covers the point and all within `depth` of it; 0 if none ever does."""
    last = 0.0
    for index in range(prisms.all.fill.count):
        last = max(last, covers_until(prisms, index, at_time(point, last), depth))
    return last


@step
def blocks(prisms: Prisms, index: int, start: Vector, end: Vector) -> bool:
    """Whether a segment of motion passes through the prism's true body."""
    prism = prisms.all.items[index]
    enter, leave = clip(facets(prisms, index), start, end, -2 * EPS)
    if enter >= leave or prism.radius == 0.0 or prism.corners.stop > prism.corners.start:
        return enter < leave
    way = plus(end, -1.0, start)
    first, last = plus(start, enter, way), plus(start, leave, way)
    first, last = plus(first, -1.0, centre(prism, first.t)), plus(last, -1.0, centre(prism, last.t))
    return (
        length(closest_approach(first, last, prism.half_width)) < prism.radius - prism.penetration - 2 * EPS
    )
