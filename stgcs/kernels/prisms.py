"""Prisms: the states that an obstacle, or one segment of another body's motion, forbids a robot's centre.

A prism is hull(corners) ⊕ box ⊕ ball, moved along a straight line for a span of time. It generalises the
occupancy of the ST-GCS paper's equations 7 and 8. Its facets are supporting planes, so they circumscribe any
round part. They are computed when first needed. A prism's age is the time since it appeared.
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
        ("penetration", np.float64),  # the penetration tolerance: each facet moves inwards by this
        ("half_extents", *VECTOR),  # the half-widths of its bounding box
        ("corners", SPAN),  # in `shapes`, about the centre
        ("normals", SPAN),  # in `shapes`
        ("rows", SPAN),  # its facets, in `Prisms.rows`; `start` is NONE until they are computed
    ]
)
BISECTIONS = 50
"""Halvings of a segment when bisecting it. They leave 1e-15 of its length, which is about rounding error."""


class Prisms(NamedTuple):
    """All the prisms of one query, with the tables that they point into."""

    all: Arena  # of `PRISM`
    shapes: np.ndarray  # a table of corners and unit normals
    kept_free: np.ndarray  # states that must stay outside a round prism's facets if they are outside it
    rows: Arena


@inline
def centre(prism: Record, time: float) -> Vector:
    """The state of the prism's centre at `time`, clamped to the span in which the prism exists."""
    begin = read(prism.begin)
    return plus(begin, min(max(time - begin.t, 0.0), prism.duration), read(prism.velocity))


@inline
def _support(prism: Record, shapes: np.ndarray, row: Vector) -> float:
    """The support function of the prism's body, about its centre, along the row's spatial part."""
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
    """The part of the ages [first, last] at which the prism enters the half-space; (1, 0) if none."""
    depth = _support(prism, shapes, scaled(row, -1.0)) - dot(row, read(prism.begin)) - EPS
    rate = dot(row, read(prism.velocity))
    early, late = depth > rate * first, depth > rate * last
    if early == late:
        return (first, last) if early else (1.0, 0.0)
    crossing = min(max(depth / rate, first), last)
    return (first, crossing) if early else (crossing, last)


@inline
def near(prism: Record, low: Vector, high: Vector) -> bool:
    """Whether the prism's bounding box in space-time meets the box from `low` to `high`."""
    begin, half_extents = read(prism.begin), read(prism.half_extents)
    end = plus(begin, prism.duration, read(prism.velocity))
    return (
        begin.t <= high.t
        and end.t >= low.t
        and min(begin.x, end.x) - half_extents.x <= high.x
        and max(begin.x, end.x) + half_extents.x >= low.x
        and min(begin.y, end.y) - half_extents.y <= high.y
        and max(begin.y, end.y) + half_extents.y >= low.y
        and min(begin.z, end.z) - half_extents.z <= high.z
        and max(begin.z, end.z) + half_extents.z >= low.z
    )


@inline
def gap(prism: Record, state: Vector) -> float:
    """A cheap measure of a state's distance from the prism; negative inside its moving bounding box."""
    offset, half_extents = plus(state, -1.0, centre(prism, state.t)), read(prism.half_extents)
    return max(
        abs(offset.x) - half_extents.x, abs(offset.y) - half_extents.y, abs(offset.z) - half_extents.z
    ) + abs(offset.t)


@inline
def beyond_box(offset: Vector, half_width: float) -> Vector:
    """The shortest vector from a cube about the origin to the position of `offset`; zero inside it."""
    return Vector(
        0.0,
        0.0,
        offset.x - min(max(offset.x, -half_width), half_width),
        offset.y - min(max(offset.y, -half_width), half_width),
        offset.z - min(max(offset.z, -half_width), half_width),
    )


@inline
def depth_in(prism: Record, state: Vector) -> float:
    """The depth of a state in a prism with no corners, at the nearest time at which the prism exists."""
    offset = plus(state, -1.0, centre(prism, state.t))
    within = max(prism.half_width - max(abs(offset.x), abs(offset.y), abs(offset.z)), 0.0)
    return prism.radius + within - length(beyond_box(offset, prism.half_width))


