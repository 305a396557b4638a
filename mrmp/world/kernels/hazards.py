"""Hazards: the configuration-space obstacles of a robot that does not turn, and distances to them.

A hazard is a convex set that the robot's centre must stay out of: the Minkowski sum of an obstacle and the
robot's body. It is a core (a point, a box or a polytope) grown by a radius. It exists from `since` to
`until`, and moves at a constant velocity. Units are metres and seconds. A signed distance is negative inside.
"""

from typing import NamedTuple

import numpy as np

from mrmp.world.kernels.triples import (
    TRIPLE,
    Triple,
    clipped,
    dot,
    largest,
    magnitudes,
    minus,
    norm,
    plus,
    read,
    scaled,
    shifted,
    zero,
)
from stgcs.kernels.arena import SPAN, Record
from stgcs.kernels.jit import inline, step

BALL, BOX, POLYTOPE = range(3)
HAZARD = np.dtype(
    [
        ("kind", np.int64),
        ("since", np.float64),  # finite, as is `until`
        ("until", np.float64),
        ("centre", *TRIPLE),  # at `since`
        ("velocity", *TRIPLE),
        ("half", *TRIPLE),  # of its bounding box, without the radius; FOREVER on axes that the problem lacks
        ("radius", np.float64),
        ("faces", SPAN),
        ("edges", SPAN),
    ]
)
FACE = np.dtype([("normal", *TRIPLE), ("offset", np.float64)])  # about the centre, as are the edges
EDGE = np.dtype([("begin", *TRIPLE), ("delta", *TRIPLE)])

_PRECISION = 1e-8
"""Metres by which `least_distance` may underestimate. It is well below the penetration tolerance."""
_MAX_CUTS = 40
"""The most iterations of the cutting-plane search. Stopping early is safe: the result is a lower bound."""


class Outlines(NamedTuple):
    """The tables of FACE and EDGE into which the spans of polytope hazards point."""

    faces: np.ndarray
    edges: np.ndarray


@inline
def centre_at(hazard: Record, time: float) -> Triple:
    return plus(read(hazard.centre), time - hazard.since, read(hazard.velocity))


@inline
def _nearest_on(begin: Triple, delta: Triple) -> Triple:
    """The point nearest to the origin on the segment from `begin` to `begin + delta`."""
    squared = dot(delta, delta)
    return plus(begin, min(max(-dot(begin, delta) / squared, 0.0), 1.0), delta) if squared > 0.0 else begin


@inline
def _from_box(half: Triple, point: Triple) -> tuple[float, Triple]:
    """The signed distance from a box about the origin, and its gradient."""
    excess = minus(magnitudes(point), half)
    depth = largest(excess)
    if depth > 0.0:
        away = minus(point, clipped(point, scaled(half, -1.0), half))
        return norm(away), scaled(away, 1.0 / norm(away))
    if depth == excess.x:
        return depth, Triple(np.sign(point.x), 0.0, 0.0)
    if depth == excess.y:
        return depth, Triple(0.0, np.sign(point.y), 0.0)
    return depth, Triple(0.0, 0.0, np.sign(point.z))


@inline
def _farthest_face(hazard: Record, faces: np.ndarray, point: Triple) -> tuple[float, Triple]:
    """The greatest height of a point above the plane of a face, and that face's normal."""
    height, normal = -np.inf, zero()
    for k in range(hazard.faces.start, hazard.faces.stop):
        above = dot(read(faces[k].normal), point) - faces[k].offset
        if above > height:
            height, normal = above, read(faces[k].normal)
    return height, normal


@step
def _from_polytope(hazard: Record, outlines: Outlines, point: Triple) -> tuple[float, Triple]:
    """The signed distance from a polytope, and its gradient.

    The nearest point is on an edge, unless it is on the face that the point is farthest above.
    """
    height, normal = _farthest_face(hazard, outlines.faces, point)
    if height <= 0.0 or _farthest_face(hazard, outlines.faces, plus(point, -height, normal))[0] <= 1e-9:
        return height, normal
    squared, towards = np.inf, normal
    for k in range(hazard.edges.start, hazard.edges.stop):
        nearest = _nearest_on(minus(read(outlines.edges[k].begin), point), read(outlines.edges[k].delta))
        if dot(nearest, nearest) < squared:
            squared, towards = dot(nearest, nearest), nearest
    return (np.sqrt(squared), scaled(towards, -1.0 / np.sqrt(squared))) if squared > 0.0 else (height, normal)


