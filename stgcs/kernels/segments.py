"""Segments of motion in the world's own units, and the prisms that they make."""

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Record, take
from stgcs.kernels.jit import inline, kernel
from stgcs.kernels.prisms import Prisms, depth_in, enters
from stgcs.kernels.vectors import (
    EPS,
    FOREVER,
    VECTOR,
    Vector,
    X,
    at_time,
    axis,
    length,
    plus,
    read,
    scaled,
    through,
    write,
)

SEGMENT = np.dtype(
    [
        ("begin", *VECTOR),
        ("velocity", *VECTOR),  # with 1 for time
        ("duration", np.float64),
        ("half_width", np.float64),
        ("radius", np.float64),
    ]
)

_RUNG = 29 * EPS  # prime, so that a round depth is not on one
_MOMENT = 1e-6

# How one robot sees the others: its frame, and its own body, which is added to theirs.
VIEW = np.dtype(
    [
        ("origin", *VECTOR),
        ("length", np.float64),
        ("speed", np.float64),
        ("start", *VECTOR),
        ("half_width", np.float64),
        ("radius", np.float64),
        ("radius_scale", np.float64),
        ("penetration", np.float64),
        ("graze", np.float64),
        ("box_normals", SPAN),
        ("round_normals", SPAN),
    ]
)


@inline
def least_time(way: Vector, top_speed: np.ndarray) -> float:
    """`top_speed` has the Euclidean limit in place of time, then the limit on each axis."""
    limit = read(top_speed)
    return max(length(way) / limit.t, abs(way.x) / limit.x, abs(way.y) / limit.y, abs(way.z) / limit.z)


@inline
def _follows(segment: Record, before: Record) -> bool:
    """Whether one body goes on. Two that seem to be one cost no more than a graze."""
    return abs(read(before.begin).t + before.duration - read(segment.begin).t) < _MOMENT


@inline
def _make_prism(prism: Record, segment: Record, view: Record) -> None:
    offset = scaled(plus(read(segment.begin), -1.0, read(view.origin)), 1.0 / view.length)
    velocity = scaled(read(segment.velocity), 1.0 / view.speed)
    write(prism.begin, at_time(offset, offset.t * view.speed))
    write(prism.velocity, Vector(0.0, 1.0, velocity.x, velocity.y, velocity.z))
    prism.duration = FOREVER if segment.duration >= FOREVER else segment.duration * view.speed / view.length
    prism.half_width = (segment.half_width + view.half_width) / view.length
    prism.radius = (segment.radius + view.radius) * view.radius_scale / view.length
    # One who stands still keeps half the hair, as room to leave between two that brush past.
    prism.penetration = view.penetration / view.length * (1.0 if length(velocity) > 0.0 else 0.5)
    size = prism.half_width + prism.radius
    write(prism.spread, Vector(0.0, 0.0, size, size, size))
    normals = view.round_normals if prism.radius > 0.0 else view.box_normals
    prism.normals.start, prism.normals.stop = normals.start, normals.stop
    prism.corners.start, prism.corners.stop, prism.rows.start = 0, 0, NONE


@inline
def _contact(prism: Record, view: Record) -> float:
    """The hair that lets a start which touches the prism get away from it.

    It is a whole number of rungs, so that starting afresh from a contact makes it no deeper. Only a start
    that is being pushed gets one more: the room to flee a body as fast as itself.
    """
    start, graze = read(view.start), view.graze / view.length
    depth = depth_in(prism, start)
    pushed = depth_in(prism, at_time(start, _MOMENT)) > depth + EPS
    return min((np.ceil((depth - EPS / 2) / _RUNG) + pushed) * _RUNG, graze) if depth < graze + EPS else 0.0


@inline
def _knot(times: np.ndarray, positions: np.ndarray, after: int, time: float) -> Vector:
    """The state at a time between the knot `after` and the one before it. Beyond the ends, a body rests."""
    a, b = max(after - 1, 0), min(after, len(times) - 1)
    share = (time - times[a]) / (times[b] - times[a]) if a < b else 0.0
    place = Vector(1.0, time, 0.0, 0.0, 0.0)
    for k in range(positions.shape[1]):
        coordinate = positions[a, k] + share * (positions[b, k] - positions[a, k])
        place = plus(place, positions[b, k] if share == 1.0 else coordinate, axis(X + k))
    return place


@kernel
def lay(times: np.ndarray, positions: np.ndarray, appears: float, disappears: float, out: np.ndarray) -> None:
    """Write the motion before each knot, and after the last, as far as it lies between the two times."""
    for k in range(len(times) + 1):
        begin = max(times[k - 1], appears) if k > 0 else appears
        end = min(times[k], disappears) if k < len(times) else disappears
        out[k].duration = end - begin
        if end > begin:
            first = _knot(times, positions, k, begin)
            way = plus(_knot(times, positions, k, end), -1.0, first)
            write(out[k].begin, first)
            write(out[k].velocity, Vector(0.0, 1.0, way.x / way.t, way.y / way.t, way.z / way.t))


@kernel
def gather(segments: np.ndarray, view: Record, cone: np.ndarray, prisms: Prisms) -> None:
    """Make a prism of each segment that the robot could get to."""
    contact = 0.0
    for index in range(len(segments)):
        prism = prisms.all.items[take(prisms.all, 1)]
        _make_prism(prism, segments[index], view)
        same_body = index > 0 and _follows(segments[index], segments[index - 1])
        contact = max(contact if same_body else 0.0, _contact(prism, view))
        prism.penetration = max(prism.penetration, contact)
        matters = prism.half_width + prism.radius > prism.penetration
        for row in cone:
            matters = matters and enters(prism, prisms.shapes, through(read(row), read(view.start)))
        prisms.all.fill.count -= not matters
