"""Hazards: convex places that a robot's centre must keep out of, which may move straight for a time.

Each is a ball, a box or a polytope, grown by a radius. The robot's own body is already added to it.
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
        ("half", *TRIPLE),  # of its bounding box, without the radius; vast on axes that the problem lacks
        ("radius", np.float64),
        ("faces", SPAN),
        ("edges", SPAN),
    ]
)
FACE = np.dtype([("normal", *TRIPLE), ("offset", np.float64)])  # about the centre, as are the edges
EDGE = np.dtype([("begin", *TRIPLE), ("way", *TRIPLE)])

_PRECISION = 1e-8  # metres: how far below the least distance along a chord its bound may be
_MOST_CUTS = 40


class Outlines(NamedTuple):
    faces: np.ndarray
    edges: np.ndarray


@inline
def centre_at(hazard: Record, time: float) -> Triple:
    return plus(read(hazard.centre), time - hazard.since, read(hazard.velocity))


@inline
def _nearest_on(begin: Triple, way: Triple) -> Triple:
    """The point of a segment that is nearest to the origin."""
    square = dot(way, way)
    return plus(begin, min(max(-dot(begin, way) / square, 0.0), 1.0), way) if square > 0.0 else begin


@inline
def _from_box(half: Triple, point: Triple) -> tuple[float, Triple]:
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
    height, normal = -np.inf, zero()
    for k in range(hazard.faces.start, hazard.faces.stop):
        above = dot(read(faces[k].normal), point) - faces[k].offset
        if above > height:
            height, normal = above, read(faces[k].normal)
    return height, normal


@step
def _from_polytope(hazard: Record, outlines: Outlines, point: Triple) -> tuple[float, Triple]:
    """The nearest point is on an edge, unless it is on the face that the point is farthest above."""
    height, normal = _farthest_face(hazard, outlines.faces, point)
    if height <= 0.0 or _farthest_face(hazard, outlines.faces, plus(point, -height, normal))[0] <= 1e-9:
        return height, normal
    square, towards = np.inf, normal
    for k in range(hazard.edges.start, hazard.edges.stop):
        nearest = _nearest_on(minus(read(outlines.edges[k].begin), point), read(outlines.edges[k].way))
        if dot(nearest, nearest) < square:
            square, towards = dot(nearest, nearest), nearest
    return (np.sqrt(square), scaled(towards, -1.0 / np.sqrt(square))) if square > 0.0 else (height, normal)


@step
def _from_core(hazard: Record, outlines: Outlines, point: Triple, way: Triple) -> tuple[float, float]:
    """The signed distance from a box or a polytope without its radius, and its slope along `way`."""
    if hazard.kind == BOX:
        distance, gradient = _from_box(read(hazard.half), point)
    else:
        distance, gradient = _from_polytope(hazard, outlines, point)
    return distance, dot(gradient, way)


@step
def _least_from_core(hazard: Record, outlines: Outlines, begin: Triple, way: Triple, enough: float) -> float:
    """Signed distance is convex along a chord, so it is nowhere below where two tangents cross."""
    left, right, bound = 0.0, 1.0, -np.inf
    at_left, falling = _from_core(hazard, outlines, begin, way)
    if falling >= 0.0 or at_left + falling >= enough:
        return at_left + min(falling, 0.0)
    at_right, rising = _from_core(hazard, outlines, plus(begin, 1.0, way), way)
    if rising <= 0.0:
        return at_right
    for _ in range(_MOST_CUTS):
        share = (at_left - at_right + rising * right - falling * left) / (rising - falling)
        share = min(max(share, left), right)
        bound = min(at_left + falling * (share - left), at_right + rising * (share - right))
        distance, slope = _from_core(hazard, outlines, plus(begin, share, way), way)
        if bound >= enough or distance - bound <= _PRECISION:
            break
        if slope < 0.0:
            left, at_left, falling = share, distance, slope
        else:
            right, at_right, rising = share, distance, slope
    return bound


@inline
def least_distance(hazard: Record, outlines: Outlines, begin: Triple, way: Triple, enough: float) -> float:
    """The least signed distance along a chord about the hazard's centre, or any value from `enough` up."""
    if hazard.kind == BALL:
        return norm(_nearest_on(begin, way)) - hazard.radius
    return _least_from_core(hazard, outlines, begin, way, enough + hazard.radius) - hazard.radius


@inline
def _slab(offset: float, speed: float, half: float) -> tuple[float, float]:
    if speed == 0.0:
        return (-np.inf, np.inf) if abs(offset) <= half else (np.inf, -np.inf)
    return offset / speed - half / abs(speed), offset / speed + half / abs(speed)


@inline
def while_near(hazard: Record, place: Triple, leeway: float) -> tuple[float, float]:
    """When its bounding box, grown by `leeway`, holds a place. Never, if the first is after the second."""
    offset, velocity = minus(place, read(hazard.centre)), read(hazard.velocity)
    half = shifted(read(hazard.half), hazard.radius + leeway)
    x, y = _slab(offset.x, velocity.x, half.x), _slab(offset.y, velocity.y, half.y)
    z = _slab(offset.z, velocity.z, half.z)
    return hazard.since + max(x[0], y[0], z[0], 0.0), min(hazard.since + min(x[1], y[1], z[1]), hazard.until)


@inline
def while_over(hazard: Record, outlines: Outlines, place: Triple) -> tuple[float, float]:
    """When it covers a place. A moving box that does so is taken to have square corners."""
    offset, velocity = minus(place, read(hazard.centre)), read(hazard.velocity)
    way, square = scaled(velocity, hazard.since - hazard.until), dot(velocity, velocity)
    if least_distance(hazard, outlines, offset, way, 0.0) >= 0.0:
        return np.inf, -np.inf
    if hazard.kind != BALL or square == 0.0:
        return while_near(hazard, place, 0.0)
    closest = dot(offset, velocity) / square
    miss = plus(offset, -closest, velocity)
    spread = np.sqrt(max(hazard.radius**2 - dot(miss, miss), 0.0) / square)
    return hazard.since + max(closest - spread, 0.0), min(hazard.since + closest + spread, hazard.until)