@step
def _from_core(hazard: Record, outlines: Outlines, point: Triple, delta: Triple) -> tuple[float, float]:
    """The signed distance from a box or a polytope without its radius, and its slope along `delta`."""
    if hazard.kind == BOX:
        distance, gradient = _from_box(read(hazard.half), point)
    else:
        distance, gradient = _from_polytope(hazard, outlines, point)
    return distance, dot(gradient, delta)


@step
def _least_from_core(hazard: Record, outlines: Outlines, begin: Triple, delta: Triple, cap: float) -> float:
    """A lower bound on the signed distance from the core along a segment, by Kelley's cutting planes.

    Signed distance is convex along a segment, so its minimum is no lower than where two tangents cross.
    """
    left, right, bound = 0.0, 1.0, -np.inf
    at_left, left_slope = _from_core(hazard, outlines, begin, delta)
    if left_slope >= 0.0 or at_left + left_slope >= cap:
        return at_left + min(left_slope, 0.0)
    at_right, right_slope = _from_core(hazard, outlines, plus(begin, 1.0, delta), delta)
    if right_slope <= 0.0:
        return at_right
    for _ in range(_MAX_CUTS):
        share = (at_left - at_right + right_slope * right - left_slope * left) / (right_slope - left_slope)
        share = min(max(share, left), right)
        bound = min(at_left + left_slope * (share - left), at_right + right_slope * (share - right))
        distance, slope = _from_core(hazard, outlines, plus(begin, share, delta), delta)
        if bound >= cap or distance - bound <= _PRECISION:
            break
        if slope < 0.0:
            left, at_left, left_slope = share, distance, slope
        else:
            right, at_right, right_slope = share, distance, slope
    return bound


@inline
def least_distance(hazard: Record, outlines: Outlines, begin: Triple, delta: Triple, cap: float) -> float:
    """The least signed distance from a hazard to the segment from `begin` to `begin + delta`.

    `begin` is relative to the hazard's centre. If the distance is `cap` or more, the result may be any value
    from `cap` up, which is quicker to find.
    """
    if hazard.kind == BALL:
        return norm(_nearest_on(begin, delta)) - hazard.radius
    return _least_from_core(hazard, outlines, begin, delta, cap + hazard.radius) - hazard.radius


@inline
def _slab(offset: float, speed: float, half: float) -> tuple[float, float]:
    """The times t at which |offset − speed·t| ≤ half."""
    if speed == 0.0:
        return (-np.inf, np.inf) if abs(offset) <= half else (np.inf, -np.inf)
    return offset / speed - half / abs(speed), offset / speed + half / abs(speed)


@inline
def while_near(hazard: Record, place: Triple, growth: float) -> tuple[float, float]:
    """The first and last times at which the hazard's bounding box, grown by `growth`, holds a place.

    If it never does, the first is after the last.
    """
    offset, velocity = minus(place, read(hazard.centre)), read(hazard.velocity)
    half = shifted(read(hazard.half), hazard.radius + growth)
    x, y = _slab(offset.x, velocity.x, half.x), _slab(offset.y, velocity.y, half.y)
    z = _slab(offset.z, velocity.z, half.z)
    return hazard.since + max(x[0], y[0], z[0], 0.0), min(hazard.since + min(x[1], y[1], z[1]), hazard.until)


@inline
def while_over(hazard: Record, outlines: Outlines, place: Triple) -> tuple[float, float]:
    """The first and last times at which the hazard covers a place, as for `while_near`.

    This is exact for a ball. Any other hazard that covers the place at all counts as its bounding box.
    """
    offset, velocity = minus(place, read(hazard.centre)), read(hazard.velocity)
    delta, speed_squared = scaled(velocity, hazard.since - hazard.until), dot(velocity, velocity)
    if least_distance(hazard, outlines, offset, delta, 0.0) >= 0.0:
        return np.inf, -np.inf
    if hazard.kind != BALL or speed_squared == 0.0:
        return while_near(hazard, place, 0.0)
    closest = dot(offset, velocity) / speed_squared
    miss = plus(offset, -closest, velocity)
    spread = np.sqrt(max(hazard.radius**2 - dot(miss, miss), 0.0) / speed_squared)
    return hazard.since + max(closest - spread, 0.0), min(hazard.since + closest + spread, hazard.until)