@step
def closest_approach(first: Vector, last: Vector, half_width: float) -> Vector:
    """The shortest vector from a box about the origin to the segment between two offsets."""
    displacement = spatial(plus(last, -1.0, first))
    low, high = 0.0, 1.0
    for _ in range(BISECTIONS):  # the distance is convex, so bisect on the sign of its slope
        middle = (low + high) / 2
        if dot(beyond_box(plus(first, middle, displacement), half_width), displacement) > 0.0:
            high = middle
        else:
            low = middle
    return beyond_box(plus(first, low, displacement), half_width)


@inline
def _add_row(prisms: Prisms, row: Vector) -> None:
    write(prisms.rows.items[take(prisms.rows, 1)], row)


@step
def _add_side(prisms: Prisms, prism: Record, normal: Vector) -> None:
    """Add the facet that supports the moving body along a spatial unit `normal`."""
    rate = dot(normal, read(prism.velocity))
    row = through(Vector(0.0, -rate, normal.x, normal.y, normal.z), read(prism.begin))
    row = loosened(row, _support(prism, prisms.shapes, normal))
    _add_row(prisms, scaled(row, 1.0 / np.sqrt(1.0 + rate * rate)))


@step
def _add_tangents(prisms: Prisms, prism: Record, state: Vector) -> None:
    """Add facets that keep a position free if it is only just outside a round prism.

    One faces the position at the state's time, and one at the prism's closest approach.
    """
    if near(prism, at_time(state, -FOREVER), at_time(state, FOREVER)):
        first = plus(state, -1.0, read(prism.begin))
        last = plus(first, -prism.duration, read(prism.velocity))
        closest = closest_approach(first, last, prism.half_width)
        now = beyond_box(plus(state, -1.0, centre(prism, state.t)), prism.half_width)
        for away in (now, closest):
            if 0.9 * prism.radius < length(away) < 1.2 * prism.radius:  # facets exceed it by 13% at most
                _add_side(prisms, prism, scaled(away, 1.0 / length(away)))


@step
def facets(prisms: Prisms, index: int) -> np.ndarray:
    """The rows of a prism, (n, WIDTH): its sides, then its first time, then its last if it has one."""
    prism = prisms.all.items[index]
    if prism.rows.start == NONE:
        first, begin = prisms.rows.fill.count, read(prism.begin)
        for k in range(prism.normals.start, prism.normals.stop):
            _add_side(prisms, prism, read(prisms.shapes[k]))
        if prism.radius > 0.0:
            for k in range(len(prisms.kept_free)):
                _add_tangents(prisms, prism, read(prisms.kept_free[k]))
        _add_row(prisms, Vector(begin.t, -1.0, 0.0, 0.0, 0.0))
        if prism.duration < FOREVER:
            _add_row(prisms, Vector(-begin.t - prism.duration, 1.0, 0.0, 0.0, 0.0))
        prism.rows.start, prism.rows.stop = first, prisms.rows.fill.count
    return part(prisms.rows.items, prism.rows)


@inline
def covers_until(prisms: Prisms, index: int, state: Vector, depth: float) -> float:
    """The last time at which one prism covers a state's position and everything within `depth` of it.

    Returns 0 if it never does, and may return 0 if it does so only before the state's time.
    """
    prism = prisms.all.items[index]
    return (
        _uncovering_time(prisms, index, state, depth) if near(prism, state, at_time(state, FOREVER)) else 0.0
    )


@step
def _uncovering_time(prisms: Prisms, index: int, point: Vector, depth: float) -> float:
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
    """Whether the motion from `start` to `end` enters the prism. A rounded box is tested exactly."""
    prism = prisms.all.items[index]
    enter, leave = clip(facets(prisms, index), start, end, -2 * EPS)
    if enter >= leave or prism.radius == 0.0 or prism.corners.stop > prism.corners.start:
        return enter < leave
    displacement = plus(end, -1.0, start)
    first, last = plus(start, enter, displacement), plus(start, leave, displacement)
    first, last = plus(first, -1.0, centre(prism, first.t)), plus(last, -1.0, centre(prism, last.t))
    distance = length(closest_approach(first, last, prism.half_width))
    return distance < prism.radius - prism.penetration - 2 * EPS
