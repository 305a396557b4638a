"""Segments of motion in the world's own units: making prisms of them, and finding where they collide."""

import numpy as np

from stgcs.kernels.arena import NONE, SPAN, Record, take
from stgcs.kernels.jit import inline, kernel
from stgcs.kernels.prisms import Prisms, closest_approach, depth_in, enters
from stgcs.kernels.vectors import (
    EPS,
    FOREVER,
    VECTOR,
    Vector,
    at_time,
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
        ("hair", np.float64),
        ("graze", np.float64),
        ("box_normals", SPAN),
        ("round_normals", SPAN),
    ]
)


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
    prism.hair = view.hair / view.length * (1.0 if length(velocity) > 0.0 else 0.5)
    depth = depth_in(prism, read(view.start)) + 4 * EPS
    if prism.hair < depth < view.graze / view.length:
        prism.hair = depth
    size = prism.half_width + prism.radius
    write(prism.spread, Vector(0.0, 0.0, size, size, size))
    normals = view.round_normals if prism.radius > 0.0 else view.box_normals
    prism.normals.start, prism.normals.stop = normals.start, normals.stop
    prism.corners.start, prism.corners.stop, prism.rows.start = 0, 0, NONE


@kernel
def gather(segments: np.ndarray, view: Record, cone: np.ndarray, prisms: Prisms) -> None:
    """Make a prism of each segment that the robot could get to."""
    for index in range(len(segments)):
        prism = prisms.all.items[take(prisms.all, 1)]
        _make_prism(prism, segments[index], view)
        matters = prism.half_width + prism.radius > prism.hair
        for row in cone:
            matters = matters and enters(prism, prisms.shapes, through(read(row), read(view.start)))
        prisms.all.fill.count -= not matters


@inline
def _offset(a: Record, b: Record, time: float) -> Vector:
    begin_a, begin_b = read(a.begin), read(b.begin)
    offset = plus(plus(begin_a, -1.0, begin_b), time - begin_a.t, read(a.velocity))
    return plus(offset, begin_b.t - time, read(b.velocity))


@inline
def _apart(first: Vector, last: Vector, size: float) -> bool:
    return (
        max(min(first.x, last.x), min(first.y, last.y), min(first.z, last.z)) >= size
        or min(max(first.x, last.x), max(first.y, last.y), max(first.z, last.z)) <= -size
    )


@kernel
def collide(ours: np.ndarray, theirs: np.ndarray, depth: float, hit: np.ndarray) -> None:
    """Mark each of their segments that one of ours overlaps by more than `depth`."""
    for j in range(len(theirs)):
        for i in range(len(ours)):
            a, b = ours[i], theirs[j]
            begin = max(read(a.begin).t, read(b.begin).t)
            end = min(read(a.begin).t + a.duration, read(b.begin).t + b.duration)
            if hit[j] or begin >= end:
                continue
            radius = max(a.radius + b.radius - depth, 0.0)
            half_width = a.half_width + b.half_width + min(a.radius + b.radius - depth, 0.0)
            first, last = _offset(a, b, begin), _offset(a, b, end if end < FOREVER else begin)
            if half_width + radius > 0.0 and not _apart(first, last, half_width + radius):
                hit[j] = length(closest_approach(first, last, half_width)) <= radius
